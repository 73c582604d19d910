import { join } from "node:path";
import { bytesOf, sha256 } from "./archive.ts";
import { makeImage, type TestImage } from "./images.ts";

/** The ways in which real registries differ. Each may be changed while the registry runs. */
export interface Quirks {
  /** Asks for Basic, as ECR does, or for a bearer token, which anyone gets for pulling. */
  auth?: "basic" | "bearer";
  /** How many requests a token is good for. */
  tokenUses?: number;
  /** Redirects the downloads of blobs, and sends uploads on, to another origin. */
  elsewhere?: boolean;
  mounts?: false;
  referrers?: true;
  /** Refuses a body of unstated length, or one larger than this. */
  needsLength?: true;
  largestBody?: number;
  /** Sees each request first, and may answer it. */
  intercept?: (request: Request) => Response | undefined | Promise<Response | undefined>;
}

export const USER = "builder", PASSWORD = "s3cret:of-the-test", REFRESH_TOKEN = "refresh-0f-the-test";

/** A registry on loopback that holds its blobs in memory. */
export class StandInRegistry implements AsyncDisposable {
  readonly host: string;
  /** Such as `PATCH /v2/app/blobs/uploads/1`. Those to the other origin start with `elsewhere`. */
  readonly requests: string[] = [];
  /** The `Authorization` headers that reached the other origin. */
  readonly leaked: string[] = [];
  readonly blobs = new Map<string, Uint8Array>();
  /** What each repository has, as `repository@digest`. */
  readonly linked = new Set<string>();
  /** Digests by `repository:tag`. */
  readonly tags = new Map<string, string>();
  readonly #uploads: Uint8Array[][] = [];
  readonly #tokens = new Map<string, { scopes: string[]; uses: number }>();
  readonly #servers = [false, true].map((isOther) =>
    Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {}, onError: () => new Response(null, { status: 500 }) },
      (request) => this.#serve(request, isOther),
    )
  );

  constructor(readonly quirks: Quirks = {}) {
    this.host = `127.0.0.1:${this.#servers[0].addr.port}`;
  }

  /** Stores an image, and gives its name. */
  async add(repository: string, ...images: TestImage[]) {
    const { blobs, root } = await makeImage(...images);
    for (const bytes of blobs.values()) this.#store(repository, bytes);
    this.tags.set(`${repository}:latest`, root.digest);
    return `${this.host}/${repository}`;
  }

  readonly blobOf = (digest: string) => this.blobs.get(digest)!;

  async [Symbol.asyncDispose]() {
    await Promise.all(this.#servers.map((server) => server.shutdown()));
  }

  #store(repository: string, bytes: Uint8Array) {
    const digest = `sha256:${sha256(bytes)}`;
    this.blobs.set(digest, bytes);
    this.linked.add(`${repository}@${digest}`);
    return digest;
  }

  async #serve(request: Request, isOther: boolean): Promise<Response> {
    const { method, headers } = request, url = new URL(request.url), query = url.searchParams;
    this.requests.push(`${isOther ? "elsewhere " : ""}${method} ${url.pathname}`);
    if (isOther && headers.has("authorization")) this.leaked.push(headers.get("authorization")!);
    const intercepted = await this.quirks.intercept?.(request);
    if (intercepted) return intercepted;
    const body = await request.bytes();
    if (url.pathname === "/token") {
      return this.#token(request, method === "POST" ? new URLSearchParams(new TextDecoder().decode(body)) : query);
    }
    const [, repository, kind, name] = /^\/v2\/(.+)\/(blobs\/uploads|blobs|manifests)\/(.*)$/.exec(url.pathname) ?? [];
    const refusal = isOther ? undefined : this.#refuse(request, repository, query.get("from"));
    if (refusal || !repository) return refusal ?? reply(200);
    const other = `http://127.0.0.1:${this.#servers[1].addr.port}`;
    if (kind === "blobs/uploads") {
      return this.#upload(request, { repository, name, body, origin: this.quirks.elsewhere ? other : "" });
    }
    if (method === "PUT") {
      const { config, layers = [], manifests = [], subject } = JSON.parse(new TextDecoder().decode(body));
      const missing = [config ?? [], layers, manifests].flat().find(({ digest }) =>
        !this.linked.has(`${repository}@${digest}`)
      );
      if (missing) return failure(400, "blob unknown");
      const digest = this.#store(repository, body);
      if (!name.includes(":")) this.tags.set(`${repository}:${name}`, digest);
      return reply(201, subject && this.quirks.referrers ? { "oci-subject": subject.digest } : {});
    }
    const digest = this.tags.get(`${repository}:${name}`) ?? name;
    if (!this.linked.has(`${repository}@${digest}`)) return failure(404, "unknown");
    if (kind === "blobs" && this.quirks.elsewhere && !isOther) return reply(307, { location: other + url.pathname });
    return new Response(new Uint8Array(this.blobOf(digest)));
  }

  #upload(
    { method, headers, url }: Request,
    { repository, name, body, origin }: { repository: string; name: string; body: Uint8Array; origin: string },
  ) {
    const { mounts, needsLength, largestBody = Infinity } = this.quirks, query = new URL(url).searchParams;
    if (!headers.has("content-length") && (needsLength || method !== "PATCH")) return failure(411, "length required");
    if (body.length > largestBody) return failure(413, "too large");
    if (method === "POST" && mounts !== false && this.linked.has(`${query.get("from")}@${query.get("mount")}`)) {
      this.linked.add(`${repository}@${query.get("mount")}`);
      return reply(201);
    }
    const id = method === "POST" ? this.#uploads.push([]) - 1 : Number(name), parts = this.#uploads[id];
    const received = parts.reduce((sum, part) => sum + part.length, 0);
    // The address changes with each step, and an old one is refused.
    if (method !== "POST" && query.get("state") !== `${parts.length}`) return failure(416, "stale address");
    if (headers.has("content-range") && headers.get("content-range") !== `${received}-${received + body.length - 1}`) {
      return failure(416, "wrong range");
    }
    parts.push(body);
    if (method !== "PUT") {
      return reply(method === "PATCH" ? 204 : 202, {
        location: `${origin}/v2/${repository}/blobs/uploads/${id}?state=${parts.length}`,
      });
    }
    const whole = new Uint8Array(received + body.length);
    parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
    return this.#store(repository, whole) === query.get("digest") ? reply(201) : failure(400, "wrong digest");
  }

  #token({ headers }: Request, fields: URLSearchParams) {
    const given = fields.get("refresh_token") ?? headers.get("authorization");
    if (given && given !== REFRESH_TOKEN && given !== `Basic ${btoa(`${USER}:${PASSWORD}`)}`) {
      return failure(401, `wrong login ${given} ${given.startsWith("Basic") ? atob(given.slice(6)) : ""}`);
    }
    const scopes = fields.getAll("scope").flatMap((scope) => scope.split(" ")).map((scope) =>
      given ? scope : scope.replace(",push", "")
    );
    const token = crypto.randomUUID();
    this.#tokens.set(`Bearer ${token}`, { scopes, uses: this.quirks.tokenUses ?? Infinity });
    return Response.json(fields.has("refresh_token") ? { access_token: token } : { token });
  }

  #refuse({ method, headers }: Request, repository: string | undefined, from: string | null) {
    const { auth } = this.quirks, given = headers.get("authorization") ?? "", token = this.#tokens.get(given);
    if (!auth || (auth === "basic" && given === `Basic ${btoa(`${USER}:${PASSWORD}`)}`)) return undefined;
    const needed = [
      `${repository}:pull${method === "GET" || method === "HEAD" ? "" : ",push"}`,
      ...from ? [`${from}:pull`] : [],
    ];
    if (
      token && token.uses-- > 0 &&
      needed.every((scope) => token.scopes.some((own) => own.startsWith(`repository:${scope}`)))
    ) return undefined;
    const challenge = auth === "basic"
      ? 'Basic realm="test"'
      : `Bearer realm="http://${this.host}/token",service="test",scope="repository:${needed[0]}"`;
    return failure(401, "authentication required", { "www-authenticate": challenge });
  }
}

function reply(status: number, headers = {}) {
  return new Response(null, { status, headers });
}

function failure(status: number, message: string, headers = {}) {
  return Response.json({ errors: [{ code: "ERROR", message }] }, { status, headers });
}

/** The text of a Docker `config.json` with a login. */
export function dockerLogin(host: string, password = PASSWORD) {
  return JSON.stringify({ auths: { [host]: { auth: bytesOf(`${USER}:${password}`).toBase64() } } });
}

/** {@link USER} and {@link PASSWORD}, from `htpasswd -B`. */
const HTPASSWD = "builder:$2y$04$ckUq0YEJWIKGuTk1is4PB.AHFpg5yKCv6kBm4X.Hcn8r.zFJXopzK";

/** Starts Debian's `docker-registry` on loopback, with its data in `folder`. */
export async function startRegistry(folder: string, { password = false } = {}) {
  Deno.mkdirSync(folder);
  Deno.writeTextFileSync(join(folder, "htpasswd"), HTPASSWD);
  Deno.writeTextFileSync(
    join(folder, "config.yml"),
    JSON.stringify({
      version: "0.1",
      log: { accesslog: { disabled: true } },
      storage: { filesystem: { rootdirectory: folder } },
      http: { addr: "127.0.0.1:0" },
      ...password && { auth: { htpasswd: { realm: "test", path: join(folder, "htpasswd") } } },
    }),
  );
  const child = new Deno.Command("docker-registry", {
    args: ["serve", join(folder, "config.yml")],
    stdout: "null",
    stderr: "piped",
  }).spawn();
  const listening = Promise.withResolvers<string>();
  const logged = (async () => {
    let log = "";
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
      const host = /listening on (127[\d.:]+)"/.exec(log = log.slice(-2000) + text)?.[1];
      if (host) listening.resolve(host);
    }
    listening.reject(new Error(log));
  })();
  return {
    host: await listening.promise,
    [Symbol.asyncDispose]: async () => void await Promise.all([child.kill(), child.status, logged]),
  };
}

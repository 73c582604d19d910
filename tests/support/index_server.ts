import { bytesOf, sha256 } from "./archive.ts";
import { type Artifact, makeSdist, makeWheel, type Release, splitId } from "./wheel.ts";

/** Releases by `"name version"`. A list stands for `{ requires: list }`. */
export type Releases = Record<string, string[] | Release>;

/** How an index behaves. Each option may be changed on a running index, through its `options`. */
export interface IndexServerOptions {
  /** JSON (the default) or HTML pages; `bare` is HTML with nothing but links. */
  format?: "json" | "html" | "bare";
  /** Whether to honour `Range`; true unless the format is bare. */
  ranges?: boolean;
  /** Whether to serve `.metadata` files; true unless the format is bare. `unadvertised` serves them silently. */
  metadata?: boolean | "unadvertised";
  /** `"user:password"` that every request must carry. */
  credentials?: string;
  /** Sees each request first. It may answer itself, change `usual()`, or return nothing to let the request pass. */
  intercept?: (request: Request, usual: () => Response) => Response | undefined | Promise<Response | undefined>;
}

interface Published extends Artifact {
  project: string;
  release: Release;
}

/** A package index on loopback, with pages at `/simple/<name>/`, files at `/files/<file>` and a flat page at `/files/`. */
export class IndexServer implements AsyncDisposable {
  /** Such as `http://127.0.0.1:1234`. */
  readonly origin: string;
  /** The origin and `/simple`. */
  readonly url: string;
  /** Each request so far, such as `"GET /simple/a/"`. Set its length to 0 to start over. */
  readonly requests: string[] = [];
  readonly #files = new Map<string, Published>();
  readonly #server: Deno.HttpServer<Deno.NetAddr>;

  constructor(releases: Releases, readonly options: IndexServerOptions) {
    this.#server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
      this.requests.push(`${request.method} ${new URL(request.url).pathname}`);
      return await this.options.intercept?.(request, () => this.#answer(request)) ?? this.#answer(request);
    });
    this.origin = `http://127.0.0.1:${this.#server.addr.port}`;
    this.url = `${this.origin}/simple`;
    this.add(releases);
  }

  /** Publishes more releases, replacing files of the same names. */
  add(releases: Releases): void {
    for (const [id, given] of Object.entries(releases)) {
      const release = Array.isArray(given) ? { requires: given } : given;
      if (release.sdist) this.addFile(id, makeSdist(id, release), release);
      for (const tag of release.wheels ?? ["py3-none-any"]) this.addFile(id, makeWheel(id, release, tag), release);
    }
  }

  /** Publishes any file on a package's page. */
  addFile(id: string, file: Pick<Artifact, "filename" | "bytes" | "metadata">, release: Release = {}): void {
    const project = splitId(id).module.replaceAll("_", "-");
    this.#files.set(file.filename, { ...file, sha256: sha256(file.bytes), project, release });
  }

  /** A published file, with its URL. */
  file(filename: string): Artifact & { url: string } {
    const file = this.#files.get(filename);
    if (!file) throw new Error(`The index has no ${filename}, only: ${[...this.#files.keys()].join(", ")}`);
    return { ...file, url: `${this.origin}/files/${encodeURIComponent(filename)}` };
  }

  /** Stops serving. */
  close(): Promise<void> {
    return this.#server.shutdown();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #answer(request: Request): Response {
    const { credentials, format = "json", metadata = format !== "bare", ranges = format !== "bare" } = this.options;
    if (credentials && request.headers.get("authorization") !== `Basic ${btoa(credentials)}`) {
      return new Response("Unauthorized", { status: 401, headers: { "www-authenticate": 'Basic realm="index"' } });
    }
    const [, area, name = ""] = decodeURIComponent(new URL(request.url).pathname).split("/");
    const all = [...this.#files.values()];
    if (area === "files" && !name) return htmlPage(all, format === "bare", metadata === true);
    const listed = area === "simple" ? all.filter((file) => file.project === name) : [];
    if (listed.length > 0) {
      return format === "json"
        ? jsonPage(listed, metadata === true)
        : htmlPage(listed, format === "bare", metadata === true);
    }
    const file = area === "files" ? this.#files.get(name.replace(/\.metadata$/, "")) : undefined;
    if (file?.filename === name) return fileResponse(request, file.bytes, ranges);
    if (file?.metadata && metadata) return fileResponse(request, bytesOf(file.metadata), false);
    return new Response("Not found", { status: 404 });
  }
}

/** Starts an index: `await using index = serveIndex({ "a 1.0": ["b>=2"], "b 2.0": { sdist: true } })`. */
export function serveIndex(releases: Releases = {}, options: IndexServerOptions = {}): IndexServer {
  return new IndexServer(releases, { ...options });
}

function jsonPage(files: Published[], advertise: boolean): Response {
  const entries = files.map(({ release, ...file }) => ({
    filename: file.filename,
    url: `/files/${encodeURIComponent(file.filename)}`,
    hashes: { sha256: file.sha256 },
    size: file.bytes.length,
    "upload-time": release.uploaded === null ? undefined : release.uploaded ?? "2024-01-01T00:00:00Z",
    "requires-python": release.python,
    "core-metadata": advertise && file.metadata ? { sha256: sha256(file.metadata) } : false,
    yanked: release.yanked ?? false,
  }));
  return new Response(JSON.stringify({ meta: { "api-version": "1.1" }, name: files[0].project, files: entries }), {
    headers: { "content-type": "application/vnd.pypi.simple.v1+json" },
  });
}

function htmlPage(files: Published[], bare: boolean, advertise: boolean): Response {
  const escape = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
  const links = files.map(({ release, ...file }) => {
    const href = `/files/${encodeURIComponent(file.filename)}`;
    const attributes = bare ? { href } : {
      href: `${href}#sha256=${file.sha256}`,
      "data-requires-python": release.python,
      "data-core-metadata": advertise && file.metadata ? `sha256=${sha256(file.metadata)}` : undefined,
      "data-yanked": release.yanked === true ? "" : release.yanked || undefined,
    };
    const text = Object.entries(attributes).map(([key, value]) =>
      value === undefined ? "" : ` ${key}="${escape(value)}"`
    );
    return `<a${text.join("")}>${file.filename}</a><br>\n`;
  });
  return new Response(`<!DOCTYPE html>\n<html><body>\n${links.join("")}</body></html>\n`, {
    headers: { "content-type": "text/html" },
  });
}

function fileResponse(request: Request, bytes: Uint8Array<ArrayBuffer>, ranges: boolean): Response {
  const headers = new Headers({
    "content-type": "application/octet-stream",
    ...ranges && { "accept-ranges": "bytes" },
  });
  const range = ranges ? /^bytes=(\d*)-(\d*)$/.exec(request.headers.get("range") ?? "") : null;
  if (!range) return new Response(bytes, { headers });
  const start = range[1] ? Number(range[1]) : Math.max(0, bytes.length - Number(range[2]));
  const end = range[1] && range[2] ? Math.min(Number(range[2]) + 1, bytes.length) : bytes.length;
  if (start >= end) return new Response(null, { status: 416, headers: { "content-range": `bytes */${bytes.length}` } });
  headers.set("content-range", `bytes ${start}-${end - 1}/${bytes.length}`);
  return new Response(bytes.slice(start, end), { status: 206, headers });
}

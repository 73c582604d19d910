import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { HttpError } from "../../system/http/errors.ts";
import { downloadToFile, type ReportedDownload } from "../../system/http/reported_download.ts";
import { isInsecureHost } from "../../system/http/routing.ts";
import type { HttpResponse, RequestOptions } from "../../system/http/types.ts";
import { DOCKER_HUB, type Reference } from "../reference.ts";
import { Authorizer, type Challenge, challengeOf, isLoopback } from "./authorizer.ts";
import type { LoginContext } from "./logins.ts";

/** What talking to registries needs. */
export interface ConnectionContext extends LoginContext {
  readonly http: HttpClient;
  /** Hosts that may have a bad certificate, or no TLS. */
  readonly insecureHosts?: readonly string[];
  /** What each registry answered when it was first asked, so that it is asked once. */
  readonly endpoints: Map<string, Promise<Endpoint>>;
}

/** Where a registry answers, and what it last asked for. */
export interface Endpoint {
  readonly origin: string;
  challenge?: Challenge;
}

/** A request to a repository. */
export interface RegistryRequest extends RequestOptions {
  /** Another repository of the registry that the request reads from. */
  readonly from?: string;
}

/** A new token can expire too, while its request waits to be tried again. */
const MOST_LOGIN_ATTEMPTS = 4;

/** Sends requests to one repository, logged in as its registry asks. */
export class Connection {
  private constructor(
    private readonly context: ConnectionContext,
    private readonly endpoint: Endpoint,
    /** Makes the errors for answers, since it knows what they must not show. */
    readonly authorizer: Authorizer,
    private readonly access: { readonly repository: string; readonly actions: "pull" | "pull,push" },
  ) {}

  /** Finds out how a registry is reached. */
  static async open(
    context: ConnectionContext,
    reference: Reference,
    actions: "pull" | "pull,push",
  ): Promise<Connection> {
    const endpoint = await getOrCompute(context.endpoints, reference.registry, (host) => findEndpoint(context, host));
    const authorizer = new Authorizer(context, reference, endpoint.origin.startsWith("http:"));
    return new Connection(context, endpoint, authorizer, { repository: reference.repository, actions });
  }

  /** Sends a request to a path within the repository, or to a URL that the registry gave. Any status comes back. */
  async send(place: string, request: RegistryRequest = {}): Promise<HttpResponse> {
    const url = this.#urlOf(place);
    const send = (headers: Record<string, string>) =>
      this.context.http.request(url.href, {
        ...request,
        headers: { ...request.headers, ...headers },
        ownLogin: true,
        signal: this.context.signal,
      });
    // An upload may go on at another host, which must not see the login.
    if (url.origin !== this.endpoint.origin) return await send({});
    let headers = await this.#headers(request.from);
    for (let attempt = 1;; attempt++) {
      const response = await send(headers);
      const challenge = response.status === 401 && new URL(response.url).origin === url.origin && challengeOf(response);
      if (!challenge || attempt === MOST_LOGIN_ATTEMPTS) return response;
      this.endpoint.challenge = challenge;
      const rejected = headers.authorization;
      headers = await this.#headers(request.from, rejected);
      // A password that was refused is not sent again, lest the account be locked.
      if (headers.authorization === undefined || (challenge.scheme === "basic" && headers.authorization === rejected)) {
        return response;
      }
    }
  }

  /** Downloads a blob to a new file. */
  async download(
    digest: string,
    path: string,
    options: Pick<ReportedDownload, "subject" | "size" | "hasher">,
  ): Promise<void> {
    const place = `blobs/${digest}`;
    // This renews a token that has expired.
    await this.send(place, { method: "HEAD" });
    const headers = await this.#headers();
    try {
      await downloadToFile(path, {
        ...this.context,
        ...options,
        url: this.#urlOf(place).href,
        headers,
        ownLogin: true,
      });
    } catch (error) {
      if (!(error instanceof HttpError) || error.status === undefined) throw error;
      const answer = { status: error.status, body: new Uint8Array() };
      throw this.authorizer.failure(`download \`${digest}\` from \`${this.access.repository}\``, answer);
    }
  }

  #urlOf(place: string): URL {
    return new URL(place, `${this.endpoint.origin}/v2/${this.access.repository}/`);
  }

  async #headers(from?: string, rejected?: string): Promise<Record<string, string>> {
    const { endpoint: { challenge }, access: { repository, actions } } = this;
    const scopes = [`repository:${repository}:${actions}`, ...from ? [`repository:${from}:pull`] : []];
    const authorization = challenge && await this.authorizer.authorize(challenge, scopes, rejected);
    return authorization ? { authorization } : {};
  }
}

async function findEndpoint(
  { http, insecureHosts = [], signal }: ConnectionContext,
  registry: string,
): Promise<Endpoint> {
  const host = registry === DOCKER_HUB ? "registry-1.docker.io" : registry;
  const secure = new URL(`https://${host}/v2/`);
  const [plain, options] = [`http://${host}/v2/`, { ownLogin: true, signal }];
  if (http.offline) {
    throw new KraitError(`\`--offline\` forbids asking the registry \`${registry}\``, {
      hints: ["Leave out `--offline`, or use an image on disk"],
    });
  }
  let response: HttpResponse | undefined;
  try {
    if (isLoopback(secure)) {
      response = await http.tryRequest(plain, options);
      // A server with TLS answers a plain request with 400.
      if (!response || response.status === 400) response = await http.request(secure.href, options);
    } else if (isInsecureHost(secure, insecureHosts)) {
      response = await http.tryRequest(secure.href, options) ?? await http.request(plain, options);
    } else response = await http.request(secure.href, options);
  } catch (cause) {
    if (!(cause instanceof KraitError)) throw cause;
    const hints = ["Check the image's name"];
    throw new KraitError(`Failed to reach the registry \`${registry}\``, { cause, hints });
  }
  const answered = new URL(response.url);
  const origin = answered.host === secure.host ? answered.origin : secure.origin;
  return { origin, challenge: response.status === 401 ? challengeOf(response) : undefined };
}

import { KraitError } from "../../diagnostic/error.ts";
import type { Attempt } from "./attempt.ts";
import {
  bundledAuthorities,
  clientIdentity,
  folderAuthorities,
  type Identity,
  usableAuthorities,
} from "./certificates.ts";
import { credentialsIn } from "./credentials.ts";
import { describeFailure, displayUrl, isCertificateFailure } from "./errors.ts";
import { isInsecureHost, proxyFor, withoutProxyVariables } from "./routing.ts";
import type { HttpOptions, Outgoing } from "./types.ts";

/** How long requests hold back for the first one to the same host. */
const FIRST_ANSWER_MILLISECONDS = 1000;

/** Sends single requests, through the right proxy and with the right certificates. */
export class Transport {
  readonly #options: HttpOptions;
  readonly #clients = new Map<string, Deno.HttpClient>();
  readonly #firstAnswers = new Map<string, Promise<unknown>>();
  /** Those that `fetch` has refused, as it does for a browser. */
  readonly #blockedPorts = new Set<string>();
  #tls?: { authorities: string[]; identity?: Identity };
  #readFolders = false;

  /** Creates a transport; certificates are read on the first HTTPS request. */
  constructor(options: HttpOptions) {
    this.#options = options;
  }

  /** Sends one request, following no redirect. */
  async send(url: URL, request: Outgoing, attempt: Attempt): Promise<Response> {
    const { signal } = attempt;
    const headers = { "user-agent": this.#options.userAgent ?? "krait", ...request.headers };
    const init = { method: request.method, headers, body: await request.body?.(() => attempt.noteProgress()), signal };
    const proxy = proxyFor(url, this.#options);
    const insecure = url.protocol === "https:" && isInsecureHost(url, this.#options.insecureHosts ?? []);
    if (insecure || request.verbatim || this.#blockedPorts.has(url.port)) {
      if (!insecure && url.protocol === "https:") {
        this.#trustFolders();
        this.#clientFor(url, proxy);
      }
      const { sendThroughNode } = await import("./node_transport.ts");
      return sendThroughNode(url, init, { ...this.#loadTls(), insecure, proxy });
    }
    // Until a host is known to speak HTTP/2, each request would look up its name and shake hands for itself.
    const firstAnswer = this.#firstAnswers.get(url.origin);
    if (firstAnswer) await firstAnswer;
    signal.throwIfAborted();
    const hadFolders = this.#readFolders;
    try {
      const answer = fetch(url, { ...init, redirect: "manual", client: this.#clientFor(url, proxy) });
      if (!firstAnswer && url.protocol === "https:") this.#firstAnswers.set(url.origin, settledOrLate(answer));
      return await answer;
    } catch (error) {
      if (/port \d+ are blocked/.test(describeFailure(error))) this.#blockedPorts.add(url.port);
      else if (!hadFolders && isCertificateFailure(error)) this.#trustFolders();
      else throw error;
      return this.send(url, request, attempt);
    }
  }

  /** Closes the connections. */
  close(): void {
    for (const client of this.#clients.values()) client.close();
    this.#clients.clear();
  }

  #loadTls(): { authorities: string[]; identity?: Identity } {
    return this.#tls ??= { authorities: bundledAuthorities(this.#options), identity: clientIdentity(this.#options) };
  }

  // A folder holds hundreds of files, mostly those of the bundle again, so it is read only once the bundle has failed.
  #trustFolders(): void {
    if (!this.#readFolders) this.#loadTls().authorities.push(...folderAuthorities(this.#options));
    this.#readFolders = true;
  }

  /** One certificate that the runtime cannot read makes it refuse them all. */
  #dropUnreadableAuthorities(): boolean {
    const tls = this.#loadTls();
    const usable = usableAuthorities(tls.authorities);
    const dropped = tls.authorities.length - usable.length;
    if (dropped === 0) return false;
    this.#options.reporter?.({
      type: "warning",
      message: `Ignoring ${dropped} of the trusted certificates as unreadable`,
    });
    tls.authorities = usable;
    return true;
  }

  #clientFor(url: URL, proxy: URL | undefined): Deno.HttpClient {
    const secure = url.protocol === "https:" || proxy?.protocol === "https:";
    const key = `${secure} ${this.#readFolders} ${proxy?.href}`;
    let client = this.#clients.get(key);
    if (client === undefined) {
      const tls = secure ? this.#loadTls() : undefined;
      try {
        const options = { caCerts: tls?.authorities, ...tls?.identity, proxy: proxy && toProxy(proxy) };
        client = withoutProxyVariables(() => Deno.createHttpClient(options));
      } catch (cause) {
        if (cause instanceof Deno.errors.NotCapable) throw cause;
        if (this.#dropUnreadableAuthorities()) return this.#clientFor(url, proxy);
        const hints = ["Check `SSL_CERT_FILE`, `SSL_CERT_DIR`, `SSL_CLIENT_CERT` and the proxy variables."];
        throw new KraitError(`Failed to set up a connection to \`${url.origin}\``, { cause, hints });
      }
      this.#clients.set(key, client);
    }
    return client;
  }
}

function toProxy(proxy: URL): Deno.Proxy {
  const user = credentialsIn(proxy);
  return { url: displayUrl(proxy.href), basicAuth: user && { username: user.username, password: user.password ?? "" } };
}

function settledOrLate(answer: Promise<Response>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, FIRST_ANSWER_MILLISECONDS);
    const done = () => resolve(clearTimeout(timer));
    answer.then(done, done);
  });
}

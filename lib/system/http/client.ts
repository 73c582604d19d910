import { CredentialStore } from "./credentials.ts";
import { HttpError, OfflineError } from "./errors.ts";
import { requestFile, streamFile } from "./local.ts";
import type { Network } from "./network.ts";
import type { DownloadOptions, HttpOptions, HttpResponse, RequestOptions } from "./types.ts";

/** HTTP with retries, time-outs, credentials, proxies and certificates. It loads none of that until first used. */
export class HttpClient {
  /** The credentials known in this run. */
  readonly credentials: CredentialStore;
  readonly #options: HttpOptions;
  #network?: Promise<Network>;
  #opened?: Network;
  #closed = false;

  /** Creates a client; this touches neither the disk nor the network. */
  constructor(options: HttpOptions) {
    this.#options = options;
    this.credentials = new CredentialStore(options);
  }

  /** Whether requests are forbidden. */
  get offline(): boolean {
    return this.#options.offline ?? false;
  }

  /**
   * Makes a request and reads the whole answer, following redirects and retrying passing faults. Any status comes
   * back as a response: see `statusError`. Throws `OfflineError`, or `HttpError` where no answer could be had.
   */
  async request(url: string, options: RequestOptions = {}): Promise<HttpResponse> {
    if (url.startsWith("file:")) return requestFile(url, options);
    return (await this.#connect(url)).request(url, options);
  }

  /** Like {@link request}, where there is another way to the answer: it tries once, and a failure is `undefined`. */
  async tryRequest(url: string, options: RequestOptions = {}): Promise<HttpResponse | undefined> {
    try {
      return await this.request(url, { optional: true, ...options });
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      this.#options.reporter?.({ type: "debug", message: error.message });
    }
  }

  /**
   * The bytes of a file as the server stores them, resumed where a connection breaks. `file:` URLs work too.
   * A status other than success throws `HttpError`. For a stream, use `ReadableStream.from`.
   */
  async *download(url: string, options: DownloadOptions = {}): AsyncGenerator<Uint8Array, void> {
    if (url.startsWith("file:")) return yield* streamFile(url, options);
    const [network, { download }] = await Promise.all([this.#connect(url), import("./download.ts")]);
    yield* download(network, url, options);
  }

  /** Abandons the requests that are under way, so that nothing keeps the process alive. */
  close(): void {
    this.#closed = true;
    this.#opened?.close();
  }

  #connect(url: string): Promise<Network> {
    if (this.offline) throw new OfflineError(url);
    return this.#network ??= import("./network.ts").then(
      ({ Network }) => {
        this.#opened = new Network(this.#options, this.credentials);
        if (this.#closed) this.#opened.close();
        return this.#opened;
      },
    );
  }
}

import type { CredentialOptions } from "./credentials.ts";

/** How to reach the network. Proxies, certificates and netrc are found through `env`. */
export interface HttpOptions extends CredentialOptions {
  readonly offline?: boolean;
  /** How long a server may stay silent, in seconds. Default: `UV_HTTP_TIMEOUT`, else 30. */
  readonly timeoutSeconds?: number;
  /** Default: `UV_HTTP_RETRIES`, else 3. */
  readonly retries?: number;
  /** The wait before the first retry, in milliseconds; it grows with each. */
  readonly retryDelay?: number;
  /** The most requests, and the most downloads, at once. Default: 50. */
  readonly concurrency?: number;
  /** Hosts whose certificates are not checked: `host`, `host:port`, a URL, or `*`. */
  readonly insecureHosts?: readonly string[];
  /** A PEM file of authorities to trust, in place of `SSL_CERT_FILE`. */
  readonly certificateFile?: string;
  /** In place of `HTTP_PROXY`. */
  readonly httpProxy?: string;
  /** In place of `HTTPS_PROXY`. */
  readonly httpsProxy?: string;
  /** In place of `NO_PROXY`. */
  readonly noProxy?: readonly string[];
  readonly userAgent?: string;
}

/** One request. */
export interface RequestOptions {
  readonly method?: string;
  /** With names in lower case. An `authorization` header replaces any known credentials, on this origin only. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Makes the body, afresh for each attempt. */
  readonly body?: () => BodyInit | Promise<BodyInit>;
  /** The largest answer to accept, in bytes. */
  readonly limit?: number;
  /** Leaves the body unread when this returns false. */
  readonly wantsBody?: (status: number, headers: Headers) => boolean;
  /** For an answer of unstated length: when this returns false, it counts only once the server has sent it twice. */
  readonly looksWhole?: (body: Uint8Array) => boolean;
  /** In place of the client's; an upload needs longer. */
  readonly timeoutSeconds?: number;
  readonly signal?: AbortSignal;
}

/** A whole answer, of any status. */
export interface HttpResponse {
  /** Where redirects ended, without credentials. */
  readonly url: string;
  readonly status: number;
  readonly headers: Headers;
  readonly body: Uint8Array;
}

/** One download. */
export interface DownloadOptions {
  /** Called before the first chunk, with the file's size where the server gives it. */
  readonly onStart?: (start: { readonly size?: number; readonly headers: Headers }) => void;
  readonly signal?: AbortSignal;
}

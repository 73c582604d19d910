import type { Reporter } from "../../diagnostic/reporter.ts";

/** How to reach the network. Proxies, certificates and netrc are found through `env`. */
export interface HttpOptions extends CredentialOptions {
  readonly offline?: boolean;
  /** How long a server may stay silent, in seconds. Default: `UV_HTTP_TIMEOUT`, else 30. */
  readonly timeoutSeconds?: number;
  /** Default: `UV_HTTP_RETRIES`, else 3. */
  readonly retries?: number;
  /** The wait before the first retry, in milliseconds; it grows with each. */
  readonly retryDelay?: number;
  /** The most requests, and the most downloads, at once. Default: 100 and 50. */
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
  /** Makes the body, afresh for each attempt. A long one calls `onProgress` as it is read, to put the time-out off. */
  readonly body?: (onProgress: () => void) => BodyInit | Promise<BodyInit>;
  /** Whether the caller does its own logging in, so that the credentials of indexes are never sent. */
  readonly ownLogin?: boolean;
  /** The largest answer to accept, in bytes. */
  readonly limit?: number;
  /** Leaves the body unread when this returns false. */
  readonly wantsBody?: (status: number, headers: Headers) => boolean;
  /** For an answer of unstated length: when this returns false, it counts only once the server has sent it twice. */
  readonly looksWhole?: (body: Uint8Array) => boolean;
  /** Whether the caller has another way to the answer, so that a failure is not tried again. */
  readonly optional?: boolean;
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
  /** The headers of each temporary redirect on the way. */
  readonly detours?: readonly Headers[];
  /** What the first URL was asked with. */
  readonly credentials?: Credentials;
}

/** One download. */
export interface DownloadOptions extends Pick<RequestOptions, "headers" | "ownLogin"> {
  /** Called before the first chunk, with the file's size where the server gives it. */
  readonly onStart?: (start: { readonly size?: number; readonly headers: Headers }) => void;
  readonly signal?: AbortSignal;
}

/** When to send credentials: once asked or known (`auto`), from the first request, or never. */
export type AuthenticationPolicy = "auto" | "always" | "never";

/** A user name and a password, or a token in either place. */
export interface Credentials {
  readonly username: string;
  readonly password?: string;
  /** Whether `password` is sent alone, as a bearer token. */
  readonly isBearer?: boolean;
}

/** An index, as far as authentication goes. */
export interface Realm {
  /** It may hold credentials. */
  readonly url: string;
  /** Selects the `UV_INDEX_<NAME>_USERNAME` and `_PASSWORD` variables. */
  readonly name?: string;
  readonly authenticate?: AuthenticationPolicy;
}

/** Where credentials may come from. */
export interface CredentialOptions {
  readonly env: Readonly<Record<string, string | undefined>>;
  /** The configured indexes. */
  readonly indexes?: readonly Realm[];
  /** `subprocess` asks the `keyring` command for passwords. */
  readonly keyringProvider?: "disabled" | "subprocess";
  readonly reporter?: Reporter;
  readonly signal?: AbortSignal;
}

/** What to send. */
export interface Outgoing extends Pick<RequestOptions, "method" | "headers" | "body" | "ownLogin"> {
  /** Use the transport that never decodes a body. */
  readonly verbatim?: boolean;
}

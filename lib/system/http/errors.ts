import { KraitError, type KraitErrorOptions, messageOf } from "../../diagnostic/error.ts";

/** A request that failed for good. */
export class HttpError extends KraitError {
  override readonly name: string = "HttpError";
  /** The status, where the server answered. */
  readonly status?: number;

  /** Creates an error that names the URL, without its credentials, and the reason. */
  constructor(url: string, reason: string, options: KraitErrorOptions & { status?: number } = {}) {
    super(`Failed to fetch \`${displayUrl(url)}\`: ${reason}`, options);
    this.status = options.status;
  }
}

/** A request that `--offline` forbids. */
export class OfflineError extends KraitError {
  override readonly name: string = "OfflineError";

  /** Creates an error that names the URL. */
  constructor(url: string) {
    super(
      `Network connectivity is disabled, but the requested data wasn't found in the cache for: \`${displayUrl(url)}\``,
      { hints: ["Run the command once without `--offline` to fill the cache."] },
    );
  }
}

/** A URL without its user name and password. */
export function displayUrl(url: string): string {
  return url.replace(/^([a-z][a-z0-9+.-]*:\/\/)[^/]*@/i, "$1");
}

const STATUS_NAMES: Record<number, string> = {
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  404: "Not Found",
  407: "Proxy Authentication Required",
  408: "Request Timeout",
  410: "Gone",
  429: "Too Many Requests",
  500: "Internal Server Error",
  502: "Bad Gateway",
  503: "Service Unavailable",
  504: "Gateway Timeout",
};

/** A status with its usual name, such as "403 Forbidden". */
export function describeStatus(status: number): string {
  return `${status} ${STATUS_NAMES[status] ?? ""}`.trimEnd();
}

/** The error for a status that the caller cannot use. */
export function statusError(url: string, status: number): HttpError {
  const hints = status === 401 || status === 403
    ? ["Give credentials with `krait auth login`, in `UV_INDEX_<NAME>_USERNAME` and `_PASSWORD`, or in a netrc file."]
    : [];
  return new HttpError(url, `the server answered ${describeStatus(status)}`, { status, hints });
}

/** The runtime's account of a failed request, less the URL that it quotes, which may hold a signed token. */
export function describeFailure(error: unknown): string {
  const messages: string[] = [];
  for (let at = error; at !== undefined && messages.length < 4; at = at instanceof Error ? at.cause : undefined) {
    messages.push(messageOf(at));
  }
  return messages.join(": ").replace(/^fetch failed: /, "")
    .replace(/error sending request.*? for (?:url \(\S+\)|\S+(?: \(\S+\))?): (?:client error \(\w+\): )?/, "");
}

/** Whether a request failed because the server's certificate is not trusted. */
export function isCertificateFailure(error: unknown): boolean {
  return /invalid peer certificate|self[- ]signed|UnknownIssuer|unable to verify/i.test(describeFailure(error));
}

/** The error for a request that the runtime could not complete. */
export function transportError(url: string, error: unknown, retries: number): HttpError {
  const hints: string[] = [];
  const host = new URL(url).host;
  if (error instanceof Deno.errors.NotCapable) hints.push(`Deno needs permission for it: \`--allow-net=${host}\`.`);
  else if (isCertificateFailure(error)) {
    hints.push(`Set \`SSL_CERT_FILE\` to the issuer's certificate, or pass \`--allow-insecure-host ${host}\`.`);
  } else if (error instanceof StallError) hints.push("Set `UV_HTTP_TIMEOUT` to more seconds for a slow server.");
  else hints.push("Check the URL, the network and any proxy; `--offline` uses what is cached.");
  const tries = retries > 0 ? ` (after ${retries} ${retries === 1 ? "retry" : "retries"})` : "";
  return new HttpError(url, describeFailure(error) + tries, { hints });
}

/** A server that sent nothing for too long. */
export class StallError extends Error {
  /** Creates an error that gives the time waited. */
  constructor(milliseconds: number) {
    super(`timed out: nothing arrived for ${milliseconds / 1000}s`);
  }
}

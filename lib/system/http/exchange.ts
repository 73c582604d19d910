import type { Attempt } from "./attempt.ts";
import { basicAuthorization, credentialsIn, type CredentialStore } from "./credentials.ts";
import { HttpError } from "./errors.ts";
import type { Transport } from "./transport.ts";
import type { Credentials, Outgoing } from "./types.ts";

/** The most redirects that one request follows. */
export const MAX_REDIRECTS = 20;

/** A response whose body is unread, and the URL, without credentials, that gave it. */
export interface Answer {
  readonly response: Response;
  readonly url: string;
}

interface Channel {
  readonly attempt: Attempt;
  readonly transport: Transport;
  readonly store: CredentialStore;
}

const REDIRECTS = [301, 302, 303, 307, 308];

/** Drops a response's body, and gives the response back. */
export function discard(response: Response): Response {
  response.body?.cancel().catch(() => {});
  return response;
}

/** Sends a request and follows its redirects, choosing credentials afresh for each URL on the way. */
export async function exchange(start: string, request: Outgoing, channel: Channel): Promise<Answer> {
  let url = URL.parse(start);
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    if (url === null || (url.protocol !== "https:" && url.protocol !== "http:")) {
      throw new HttpError(start, `${hops === 0 ? "it is not" : "it redirects to what is not"} a valid HTTP URL`);
    }
    const response = await sendWithCredentials(url, request, channel);
    const location = REDIRECTS.includes(response.status) ? response.headers.get("location") : null;
    if (location === null) return { response, url: url.href };
    discard(response);
    const next = URL.parse(location, url);
    if (next?.origin !== url.origin) {
      const { authorization: _, ...headers } = request.headers ?? {};
      request = { ...request, headers };
    }
    if (response.status === 303) request = { ...request, method: "GET", body: undefined };
    url = next;
  }
  throw new HttpError(start, `it redirects more than ${MAX_REDIRECTS} times`);
}

/** Takes any credentials out of `url` itself. */
async function sendWithCredentials(url: URL, request: Outgoing, channel: Channel): Promise<Response> {
  const { attempt, transport, store } = channel;
  const written = credentialsIn(url);
  if (written !== undefined) url.username = url.password = "";
  const send = (credentials?: Credentials) => {
    const headers = credentials ? { ...request.headers, authorization: basicAuthorization(credentials) } : undefined;
    return attempt.wait(transport.send(url, headers ? { ...request, headers } : request, attempt.signal));
  };
  const policy = store.policyFor(url);
  if (policy === "never" || request.headers?.authorization !== undefined) return send();

  const known = store.known(url);
  const sameUser = written?.password === undefined && written?.username === known?.username;
  let credentials = written === undefined || sameUser ? known : written;
  if (credentials?.password === undefined && (credentials !== undefined || policy === "always")) {
    credentials = await store.search(url, credentials?.username) ?? credentials;
    if (policy === "always" && credentials?.password === undefined) throw missingCredentials(url);
  }
  let response = await send(credentials);
  if (credentials === undefined && [401, 403, 404].includes(response.status)) {
    credentials = await store.search(url);
    if (credentials !== undefined) {
      discard(response);
      response = await send(credentials);
    }
  }
  if (credentials !== undefined && credentials !== known && response.status < 400) store.remember(url, credentials);
  return response;
}

function missingCredentials(url: URL): HttpError {
  return new HttpError(url.href, 'Missing credentials, which `authenticate = "always"` requires', {
    hints: ["Set `UV_INDEX_<NAME>_USERNAME` and `UV_INDEX_<NAME>_PASSWORD`, or add the host to a netrc file."],
  });
}

import type { Attempt } from "./attempt.ts";
import { authorizationOf, credentialsIn, type CredentialStore } from "./credentials.ts";
import { HttpError } from "./errors.ts";
import type { Transport } from "./transport.ts";
import type { Credentials, HttpResponse, Outgoing } from "./types.ts";

/** The most redirects that one request follows. */
export const MAX_REDIRECTS = 20;

/** A response whose body is unread, and the URL, without credentials, that gave it. */
export interface Answer extends Pick<HttpResponse, "detours" | "credentials"> {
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

/** Sends a request and follows its redirects. A URL's own credentials follow it within its site, and no further. */
export async function exchange(start: string, request: Outgoing, channel: Channel): Promise<Answer> {
  let url = URL.parse(start);
  let written: Credentials | undefined, first: Credentials | undefined;
  const detours: Headers[] = [];
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    if (url === null || (url.protocol !== "https:" && url.protocol !== "http:")) {
      throw new HttpError(start, `${hops === 0 ? "it is not" : "it redirects to what is not"} a valid HTTP URL`);
    }
    written = credentialsIn(url) ?? channel.store.forFile(url) ?? written;
    url.username = url.password = "";
    const { response, credentials } = await sendWithCredentials({ url, written }, request, channel);
    if (hops === 0) first = credentials;
    const location = REDIRECTS.includes(response.status) ? response.headers.get("location") : null;
    if (location === null) return { response, url: url.href, detours, credentials: first };
    discard(response);
    if (response.status !== 301 && response.status !== 308) detours.push(response.headers);
    const next = URL.parse(location, url);
    if (!isSameSite(url, next)) {
      const { authorization: _, ...headers } = request.headers ?? {};
      request = { ...request, headers };
      written = undefined;
    }
    if (response.status === 303) request = { ...request, method: "GET", body: undefined };
    url = next;
  }
  throw new HttpError(start, `it redirects more than ${MAX_REDIRECTS} times`);
}

/** The same origin, or the same host moving to HTTPS on the usual ports. */
function isSameSite(from: URL, to: URL | null): boolean {
  return to?.origin === from.origin || (from.port === "" && to?.origin === `https://${from.hostname}`);
}

async function sendWithCredentials(
  { url, written }: { url: URL; written?: Credentials },
  request: Outgoing,
  { attempt, transport, store }: Channel,
): Promise<{ response: Response; credentials?: Credentials }> {
  const send = (credentials?: Credentials) => {
    const headers = credentials ? { ...request.headers, authorization: authorizationOf(credentials) } : undefined;
    return attempt.wait(transport.send(url, headers ? { ...request, headers } : request, attempt));
  };
  const policy = store.policyFor(url);
  if (policy === "never" || request.ownLogin || request.headers?.authorization !== undefined) {
    return { response: await send() };
  }

  const known = store.known(url);
  const sameUser = written?.password === undefined && written?.username === known?.username;
  let credentials = written === undefined || sameUser ? known : written;
  if (credentials?.password === undefined && (credentials !== undefined || policy === "always")) {
    credentials = await store.search(url, credentials?.username) ?? credentials;
    if (policy === "always" && credentials?.password === undefined) throw missingCredentials(url);
  }
  let response = await send(credentials);
  // What served a neighbouring URL was only a guess for this one.
  if (!written && !store.configured(url) && [401, 403, 404].includes(response.status)) {
    const found = await store.search(url);
    if (found && authorizationOf(found) !== (credentials && authorizationOf(credentials))) {
      discard(response);
      response = await send(credentials = found);
    }
  }
  if (credentials !== undefined && credentials !== known && response.status < 400) store.remember(url, credentials);
  return { response, credentials };
}

function missingCredentials(url: URL): HttpError {
  return new HttpError(url.href, 'Missing credentials, which `authenticate = "always"` requires', {
    hints: ["Set `UV_INDEX_<NAME>_USERNAME` and `UV_INDEX_<NAME>_PASSWORD`, or add the host to a netrc file."],
  });
}

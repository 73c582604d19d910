import { removeEntry, touchEntry, writeEntry } from "../cache/entry.ts";
import { messageOf } from "../diagnostic/error.ts";
import type { Name } from "../requirement/name.ts";
import type { IndexContext } from "./context.ts";
import { askerKey, type Freshness, isFresh } from "./http_caching.ts";

/** What every stored answer has. */
export interface StoredAnswer {
  /** The question, as entries are named by a weak hash of it. */
  readonly key: string;
  readonly freshness: Freshness;
}

const warned = new WeakSet<IndexContext>();

/** Whether an answer that was stored at `storedAt` may be used without asking the server. */
export function isCurrent({ cache, http }: IndexContext, freshness: Freshness, storedAt: number, name?: Name): boolean {
  return http.offline || (isFresh(freshness, storedAt) && !cache.shouldRefresh(name, storedAt));
}

/** Whether a stored answer is one to the request that would be sent now. Offline, there is no other. */
export function isForThisAsker({ http }: IndexContext, { asker }: Freshness, url: string): boolean {
  return asker === undefined || http.offline || asker === askerKey(http.credentials.known(new URL(url)));
}

/** Keeps an entry that the server has confirmed, under the terms that it now gives. */
export function renew(
  context: IndexContext,
  { path, header, body }: { path: string; header: StoredAnswer; body?: () => Uint8Array },
  freshness: Freshness | undefined,
): void {
  if (freshness === undefined) return removeEntry(path);
  const terms = (one: Freshness) => JSON.stringify({ ...one, lifetime: 0 });
  // A `Date` is in whole seconds, which is no reason to write a large page again.
  const isSame = terms(freshness) === terms(header.freshness) &&
    Math.abs(freshness.lifetime - header.freshness.lifetime) <= 1;
  if (isSame) touchEntry(path);
  else store(context, path, { ...header, freshness }, body?.());
}

/** Stores an answer as an entry of its own. Returns whether that worked. */
export function store(context: IndexContext, path: string, header: unknown, body?: Uint8Array): boolean {
  return tryToStore(context, () => writeEntry(path, header, body));
}

/** Writes to the cache. The work can go on without that, so failures come to one warning. */
export function tryToStore(context: IndexContext, write: () => void): boolean {
  try {
    write();
    return true;
  } catch (error) {
    const message = `${messageOf(error)}. What is fetched will not be cached.`;
    if (!warned.has(context)) context.reporter?.({ type: "warning", message });
    warned.add(context);
    return false;
  }
}

import { writeEntry } from "../cache/entry.ts";
import { messageOf } from "../diagnostic/error.ts";
import type { Name } from "../requirement/name.ts";
import type { IndexContext } from "./context.ts";
import { type Freshness, isFresh } from "./http_caching.ts";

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

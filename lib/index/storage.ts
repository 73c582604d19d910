import { type Entry, writeEntry } from "../cache/entry.ts";
import { messageOf } from "../diagnostic/error.ts";
import type { Name } from "../requirement/name.ts";
import type { IndexContext } from "./context.ts";
import { type Freshness, isFresh } from "./freshness.ts";

/** What every stored answer has. */
export interface StoredAnswer {
  /** The question, as entries are named by a weak hash of it. */
  readonly key: string;
  readonly freshness: Freshness;
}

const warned = new WeakSet<IndexContext>();

/** Whether a stored answer may be used without asking the server. */
export function isCurrent({ cache, http }: IndexContext, entry: Entry<StoredAnswer>, name?: Name): boolean {
  if (http.offline) return true;
  return isFresh(entry.header.freshness, entry.storedAt) && !cache.shouldRefresh(name, entry.storedAt);
}

/** Stores an answer. The work can go on without that, so a failure is one warning. Returns whether it worked. */
export function store(context: IndexContext, path: string, header: unknown, body?: Uint8Array): boolean {
  try {
    writeEntry(path, header, body);
    return true;
  } catch (error) {
    const message = `${messageOf(error)}. What is fetched will not be cached.`;
    if (!warned.has(context)) context.reporter?.({ type: "warning", message });
    warned.add(context);
    return false;
  }
}

import { removeEntry, touchEntry, writeEntry } from "../cache/entry.ts";
import { messageOf } from "../diagnostic/error.ts";
import type { Name } from "../requirement/name.ts";
import type { Version } from "../version/version.ts";
import type { IndexContext } from "./context.ts";
import { credentialsKey, type Freshness, isFresh } from "./http_caching.ts";
import { YankLog } from "./yank_log.ts";

/** What every stored answer has. */
export interface StoredAnswer {
  /** The request. An entry's file name is only a weak hash of it, so a reader compares this too. */
  readonly key: string;
  readonly freshness: Freshness;
}

/** An {@link IndexContext} that stores what it fetches. */
export interface StoringContext extends IndexContext {
  readonly writer: AnswerWriter;
}

/** Whether an answer that was stored at `storedAt` may be used without asking the server. */
export function isCurrent({ cache, http }: IndexContext, freshness: Freshness, storedAt: number, name?: Name): boolean {
  return http.offline || (isFresh(freshness, storedAt) && !cache.shouldRefresh(name, storedAt));
}

/** Whether a stored answer was fetched with the credentials that would be sent now. Offline, any answer will do. */
export function matchesCredentials({ http }: IndexContext, { asker }: Freshness, url: string): boolean {
  return asker === undefined || http.offline || asker === credentialsKey(http.credentials.known(new URL(url)));
}

/** Writes one client's answers to the cache. The work can go on without that, so all failures give one warning. */
export class AnswerWriter {
  #hasWarned = false;
  #yanks?: YankLog;

  constructor(private readonly context: IndexContext) {}

  /** Keeps an entry that the server has confirmed, with the freshness that it now gives. */
  renew(
    { path, header, body }: { path: string; header: StoredAnswer; body?: () => Uint8Array },
    freshness: Freshness | undefined,
  ): void {
    if (freshness === undefined) return removeEntry(path);
    const terms = (one: Freshness) => JSON.stringify({ ...one, lifetime: 0 });
    // The `Date` header has whole seconds, so a lifetime may be off by one. That is no reason to rewrite a large page.
    const isSame = terms(freshness) === terms(header.freshness) &&
      Math.abs(freshness.lifetime - header.freshness.lifetime) <= 1;
    if (isSame) touchEntry(path);
    else this.store(path, { ...header, freshness }, body?.());
  }

  /** Stores an answer as an entry of its own. Returns whether that worked. */
  store(path: string, header: unknown, body?: Uint8Array): boolean {
    return this.attempt(() => writeEntry(path, header, body));
  }

  /** Records the versions that a page shows as yanked. */
  noteYanks(name: Name, versions: readonly Version[]): void {
    this.attempt(() => (this.#yanks ??= new YankLog(this.context.cache)).add(name, versions));
  }

  /** Runs any write to the cache. Returns whether it worked. */
  attempt(write: () => void): boolean {
    try {
      write();
      return true;
    } catch (error) {
      const message = `${messageOf(error)}. What is fetched will not be cached.`;
      if (!this.#hasWarned) this.context.reporter?.({ type: "warning", message });
      this.#hasWarned = true;
      return false;
    }
  }
}

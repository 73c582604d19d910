/** What an answer's headers said about keeping it. */
export interface Freshness {
  /** For how many seconds after it was stored it may be used without asking. */
  readonly lifetime: number;
  readonly etag?: string;
  readonly lastModified?: string;
}

/** How to keep an answer, or undefined if it must not be stored. `override` replaces its `Cache-Control`. */
export function freshnessOf(headers: Headers, override?: string): Freshness | undefined {
  const control = (override ?? headers.get("cache-control") ?? "").toLowerCase();
  if (/\bno-store\b/.test(control)) return undefined;
  const maxAge = /(?:^|[\s,])max-age="?(\d+)/.exec(control)?.[1];
  const granted = maxAge === undefined
    ? (Date.parse(headers.get("expires") ?? "") - (Date.parse(headers.get("date") ?? "") || Date.now())) / 1000
    : Number(maxAge) - (Number(headers.get("age")) || 0);
  return {
    lifetime: /\bno-cache\b/.test(control) || !(granted > 0) ? 0 : Math.min(granted, 2 ** 31),
    etag: headers.get("etag") ?? undefined,
    lastModified: headers.get("last-modified") ?? undefined,
  };
}

/** Whether an answer that was stored at `storedAt` may still be used without asking. */
export function isFresh({ lifetime }: Freshness, storedAt: number): boolean {
  return lifetime > 0 && Date.now() < storedAt + lifetime * 1000;
}

/** The headers that ask the server to answer 304 if nothing has changed. */
export function conditionalHeaders(freshness: Freshness | undefined): Record<string, string> {
  if (freshness?.etag !== undefined) return { "if-none-match": freshness.etag };
  return freshness?.lastModified === undefined ? {} : { "if-modified-since": freshness.lastModified };
}

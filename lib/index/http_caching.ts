import { cacheKey } from "../cache/cache.ts";
import type { Credentials, HttpResponse } from "../system/http/types.ts";

/** What an answer's headers said about keeping it, by RFC 9111's rules for a private cache. */
export interface Freshness {
  /** For how many seconds after it was stored it may be used without asking. */
  readonly lifetime: number;
  readonly etag?: string;
  readonly lastModified?: string;
  /** The headers that a 304 answer leaves in force unless it has its own. */
  readonly policy?: Readonly<Record<string, string>>;
  /** The `cache-control` setting that replaced the server's. */
  readonly override?: string;
  /** Under `Vary: Authorization`, the {@link credentialsKey} of the request that got this answer. */
  readonly asker?: string;
}

const POLICY_HEADERS = ["cache-control", "expires", "vary"];
const DIRECTIVE = /([^\s,=]+)(?:\s*=\s*(?:"([^"]*)"|([^\s,]*)))?/g;

/** How to keep an answer, or undefined if it must not be stored. `override` replaces its `Cache-Control`. */
export function freshnessFromHeaders(
  headers: Headers,
  override?: string,
  { detours = [], credentials }: Pick<HttpResponse, "detours" | "credentials"> = {},
): Freshness | undefined {
  const directives = directivesIn(override ?? headers.get("cache-control"));
  if (directives.has("no-store")) return undefined;
  const varies = headers.get("vary")?.toLowerCase().split(/\s*,\s*/) ?? [];
  // An answer that was reached through a temporary redirect goes stale as soon as that redirect does.
  const lifetimes = [headers, ...detours].map((one) => lifetimeOf(one, override));
  return {
    lifetime: varies.includes("*") && override === undefined ? 0 : Math.min(...lifetimes),
    etag: headers.get("etag") ?? undefined,
    lastModified: headers.get("last-modified") ?? undefined,
    policy: Object.fromEntries(POLICY_HEADERS.flatMap((name) => headers.has(name) ? [[name, headers.get(name)!]] : [])),
    override,
    asker: varies.includes("authorization") ? credentialsKey(credentials) : undefined,
  };
}

/** How to keep a stored answer that a 304 has confirmed. */
export function renewedFreshness(stored: Freshness, response: HttpResponse, override?: string): Freshness | undefined {
  const headers = new Headers(response.headers);
  const earlier = { ...stored.policy, etag: stored.etag, "last-modified": stored.lastModified };
  for (const [name, value] of Object.entries(earlier)) {
    if (value !== undefined && !headers.has(name)) headers.set(name, value);
  }
  return freshnessFromHeaders(headers, override, response);
}

/** Of a directive that is repeated, the first counts. */
function directivesIn(control: string | null): Map<string, string> {
  const found = [...(control ?? "").toLowerCase().matchAll(DIRECTIVE)];
  return new Map(found.reverse().map(([, name, quoted, bare]) => [name, quoted ?? bare ?? ""]));
}

function lifetimeOf(headers: Headers, override?: string): number {
  const directives = directivesIn(override ?? headers.get("cache-control"));
  if (directives.has("no-cache") || directives.has("no-store")) return 0;
  const date = dateIn(headers.get("date")) || Date.now();
  const maxAge = directives.get("max-age");
  const granted = maxAge === undefined ? (dateIn(headers.get("expires")) - date) / 1000 : secondsIn(maxAge);
  const age = Math.max(secondsIn(headers.get("age")?.split(",")[0] ?? ""), Math.floor((Date.now() - date) / 1000));
  // A `cache-control` setting counts from now, so the answer's age is not subtracted.
  const left = granted - (override === undefined ? age : 0);
  return left > 0 ? Math.min(left, 2 ** 31) : 0;
}

function secondsIn(text: string): number {
  return /^\s*\d+\s*$/.test(text) ? Number(text) : 0;
}

/** `Date.parse` alone would take `0` or `3600` for a year, and the form without a zone for local time. */
function dateIn(text: string | null): number {
  return text && /\d\d:\d\d:\d\d/.test(text) ? Date.parse(/\d{4}$/.test(text) ? `${text} GMT` : text) : NaN;
}

/** Tells credentials apart, in too few bits to give a password away. */
export function credentialsKey(credentials: Credentials | undefined): string {
  return credentials ? cacheKey(`${credentials.username}:${credentials.password}`).slice(-6) : "";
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

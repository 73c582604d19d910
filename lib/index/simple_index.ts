import { cacheKey } from "../cache/cache.ts";
import { bodyInMemory, type Entry, readEntry, removeEntry } from "../cache/entry.ts";
import type { Name } from "../requirement/name.ts";
import type { Eventually } from "../resolver/provider.ts";
import { freshnessFromHeaders, renewedFreshness } from "./http_caching.ts";
import type { Page, VersionTable } from "./page/page.ts";
import { isCurrent, matchesCredentials, type StoredAnswer, type StoringContext } from "./storage.ts";

/** A page, the HTTP status of a failed request, or `offline` if it is not cached and may not be fetched. */
export type PageOutcome = Page | number | "offline";

/** One package on one index. */
export interface PageQuery {
  /** The index's URL, without credentials. */
  readonly index: string;
  readonly name: Name;
  /** Replaces the server's `Cache-Control`. */
  readonly cacheControl?: string;
}

interface PageHeader extends StoredAnswer {
  readonly base: string;
  readonly table: VersionTable;
}

/** A page larger than this is read back from the cache as needed, rather than held in memory. */
const HELD_BYTES = 512 * 1024;

/** Where a package's page is. */
export function pageUrl({ index, name }: PageQuery): string {
  const [, root, search = ""] = /^([^?]*?)\/*(\?.*)?$/s.exec(index)!;
  return `${root}/${name}/${search}${root.startsWith("file:") ? "index.html" : ""}`;
}

/** A package's page: at once where the cache has a current copy. */
export function loadPage(context: StoringContext, query: PageQuery): Eventually<PageOutcome> {
  const { cache, http } = context;
  const url = pageUrl(query);
  if (url.startsWith("file:")) return fetchPage(context, { ...query, url });
  const path = cache.bucket("pages", query.name, cacheKey(url));
  const found = readEntry<PageHeader>(path, cache);
  // The checksums are verified up front only online, where a damaged page can be fetched again.
  const stored = found?.header.key === url.split("?", 1)[0] && (http.offline || found.isIntact()) &&
      matchesCredentials(context, found.header.freshness, url)
    ? found
    : undefined;
  const isUnderSameRules = http.offline || stored?.header.freshness.override === query.cacheControl;
  if (stored && isUnderSameRules && isCurrent(context, stored.header.freshness, stored.storedAt, query.name)) {
    return pageOf(stored);
  }
  return http.offline ? "offline" : fetchPage(context, { ...query, url, path, stored });
}

interface PageRequest extends PageQuery {
  readonly url: string;
  readonly path?: string;
  readonly stored?: Entry<PageHeader>;
}

async function fetchPage(context: StoringContext, request: PageRequest): Promise<PageOutcome> {
  const { url, path, stored, name } = request;
  const { requestPage, tabulatePage } = await import("./page/fetch.ts");
  const response = await requestPage(context.http, url, {
    stored: stored?.header.freshness,
    refresh: context.cache.shouldRefresh(name),
  });
  if (response.status === 304 && stored && path) {
    const { header } = stored;
    const end = header.table.spans.reduce((a, b) => Math.max(a, b), 0);
    const body = () => new TextEncoder().encode(stored.body.text(0, end));
    context.writer.renew({ path, header, body }, renewedFreshness(header.freshness, response, request.cacheControl));
    return pageOf(stored);
  }
  if (response.status !== 200) {
    if ([404, 410].includes(response.status) && stored && path) removeEntry(path);
    return response.status;
  }
  const { base, table, bytes, yanked } = tabulatePage(response, name, context.http.credentials);
  const freshness = freshnessFromHeaders(response.headers, request.cacheControl, response);
  if (path && stored && !freshness) removeEntry(path);
  const header = { key: url.split("?", 1)[0], freshness, base, table };
  if (path && freshness && yanked.length > 0) context.writer.noteYanks(name, yanked);
  if (path && freshness && context.writer.store(path, header, bytes) && bytes.length > HELD_BYTES) {
    const written = readEntry<PageHeader>(path, context.cache);
    if (written) return pageOf(written);
  }
  return { base, table, body: bodyInMemory(bytes) };
}

function pageOf({ header: { base, table }, body }: Entry<PageHeader>): Page {
  return { base, table, body };
}

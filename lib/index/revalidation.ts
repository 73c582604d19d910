import type { Cache } from "../cache/cache.ts";
import type { Name } from "../requirement/name.ts";
import type { HttpClient } from "../system/http/client.ts";
import { conditionalHeaders, type Freshness, isFresh } from "./http_caching.ts";

/** A file that was downloaded from a URL whose content may change. */
export interface StoredDownload {
  readonly name?: Name;
  readonly url: string;
  readonly storedAt: number;
  /** Absent if the server forbade keeping it. */
  readonly freshness?: Freshness;
}

/** Whether a download is still what its URL gives: it is from this run, or fresh, or the server says so. */
export async function isDownloadCurrent(
  { cache, http, signal }: { cache: Cache; http: HttpClient; signal?: AbortSignal },
  { name, url, storedAt, freshness }: StoredDownload,
): Promise<boolean> {
  const isFromThisRun = !cache.withRefresh("all").shouldRefresh(name, storedAt);
  if (http.offline || isFromThisRun || (freshness && isFresh(freshness, storedAt))) return true;
  const headers = conditionalHeaders(freshness);
  if (Object.keys(headers).length === 0) return false;
  return (await http.tryRequest(url, { method: "HEAD", headers, signal }))?.status === 304;
}

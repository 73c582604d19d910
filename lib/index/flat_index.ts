import { cacheKey } from "../cache/cache.ts";
import { bodyInMemory, readEntry, removeEntry } from "../cache/entry.ts";
import { KraitError } from "../diagnostic/error.ts";
import { compareFlatFiles } from "../distribution/wheel_order.ts";
import { type Name, normalizeName } from "../requirement/name.ts";
import { urlToPath } from "../requirement/portable_path.ts";
import { listDirectory, statIfExists } from "../system/files.ts";
import { statusError } from "../system/http/errors.ts";
import { freshnessFromHeaders, renewedFreshness } from "./http_caching.ts";
import { readRecords, requestPage } from "./page/fetch.ts";
import type { FileRecord, Page } from "./page/page.ts";
import { tabulateRecords } from "./page/table.ts";
import { isCurrent, matchesCredentials, type StoredAnswer, type StoringContext } from "./storage.ts";

interface Links {
  readonly base: string;
  readonly records: readonly FileRecord[];
}

/** One folder or page that holds the files of many packages. */
export class FlatIndex {
  readonly #base: string;
  /** By the first word of the file's name, which is all that can be told without knowing the package. */
  readonly #records: Map<string, FileRecord[]>;

  /** Groups the links. */
  constructor({ base, records }: Links) {
    this.#base = base;
    this.#records = Map.groupBy(records, (record) => firstWord(normalizeName(String(record?.filename))));
  }

  /** The files of one package, if it has any. */
  pageOf(name: Name): Page | undefined {
    const { table, bytes } = tabulateRecords(this.#records.get(firstWord(name)) ?? [], name);
    if (table.versions.length === 0) return undefined;
    return { base: this.#base, table, body: bodyInMemory(bytes), compareFiles: compareFlatFiles };
  }
}

function firstWord(name: Name): string {
  return name.split("-", 1)[0];
}

/** Reads a folder, a local page or a page on the web. */
export async function loadFlatIndex(
  context: StoringContext,
  url: string,
  cacheControl?: string,
): Promise<FlatIndex | "offline"> {
  const links = url.startsWith("file:") ? await readLocal(context, url) : await readRemote(context, url, cacheControl);
  return links ? new FlatIndex(links) : "offline";
}

async function readLocal({ http }: StoringContext, url: string): Promise<Links> {
  const path = urlToPath(url);
  const info = statIfExists(path);
  if (info === undefined) {
    throw new KraitError(`Failed to read \`--find-links\` directory: ${path}`, {
      cause: new KraitError("No such file or directory"),
      hints: ["Create the folder, or correct the path."],
    });
  }
  if (info.isDirectory) {
    const files = listDirectory(path).filter((entry) => !entry.isDirectory);
    return { base: url.replace(/\/*$/, "/"), records: files.map(({ name }) => ({ filename: name, url: `./${name}` })) };
  }

  return readRecords(await requestPage(http, url), http.credentials);
}

async function readRemote(context: StoringContext, url: string, cacheControl?: string): Promise<Links | undefined> {
  const { cache, http } = context;
  const path = cache.bucket("hosts", `links-${cacheKey(url)}`);
  const key = url.split("?", 1)[0];
  const found = readEntry<StoredAnswer & Links>(path, cache);
  const stored = found?.header.key === key && matchesCredentials(context, found.header.freshness, url)
    ? found
    : undefined;
  const current = stored && isCurrent(context, stored.header.freshness, stored.storedAt) && !cache.refreshesAnything &&
    stored.header.freshness.override === cacheControl;
  if (http.offline || current) return stored?.header;

  const response = await requestPage(http, url, { stored: stored?.header.freshness, refresh: cache.refreshesAnything });
  if (response.status === 304 && stored) {
    context.writer.renew(
      { path, header: stored.header },
      renewedFreshness(stored.header.freshness, response, cacheControl),
    );
    return stored.header;
  }
  if (response.status !== 200) throw statusError(url, response.status);
  const links = readRecords(response, http.credentials);
  const freshness = freshnessFromHeaders(response.headers, cacheControl, response);
  if (freshness) context.writer.store(path, { key, freshness, ...links });
  else if (stored) removeEntry(path);
  return links;
}

import { cacheKey } from "../../cache/cache.ts";
import { readEntry, writeEntry } from "../../cache/entry.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { parseSourceFilename, parseWheelFilename } from "../../distribution/filename.ts";
import { type Freshness, freshnessFromHeaders } from "../../index/http_caching.ts";
import { findLocalCopy } from "../../index/local_copy.ts";
import { isDownloadCurrent } from "../../index/revalidation.ts";
import type { Name } from "../../requirement/name.ts";
import { pathToUrl, percentDecode, urlToPath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { Eventually } from "../../resolver/provider.ts";
import { makeDirectory, onFile, removeTree, statIfExists } from "../../system/files.ts";
import { createHasher, hashesMatch, hashFile, hashKind, verifyHashes, verifySize } from "../../system/hash.ts";
import { downloadToFile } from "../../system/http/reported_download.ts";
import { rename } from "../../system/rename.ts";
import type { FetchContext } from "../context.ts";
import { packageFolder } from "../store.ts";
import { fileStamp } from "../tree_key.ts";

/** An archive that is wanted. */
export interface ArchiveRequest {
  readonly name?: Name;
  /** Names it in messages. */
  readonly label: string;
  /** A web or `file:` URL. */
  readonly url: string;
  /** Its name on its index, which its URL need not end in. */
  readonly filename?: string;
  /** It must match one hash of each list that is not empty. */
  readonly expected: readonly (readonly string[])[];
  /** The size in bytes that it must have. */
  readonly requiredSize?: number;
  /** Whether what is at the URL never changes, as on an index. */
  readonly immutable?: boolean;
  /** Where to download it from, if not from `url`. */
  locate?(): Eventually<string>;
}

/** An archive whose hashes have been checked. */
export interface Archive {
  /** Each as `algorithm:hex`, SHA-256 first. */
  readonly hashes: readonly string[];
  /** The file on disk. What was built from it may outlive it in the cache, so this can take a download. */
  file(): Promise<string>;
}

interface Known {
  readonly url: string;
  readonly hashes: readonly string[];
  readonly freshness?: Freshness;
  /** The {@link fileStamp} of a local file. */
  readonly stamp?: string;
}

/** Learns an archive's hashes, from the cache if it can, and checks them. Nothing is unpacked. */
export async function fetchArchive(context: FetchContext, request: ArchiveRequest): Promise<Archive> {
  const { cache } = context;
  const url = withoutCredentials(request.url);
  const local = url.startsWith("file:") ? urlToPath(url) : undefined;
  const stamp = local && fileStamp(local);
  if (local && !stamp) throw notFound(local);
  const record = cache.bucket("builds", packageFolder(request.name), `archive-${cacheKey(url)}`);
  const entry = readEntry<Known>(record, cache);
  let known = entry?.header;
  const usable = entry && known?.url === url && known.stamp === stamp && covers(known, request);
  const isNew = !usable || !(local || await isCurrent(context, request, entry));
  if (isNew) {
    const found = local
      ? { hashes: await hashFile(local, request.expected.flat()), stamp }
      : await download(context, request);
    writeEntry(record, known = { url, ...found });
  }
  const { hashes } = known!;
  for (const expected of request.expected) verifyHashes(request.label, expected, hashes);
  const file = async () => {
    const path = local ?? storedPath(context, request, hashes);
    if (statIfExists(path)) {
      if (local || isNew || hashesMatch(hashes.slice(0, 1), await hashFile(path, []))) return path;
      removeTree(path);
    }
    const fetched = await download(context, request);
    writeEntry(record, { url, ...fetched });
    verifyHashes(request.label, hashes.slice(0, 1), fetched.hashes);
    return path;
  };
  if (request.requiredSize !== undefined) {
    verifySize(request.label, request.requiredSize, statIfExists(await file())?.size);
  }
  return { hashes, file };
}

/** The name under which a folder holds the archive at a URL. Such a name as `main.zip` says nothing, so it gets a prefix. */
export function savedName(url: string): string {
  const filename = percentDecode(new URL(url).pathname.replace(/.*\//, "")).replace(/[/\\]/g, "_");
  const isTelling = parseWheelFilename(filename) ?? parseSourceFilename(filename);
  return isTelling ? filename : `${cacheKey(withoutCredentials(url)).slice(0, 12)}_${filename}`;
}

/** The error for a local source that does not exist. */
export function notFound(path: string): KraitError {
  return new KraitError(`Distribution not found at: ${pathToUrl(path)}`);
}

/** Whether the known hashes can be compared with the expected ones. */
function covers({ hashes }: Known, { expected }: ArchiveRequest): boolean {
  const kinds = hashes.map(hashKind);
  return expected.every((list) => hashesMatch(list, hashes) || list.every((hash) => kinds.includes(hashKind(hash))));
}

async function isCurrent(context: FetchContext, request: ArchiveRequest, entry: { header: Known; storedAt: number }) {
  const { cache, http } = context;
  const { hashes, freshness } = entry.header;
  if (http.offline) return true;
  const pins = request.expected.filter((list) => list.length > 0);
  if (pins.length > 0) return pins.every((list) => hashesMatch(list, hashes));
  if (cache.shouldRefresh(request.name, entry.storedAt)) return false;
  return request.immutable || await isDownloadCurrent(context, { ...request, storedAt: entry.storedAt, freshness });
}

function storedPath({ cache }: FetchContext, { name }: ArchiveRequest, hashes: readonly string[]): string {
  return cache.bucket("sources", packageFolder(name), hashes[0].replace(":", "-"));
}

async function download(context: FetchContext, request: ArchiveRequest): Promise<Omit<Known, "url">> {
  const { cache } = context;
  const pinned = request.expected.find((list) => list.length > 0) ?? [];
  const copy = await findLocalCopy(context.copies, {
    filename: request.filename ?? savedName(request.url),
    hashes: pinned,
  });
  const url = copy ?? await request.locate?.() ?? request.url;
  const hasher = await createHasher(request.expected.flat());
  const folder = cache.makeTemporaryFolder();
  const temporary = `${folder}/archive`;
  try {
    const headers = await downloadToFile(temporary, {
      ...context,
      url,
      hasher,
      subject: request.name ?? request.label,
    });
    const hashes = hasher.digest();
    const path = storedPath(context, request, hashes);
    makeDirectory(cache.bucket("sources", packageFolder(request.name)));
    // A copy that is there already may be damaged.
    if (!statIfExists(path) || !hashesMatch(hashes.slice(0, 1), await hashFile(path))) {
      onFile("write", path, () => rename(temporary, path));
    }
    return { hashes, freshness: freshnessFromHeaders(headers) };
  } finally {
    removeTree(folder);
  }
}

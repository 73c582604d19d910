import type { Name } from "../requirement/name.ts";
import { acquireFileLock, type FileLockOptions } from "../system/file_lock.ts";
import { listDirectory, lstatIfExists, makeDirectory, onFile, removeTree, statIfExists } from "../system/files.ts";
import { rename } from "../system/rename.ts";
import { type Bucket, bucketFolder, BUCKETS, TEMPORARY_FOLDER, USAGE_LOCK } from "./cache.ts";
import { childrenOf, entriesOf, measure, totalOf, type Usage } from "./inventory.ts";

/** How to go about removing things. */
export interface RemovalOptions extends Pick<FileLockOptions, "signal" | "reporter"> {
  /** Do not wait for the processes that are using the cache. */
  readonly force?: boolean;
}

/** What to remove besides what is outdated. */
export interface PruneOptions extends RemovalOptions {
  /** Everything that is quicker to download again than to carry between CI jobs. */
  readonly ci?: boolean;
  /** What has not been used since this time, in milliseconds since the epoch. */
  readonly unusedSince?: number;
  /** The least recently used entries, until at most this many bytes are left. */
  readonly maxSize?: number;
}

const BUCKET_NAMES = Object.keys(BUCKETS) as Bucket[];

/** Removes everything, or all that belongs to some packages. */
export function cleanCache(root: string, packages: readonly Name[], options: RemovalOptions = {}): Promise<Usage> {
  return remove(root, options, () => {
    if (packages.length === 0) return [...childrenOf(`${root}/${TEMPORARY_FOLDER}`), ...versionedFolders(root)];
    const folders = BUCKET_NAMES.filter((bucket) => BUCKETS[bucket].byPackage).map(bucketFolder);
    return folders.flatMap((folder) => [...new Set(packages)].map((name) => `${root}/${folder}/${name}`));
  });
}

/** Removes what other releases and interrupted runs left, and then what the options ask for. */
export function pruneCache(root: string, options: PruneOptions = {}): Promise<Usage> {
  const { ci, unusedSince, maxSize } = options;
  const limited = unusedSince !== undefined || maxSize !== undefined;
  return remove(root, options, () => {
    // Without a limit to go by, no cached environment is known to be wanted.
    const kept = BUCKET_NAMES.filter((bucket) => ci ? BUCKETS[bucket].costly : limited || bucket !== "environments");
    const current = kept.map((bucket) => `${root}/${bucketFolder(bucket)}`);
    return [
      ...childrenOf(`${root}/${TEMPORARY_FOLDER}`),
      ...versionedFolders(root).filter((folder) => !current.includes(folder)),
      ...limited ? overLimits(kept.flatMap((bucket) => entriesOf(root, bucket)), options) : [],
    ];
  });
}

function versionedFolders(root: string): string[] {
  return listDirectory(root).filter(({ name }) => /^[a-z]+-v\d+$/.test(name)).map(({ name }) => `${root}/${name}`);
}

/** The bytes in the cache's buckets and work in progress. */
export function cacheSize(root: string): number {
  return totalOf([`${root}/${TEMPORARY_FOLDER}`, ...versionedFolders(root)].map(measure)).bytes;
}

function overLimits(paths: readonly string[], { unusedSince = -Infinity, maxSize = Infinity }: PruneOptions): string[] {
  const newestFirst = paths.map((path) => ({ path, ...measure(path) })).sort((a, b) => b.usedAt - a.usedAt);
  let total = 0;
  return newestFirst.filter(({ bytes, usedAt }) => (total += bytes) > maxSize || usedAt < unusedSince)
    .map(({ path }) => path);
}

async function remove(root: string, options: RemovalOptions, choose: () => string[]): Promise<Usage> {
  if (statIfExists(root) === undefined) return totalOf([]);
  using _lock = options.force ? undefined : await acquireFileLock(`${root}/${USAGE_LOCK}`, options);
  const paths = choose();
  const trash = `${root}/${TEMPORARY_FOLDER}/removed-${crypto.randomUUID()}`;
  const removed: Usage[] = [];
  for (const path of paths) {
    options.signal?.throwIfAborted();
    if (lstatIfExists(path) === undefined) continue;
    // Moved aside first, so that an interruption leaves no half of an entry to be taken for a whole one.
    makeDirectory(`${root}/${TEMPORARY_FOLDER}`);
    onFile("remove", path, () => rename(path, trash));
    removed.push(measure(trash));
    removeTree(trash);
  }
  return totalOf(removed);
}

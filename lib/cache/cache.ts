/**
 * `cache/` is the disk cache that all krait processes share. Start with {@link BUCKETS}, which lists its versioned
 * folders. `entry.ts` writes and checks single entries, and `prune.ts` removes them.
 *
 * @module
 */
import { ignoringFailure, KraitError, messageOf } from "../diagnostic/error.ts";
import { type PackageSelection, selects } from "../distribution/types.ts";
import type { Name } from "../requirement/name.ts";
import { removeTree } from "../system/files.ts";

/**
 * The cache's folders. Raise a bucket's version when its format changes: `cache prune` removes the old one.
 *
 * Pruning removes whole entries. In a bucket that is `byPackage`, an entry is `<bucket>/<package>/<entry>`;
 * elsewhere it is `<bucket>/<entry>`. An entry is a file or a folder, and any entry may be missing.
 */
export const BUCKETS = {
  /** Index pages. */
  pages: { version: 3, byPackage: true, costly: false },
  /** The metadata of wheels. */
  metadata: { version: 1, byPackage: true, costly: false },
  /** `--find-links` pages, and what each host has been seen to support. */
  hosts: { version: 2, byPackage: false, costly: false },
  /** Unpacked wheels, which environments link to. */
  wheels: { version: 3, byPackage: true, costly: false },
  /** Downloaded archives and unpacked source distributions. */
  sources: { version: 1, byPackage: true, costly: false },
  /** Wheels and metadata that were built here. */
  builds: { version: 1, byPackage: true, costly: true },
  /** Git databases and checkouts. */
  git: { version: 1, byPackage: false, costly: true },
  /** What interpreters said of themselves. */
  interpreters: { version: 1, byPackage: false, costly: false },
  /** Environments for scripts, tools and `run --with`. */
  environments: { version: 1, byPackage: false, costly: false },
  /** Layers of container images, and what is known of bases. */
  images: { version: 1, byPackage: false, costly: false },
} as const;

/** The name of one of the cache's folders. */
export type Bucket = keyof typeof BUCKETS;

/** The folder, within the cache, of work in progress. */
export const TEMPORARY_FOLDER = "tmp";

/** The file that each process using the cache holds a shared lock on. */
export const USAGE_LOCK = ".lock";

const CACHE_TAG = "Signature: 8a477f597d28d172789f06886806bc55\n";

/** How to open a {@link Cache}. */
export interface CacheOptions {
  /** A folder of krait's own, absolute. */
  readonly root: string;
  /** Use a temporary folder instead, which {@link Cache.close} removes. */
  readonly noCache?: boolean;
  /** The packages whose entries must be checked again. */
  readonly refresh?: PackageSelection;
}

/** The name of a bucket's folder. */
export function bucketFolder(bucket: Bucket): string {
  return `${bucket}-v${BUCKETS[bucket].version}`;
}

/** Paths in the disk cache, and the policy for trusting what is there. Nothing is created until it is used. */
export class Cache {
  readonly #options: CacheOptions;
  readonly #openedAt = Date.now();
  #shared: {
    temporaryRoot?: string;
    usage?: Deno.FsFile | null;
    files: { close(): void }[];
    trees: Map<string, number>;
  } = { files: [], trees: new Map() };

  /** Creates a view of the cache; this touches no file. */
  constructor(options: CacheOptions) {
    this.#options = options;
  }

  /** The cache's folder. */
  get root(): string {
    if (!this.isTemporary) return this.#options.root;
    try {
      return this.#shared.temporaryRoot ??= Deno.makeTempDirSync({ prefix: "krait-" });
    } catch (cause) {
      throw new KraitError("Failed to create a temporary folder for `--no-cache`", { cause });
    }
  }

  /** Whether the cache goes away on {@link close}, so that nothing may keep pointing into it. */
  get isTemporary(): boolean {
    return this.#options.noCache ?? false;
  }

  /** A path within a bucket; its folders are not created. From now until {@link close}, pruning waits. */
  bucket(bucket: Bucket, ...parts: string[]): string {
    this.#hold();
    return [this.root, bucketFolder(bucket), ...parts].join("/");
  }

  /** Creates an empty folder on the cache's file system, to fill and then rename into a bucket, or to remove. */
  makeTemporaryFolder(): string {
    this.#hold();
    const dir = `${this.root}/${TEMPORARY_FOLDER}`;
    try {
      Deno.mkdirSync(dir, { recursive: true });
      return Deno.makeTempDirSync({ dir });
    } catch (cause) {
      throw cacheWriteError(dir, cause);
    }
  }

  /** A {@link makeTemporaryFolder} that is removed at the end of a `using` block. */
  scratchFolder(): Disposable & { readonly path: string } {
    const path = this.makeTemporaryFolder();
    return { path, [Symbol.dispose]: () => removeTree(path) };
  }

  /** Has {@link close} remove a temporary folder. */
  removeOnClose(folder: string): void {
    this.#shared.files.push({ close: () => removeQuietly(folder) });
  }

  /**
   * Whether `--refresh` or `--refresh-package` covers a package. Given the time at which an entry was written,
   * the answer is no for one that this run wrote.
   */
  shouldRefresh(name?: Name, writtenAt = 0): boolean {
    const { refresh } = this.#options;
    return writtenAt < this.#openedAt && (name === undefined ? refresh === "all" : selects(refresh, name));
  }

  /** Takes a source tree for changed, as one that the user names is: `cache-keys` cover few of its files. */
  refreshTree(directory: string): void {
    if (!this.#shared.trees.has(directory)) this.#shared.trees.set(directory, Date.now());
  }

  /** Whether something that was made of a source tree at some time is older than {@link refreshTree}. */
  shouldRefreshTree(directory: string, writtenAt = 0): boolean {
    return writtenAt < (this.#shared.trees.get(directory) ?? 0);
  }

  /** Whether any package is to be refreshed, which matters to an entry that covers many. */
  get refreshesAnything(): boolean {
    const { refresh } = this.#options;
    return refresh === "all" || Boolean(refresh?.size);
  }

  /** The same cache under another refresh policy. Closing either closes both. */
  withRefresh(refresh: PackageSelection | undefined): Cache {
    const view = new Cache({ ...this.#options, refresh });
    view.#shared = this.#shared;
    return view;
  }

  /** Takes charge of an open entry until {@link close}. */
  keepOpen(file: Deno.FsFile): void {
    this.#shared.files.push(file);
  }

  /** Removes the temporary folders and closes the entries, but goes on holding the cache. */
  tidy(): void {
    for (const file of this.#shared.files.splice(0)) file.close();
  }

  /** Lets pruning go ahead, and removes a temporary cache. */
  close(): void {
    const { usage, temporaryRoot } = this.#shared;
    this.#shared.usage = this.#shared.temporaryRoot = undefined;
    this.tidy();
    usage?.close();
    if (temporaryRoot !== undefined) removeQuietly(temporaryRoot);
  }

  #hold(): void {
    if (this.#shared.usage !== undefined || this.isTemporary) return;
    this.#shared.usage = null;
    try {
      this.#shared.usage = openUsageLock(this.root);
      this.#shared.usage.lockSync(false);
    } catch {
      // A read-only cache, or one on a file system without locks, can still be read; a write reports its own error.
    }
  }
}

/** Opens the file that guards the cache against pruning, creating the cache if need be. */
function openUsageLock(root: string): Deno.FsFile {
  const path = `${root}/${USAGE_LOCK}`;
  try {
    return Deno.openSync(path, { read: true, write: true });
  } catch {
    Deno.mkdirSync(root, { recursive: true });
    Deno.writeTextFileSync(`${root}/CACHEDIR.TAG`, CACHE_TAG);
    Deno.writeTextFileSync(`${root}/.gitignore`, "*\n");
    return Deno.openSync(path, { read: true, write: true, create: true });
  }
}

/** The error for a failed write to the cache. */
function cacheWriteError(path: string, cause: unknown): KraitError {
  return new KraitError(`Failed to write to the cache at \`${path}\`: ${messageOf(cause)}`, {
    hints: ["Free some space or fix the folder's permissions, or pass `--cache-dir` or `--no-cache`."],
  });
}

/** A 24-digit name for an entry. It is quick, not cryptographic: store the text too where a mix-up would matter. */
export function cacheKey(text: string): string {
  let a = 0x811c9dc5, b = 0x9e3779b9, c = 0x85ebca6b;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    a = Math.imul(a ^ code, 0x9e3779b1);
    b = Math.imul(b ^ code, 0x5f356495) ^ (a >>> 15);
    c = Math.imul(c ^ code, 0xc2b2ae35) ^ (b >>> 13);
    a ^= c >>> 16;
  }
  return hexWord(a) + hexWord(b) + hexWord(c);
}

function hexWord(word: number): string {
  // In halves, since V8 is several times slower with a number of more than 31 bits.
  return (0x10000 | word >>> 16).toString(16).slice(1) + (0x10000 | word & 0xffff).toString(16).slice(1);
}

function removeQuietly(folder: string): void {
  // The system clears its temporary folder in time, and `cache prune` the cache's.
  ignoringFailure(() => Deno.removeSync(folder, { recursive: true }));
}

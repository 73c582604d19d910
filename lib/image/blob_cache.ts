import type { Cache } from "../cache/cache.ts";
import { readEntry, writeEntry } from "../cache/entry.ts";
import { getOrCompute } from "../diagnostic/memo.ts";
import type { Content } from "../system/archive/packed_entry.ts";
import { makeDirectory, onFile, statIfExists } from "../system/files.ts";
import { rename } from "../system/rename.ts";
import { hasDigest } from "./source.ts";

/** The cache's layers, and its notes on them and on bases. */
export class BlobCache {
  readonly #obtained = new Map<string, Promise<Content>>();

  /** Creates a view of the cache; this touches no file. */
  constructor(readonly cache: Cache) {}

  /** A blob, if it is here and whole. */
  async find(digest: string): Promise<Content | undefined> {
    const file = this.#pathOf(digest), size = statIfExists(file)?.size;
    return size !== undefined && await hasDigest({ file, size }, digest) ? { file, size } : undefined;
  }

  /** A blob. If it is not here, `fetch` writes it to a path and checks it, once for all who ask. */
  obtain(digest: string, fetch: (path: string) => Promise<void>): Promise<Content> {
    return getOrCompute(this.#obtained, digest, async () => {
      const found = await this.find(digest);
      if (found) return found;
      using scratch = this.cache.scratchFolder();
      await fetch(`${scratch.path}/blob`);
      return this.adopt(`${scratch.path}/blob`, digest);
    });
  }

  /** Moves a finished blob in from a temporary folder of the cache. */
  adopt(path: string, digest: string): Content {
    const file = this.#pathOf(digest);
    makeDirectory(this.cache.bucket("images"));
    onFile("write", file, () => rename(path, file));
    return { file, size: statIfExists(file)!.size };
  }

  /** What was noted under a digest, unless `--refresh` asks to learn it again. */
  readNote<T>(kind: "layer" | "base", digest: string): T | undefined {
    const entry = readEntry<T>(this.#pathOf(digest, kind), this.cache);
    return entry && !this.cache.shouldRefresh(undefined, entry.storedAt) ? entry.header : undefined;
  }

  /** Notes something under a digest. */
  writeNote(kind: "layer" | "base", digest: string, value: unknown): void {
    writeEntry(this.#pathOf(digest, kind), value);
  }

  #pathOf(digest: string, kind = "blob"): string {
    return this.cache.bucket("images", `${kind}-${digest.replace(":", "-")}`);
  }
}

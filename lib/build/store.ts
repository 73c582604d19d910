import { type Cache, cacheKey } from "../cache/cache.ts";
import { readEntry, writeEntry } from "../cache/entry.ts";
import type { Name } from "../requirement/name.ts";
import { makeDirectory, onFile, removeTree, statIfExists } from "../system/files.ts";
import { rename } from "../system/rename.ts";

/** The cache's folder for a package. No real package can have the one for those whose name is not yet known. */
export function packageFolder(name: Name | undefined): string {
  return name ?? "_unnamed";
}

/** The place in the cache of one result of one source. */
export interface Slot {
  readonly name?: Name;
  /** The source, and all else that makes the result differ. */
  readonly key: string;
  /** The state of a source that can change. A result of another state is replaced. */
  readonly state: string;
  /** The folder of a source that is a local tree. */
  readonly tree?: string;
}

interface Stored {
  readonly key: string;
  readonly state: string;
  /** The text of a METADATA file, or a wheel's path from the slot's folder. */
  readonly value: string;
}

/** For how long a wheel that has been replaced is kept, in case another process is about to read it. */
const GRACE_MILLISECONDS = 10 * 60 * 1000;

/** Built wheels and metadata in the cache. A result appears whole or not at all. */
export class BuildStore {
  readonly #cache: Cache;

  /** Creates a view of the cache; this touches no file. */
  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** The text that was stored, unless it is stale or is to be refreshed. */
  text(slot: Slot, { refresh = false } = {}): string | undefined {
    const entry = readEntry<Stored>(`${this.#folder(slot)}/entry`, this.#cache);
    if (entry?.header.key !== slot.key || entry.header.state !== slot.state) return undefined;
    if (slot.tree !== undefined && this.#cache.shouldRefreshTree(slot.tree, entry.storedAt)) return undefined;
    // A source that cannot change gives the same result again, so only its download is refreshed.
    const cache = refresh ? this.#cache.withRefresh("all") : this.#cache;
    return slot.state !== "" && cache.shouldRefresh(slot.name, entry.storedAt) ? undefined : entry.header.value;
  }

  /** Stores a text. */
  putText(slot: Slot, value: string): void {
    writeEntry(`${this.#folder(slot)}/entry`, { key: slot.key, state: slot.state, value } satisfies Stored);
  }

  /** The path of the wheel that was stored, under the same conditions as {@link text}. */
  wheel(slot: Slot, options?: { refresh?: boolean }): string | undefined {
    const value = this.text(slot, options);
    const path = `${this.#folder(slot)}/${value}`;
    return value !== undefined && statIfExists(path) ? path : undefined;
  }

  /** Moves a wheel, which must be on the cache's file system, into the cache, and gives its new path. */
  putWheel(slot: Slot, file: string, filename: string): string {
    const folder = this.#folder(slot);
    makeDirectory(folder);
    const now = Date.now();
    for (const { name } of onFile("list", folder, () => [...Deno.readDirSync(folder)])) {
      if (/^\d+-/.test(name) && now - parseInt(name) > GRACE_MILLISECONDS) removeTree(`${folder}/${name}`);
    }
    const build = `${now}-${Math.random().toString(36).slice(2, 8)}`;
    const path = `${folder}/${build}/${filename}`;
    makeDirectory(`${folder}/${build}`);
    onFile("write", path, () => rename(file, path));
    this.putText(slot, `${build}/${filename}`);
    return path;
  }

  #folder({ name, key }: Slot): string {
    return this.#cache.bucket("builds", packageFolder(name), cacheKey(key));
  }
}

import { cacheKey } from "../../cache/cache.ts";
import { ignoringFailure } from "../../diagnostic/error.ts";
import { OpenFolder } from "../../system/open_folder.ts";
import type { WheelSummary } from "../layout/listing.ts";
import { hashForRecord, parseRecord } from "../wheel/record.ts";

/** A file of a wheel. `hash` is in RECORD's spelling. */
export type ListedFile = readonly [path: string, hash: string, size: number];

/** A folder of a wheel that is installed as it is, such as a package. Most files are in one. */
export interface Tree {
  readonly path: string;
  /** Relative to `path`, each after its parent. */
  readonly folders: readonly string[];
  /** The files, relative to `path`. */
  readonly names: readonly string[];
  /** In the order of `names`. */
  readonly sizes: readonly number[];
}

/** All that installing an unpacked wheel needs, so that it walks no folder and parses no metadata. */
export interface EntryManifest extends WheelSummary {
  /** The hashes of the wheel itself, each as `algorithm:hex`, SHA-256 first. */
  readonly hashes: readonly string[];
  /** The size of the wheel itself, in bytes. Older entries lack it. */
  readonly size?: number;
  /** What the umask left of `0o777` when it was unpacked. */
  readonly permissions?: number;
  /** Without the files that an installer writes itself. */
  readonly trees: readonly Tree[];
  /** The scripts, and the files that lie in no tree. */
  readonly looseFiles: readonly ListedFile[];
  /** INSTALLER, REQUESTED and `krait.json`. They are stored with the wheel, since linking is quicker than writing. */
  readonly marks: readonly ListedFile[];
  /** The stored RECORD. It lists all of these files by their paths in the wheel, and itself. */
  readonly record: ListedFile;
}

/** The top-level file or folder that a path of a wheel lies in. Each folder of `data` has a top level of its own. */
export function topOf(path: string, data: string): string {
  const slash = path.indexOf("/", path.startsWith(`${data}/`) ? path.indexOf("/", data.length + 1) + 1 : 0);
  return slash < 0 ? path : path.slice(0, slash);
}

/** The name of a wheel's cache entry. `origin` tells it from others of that name: its hash, or else its place. */
export function entryName(filename: string, origin: string): string {
  return cacheKey(`${filename} ${origin}`);
}

/** The manifest of a cache entry. It is written last, so no file of the entry is newer. */
export function manifestPath(entry: string): string {
  return `${entry}/manifest.json`;
}

/** The folder of a cache entry that holds the wheel's files. */
export function filesPath(entry: string): string {
  return `${entry}/files`;
}

/** The manifest of a cache entry whose files have just been found intact; undefined if it is gone. */
export function readEntryManifest(entry: string): EntryManifest | undefined {
  return ignoringFailure(() => JSON.parse(Deno.readTextFileSync(manifestPath(entry))));
}

/** The manifest of a cache entry whose files are all still as they were unpacked; otherwise undefined. */
export async function readIntactManifest(entry: string): Promise<EntryManifest | undefined> {
  try {
    const written = Deno.statSync(manifestPath(entry)).mtime!.getTime();
    const manifest = readEntryManifest(entry);
    const touched = manifest && touchedFiles(allTrees(manifest), filesPath(entry), written);
    return touched && (touched.length === 0 || await stillMatch(entry, manifest, touched)) ? manifest : undefined;
  } catch {
    return undefined;
  }
}

function allTrees(manifest: EntryManifest): Tree[] {
  const single = [manifest.record, ...manifest.marks, ...manifest.looseFiles];
  const rest = { path: "", folders: [], names: single.map(([path]) => path), sizes: single.map(([, , size]) => size) };
  return [rest, ...manifest.trees];
}

/** The files below `root` that were modified after `written`; undefined if one has another size. It throws if one is gone. */
export function touchedFiles(trees: readonly Tree[], root: string, written: number): string[] | undefined {
  const touched: string[] = [];
  for (const { path, names, sizes } of trees) {
    const prefix = path && `${path}/`;
    using folder = OpenFolder.open(`${root}/${prefix}`);
    for (let index = 0; index < names.length; index++) {
      index = folder?.passUnchanged(names, index, { sizes, time: written }) ?? index;
      if (index === names.length) break;
      const { size, mtime } = Deno.statSync(`${root}/${prefix}${names[index]}`);
      if (size !== sizes[index]) return undefined;
      if (mtime!.getTime() > written) touched.push(prefix + names[index]);
    }
  }
  return touched;
}

/** Hashes the files that are newer than the manifest: they were edited through a hard link, or merely copied. */
async function stillMatch(entry: string, { record }: EntryManifest, touched: readonly string[]): Promise<boolean> {
  const checkedAt = new Date();
  const root = filesPath(entry);
  const hashes = new Map(
    parseRecord(Deno.readTextFileSync(`${root}/${record[0]}`)).map(([path, hash]) => [path, hash]),
  );
  hashes.set(record[0], record[1]);
  for (const path of touched) if (await hashForRecord(`${root}/${path}`) !== hashes.get(path)) return false;
  // A read-only cache is checked each time.
  ignoringFailure(() => Deno.utimeSync(manifestPath(entry), checkedAt, checkedAt));
  return true;
}

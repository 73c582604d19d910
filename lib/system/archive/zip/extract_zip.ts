import { makeDirectory, onFile } from "../../files.ts";
import { createEntryFile, writeAll } from "../entry_file.ts";
import { entryPath, foldersOf } from "../entry_path.ts";
import { checkExpansion } from "../limits.ts";
import { invalidZip, readZipDirectory, type ZipEntry } from "./directory.ts";
import { CHUNK_BYTES, readZipEntry, releaseContent, streamZipEntry } from "./entry.ts";
import type { ZipSource } from "./source.ts";

/** What a zip holds, by safe relative path. */
export interface ZipListing {
  readonly files: ReadonlyMap<string, ZipEntry>;
  /** The folders that have entries of their own. */
  readonly folders: readonly string[];
}

/** Lists a zip, and refuses one that is too large, or whose names are unsafe or ambiguous. */
export async function listZip(source: ZipSource): Promise<ZipListing> {
  const entries = await readZipDirectory(source);
  const unpacked = entries.reduce((sum, entry) => sum + entry.size, 0);
  checkExpansion({ packed: source.size, unpacked, entries: entries.length });
  const files = new Map<string, ZipEntry>();
  const folders: string[] = [];
  for (const entry of entries) {
    const path = entryPath(entry.name);
    const twin = files.get(path);
    if (twin && (twin.crc !== entry.crc || twin.size !== entry.size)) {
      throw invalidZip(`it has two different entries named ${JSON.stringify(path)}`);
    }
    const isFolder = path === "" || /[/\\]$/.test(entry.name);
    // These are never unpacked, but a reader that goes by local headers must find the same in them.
    if (isFolder || twin) await readZipEntry(source, entry);
    if (isFolder) folders.push(path);
    else if (!twin) files.set(path, entry);
  }
  return { files, folders };
}

/** Where {@link extractZipEntry} writes, and with what. */
export interface EntryTarget {
  readonly path: string;
  readonly executable: boolean;
  /** A buffer to read into, which saves allocating one for each entry. */
  readonly spare?: Uint8Array;
  /** Is called for each piece, and may throw to stop. */
  readonly onProgress?: () => void;
}

/** Writes one entry to `path`, whose folder exists. A link becomes a file that holds its target, as with pip. */
export async function extractZipEntry(
  source: ZipSource,
  entry: ZipEntry,
  { path, executable, spare, onProgress }: EntryTarget,
): Promise<void> {
  // `writeFileSync` would set a mode regardless of the umask.
  if (!executable && Math.max(entry.size, entry.compressedSize) <= CHUNK_BYTES) {
    const content = await readZipEntry(source, entry, spare);
    onProgress?.();
    onFile("write", path, () => Deno.writeFileSync(path, content));
    return releaseContent(content);
  }
  using file = createEntryFile(path, executable);
  await streamZipEntry(source, entry, (piece) => {
    onProgress?.();
    writeAll(file, piece, path);
  });
}

/** Unpacks a zip into a new or empty folder. Times are not restored. */
export async function extractZip(source: ZipSource, folder: string, signal?: AbortSignal): Promise<void> {
  const { files, folders } = await listZip(source);
  for (const path of ["", ...folders, ...foldersOf(files.keys())]) makeDirectory(`${folder}/${path}`);
  for (const [path, entry] of files) {
    signal?.throwIfAborted();
    await extractZipEntry(source, entry, { path: `${folder}/${path}`, executable: (entry.mode & 0o111) !== 0 });
  }
}

import { makeDirectory } from "../../files.ts";
import { OpenFolder } from "../../open_folder.ts";
import { createEntryFile, moveEntryFile, writeAll } from "../entry_file.ts";
import { entryPath, foldersOf } from "../entry_path.ts";
import { checkExpansion } from "../limits.ts";
import { invalidZip, readZipDirectory, type ZipEntry } from "./directory.ts";
import { CHUNK_BYTES } from "../deflate/decoder.ts";
import { fitsRun, inflatedFile, readZipEntry, readZipRun, streamZipEntry } from "./entry.ts";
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

/** One entry to write. */
export interface Extraction {
  readonly entry: ZipEntry;
  /** Relative to the folder, in a subfolder that exists. */
  readonly path: string;
  readonly executable: boolean;
}

/**
 * Writes entries, given in the zip's order, below a folder. A link becomes a file that holds its target, as with pip.
 * `onProgress` is called often, and may throw to stop.
 */
export async function extractZipEntries(
  source: ZipSource,
  extractions: readonly Extraction[],
  { folder, onProgress }: { folder: string; onProgress: () => void },
): Promise<void> {
  using open = OpenFolder.open(folder);
  const write = ({ path, executable }: Extraction, content: Uint8Array) => {
    if (open?.write(path, content, executable ? 0o777 : 0o666)) return;
    using file = createEntryFile(`${folder}/${path}`, executable);
    writeAll(file, content, `${folder}/${path}`);
  };
  for (let start = 0, end; start < extractions.length; start = end) {
    onProgress();
    const { entry, path, executable } = extractions[start];
    end = Math.max(endOfRun(extractions, start), start + 1);
    if (fitsRun(entry)) {
      const run = extractions.slice(start, end);
      await readZipRun(source, run.map((one) => one.entry), (content, position) => write(run[position], content));
    } else if (Math.max(entry.size, entry.compressedSize) <= CHUNK_BYTES) {
      write(extractions[start], await readZipEntry(source, entry));
    } else {
      const inflated = await inflatedFile(source, entry);
      if (inflated !== undefined) {
        moveEntryFile(inflated, `${folder}/${path}`, executable);
        continue;
      }
      using file = createEntryFile(`${folder}/${path}`, executable);
      await streamZipEntry(source, entry, (piece) => (onProgress(), writeAll(file, piece, `${folder}/${path}`)));
    }
  }
}

/** Inflates entries, given in the zip's order, only to check them. */
export async function checkZipEntries(source: ZipSource, entries: readonly ZipEntry[]): Promise<void> {
  const all = entries.map((entry) => ({ entry }));
  for (let start = 0, end; start < all.length; start = end) {
    end = Math.max(endOfRun(all, start), start + 1);
    if (fitsRun(entries[start])) await readZipRun(source, entries.slice(start, end), () => {});
    else await streamZipEntry(source, entries[start], () => {});
  }
}

/** Where the entries from `start` that can be inflated together end. */
function endOfRun(extractions: readonly Pick<Extraction, "entry">[], start: number): number {
  let end = start;
  for (let size = 0; end < extractions.length && fitsRun(extractions[end].entry); end++) {
    const { entry } = extractions[end];
    if ((size += entry.size) > CHUNK_BYTES || entry.end - extractions[start].entry.start > CHUNK_BYTES) break;
  }
  return end;
}

/** Unpacks a zip into a new or empty folder. Times are not restored. */
export async function extractZip(source: ZipSource, folder: string, signal?: AbortSignal): Promise<void> {
  const { files, folders } = await listZip(source);
  for (const path of ["", ...folders, ...foldersOf(files.keys())]) makeDirectory(`${folder}/${path}`);
  const extractions = [...files].map(([path, entry]) => ({ entry, path, executable: (entry.mode & 0o111) !== 0 }));
  await extractZipEntries(source, extractions, { folder, onProgress: () => signal?.throwIfAborted() });
}

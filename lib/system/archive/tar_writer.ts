import { type GzipSummary, GzipWriter, JoinError } from "./deflate/gzip_writer.ts";
import { createEntryFile, writeAll } from "./entry_file.ts";
import { type Content, ContentReader, type PackedEntry, sizeOf } from "./packed_entry.ts";
import { TAR_END, tarHeader, tarPadding } from "./tar_header.ts";
import { DEFLATED, locateContent } from "./zip/entry.ts";

/** Who watches a tar being written. */
export interface TarObserver {
  /** Is called often, and may throw to stop. */
  readonly onProgress: () => void;
  /** Gives a function that is shown all of a file's content, in pieces. A file may be shown more than once. */
  readonly inspect?: (entry: PackedEntry & { kind: "file" }) => ((piece: Uint8Array) => void) | undefined;
}

/** Writes a `.tar.gz` that has the same bytes on every machine. The files of zips keep their compressed data. */
export async function writeTarGz(
  path: string,
  entries: readonly PackedEntry[],
  observer: TarObserver,
): Promise<GzipSummary> {
  try {
    return await pack(path, entries, { ...observer, joins: true });
  } catch (error) {
    if (!(error instanceof JoinError)) throw error;
    // Either the end of a stream was mistaken, or a zip is damaged, and reading its entries one by one tells where.
    return await pack(path, entries, { ...observer, joins: false });
  }
}

async function pack(path: string, entries: readonly PackedEntry[], options: TarObserver & { joins: boolean }) {
  using file = createEntryFile(path, false);
  using reader = new ContentReader();
  using gzip = await GzipWriter.open((bytes) => (options.onProgress(), writeAll(file, bytes, path)));
  const join = async (content: Content, inspect?: (piece: Uint8Array) => void) => {
    if (!options.joins || !("zip" in content) || !content.portable || content.entry.method !== DEFLATED) return false;
    const [zip, { entry }] = [reader.zip(content.zip), content];
    const offset = await locateContent(zip, entry);
    const read = (start: number, end: number, spare: Uint8Array) => zip.read(offset + start, offset + end, spare);
    return await gzip.join({ ...entry, read, inspect });
  };
  for (const entry of entries) {
    await gzip.write(tarHeader(entry));
    if (entry.kind !== "file" || sizeOf(entry.content) === 0) continue;
    const inspect = options.inspect?.(entry);
    if (!await join(entry.content, inspect)) {
      await reader.read(entry.content, (piece) => (inspect?.(piece), gzip.write(piece)));
    }
    await gzip.write(tarPadding(sizeOf(entry.content)));
  }
  await gzip.write(TAR_END);
  return await gzip.finish();
}

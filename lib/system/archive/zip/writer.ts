import { onFile } from "../../files.ts";
import { CHUNK_BYTES } from "../deflate/decoder.ts";
import { deflateOpenEnded, deflatePortably } from "../deflate/portable.ts";
import { createEntryFile, writeAll } from "../entry_file.ts";
import { type Content, ContentReader, type PackedEntry, sizeOf } from "../packed_entry.ts";
import type { ZipEntry } from "./directory.ts";
import { DEFLATED, locateContent } from "./entry.ts";
import { centralHeader, endRecords, localHeader, type StoredEntry } from "./records.ts";

const { crc32 } = await import("node:zlib");

/** Up to this size, a file is compressed whole and in memory. */
const PART_BYTES = 2 ** 20;
const STORED = 0;
const FILE_TYPES = { file: 0o100000, link: 0o120000, folder: 0o40000 };
const encoder = new TextEncoder();

/** How a zip is written. */
export interface ZipOptions {
  /** Is called often, and may throw to stop. */
  readonly onProgress?: () => void | Promise<void>;
  /** A short text that the zip ends with. */
  readonly comment?: string;
}

/**
 * Writes a zip that has the same bytes on every machine, with the entries in the order given, and gives its size. The
 * files of portable zips keep their compressed data, which is not inflated here.
 */
export async function writeZip(
  path: string,
  entries: Iterable<PackedEntry> | AsyncIterable<PackedEntry>,
  { onProgress, comment = "" }: ZipOptions = {},
): Promise<number> {
  using output = new Output(path, onProgress);
  using reader = new ContentReader();
  const directory: Uint8Array[] = [];
  for await (const entry of entries) directory.push(centralHeader(await addEntry(output, entry, reader)));
  const start = output.offset;
  for (const header of directory) await output.write(header);
  await output.write(endRecords({ count: directory.length, start, end: output.offset }, encoder.encode(comment)));
  await output.flush();
  return output.offset;
}

async function addEntry(output: Output, entry: PackedEntry, reader: ContentReader): Promise<StoredEntry> {
  const content: Content = entry.kind === "file"
    ? entry.content
    : { bytes: encoder.encode(entry.kind === "link" ? entry.target : "") };
  const common = {
    name: encoder.encode(entry.kind === "folder" ? `${entry.path}/` : entry.path),
    mode: FILE_TYPES[entry.kind] + entry.mode,
    size: sizeOf(content),
    start: output.offset,
  };
  if ("zip" in content && content.portable && content.entry.method === DEFLATED && common.size > 0) {
    const { crc, compressedSize } = content.entry, stored = { ...common, method: DEFLATED, crc, compressedSize };
    await output.write(localHeader(stored));
    await copyCompressed(output, content, reader);
    return stored;
  }
  if (common.size > PART_BYTES) {
    const unknown = { ...common, method: DEFLATED, crc: 0, compressedSize: 0 };
    await output.write(localHeader(unknown));
    const stored = { ...unknown, ...await compressInParts(output, content, reader) };
    await output.overwrite(stored.start, localHeader(stored));
    return stored;
  }
  const bytes = "bytes" in content ? content.bytes : await reader.readAll(content);
  const method = entry.kind === "file" && bytes.length > 0 ? DEFLATED : STORED;
  const packed = method === DEFLATED ? deflatePortably(bytes) : bytes;
  const stored = { ...common, method, crc: bytes.length > 0 ? crc32(bytes) : 0, compressedSize: packed.length };
  await output.write(localHeader(stored));
  await output.write(packed);
  return stored;
}

async function copyCompressed(output: Output, { zip, entry }: { zip: string; entry: ZipEntry }, reader: ContentReader) {
  const source = reader.zip(zip), start = await locateContent(source, entry), end = start + entry.compressedSize;
  for (let at = start; at < end; at += CHUNK_BYTES) {
    await output.write(await source.read(at, Math.min(end, at + CHUNK_BYTES), output.spare));
  }
}

/** The parts have a fixed size, so the result does not depend on the pieces in which the content is read. */
async function compressInParts(output: Output, content: Content, reader: ContentReader) {
  const [part, start] = [new Uint8Array(PART_BYTES), output.offset];
  let [filled, crc] = [0, 0];
  await reader.read(content, async (piece) => {
    if (piece.length > 0) crc = crc32(piece, crc);
    for (let at = 0; at < piece.length;) {
      const next = piece.subarray(at, at += PART_BYTES - filled);
      part.set(next, filled);
      filled = (filled + next.length) % PART_BYTES;
      if (filled === 0) await output.write(deflateOpenEnded(part));
    }
  });
  await output.write(deflatePortably(part.subarray(0, filled)));
  return { crc, compressedSize: output.offset - start };
}

/** A file that is written in large pieces. */
class Output implements Disposable {
  /** Room for a caller to read into. */
  readonly spare = new Uint8Array(CHUNK_BYTES);
  /** How much has been written. */
  offset = 0;
  readonly #buffer = new Uint8Array(CHUNK_BYTES);
  readonly #file: Deno.FsFile;
  #filled = 0;

  constructor(private readonly path: string, private readonly onProgress?: () => void | Promise<void>) {
    this.#file = createEntryFile(path, false);
  }

  async write(bytes: Uint8Array): Promise<void> {
    if (this.#filled + bytes.length > CHUNK_BYTES) await this.flush();
    this.offset += bytes.length;
    if (bytes.length > CHUNK_BYTES) return writeAll(this.#file, bytes, this.path);
    this.#buffer.set(bytes, this.#filled);
    this.#filled += bytes.length;
  }

  async overwrite(start: number, bytes: Uint8Array): Promise<void> {
    const seek = (to: number) => onFile("write", this.path, () => this.#file.seekSync(to, Deno.SeekMode.Start));
    await this.flush();
    seek(start);
    writeAll(this.#file, bytes, this.path);
    seek(this.offset);
  }

  async flush(): Promise<void> {
    await this.onProgress?.();
    writeAll(this.#file, this.#buffer.subarray(0, this.#filled), this.path);
    this.#filled = 0;
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}

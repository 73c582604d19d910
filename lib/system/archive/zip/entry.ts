import type Zlib from "node:zlib";
import { KraitError, messageOf } from "../../../diagnostic/error.ts";
import { CHUNK_BYTES, Decoder } from "../deflate/decoder.ts";
import { MAX_ENTRY_IN_MEMORY } from "../limits.ts";
import { invalidZip, type ZipEntry, ZipRecord } from "./directory.ts";
import type { ZipSource } from "./source.ts";

const POOLED_BYTES = 4096;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const STORED = 0;
/** The {@link ZipEntry.method} of nearly every entry. */
export const DEFLATED = 8;
const ZSTANDARD = 93;
const LOCAL_HEADER_SIZE = 30;
const LONGEST_HEADER = LOCAL_HEADER_SIZE + 2 * 0xffff;
const HAS_DESCRIPTOR = 8;
const DESCRIPTOR_SIZES = [12, 16, 20, 24];

let zlib: typeof Zlib | undefined;

async function loadZlib(): Promise<typeof Zlib> {
  return zlib ??= (await import("node:zlib")).default;
}

function faulty(entry: ZipEntry, reason: string): KraitError {
  return invalidZip(`the entry ${JSON.stringify(entry.name)} ${reason}`);
}

/** The length of an entry's local header, which must say what the central directory says. */
function checkLocalHeader(header: ZipRecord, entry: ZipEntry): number {
  if (header.number(0, 4) !== 0x04034b50) throw faulty(entry, "is not where the central directory says");
  const nameLength = header.number(26, 2);
  const length = LOCAL_HEADER_SIZE + nameLength + header.number(28, 2);
  const deferred = (header.number(6, 2) & HAS_DESCRIPTOR) !== 0;
  const narrow = [header.number(22, 4), header.number(18, 4)];
  const [size, compressedSize] = header.widen(narrow, LOCAL_HEADER_SIZE + nameLength, length);
  const same = (local: number, central: number) => local === central || (deferred && local === 0);
  const agree = header.text(LOCAL_HEADER_SIZE, nameLength) === entry.name && header.number(8, 2) === entry.method &&
    same(header.number(14, 4), entry.crc) && same(size, entry.size) && same(compressedSize, entry.compressedSize);
  if (!agree) throw faulty(entry, "differs between its local header and the central directory");
  const rest = entry.end - entry.start - length - entry.compressedSize;
  if (deferred ? !DESCRIPTOR_SIZES.includes(rest) : rest !== 0) {
    throw faulty(entry, rest < 0 ? "overlaps another" : "is followed by data that the central directory does not list");
  }
  if (entry.method !== STORED && entry.method !== DEFLATED && entry.method !== ZSTANDARD) {
    throw faulty(entry, `uses compression method ${entry.method}; only stored, deflate and zstd are supported`);
  }
  return length;
}

function checkDescriptor(bytes: Uint8Array, entry: ZipEntry): void {
  if (bytes.length === 0) return;
  const record = new ZipRecord(bytes);
  const at = bytes.length % 8 === 0 ? 4 : 0;
  const width = bytes.length >= 20 ? 8 : 4;
  const agree = record.number(at, 4) === entry.crc && record.number(at + 4, width) === entry.compressedSize &&
    record.number(at + 4 + width, width) === entry.size;
  if (!agree) throw faulty(entry, "differs between its data descriptor and the central directory");
}

function checkContent(entry: ZipEntry, size: number, crc: number): void {
  if (size !== entry.size) throw faulty(entry, `does not have the ${entry.size} bytes that it declares`);
  if (crc !== entry.crc) throw faulty(entry, "fails its CRC-32 check");
}

/** The content as it is stored, within all of an entry's bytes, which are checked around it. */
function storedPart(bytes: Uint8Array, entry: ZipEntry): Uint8Array {
  const start = checkLocalHeader(new ZipRecord(bytes), entry);
  if (start + entry.compressedSize < bytes.length) checkDescriptor(bytes.subarray(start + entry.compressedSize), entry);
  return bytes.subarray(start, start + entry.compressedSize);
}

/** An entry's content, checked. It makes one read of the source. */
export async function readZipEntry(source: ZipSource, entry: ZipEntry): Promise<Uint8Array> {
  if (Math.max(entry.size, entry.end - entry.start) > MAX_ENTRY_IN_MEMORY) {
    throw faulty(entry, `is larger than the limit of ${MAX_ENTRY_IN_MEMORY} bytes`);
  }
  const { crc32, inflateRawSync, zstdDecompressSync } = zlib ?? await loadZlib();
  let content = storedPart(await source.read(entry.start, entry.end), entry);
  if (entry.method !== STORED && content.length > 0) {
    // One byte to spare lets zlib finish in a single buffer.
    const options = { chunkSize: Math.max(64, entry.size + 1), maxOutputLength: entry.size + 1 };
    try {
      content = (entry.method === DEFLATED ? inflateRawSync : zstdDecompressSync)(content, options);
    } catch (error) {
      throw faulty(entry, `cannot be decompressed: ${messageOf(error)}`);
    }
  }
  checkContent(entry, content.length, content.length === 0 ? 0 : crc32(content));
  return content;
}

/** Whether {@link readZipRun} takes an entry. */
export function fitsRun({ method, size, start, end }: ZipEntry): boolean {
  return method === DEFLATED && Math.max(size, end - start) <= CHUNK_BYTES;
}

/**
 * Passes the contents of some entries that lie close together, in order, to `use`; each is valid only during that call.
 * Setting zlib up takes longer than inflating a small file, so they are inflated as the members of one gzip file.
 */
export async function readZipRun(
  source: ZipSource,
  entries: readonly ZipEntry[],
  use: (content: Uint8Array, position: number) => void,
): Promise<void> {
  const { crc32, gunzipSync } = zlib ?? await loadZlib();
  const [base, end] = [entries[0].start, entries.at(-1)!.end];
  const members = new Uint8Array(end - base);
  const bytes = await source.read(base, end, members);
  // A local header is longer than all that gzip puts around a member, so the members can overwrite the entries.
  const view = new DataView(members.buffer);
  let [length, total] = [0, 0];
  for (const entry of entries) {
    members.set(storedPart(bytes.subarray(entry.start - base, entry.end - base), entry), length + GZIP_HEADER.length);
    members.set(GZIP_HEADER, length);
    length += GZIP_HEADER.length;
    view.setUint32(length += entry.compressedSize, entry.crc, true);
    view.setUint32(length + 4, entry.size, true);
    length += 8;
    total += entry.size;
  }
  let all: Uint8Array | undefined;
  try {
    all = gunzipSync(members.subarray(0, length), { chunkSize: Math.max(64, total + 1), maxOutputLength: total + 1 });
  } catch {
    // Reading them one by one tells which is at fault.
  }
  for (let [position, at] = [0, 0]; position < entries.length; at += entries[position++].size) {
    const { size, crc } = entries[position];
    const content = all?.length === total ? all.subarray(at, at + size) : undefined;
    use(
      content && (size === 0 || crc32(content) === crc) ? content : await readZipEntry(source, entries[position]),
      position,
    );
  }
  // The collector would let tens of megabytes pile up in each thread. Small buffers come from a pool, and must stay.
  if (total > POOLED_BYTES && all?.buffer.byteLength === total + 1) (all.buffer as ArrayBuffer).transfer(0);
  members.buffer.transfer(0);
}

/** Where an entry's content starts in the zip, once the records around it have been checked. */
export async function locateContent(source: ZipSource, entry: ZipEntry): Promise<number> {
  const header = await source.read(
    entry.start,
    Math.min(entry.end - entry.compressedSize, entry.start + LONGEST_HEADER),
  );
  const start = entry.start + checkLocalHeader(new ZipRecord(header), entry);
  const end = start + entry.compressedSize;
  if (end < entry.end) checkDescriptor(await source.read(end, entry.end), entry);
  return start;
}

/** Passes an entry's content to `write` in pieces, each valid until its call has ended, and checks it at the end. */
export async function streamZipEntry(
  source: ZipSource,
  entry: ZipEntry,
  write: (piece: Uint8Array) => unknown,
): Promise<void> {
  const { crc32, createInflateRaw, createZstdDecompress } = await loadZlib();
  const start = await locateContent(source, entry);
  const end = start + entry.compressedSize;
  let [size, crc] = [0, 0];
  const take = (piece: Uint8Array) => {
    size += piece.length;
    if (size > entry.size) checkContent(entry, size, crc);
    crc = crc32(piece, crc);
    return write(piece);
  };
  const create = entry.method === DEFLATED ? createInflateRaw : createZstdDecompress;
  using decoder = entry.method === STORED ? undefined : new Decoder(create({ chunkSize: CHUNK_BYTES }), take);
  const buffer = new Uint8Array(Math.min(CHUNK_BYTES, entry.compressedSize));
  try {
    for (let at = start; at < end; at += CHUNK_BYTES) {
      const piece = await source.read(at, Math.min(end, at + CHUNK_BYTES), buffer);
      if (decoder) await decoder.write(piece);
      else await take(piece);
    }
    await decoder?.end();
  } catch (error) {
    throw error instanceof KraitError ? error : faulty(entry, `cannot be decompressed: ${messageOf(error)}`);
  }
  checkContent(entry, size, crc);
}

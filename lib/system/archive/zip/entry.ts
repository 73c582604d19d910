import type Zlib from "node:zlib";
import { KraitError, messageOf } from "../../../diagnostic/error.ts";
import { CHUNK_BYTES, Decoder } from "../deflate/decoder.ts";
import { MAX_ENTRY_IN_MEMORY } from "../limits.ts";
import { invalidZip, type ZipEntry, ZipRecord } from "./directory.ts";
import { openZipFile, type ZipSource } from "./source.ts";

const POOLED_BYTES = 4096;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const STORED = 0;
/** The {@link ZipEntry.method} of nearly every entry. */
export const DEFLATED = 8;
const ZSTANDARD = 93;
/** The length of a local header, without its name and extra fields. */
export const LOCAL_HEADER_SIZE = 30;
const LOCAL_SIGNATURE = 0x04034b50;
const LONGEST_HEADER = LOCAL_HEADER_SIZE + 2 * 0xffff;
const HAS_DESCRIPTOR = 8;
const DESCRIPTOR_SIZES = [12, 16, 20, 24];

let zlib: typeof Zlib | undefined;

async function loadZlib(): Promise<typeof Zlib> {
  return zlib ??= (await import("node:zlib")).default;
}

/** What both a local header and the central directory say of an entry. */
export type EntryFormat = Pick<ZipEntry, "name" | "method" | "crc" | "size" | "compressedSize">;

function faulty(entry: EntryFormat, reason: string): KraitError {
  return invalidZip(`the entry ${JSON.stringify(entry.name)} ${reason}`);
}

/** The whole length of the local header that starts with these {@link LOCAL_HEADER_SIZE} bytes, if it is one. */
export function localHeaderLength(header: ZipRecord): number {
  return LOCAL_HEADER_SIZE +
    (header.number(0, 4) === LOCAL_SIGNATURE ? header.number(26, 2) + header.number(28, 2) : 0);
}

/** What a local header says; undefined if it is none. With a descriptor, its sizes and CRC may be 0. */
export function parseLocalHeader(header: ZipRecord): (EntryFormat & { hasDescriptor: boolean }) | undefined {
  if (header.number(0, 4) !== LOCAL_SIGNATURE) return undefined;
  const nameLength = header.number(26, 2);
  const narrow = [header.number(22, 4), header.number(18, 4)];
  const [size, compressedSize] = header.widen(narrow, LOCAL_HEADER_SIZE + nameLength, localHeaderLength(header));
  const name = header.text(LOCAL_HEADER_SIZE, nameLength);
  const hasDescriptor = (header.number(6, 2) & HAS_DESCRIPTOR) !== 0;
  return { name, method: header.number(8, 2), crc: header.number(14, 4), size, compressedSize, hasDescriptor };
}

/** The length of an entry's local header, which must say what the central directory says. */
function checkLocalHeader(header: ZipRecord, entry: ZipEntry): number {
  const local = parseLocalHeader(header);
  if (!local) throw faulty(entry, "is not where the central directory says");
  const length = localHeaderLength(header);
  const deferred = local.hasDescriptor;
  const same = (local: number, central: number) => local === central || (deferred && local === 0);
  const agree = local.name === entry.name && local.method === entry.method && same(local.crc, entry.crc) &&
    same(local.size, entry.size) && same(local.compressedSize, entry.compressedSize);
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

function checkContent(entry: EntryFormat, size: number, crc: number): void {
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

/** The file that an entry was inflated to as it arrived, if so, once its local header has been checked. */
export async function inflatedFile(source: ZipSource, entry: ZipEntry): Promise<string | undefined> {
  const inflated = source.inflated?.find(({ start }) => start === entry.start);
  if (inflated) await locateContent(source, entry);
  return inflated?.path;
}

/** Passes an entry's content to `write` in pieces, each valid until its call has ended, and checks it at the end. */
export async function streamZipEntry(
  source: ZipSource,
  entry: ZipEntry,
  write: (piece: Uint8Array) => unknown,
): Promise<void> {
  const path = await inflatedFile(source, entry);
  using plain = path === undefined ? undefined : openZipFile(path);
  const start = plain ? 0 : await locateContent(source, entry);
  const end = plain?.size ?? start + entry.compressedSize;
  using decoder = await EntryDecoder.open(plain ? { ...entry, method: STORED } : entry, write);
  const buffer = new Uint8Array(Math.min(CHUNK_BYTES, end - start));
  for (let at = start; at < end; at += CHUNK_BYTES) {
    await decoder.write(await (plain ?? source).read(at, Math.min(end, at + CHUNK_BYTES), buffer));
  }
  await decoder.end();
}

/** Decompresses an entry's content piece by piece, and checks its size and CRC. */
export class EntryDecoder implements Disposable {
  readonly #decoder?: Decoder;
  #size = 0;
  #crc = 0;

  private constructor(private readonly entry: EntryFormat, private readonly use: (piece: Uint8Array) => unknown) {
    if (entry.method === STORED) return;
    const create = entry.method === DEFLATED ? zlib!.createInflateRaw : zlib!.createZstdDecompress;
    this.#decoder = new Decoder(create({ chunkSize: CHUNK_BYTES }), (piece) => this.#take(piece));
  }

  /** A decoder that passes the content to `use` in pieces, each valid until its call has ended. */
  static async open(entry: EntryFormat, use: (piece: Uint8Array) => unknown): Promise<EntryDecoder> {
    await loadZlib();
    return new EntryDecoder(entry, use);
  }

  /** Takes more of the content as it is stored. The bytes may be reused once this resolves. */
  async write(bytes: Uint8Array): Promise<void> {
    await this.#explaining(() => this.#decoder ? this.#decoder.write(bytes) : this.#take(bytes));
  }

  /** Passes on the rest, and checks the whole. */
  async end(): Promise<void> {
    await this.#explaining(() => this.#decoder?.end());
    checkContent(this.entry, this.#size, this.#crc);
  }

  [Symbol.dispose](): void {
    this.#decoder?.[Symbol.dispose]();
  }

  #take(piece: Uint8Array): unknown {
    this.#size += piece.length;
    if (this.#size > this.entry.size) checkContent(this.entry, this.#size, this.#crc);
    this.#crc = zlib!.crc32(piece, this.#crc);
    return this.use(piece);
  }

  async #explaining(step: () => unknown): Promise<void> {
    try {
      await step();
    } catch (error) {
      throw error instanceof KraitError ? error : faulty(this.entry, `cannot be decompressed: ${messageOf(error)}`);
    }
  }
}

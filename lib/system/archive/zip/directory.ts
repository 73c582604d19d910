import { KraitError } from "../../../diagnostic/error.ts";
import { MAX_DIRECTORY_BYTES, MAX_ENTRIES } from "../limits.ts";
import type { ZipSource } from "./source.ts";

/** One file or folder, as a zip's central directory describes it. */
export interface ZipEntry {
  /** As stored: a folder's ends with `/`. It is not yet known to be a safe path. */
  readonly name: string;
  /** 0 for stored, 8 for deflated. */
  readonly method: number;
  readonly crc: number;
  readonly compressedSize: number;
  readonly size: number;
  /** The Unix mode, or 0. */
  readonly mode: number;
  /** Where its local header starts. */
  readonly start: number;
  /** Where the next entry, or the central directory, starts. */
  readonly end: number;
}

/** The value of a 32-bit field whose real value is in a zip64 record. */
export const IN_ZIP64 = 0xffffffff;

const END_SIZE = 22;
const LOCATOR_SIZE = 20;
const ZIP64_END_SIZE = 56;
const HEADER_SIZE = 46;
/** Enough for the end records before a short comment. */
export const USUAL_TAIL_SIZE = 1024;
/** How much of a zip's end is read, first for a short comment and then for the longest. */
const TAIL_SIZES = [USUAL_TAIL_SIZE, 0xffff + END_SIZE + LOCATOR_SIZE];

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** The error for a zip that breaks the format. */
export function invalidZip(reason: string): KraitError {
  return new KraitError(`Invalid zip archive: ${reason}`);
}

/** Little-endian fields of a record, which must lie within its bytes. */
export class ZipRecord {
  readonly #view: DataView;

  /** Wraps `bytes` without copying them. */
  constructor(readonly bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** The number of `width` bytes at `offset`. */
  number(offset: number, width: 2 | 4 | 8): number {
    if (offset + width > this.bytes.length) throw invalidZip("a record is cut short");
    if (width === 2) return this.#view.getUint16(offset, true);
    const low = this.#view.getUint32(offset, true);
    return width === 4 ? low : low + this.#view.getUint32(offset + 4, true) * 2 ** 32;
  }

  /** The name of `length` bytes at `offset`. */
  text(offset: number, length: number): string {
    return utf8.decode(this.bytes.subarray(offset, offset + length));
  }

  /** `values`, with those that did not fit 32 bits taken from the extra fields between `start` and `end`. */
  widen(values: number[], start: number, end: number): number[] {
    if (!values.includes(IN_ZIP64)) return values;
    for (let at = start; at + 4 <= end; at += 4 + this.number(at + 2, 2)) {
      if (this.number(at, 2) !== 1) continue;
      let next = 0;
      return values.map((value) => value === IN_ZIP64 ? this.number(at + 4 + 8 * next++, 8) : value);
    }
    throw invalidZip("an entry lacks its zip64 sizes");
  }
}

/** Lists a zip's entries in the order in which they are stored. It reads only the end of the zip. */
export async function readZipDirectory(source: ZipSource): Promise<ZipEntry[]> {
  const { start, size, count, end } = await locateDirectory(source);
  if (start + size !== end) throw invalidZip("the central directory is not where the end record says");
  if (count > MAX_ENTRIES || size > MAX_DIRECTORY_BYTES) {
    throw invalidZip(`it is past the limit of ${MAX_ENTRIES} entries or ${MAX_DIRECTORY_BYTES} bytes of directory`);
  }
  const entries = parseEntries(new ZipRecord(await source.read(start, end)));
  if (entries.length !== count) throw invalidZip(`it lists ${entries.length} entries but declares ${count}`);
  entries.sort((left, right) => left.start - right.start);
  if ((entries[0]?.start ?? start) !== 0) throw invalidZip("it has data that its central directory does not list");
  entries.forEach((entry, index) => {
    entry.end = entries[index + 1]?.start ?? start;
    if (entry.start + entry.compressedSize >= entry.end || entry.end > start) {
      throw invalidZip(`the entry ${JSON.stringify(entry.name)} overlaps another`);
    }
  });
  return entries;
}

async function locateDirectory(source: ZipSource): Promise<Record<"start" | "size" | "count" | "end", number>> {
  for (const length of TAIL_SIZES) {
    const base = Math.max(0, source.size - length);
    const tail = new ZipRecord(await source.read(base, source.size));
    const at = findEndRecord(tail);
    if (at < 0 || (at < LOCATOR_SIZE && base > 0)) continue;
    const plain = { count: tail.number(at + 10, 2), size: tail.number(at + 12, 4), start: tail.number(at + 16, 4) };
    if (at < LOCATOR_SIZE || tail.number(at - LOCATOR_SIZE, 4) !== 0x07064b50) return { ...plain, end: base + at };
    const end = tail.number(at - LOCATOR_SIZE + 8, 8);
    if (end + ZIP64_END_SIZE > source.size) throw invalidZip("the zip64 end record is missing");
    const record = new ZipRecord(await source.read(end, end + ZIP64_END_SIZE));
    const wide = { count: record.number(32, 8), size: record.number(40, 8), start: record.number(48, 8) };
    const agree = record.number(0, 4) === 0x06064b50 && [0xffff, wide.count].includes(plain.count) &&
      [IN_ZIP64, wide.size].includes(plain.size) && [IN_ZIP64, wide.start].includes(plain.start);
    if (!agree) throw invalidZip("its two end records disagree");
    return { ...wide, end };
  }
  throw invalidZip("it has no end record, so it is cut short or is not a zip");
}

function findEndRecord(tail: ZipRecord): number {
  // Some tools pad a zip with zeros; anything else after the comment would be hidden content.
  const used = tail.bytes.findLastIndex((byte) => byte !== 0) + 1;
  for (let at = tail.bytes.length - END_SIZE; at >= 0; at--) {
    if (tail.number(at, 4) !== 0x06054b50) continue;
    const end = at + END_SIZE + tail.number(at + 20, 2);
    if (end >= used && end <= tail.bytes.length) return at;
  }
  return -1;
}

function parseEntries(directory: ZipRecord): (ZipEntry & { end: number })[] {
  const entries = [];
  for (let at = 0; at < directory.bytes.length;) {
    if (directory.number(at, 4) !== 0x02014b50) throw invalidZip("its central directory is damaged");
    const nameLength = directory.number(at + 28, 2);
    const extra = at + HEADER_SIZE + nameLength;
    const comment = extra + directory.number(at + 30, 2);
    const name = directory.text(at + HEADER_SIZE, nameLength);
    if (directory.number(at + 8, 2) & 1) throw invalidZip(`the entry ${JSON.stringify(name)} is encrypted`);
    const narrow = [directory.number(at + 24, 4), directory.number(at + 20, 4), directory.number(at + 42, 4)];
    const [size, compressedSize, start] = directory.widen(narrow, extra, comment);
    const [method, crc] = [directory.number(at + 10, 2), directory.number(at + 16, 4)];
    entries.push({ name, method, crc, compressedSize, size, mode: directory.number(at + 40, 2), start, end: 0 });
    at = comment + directory.number(at + 32, 2);
  }
  return entries;
}

// The records that a zip is written with. `directory.ts` and `entry.ts` read them.
import { IN_ZIP64, type ZipEntry } from "./directory.ts";

/** An entry as it is written. Its name is in UTF-8, and its mode includes the type of file. */
export type StoredEntry = Omit<ZipEntry, "name" | "end"> & { readonly name: Uint8Array };

/** A little-endian number of some bytes, or bytes as they are. */
type Field = readonly [width: 2 | 4 | 8, value: number] | Uint8Array;

const UTF8_NAMES = 0x800;
const MADE_ON_UNIX = 0x300;
/** The first day that a zip can name, 1980-01-01. */
const EPOCH_DATE = 0x21;
const DOS_FOLDER = 0x10;
/** A local header gets its length before the file is compressed, which may make the file a little larger. */
const LARGEST_NARROW_SIZE = IN_ZIP64 - 2 ** 28;

/** What stands before an entry's content. Its length depends only on the name and the plain size. */
export function localHeader(entry: StoredEntry): Uint8Array {
  const { version, shared, extra } = describe(entry, []);
  return pack([4, 0x04034b50], [2, version], ...shared, entry.name, extra);
}

/** An entry's record in the central directory. */
export function centralHeader(entry: StoredEntry): Uint8Array {
  const { name, mode, start } = entry;
  const { version, shared, extra } = describe(entry, start >= IN_ZIP64 ? [start] : []);
  const attributes = mode * 2 ** 16 + (mode >> 12 === 4 ? DOS_FOLDER : 0);
  const place: Field[] = [[2, 0], [4, 0], [4, attributes], [4, Math.min(start, IN_ZIP64)]];
  return pack([4, 0x02014b50], [2, MADE_ON_UNIX + version], [2, version], ...shared, ...place, name, extra);
}

/** What follows a central directory of `count` records, which lies from `start` up to `end`. */
export function endRecords(
  { count, start, end }: Record<"count" | "start" | "end", number>,
  comment: Uint8Array = new Uint8Array(),
): Uint8Array {
  const [short, size] = [Math.min(count, 0xffff), end - start];
  const zip64 = count < 0xffff && end < IN_ZIP64 ? [] : [
    pack([4, 0x06064b50], [8, 44], [2, 45], [2, 45], [8, 0], [8, count], [8, count], [8, size], [8, start]),
    pack([4, 0x07064b50], [4, 0], [8, end], [4, 1]),
  ];
  const place: Field[] = [[4, Math.min(size, IN_ZIP64)], [4, Math.min(start, IN_ZIP64)]];
  return pack(...zip64, [4, 0x06054b50], [4, 0], [2, short], [2, short], ...place, [2, comment.length], comment);
}

function describe({ name, method, crc, size, compressedSize }: StoredEntry, wideStart: readonly number[]) {
  const isWide = size > LARGEST_NARROW_SIZE;
  const wide = [...isWide ? [size, compressedSize] : [], ...wideStart].map((value): Field => [8, value]);
  const extra = wide.length > 0 ? pack([2, 1], [2, 8 * wide.length], ...wide) : new Uint8Array();
  const sizes = [compressedSize, size].map((value): Field => [4, isWide ? IN_ZIP64 : value]);
  const format: Field[] = [[2, UTF8_NAMES], [2, method], [2, 0], [2, EPOCH_DATE], [4, crc]];
  const shared: Field[] = [...format, ...sizes, [2, name.length], [2, extra.length]];
  return { version: wide.length > 0 ? 45 : 20, shared, extra };
}

function pack(...fields: readonly Field[]): Uint8Array {
  const widthOf = (field: Field) => field instanceof Uint8Array ? field.length : field[0];
  const bytes = new Uint8Array(fields.reduce((sum, field) => sum + widthOf(field), 0));
  let at = 0;
  for (const field of fields) {
    if (field instanceof Uint8Array) bytes.set(field, at);
    else for (let n = 0, rest = field[1]; rest > 0; n++, rest = Math.floor(rest / 256)) bytes[at + n] = rest % 256;
    at += widthOf(field);
  }
  return bytes;
}

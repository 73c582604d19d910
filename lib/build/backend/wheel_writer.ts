import { KraitError } from "../../diagnostic/error.ts";
import { createEntryFile, writeAll } from "../../system/archive/entry_file.ts";
import type { ArchiveEntry } from "./archive_entries.ts";

const { crc32, deflateRawSync } = await import("node:zlib");

/** The largest wheel that can be written, in bytes. */
export const MAX_WHEEL_BYTES = 2 ** 32 - 2;

const UTF8_NAMES = 0x800;
const MADE_ON_UNIX = 0x300;
/** The first day that a zip can name, 1980-01-01. */
const EPOCH_DATE = 0x21;
const encoder = new TextEncoder();

/** Little-endian fields, each as its width in bytes and its value. */
function fields(...pairs: (readonly [width: number, value: number])[]): number[] {
  const bytes: number[] = [];
  for (let [width, value] of pairs) for (; width > 0; width--, value = Math.floor(value / 256)) bytes.push(value % 256);
  return bytes;
}

/** Writes a wheel of some entries, and a RECORD of them at the path `record`. */
export async function writeWheel(path: string, entries: Iterable<ArchiveEntry>, record: string): Promise<void> {
  using file = createEntryFile(path, false);
  const directory: Uint8Array[] = [];
  let offset = 0, rows = "";
  const write = (bytes: Uint8Array) => {
    if ((offset += bytes.length) > MAX_WHEEL_BYTES) {
      throw new KraitError("The wheel would be larger than the limit of 4 GiB");
    }
    writeAll(file, bytes, path);
  };
  const add = (entry: ArchiveEntry) => {
    const { local, central, packed } = zipRecords(entry, offset);
    directory.push(central);
    write(local);
    write(packed);
  };
  for (const entry of entries) {
    add(entry);
    if (!entry.path.endsWith("/")) rows += await recordRow(entry);
  }
  add({ path: record, bytes: encoder.encode(`${rows}${record},,\n`), mode: 0o644 });
  const start = offset;
  directory.forEach(write);
  write(endRecords(directory.length, start, offset));
}

async function recordRow({ path, bytes }: ArchiveEntry): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  const field = /[",\r\n]/.test(path) ? `"${path.replaceAll('"', '""')}"` : path;
  return `${field},sha256=${digest.toBase64({ alphabet: "base64url", omitPadding: true })},${bytes.length}\n`;
}

function zipRecords({ path, bytes, mode }: ArchiveEntry, offset: number) {
  const isFolder = path.endsWith("/");
  const name = encoder.encode(path), packed = isFolder ? bytes : deflateRawSync(bytes);
  const common = [
    ...fields([2, 20], [2, UTF8_NAMES], [2, isFolder ? 0 : 8], [2, 0], [2, EPOCH_DATE]),
    ...fields([4, crc32(bytes)], [4, packed.length], [4, bytes.length], [2, name.length], [2, 0]),
  ];
  const attributes = (isFolder ? 0o40000 + mode : 0o100000 + mode) * 2 ** 16 + (isFolder ? 0x10 : 0);
  const local = Uint8Array.of(...fields([4, 0x04034b50]), ...common, ...name);
  const place = fields([6, 0], [4, attributes], [4, offset]);
  return {
    local,
    packed,
    central: Uint8Array.of(...fields([4, 0x02014b50], [2, MADE_ON_UNIX + 20]), ...common, ...place, ...name),
  };
}

function endRecords(count: number, start: number, end: number): Uint8Array {
  const short = Math.min(count, 0xffff);
  const zip64 = count < 0xffff ? [] : [
    ...fields([4, 0x06064b50], [8, 44], [2, 45], [2, 45], [8, 0], [8, count], [8, count], [8, end - start], [8, start]),
    ...fields([4, 0x07064b50], [4, 0], [8, end], [4, 1]),
  ];
  return Uint8Array.of(
    ...zip64,
    ...fields([4, 0x06054b50], [4, 0], [2, short], [2, short], [4, end - start], [4, start], [2, 0]),
  );
}

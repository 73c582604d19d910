import { createHash } from "node:crypto";
import { crc32, deflateRawSync, gzipSync } from "node:zlib";

/** File contents by path. In an archive, those that start with `#!` are executable. */
export type Files = Record<string, string | Uint8Array>;

/** The UTF-8 bytes of a text; bytes pass through. */
export function bytesOf(content: string | Uint8Array): Uint8Array<ArrayBuffer> {
  return typeof content === "string" ? new TextEncoder().encode(content) : new Uint8Array(content);
}

/** The SHA-256 digest of some content. */
export function sha256(content: string | Uint8Array, encoding: "hex" | "base64url" = "hex"): string {
  return createHash("sha256").update(content).digest(encoding);
}

function concatenate(parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}

const modeOf = (data: Uint8Array) => data[0] === 0x23 && data[1] === 0x21 ? 0o755 : 0o644;
const u16 = (...values: number[]) => values.flatMap((value) => [value & 0xff, value >>> 8 & 0xff]);
const u32 = (...values: number[]) => values.flatMap((value) => u16(value, value >>> 16));

/** A zip archive. Paths are written as given, so that a test can make an odd one. */
export function makeZip(files: Files): Uint8Array<ArrayBuffer> {
  const body: Uint8Array[] = [], directory: Uint8Array[] = [];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const name = bytesOf(path), data = bytesOf(content), packed = deflateRawSync(data);
    const common = [
      ...u16(20, 0x800, 8, 0, 33),
      ...u32(crc32(data), packed.length, data.length),
      ...u16(name.length, 0),
    ];
    const mode = (0o100000 | modeOf(data)) << 16;
    body.push(Uint8Array.of(...u32(0x04034b50), ...common), name, packed);
    directory.push(
      Uint8Array.of(...u32(0x02014b50), ...u16(0x314), ...common, ...u16(0, 0, 0), ...u32(mode, offset)),
      name,
    );
    offset += 30 + name.length + packed.length;
  }
  const listing = concatenate(directory), count = directory.length / 2;
  const end = Uint8Array.of(...u32(0x06054b50), ...u16(0, 0, count, count), ...u32(listing.length, offset), ...u16(0));
  return concatenate([...body, listing, end]);
}

/** A `.tar.gz` archive whose files are dated 1970. Paths are at most 100 bytes long. */
export function makeTarGz(files: Files): Uint8Array<ArrayBuffer> {
  const blocks = Object.entries(files).flatMap(([path, content]) => {
    const data = bytesOf(content), header = new Uint8Array(512);
    const octal = (value: number, width: number) => value.toString(8).padStart(width - 1, "0") + "\0";
    header.set(bytesOf(path));
    header.set(
      bytesOf(`${octal(modeOf(data), 8)}${octal(0, 8).repeat(2)}${octal(data.length, 12)}${octal(0, 12)}`),
      100,
    );
    header.set(bytesOf("        0"), 148);
    header.set(bytesOf("ustar\x0000"), 257);
    header.set(bytesOf(octal(header.reduce((sum, byte) => sum + byte), 7)), 148);
    return [header, data, new Uint8Array(-data.length & 511)];
  });
  return new Uint8Array(gzipSync(concatenate([...blocks, new Uint8Array(1024)])));
}

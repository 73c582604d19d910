import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";

/** One entry of a zip, with the oddities that real and hostile writers produce. */
export interface OddEntry {
  name: string;
  content?: string | Uint8Array;
  stored?: boolean;
  descriptor?: "signed" | "bare";
  zip64?: boolean;
  mode?: number;
  /** A different name for the local header. */
  localName?: string;
  /** A false size, for both headers. */
  size?: number;
  /** Whether the central directory leaves it out. */
  hidden?: boolean;
}

function fields(width: 2 | 4 | 8, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(width * values.length);
  values.forEach((value, at) => {
    if (width === 8) bytes.writeBigUInt64LE(BigInt(value), at * 8);
    else bytes.writeUIntLE(value, at * width, width);
  });
  return bytes;
}

/** A zip of exactly these entries. */
export function oddZip(entries: OddEntry[], { comment = "", zip64 = false } = {}): Uint8Array<ArrayBuffer> {
  let body = Buffer.alloc(0), directory = Buffer.alloc(0);
  for (const entry of entries) {
    const content = Buffer.from(entry.content ?? "");
    const packed = entry.stored ? content : deflateRawSync(content);
    const [crc, size] = [crc32(content), entry.size ?? content.length];
    const extra = entry.zip64 ? Buffer.concat([fields(2, 1, 16), fields(8, size, packed.length)]) : Buffer.alloc(0);
    const sizes = entry.zip64 ? fields(4, crc, 0xffffffff, 0xffffffff) : fields(4, crc, packed.length, size);
    const start = fields(2, 45, entry.descriptor ? 8 : 0, entry.stored ? 0 : 8, 0, 33);
    const [name, localName] = [Buffer.from(entry.name), Buffer.from(entry.localName ?? entry.name)];
    const lengths = fields(2, name.length, extra.length, 0, 0, 0, 0, entry.mode ?? 0o100644);
    const central = [
      fields(4, 0x02014b50),
      fields(2, 0x32d),
      start,
      sizes,
      lengths,
      fields(4, body.length),
      name,
      extra,
    ];
    if (!entry.hidden) directory = Buffer.concat([directory, ...central]);
    body = Buffer.concat([
      body,
      fields(4, 0x04034b50),
      start,
      entry.descriptor ? fields(4, 0, 0, 0) : sizes,
      fields(2, localName.length, extra.length),
      localName,
      extra,
      packed,
      ...entry.descriptor === "signed" ? [fields(4, 0x08074b50)] : [],
      ...entry.descriptor ? [fields(4, crc), fields(entry.zip64 ? 8 : 4, packed.length, size)] : [],
    ]);
  }
  const count = entries.filter(({ hidden }) => !hidden).length;
  const wide = [
    ...[fields(4, 0x06064b50), fields(8, 44), fields(2, 45, 45), fields(4, 0, 0)],
    fields(8, count, count, directory.length, body.length),
    ...[fields(4, 0x07064b50, 0), fields(8, body.length + directory.length), fields(4, 1)],
  ];
  const place = zip64 ? fields(4, 0xffffffff, 0xffffffff) : fields(4, directory.length, body.length);
  const end = [
    fields(4, 0x06054b50, 0),
    fields(2, count, count),
    place,
    fields(2, comment.length),
    Buffer.from(comment),
  ];
  return new Uint8Array(Buffer.concat([body, directory, ...zip64 ? wide : [], ...end]));
}

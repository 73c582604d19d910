import { KraitError } from "../../../diagnostic/error.ts";
import { onFile } from "../../files.ts";

/** An entry that was inflated while its zip arrived. Its content has the size and the CRC of its local header. */
export interface InflatedEntry {
  /** Where its local header starts. */
  readonly start: number;
  /** The file with its content, which is executable. */
  readonly path: string;
  /** The part of the zip that was not saved. */
  readonly gap: { readonly start: number; readonly end: number };
}

/** Random access to a zip's bytes: in memory, on disk, or by range requests. */
export interface ZipSource {
  /** The length of the whole zip. */
  readonly size: number;
  /** The entries that can be streamed and extracted, but not read. */
  readonly inflated?: readonly InflatedEntry[];
  /** The bytes from `start` up to, but not including, `end`. They may be put into `spare`, if that has room. */
  read(start: number, end: number, spare?: Uint8Array): Uint8Array | Promise<Uint8Array>;
}

/** A zip that is in memory. */
export function zipInMemory(bytes: Uint8Array): ZipSource {
  return { size: bytes.length, read: (start, end) => bytes.subarray(start, end) };
}

/** A zip on disk, open until it is disposed of. */
export interface ZipFile extends ZipSource, Disposable {
  read(start: number, end: number, spare?: Uint8Array): Uint8Array;
}

/** Opens a zip on disk. A read of what `inflated` has left out throws. */
export function openZipFile(path: string, inflated: readonly InflatedEntry[] = []): ZipFile {
  const file = onFile("read", path, () => Deno.openSync(path));
  const read = (start: number, end: number, spare?: Uint8Array) => {
    if (inflated.some(({ gap }) => start < gap.end && gap.start < end)) {
      throw new KraitError("A part of the archive is needed that was not saved");
    }
    const bytes = spare && spare.length >= end - start ? spare.subarray(0, end - start) : new Uint8Array(end - start);
    file.seekSync(start, Deno.SeekMode.Start);
    let filled = 0;
    while (filled < bytes.length) {
      const count = file.readSync(bytes.subarray(filled));
      if (!count) break;
      filled += count;
    }
    return bytes.subarray(0, filled);
  };
  return {
    size: file.statSync().size,
    inflated,
    read: (start, end, spare) => onFile("read", path, () => read(start, end, spare)),
    [Symbol.dispose]: () => file.close(),
  };
}

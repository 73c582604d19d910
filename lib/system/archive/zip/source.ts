import { onFile } from "../../files.ts";

/** Random access to a zip's bytes: in memory, on disk, or by range requests. */
export interface ZipSource {
  /** The length of the whole zip. */
  readonly size: number;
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

/** Opens a zip on disk. */
export function openZipFile(path: string): ZipFile {
  const file = onFile("read", path, () => Deno.openSync(path));
  const read = (start: number, end: number, spare?: Uint8Array) => {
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
    read: (start, end, spare) => onFile("read", path, () => read(start, end, spare)),
    [Symbol.dispose]: () => file.close(),
  };
}

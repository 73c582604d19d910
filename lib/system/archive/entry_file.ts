import { onFile } from "../files.ts";

/** Opens the file that an entry's content goes to. */
export function createEntryFile(path: string, executable: boolean): Deno.FsFile {
  const options = { write: true, create: true, truncate: true, mode: executable ? 0o777 : 0o666 };
  return onFile("write", path, () => Deno.openSync(path, options));
}

/** Writes every byte to the open file at `path`. */
export function writeAll(file: Deno.FsFile, bytes: Uint8Array, path: string): void {
  onFile("write", path, () => {
    for (let written = 0; written < bytes.length;) written += file.writeSync(bytes.subarray(written));
  });
}

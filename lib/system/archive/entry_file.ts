import { ignoringFailure } from "../../diagnostic/error.ts";
import { onFile, permissionsOfNew } from "../files.ts";
import { rename } from "../rename.ts";

/** Opens the file that an entry's content goes to. */
export function createEntryFile(path: string, executable: boolean): Deno.FsFile {
  const options = { write: true, create: true, truncate: true, mode: executable ? 0o777 : 0o666 };
  return onFile("write", path, () => Deno.openSync(path, options));
}

/** Moves a file that was created as executable to its entry's place, and gives it the entry's mode. */
export function moveEntryFile(from: string, path: string, executable: boolean): void {
  // Some file systems have no permissions.
  if (!executable) ignoringFailure(() => Deno.chmodSync(from, (permissionsOfNew(from) ?? 0o666) & 0o666));
  onFile("write", path, () => rename(from, path));
}

/** Writes every byte to the open file at `path`. */
export function writeAll(file: Deno.FsFile, bytes: Uint8Array, path: string): void {
  onFile("write", path, () => {
    for (let written = 0; written < bytes.length;) written += file.writeSync(bytes.subarray(written));
  });
}

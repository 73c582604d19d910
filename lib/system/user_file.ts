import { ignoringFailure } from "../diagnostic/error.ts";
import { writeAll } from "./archive/entry_file.ts";
import {
  lstatIfExists,
  onFile,
  realPath,
  statIfExists,
  temporarySibling,
  writeAtomic,
  type WriteOptions,
} from "./files.ts";
import { rename } from "./rename.ts";

/**
 * Writes a file that is the user's, such as `pyproject.toml` or a lock, and keeps its owner, its mode and its links. It
 * is replaced in one step where a new file can be just like it. Otherwise it is written in place: if it has hard links,
 * is a mount point or a device, or has an owner that this process cannot give away.
 */
export function writeUserFile(path: string, content: string | Uint8Array, options: WriteOptions = {}): void {
  const old = statIfExists(path);
  // A link that leads nowhere yet is written through.
  if (!old && !lstatIfExists(path)) return writeAtomic(path, content, options);
  if (old?.isFile && (old.nlink ?? 1) === 1 && replaceAlike(realPath(path), content, { ...options, old })) return;
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  onFile("write", path, () => {
    using file = Deno.openSync(path, { write: true, create: true, mode: options.mode });
    const size = old?.isFile ? old.size : 0;
    // The file grows first and is cut last, so that a full disk leaves the old text whole.
    if (size > 0 && bytes.length > size) {
      file.seekSync(size, Deno.SeekMode.Start);
      try {
        writeAll(file, bytes.subarray(size), path);
      } catch (error) {
        file.truncateSync(size);
        throw error;
      }
      file.seekSync(0, Deno.SeekMode.Start);
    }
    writeAll(file, bytes, path);
    if (!old?.isFile) return;
    file.truncateSync(bytes.length);
    if (options.durable) file.syncDataSync();
  });
}

/** Renames a new file with the same owner and mode over an old one; false if that cannot be done. */
function replaceAlike(
  path: string,
  content: string | Uint8Array,
  { old, ...options }: WriteOptions & { readonly old: Deno.FileInfo },
): boolean {
  const temporary = temporarySibling(path);
  const mode = options.mode ?? old.mode ?? undefined;
  try {
    writeAtomic(temporary, content, { ...options, mode });
    const made = statIfExists(temporary)!;
    if (made.uid !== old.uid || made.gid !== old.gid) Deno.chownSync(temporary, old.uid, old.gid);
    if (Deno.build.os !== "windows" && mode !== undefined) Deno.chmodSync(temporary, mode & 0o7777);
    rename(temporary, path);
    return true;
  } catch {
    // Writing in place either works, or reports the cause with the file's own name.
    ignoringFailure(() => Deno.removeSync(temporary));
    return false;
  }
}

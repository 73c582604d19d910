/**
 * `system/` is the operating system: files, locks, processes, HTTP and archives. Start here with files, whose errors
 * name the path; then `process.ts`, `http/client.ts` and `archive/extract.ts`.
 *
 * @module
 */
import { ignoringFailure, KraitError, messageOf, unlessFaulty } from "../diagnostic/error.ts";
import { statTarget, tryStat } from "./file_state.ts";
import { noteNames, notePath } from "./observation.ts";
import { basename, dirname, join } from "./path.ts";
import { rename } from "./rename.ts";

const HINTS: Readonly<Record<string, string>> = {
  ENOSPC: "The disk is full: free some space (`krait cache prune` may help) and try again",
  EDQUOT: "Your disk quota is used up: free some space (`krait cache prune` may help) and try again",
  EROFS: "The file system is read-only: choose a folder that can be written to",
  EACCES: "Check the owner and the permissions of that path and of the folders above it",
  EPERM: Deno.build.os === "windows"
    ? "Close any program that is using it, such as a running Python or an editor, or else check its permissions"
    : "Check the owner and the permissions of that path and of the folders above it",
  EMFILE: "Too many files are open: raise the limit with `ulimit -n`",
  EISDIR: "That path is a folder, but a file is needed",
  EBUSY: "Another program is using it: close that program and try again",
  ENOTDIR: "A part of that path is a file, but a folder is needed",
};

/** The `errno` name of a failed system call, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Whether a system call failed because its path does not exist, or is one that Windows does not allow, as `dist/*` is. */
export function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory ||
    errorCode(error) === "ENOENT";
}

/** What {@link fileError} gives when the path, or a folder on the way to it, does not exist. */
export class MissingFileError extends KraitError {}

/** Turns a failed system call into "Failed to `action` `path`", with the cause and a next step. */
export function fileError(action: string, path: string, cause: unknown): KraitError {
  if (cause instanceof KraitError) return cause;
  const hint = cause instanceof Deno.errors.NotCapable
    ? "Deno's permissions forbid this: grant the one that is named above, or all of them with `-A`"
    : HINTS[errorCode(cause) ?? ""];
  // Deno appends the call and the path, which the message already has.
  const reason = messageOf(cause).replace(/(\(os error \d+\)).*/s, "$1");
  const Failure = cause instanceof Deno.errors.NotFound ? MissingFileError : KraitError;
  return new Failure(`Failed to ${action} \`${path}\`: ${reason}`, { hints: hint ? [hint] : [] });
}

/** Runs synchronous work on `path`, and reports its failure through {@link fileError}. */
export function onFile<T>(action: string, path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw fileError(action, path, error);
  }
}

function unlessMissing<T>(action: string, path: string, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw fileError(action, path, error);
  }
}

/** A file's bytes; an error if it does not exist. */
export function readBytes(path: string): Uint8Array<ArrayBuffer> {
  notePath(path);
  return onFile("read", path, () => Deno.readFileSync(path));
}

/** A file's bytes, or `undefined` if it does not exist. */
export function readBytesIfExists(path: string): Uint8Array<ArrayBuffer> | undefined {
  notePath(path);
  return unlessMissing("read", path, () => Deno.readFileSync(path));
}

/** The text of a UTF-8 file that a program wrote, or `undefined`. Files that people save go through text.ts. */
export function readIfExists(path: string): string | undefined {
  notePath(path);
  return unlessMissing("read", path, () => Deno.readTextFileSync(path));
}

/** What `path` leads to, or `undefined` if nothing. */
export function statIfExists(path: string): Deno.FileInfo | undefined {
  notePath(path);
  return unlessMissing("inspect", path, () => statTarget(path));
}

/** Like {@link statIfExists}, but describes a link itself. */
export function lstatIfExists(path: string): Deno.FileInfo | undefined {
  notePath(path);
  return unlessMissing("inspect", path, () => Deno.lstatSync(path));
}

/** Like {@link statIfExists}, for searches: a path that may not be looked at counts as absent. */
export function statIfVisible(path: string): Deno.FileInfo | undefined {
  const info = tryStat(path);
  notePath(path, "entry", () => info);
  return info;
}

/** `path` with its links resolved, or unchanged where that cannot be done. */
export function realPath(path: string): string {
  return ignoringFailure(() => Deno.realPathSync(path)) ?? path;
}

/** Whether two paths are files, not links, with the same content. */
export function haveSameBytes(left: string, right: string): boolean {
  const [one, other] = [lstatIfExists(left), lstatIfExists(right)];
  if (!one?.isFile || !other?.isFile || one.size !== other.size) return false;
  const bytes = readBytes(right);
  return readBytes(left).every((byte, at) => byte === bytes[at]);
}

/** A folder's entries, sorted by name; none if it does not exist. */
export function listDirectory(path: string): Deno.DirEntry[] {
  const entries = unlessMissing("list", path, () => [...Deno.readDirSync(path)]) ?? [];
  noteNames(path, entries);
  return entries.sort((left, right) => left.name < right.name ? -1 : 1);
}

/** Creates a folder and those above it, unless they exist. */
export function makeDirectory(path: string): void {
  onFile("create the folder", path, () => Deno.mkdirSync(path, { recursive: true }));
}

/** Makes a symbolic link to a file, or throws the system's error. */
export function makeSymbolicLink(target: string, path: string): void {
  Deno.symlinkSync(target, path, { type: "file" });
  // Wine reports success and makes nothing.
  if (Deno.build.os === "windows" && !lstatIfExists(path)) throw new Error("Symbolic links are not supported here");
}

/** What the umask leaves of `0o777`, by a folder or a program that was just made. `Deno.umask` would disturb other threads. */
export function permissionsOfNew(folder: string): number | undefined {
  return Deno.build.os === "windows" ? undefined : onFile("read", folder, () => Deno.statSync(folder)).mode! & 0o777;
}

/** Removes a file, a link or a whole folder, if it exists. */
export function removeTree(path: string): void {
  unlessMissing("remove", path, () => Deno.removeSync(path, { recursive: true }));
}

/** An unused, hidden name beside `path`, from which a rename to `path` is atomic. */
export function temporarySibling(path: string): string {
  return join(dirname(path), `.${basename(path).slice(0, 60)}.${Deno.pid}-${Math.random().toString(36).slice(2)}.tmp`);
}

/** How {@link writeAtomic} writes. */
export interface WriteOptions {
  /** The permissions of the file; by default those of the file that it replaces. */
  readonly mode?: number;
  /** Whether the bytes must reach the disk first, so that a power cut cannot leave an empty file. */
  readonly durable?: boolean;
}

/** Replaces a file so that readers see the old content or the new, never a part. For the user's own, see `user_file.ts`. */
export function writeAtomic(path: string, content: string | Uint8Array, options: WriteOptions = {}): void {
  const target = realPath(path);
  const temporary = temporarySibling(target);
  try {
    const mode = options.mode ?? statIfExists(target)?.mode ?? undefined;
    const write = () =>
      Deno.writeFileSync(temporary, typeof content === "string" ? new TextEncoder().encode(content) : content, {
        mode: mode === undefined ? undefined : mode & 0o777,
      });
    try {
      write();
    } catch (error) {
      if (!isMissing(error)) throw error;
      makeDirectory(dirname(target));
      write();
    }
    if (options.durable) flush(temporary);
    rename(temporary, target);
  } catch (error) {
    // It was never created.
    ignoringFailure(() => Deno.removeSync(temporary));
    throw fileError("write", path, error);
  }
}

/** Writes a record that only saves time later, so that failing to, as in a read-only cache, is no error. */
export function writeJsonIfPossible(path: string, value: unknown): void {
  unlessFaulty(() => writeAtomic(path, JSON.stringify(value)));
}

function flush(path: string): void {
  // Windows flushes only files that are open for writing.
  using file = Deno.openSync(path, { read: true, write: Deno.build.os === "windows" });
  file.syncDataSync();
}

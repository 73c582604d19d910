import type { Reporter } from "../diagnostic/reporter.ts";
import { errorCode, fileError, makeDirectory, statIfExists } from "./files.ts";
import { dirname } from "./path.ts";

/** How to wait for a lock. */
export interface FileLockOptions {
  /** Whether other shared holders may have it at the same time. */
  readonly shared?: boolean;
  /** Ends the wait. */
  readonly signal?: AbortSignal;
  /** Is told when the wait gets long. */
  readonly reporter?: Reporter;
}

const LONGEST_PAUSE_MS = 50;
const QUIET_WAIT_MS = 3000;
/** What network and container file systems answer when they have no locks, or none for a reader. */
const UNSUPPORTED = /os error (9|37|38|45|95)\)|not supported|unsupported/i;

function openLockFile(path: string): Deno.FsFile {
  const open = () => Deno.openSync(path, { read: true, write: true, create: true, mode: 0o666 });
  try {
    return open();
  } catch (error) {
    // Another user's lock file, one on a read-only disk, or a folder, can still be locked.
    if (["EACCES", "EROFS", "EISDIR"].includes(errorCode(error) ?? "") && statIfExists(path)) {
      return Deno.openSync(path);
    }
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    makeDirectory(dirname(path));
    return open();
  }
}

/** Takes the lock if it is free, and returns the file whose closing releases it. */
export function tryFileLock(path: string, { shared = false }: FileLockOptions = {}): Deno.FsFile | undefined {
  let file: Deno.FsFile | undefined;
  try {
    file = openLockFile(path);
    // The last holder may have removed the file, and a lock on a removed file excludes nobody.
    if (file.tryLockSync(!shared) && file.statSync().ino === statIfExists(path)?.ino) return file;
  } catch (error) {
    if (file && UNSUPPORTED.test(String(error))) return file;
    file?.close();
    throw fileError("lock", path, error);
  }
  file.close();
  return undefined;
}

/** Waits for the lock, and returns the file whose closing releases it. It also ends with the process. */
export async function acquireFileLock(path: string, options: FileLockOptions = {}): Promise<Deno.FsFile> {
  let waited = 0;
  // Polling, because a blocked `lock()` call cannot be aborted.
  for (let pause = 1;; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    options.signal?.throwIfAborted();
    const file = tryFileLock(path, options);
    if (file) return file;
    if (waited < QUIET_WAIT_MS && waited + pause >= QUIET_WAIT_MS) {
      options.reporter?.({ type: "status", message: `Waiting for another process to release \`${path}\`` });
    }
    waited += pause;
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/** Runs `work` while holding the lock file at `path`, against other processes and this one. It is not re-entrant. */
export async function withFileLock<T>(
  path: string,
  work: () => T | Promise<T>,
  options: FileLockOptions = {},
): Promise<T> {
  using _lock = await acquireFileLock(path, options);
  return await work();
}

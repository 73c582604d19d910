import { ignoringFailure, KraitError } from "../diagnostic/error.ts";
import { acquireFileLock, type FileLockOptions, tryFileLock } from "../system/file_lock.ts";
import { listDirectory, makeDirectory, onFile, removeTree, statIfVisible } from "../system/files.ts";
import { join } from "../system/path.ts";
import { HOST_OS } from "../system/platform.ts";
import { rename } from "../system/rename.ts";
import { contentOf } from "./pyvenv.ts";

/**
 * Where, within an environment's folder, the old content waits while the new is made; that must happen in place, since
 * scripts and builds name the folder. In it, `whole` has all of the old environment, and `part` has the entries that
 * are on their way in or out.
 */
const PREVIOUS = ".krait-previous";

/** Keeps an environment that is being replaced. Unless {@link commit} is called first, disposing puts it back. */
export class Replacement implements Disposable {
  #held?: { readonly root: string; readonly lock: Deno.FsFile };

  /** Empties the environment at `root`, whose lock the caller holds. */
  setAside(root: string): void {
    const lock = tryFileLock(join(root, PREVIOUS, ".lock"));
    // Otherwise the old one is aside already, and what is here is another process's new one.
    if (!lock) return clearEnvironment(root);
    try {
      putBack(root);
      const part = join(root, PREVIOUS, "part");
      makeDirectory(part);
      for (const name of ownContent(root)) move(join(root, name), join(part, name));
      move(part, join(root, PREVIOUS, "whole"));
      this.#held = { root, lock };
    } catch (error) {
      lock.close();
      if (!(error instanceof KraitError)) throw error;
      // A folder from a lower layer of a container's image can be removed, but not renamed.
      restore(root);
      // On Windows the cause is a program that runs from it, and a removal would stop half way.
      if (HOST_OS === "windows") throw error;
      clearEnvironment(root);
    }
  }

  /** Lets the old environment go. */
  commit(): void {
    this.#finish((root) => {
      move(join(root, PREVIOUS, "whole"), join(root, PREVIOUS, "gone"));
      restore(root);
    });
  }

  /** Puts the old environment back, unless it has been let go. */
  [Symbol.dispose](): void {
    this.#finish(restore);
  }

  #finish(work: (root: string) => void): void {
    const held = this.#held;
    this.#held = undefined;
    if (held) release(held, work);
  }
}

/** Waits for a replacement that is under way, and undoes one that was killed. */
export async function settleReplacement(root: string, options: FileLockOptions): Promise<void> {
  if (!statIfVisible(join(root, PREVIOUS))) return;
  release({ root, lock: await acquireFileLock(join(root, PREVIOUS, ".lock"), options) }, restore);
}

function release({ root, lock }: { root: string; lock: Deno.FsFile }, lastWork: (root: string) => void): void {
  try {
    lastWork(root);
  } finally {
    lock.close();
  }
  // On some of Windows' file systems the lock's file stays until it is closed, and so does its folder.
  ignoringFailure(() => Deno.removeSync(join(root, PREVIOUS)));
}

function restore(root: string): void {
  putBack(root);
  // Windows cannot remove a program that is running; a later command will.
  ignoringFailure(() => removeTree(join(root, PREVIOUS)));
}

function putBack(root: string): void {
  const [whole, part] = [join(root, PREVIOUS, "whole"), join(root, PREVIOUS, "part")];
  if (statIfVisible(whole)) {
    clearEnvironment(root);
    move(whole, part);
  }
  for (const { name } of listDirectory(part)) move(join(part, name), join(root, name));
}

function ownContent(root: string): string[] {
  return contentOf(root).filter((name) => name !== PREVIOUS);
}

/**
 * Empties an environment but keeps its folder, which may be a link or a mount point.
 * The executables go first and `pyvenv.cfg` last, so that an interrupted removal leaves a plainly broken environment.
 */
export function clearEnvironment(root: string, names = ownContent(root)): void {
  const rank = (name: string) => name === "bin" || name === "Scripts" ? 0 : name === "pyvenv.cfg" ? 2 : 1;
  for (const name of names.toSorted((left, right) => rank(left) - rank(right))) removeTree(join(root, name));
}

function move(from: string, to: string): void {
  onFile("move", from, () => rename(from, to));
}

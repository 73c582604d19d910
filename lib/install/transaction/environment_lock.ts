import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { acquireFileLock, tryFileLock } from "../../system/file_lock.ts";
import { statIfVisible } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { rollBackInterrupted, TRANSACTION_FOLDER } from "./transaction.ts";

/** The file that an installer holds while it changes an environment. In a virtual one, uv locks the same file. */
export function environmentLockPath({ kind, root, scheme }: PythonEnvironment): string {
  return kind === "system" ? join(scheme.purelib, ".krait-lock") : join(root, ".lock");
}

/** Waits until no other process changes an environment, and undoes any change that was interrupted. */
export async function lockEnvironment(
  environment: PythonEnvironment,
  { reporter, signal }: { reporter: Reporter; signal?: AbortSignal },
): Promise<Disposable> {
  const lock = await acquireFileLock(environmentLockPath(environment), { reporter, signal });
  try {
    if (wasInterrupted(environment) && rollBackInterrupted(environment.scheme.purelib)) {
      reporter({ type: "warning", message: `Undid an interrupted change to the environment at: ${environment.root}` });
    }
    return lock;
  } catch (error) {
    lock.close();
    throw error;
  }
}

/** Undoes an interrupted change for a command that only reads or runs, unless that change is still under way. */
export function repairIfIdle(environment: PythonEnvironment): void {
  if (!wasInterrupted(environment)) return;
  try {
    using lock = tryFileLock(environmentLockPath(environment));
    if (lock) rollBackInterrupted(environment.scheme.purelib);
  } catch (cause) {
    throw new KraitError(`Failed to undo an interrupted change to the environment at \`${environment.root}\``, {
      cause,
      hints: ["Run the command again as a user who may write to the environment"],
    });
  }
}

function wasInterrupted({ scheme }: PythonEnvironment): boolean {
  return statIfVisible(join(scheme.purelib, TRANSACTION_FOLDER)) !== undefined;
}

import { KraitError } from "../diagnostic/error.ts";
import { StaleLockError } from "../diagnostic/stale_lock.ts";
import { findMember } from "../lock/lookup.ts";
import type { Lock } from "../lock/model.ts";
import { parseLock } from "../lock/read.ts";
import type { Workspace } from "../project/workspace.ts";
import type { Interpreter } from "../python/interpreter.ts";
import { loadModule } from "../system/load_module.ts";
import { displayPath } from "../system/platform.ts";
import { readTextFileIfExists } from "../system/text.ts";
import type { Session } from "./session.ts";

/**
 * What may happen to the lock file: it is brought up to date (`write`), left alone whatever the result (`dry-run`),
 * required to be up to date (`locked`), or used as it is (`frozen`).
 */
export type LockMode = "write" | "dry-run" | "locked" | "frozen";

/** What to lock, and how. */
export interface LockOptions {
  /** The workspace or script. */
  readonly workspace: Workspace;
  /** The Python that builds source distributions. Unless given, the project's is found if one is needed. */
  readonly interpreter?: Interpreter;
  /** Default: `write`. */
  readonly mode?: LockMode;
  /** How the user asked for `locked` or `frozen`, for errors. Default: the flag of that name. */
  readonly flag?: string;
  /** Whether to resolve again even if the lock is up to date, keeping its versions. */
  readonly force?: boolean;
}

/** What locking came to. */
export interface LockResult {
  /** The lock that satisfies the workspace. */
  readonly lock: Lock;
  /** The lock that was on disk, if there was a readable one. */
  readonly previous?: Lock;
  /** Whether the file was, or in a dry run would be, written. */
  readonly changed: boolean;
}

const UPDATE_HINT = "To update the lockfile, run `krait lock`.";

/** The lock at `path`, or `undefined` if there is no such file. Errors name it as seen from `cwd`. */
export function readLockFile(path: string, cwd?: string): Lock | undefined {
  const text = readTextFileIfExists(path);
  return text === undefined ? undefined : parseLock(text, cwd === undefined ? path : displayPath(path, cwd));
}

/** The error for a lock that must exist, since `flag` was given, and does not. */
export function missingLockError(file: string, flag: string): KraitError {
  return new KraitError(
    `Unable to find lockfile at \`${file}\`, but \`${flag}\` was provided. ` +
      "To create a lockfile, run `krait lock` or `krait sync` without the flag.",
  );
}

/** Gives a lock that satisfies a workspace: the one on disk if it still does, or else a new one that is close to it. */
export async function lockProject(session: Session, options: LockOptions): Promise<LockResult> {
  const { workspace, mode = "write", flag = `--${mode}` } = options;
  const file = displayPath(workspace.lockPath, session.cwd);
  const text = readTextFileIfExists(workspace.lockPath);
  if (text === undefined && (mode === "locked" || mode === "frozen")) throw missingLockError(file, flag);
  const refuse = (detail: string, hints: readonly string[], exitCode: 1 | 2) =>
    new StaleLockError(`The lockfile at \`${file}\` needs to be updated, but \`${flag}\` was provided${detail}.`, {
      hints: [...hints, UPDATE_HINT],
      exitCode,
    });
  if (mode === "frozen") {
    const lock = parseLock(text!, file);
    const missing = [...workspace.members.keys()].find((name) => !findMember(lock, name));
    if (missing) throw refuse(`: Missing workspace member \`${missing}\``, [], 2);
    return { lock, previous: lock, changed: false };
  }
  const outdated = mode === "locked"
    ? (reason: string) => refuse("", [`It is out of date due to ${reason}.`], 1)
    : undefined;
  const { updateLock } = await loadModule<typeof import("./lock_update.ts")>(import.meta.resolve("./lock_update.ts"));
  return await updateLock(session, options, { text, file, outdated });
}

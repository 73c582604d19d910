import { KraitError } from "../../diagnostic/error.ts";
import { StaleLockError } from "../../diagnostic/stale_lock.ts";
import { findMember } from "../../lock/lookup.ts";
import type { Lock } from "../../lock/model.ts";
import { parseLock } from "../../lock/read/parse_lock.ts";
import { withVariableValues } from "../../project/url_variables.ts";
import type { Session } from "../../session/session.ts";
import { displayPath } from "../../system/platform.ts";
import { readTextFileIfExists } from "../../system/text.ts";
import type { LockOptions, LockResult } from "./options.ts";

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
  const { workspace, mode = "write", flag = `--${mode}`, neededBy } = options;
  const file = displayPath(workspace.lockPath, session.cwd);
  const stored = readTextFileIfExists(workspace.lockPath);
  const text = stored && withVariableValues(stored, workspace);
  if (text === undefined && neededBy) {
    throw new KraitError(`Unable to find lockfile at \`${file}\`, which ${neededBy} needs`, {
      hints: ["To create a lockfile, run `krait lock`."],
    });
  }
  const demand = neededBy ? `${neededBy} takes it as it is` : `\`${flag}\` was provided`;
  if (text === undefined && (mode === "locked" || mode === "frozen")) throw missingLockError(file, flag);
  const refuse = (detail: string, hints: readonly string[], exitCode: 1 | 2) =>
    new StaleLockError(`The lockfile at \`${file}\` needs to be updated, but ${demand}${detail}.`, {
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
  const { updateLock } = await import("./update.ts");
  return await updateLock(session, options, { text, file, outdated });
}

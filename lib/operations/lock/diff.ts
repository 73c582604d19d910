import { KraitError } from "../../diagnostic/error.ts";
import { diffPackages, type LockChange } from "../../lock/diff/package_changes.ts";
import type { Lock } from "../../lock/model.ts";
import { parseLock } from "../../lock/read/parse_lock.ts";
import type { Workspace } from "../../project/workspace.ts";
import { relativePath, resolvePath } from "../../requirement/portable_path.ts";
import type { SessionBase } from "../../session/base.ts";
import { statIfVisible } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import { capture } from "../../system/process.ts";
import { missingLockError, readLockFile } from "./lock.ts";

/** Which locks to compare. */
export interface LockDiffOptions {
  /** The workspace or script whose lock is the newer one. */
  readonly workspace: Workspace;
  /** The older one: a file, or else a git revision, at which the workspace's lock is read. */
  readonly base: string;
}

/** How a workspace's lock differs from another. Nothing is resolved or changed. */
export async function diffLock(session: SessionBase, { workspace, base }: LockDiffOptions): Promise<LockChange[]> {
  const { cwd } = session;
  const current = readLockFile(workspace.lockPath, cwd);
  if (!current) throw missingLockError(displayPath(workspace.lockPath, cwd), "--diff");
  const path = resolvePath(cwd, base);
  const old = statIfVisible(path)?.isDirectory === false
    ? otherLock(path, cwd)
    : await lockAt(session, workspace, base);
  return diffPackages(old?.packages ?? [], current.packages);
}

/** The usual advice, to delete a lock that does not parse, is wrong for a file that may be no lock at all. */
function otherLock(path: string, cwd: string): Lock | undefined {
  try {
    return readLockFile(path, cwd);
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    throw new KraitError(error.message, { cause: error.cause, hints: ["`--diff` takes a lock, or a git revision"] });
  }
}

/** The workspace's lock at a git revision; `undefined` if it had none then. */
async function lockAt(
  { env, signal }: SessionBase,
  { root, lockPath }: Workspace,
  revision: string,
): Promise<Lock | undefined> {
  const git = (...args: string[]) => capture("git", args, { cwd: root, env, signal });
  const commit = await git("rev-parse", "--quiet", "--verify", "--end-of-options", `${revision}^{commit}`);
  if (!commit.success) {
    throw new KraitError(`\`${revision}\` is neither a file nor a git revision`, {
      cause: commit.stderr.trim() ? new KraitError(commit.stderr.trim()) : undefined,
      hints: ["Give the path of another lock, or a branch, tag or commit. In a shallow clone, fetch it first"],
    });
  }
  const name = relativePath(root, lockPath);
  const object = `${commit.stdout.trim()}:./${name}`;
  if (!(await git("rev-parse", "--quiet", "--verify", object)).success) return undefined;
  const shown = await git("cat-file", "blob", object);
  if (shown.success) return parseLock(shown.stdout, `${revision}:${name}`);
  throw new KraitError(`Failed to read \`${name}\` at \`${revision}\``, { cause: new KraitError(shown.stderr.trim()) });
}

import type { Lock } from "../../lock/model.ts";
import type { Session } from "../../session/session.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import { lockProject } from "../lock/lock.ts";
import type { LockOptions } from "../lock/options.ts";
import type { SyncOptions, SyncResult } from "./options.ts";

/**
 * The lock to install from, brought up to date as far as the options allow. A script that has no lock is given none.
 * This needs no environment, and an interpreter is looked for only if none is given and a resolution needs one.
 */
export async function obtainLock(
  session: Session,
  { workspace, interpreter }: Pick<LockOptions, "workspace" | "interpreter">,
  options: SyncOptions,
): Promise<Pick<SyncResult, "lock" | "lockAction"> & { readonly previous?: Lock }> {
  if (options.lock) return { lock: options.lock, lockAction: "use", previous: options.previousLock };
  const mode = options.frozen ? "frozen" : options.locked ? "locked" : options.dryRun ? "dry-run" : "write";
  const existed = statIfExists(workspace.lockPath) !== undefined;
  if (workspace.script && !existed && !options.frozen && !options.locked) return {};
  const { lock, previous, changed } = await lockProject(session, {
    workspace,
    interpreter,
    mode,
    flag: options.lockFlag,
  });
  const lockAction = options.frozen ? "use" : !changed ? "check" : existed ? "update" : "create";
  if (options.dryRun && lockAction !== "use") {
    const verb = lockAction === "check" ? "Found up-to-date" : `Would ${lockAction}`;
    const message = `${verb} lockfile at: ${displayPath(workspace.lockPath, session.cwd)}`;
    session.reporter({ type: "status", message });
  }
  return { lock, lockAction, previous };
}

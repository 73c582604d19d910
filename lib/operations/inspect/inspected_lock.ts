import type { Lock } from "../../lock/model.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import type { WorkspaceOptions } from "../../session/workspace/open_workspace.ts";
import { statIfExists } from "../../system/files.ts";
import { lockProject } from "../lock/lock.ts";

/** Which lock to look at. By default it is first brought up to date. */
export interface InspectOptions extends WorkspaceOptions {
  /** Use the lock as it is. */
  readonly frozen?: boolean;
  /** Fail if the lock is out of date. */
  readonly locked?: boolean;
  /** Bring it up to date without writing it. */
  readonly dryRun?: boolean;
}

/** A lock, and what it is the lock of. */
export interface Inspected {
  /** The given session, with a script's own settings. */
  readonly session: Session;
  readonly workspace: Workspace;
  readonly lock: Lock;
  /** The project's Python, where it was asked for. */
  readonly interpreter?: Interpreter;
}

/** The lock of a project or a script. A script that has no lock is resolved without getting one. */
export async function lockToInspect(
  given: Session,
  options: InspectOptions & { readonly needsInterpreter?: boolean },
): Promise<Inspected> {
  const { frozen, locked, script, package: member } = options;
  const { session, workspace } = openWorkspaceSession(given, { script, package: member, skipMissingMembers: frozen });
  const interpreter = options.needsInterpreter ? await findProjectInterpreter(session, workspace) : undefined;
  const isLockless = workspace.script && !statIfExists(workspace.lockPath);
  const mode = frozen ? "frozen" : locked ? "locked" : isLockless || options.dryRun ? "dry-run" : "write";
  const { lock } = await lockProject(session, { workspace, interpreter, mode });
  return { session, workspace, lock, interpreter };
}

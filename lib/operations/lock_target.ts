import type { DiscoveryOptions } from "../project/discovery.ts";
import type { Workspace } from "../project/workspace.ts";
import type { Session } from "./session.ts";
import { openWorkspace, type TargetOptions } from "./workspace.ts";

/** A workspace or a script, with the session to lock it in. */
export interface LockTarget {
  /** For a script, it also has the settings in the script's `[tool.uv]`. */
  readonly session: Session;
  /** What to lock. */
  readonly workspace: Workspace;
}

/** Reads the workspace or the script that an operation on a lock is about. */
export function openLockTarget(session: Session, options: TargetOptions & DiscoveryOptions = {}): LockTarget {
  const workspace = openWorkspace(session, options);
  const table = workspace.script ? workspace.pyproject.document.table("tool")?.table("uv") : undefined;
  if (!table) return { session, workspace };
  const own = session.withSettingsTable(table, workspace.root);
  // The table may change how sources apply.
  return { session: own, workspace: openWorkspace(own, options) };
}

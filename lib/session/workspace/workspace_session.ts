import type { DiscoveryOptions } from "../../project/discovery.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Session } from "../session.ts";
import { withWorkspaceAccess } from "./access.ts";
import { openWorkspace, type WorkspaceOptions } from "./open_workspace.ts";

/** A workspace or a script, with the session to lock it in. */
export interface WorkspaceSession {
  /** It can reach the workspace's indexes and URLs; for a script, it has the settings in its `[tool.uv]`. */
  readonly session: Session;
  /** What to lock. */
  readonly workspace: Workspace;
}

/** Reads the workspace or the script that an operation on a lock is about. */
export function openWorkspaceSession(
  session: Session,
  options: WorkspaceOptions & DiscoveryOptions = {},
): WorkspaceSession {
  const workspace = openWorkspace(session, options);
  const table = workspace.script ? workspace.pyproject.document.table("tool")?.table("uv") : undefined;
  if (!table) return { session: withWorkspaceAccess(session, workspace), workspace };
  const own = session.withSettingsTable(table, workspace.root);
  // The table may change how sources apply.
  return { session: withWorkspaceAccess(own, workspace), workspace: openWorkspace(own, options) };
}

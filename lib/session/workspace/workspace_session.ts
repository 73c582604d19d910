import type { DiscoveryOptions } from "../../project/discovery.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import { ALLOWED_BUILDS } from "../../project/settings/build_types.ts";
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
  const own = workspace.script ? withScriptSettings(session, workspace.pyproject) : session;
  if (own === session) return { session: withWorkspaceAccess(session, workspace), workspace };
  // The table may change how sources apply.
  return { session: withWorkspaceAccess(own, workspace), workspace: openWorkspace(own, options) };
}

/** A session that has the settings in a script's `[tool.uv]`, and the `allow-builds` in its `[tool.krait]`. */
export function withScriptSettings(session: Session, { document, directory }: Pyproject): Session {
  const tool = document.table("tool");
  const [table, allowed] = [tool?.table("uv"), tool?.table("krait")?.get("allow-builds")];
  const own = table ? session.withSettingsTable(table, directory) : session;
  if (!allowed) return own;
  return own.withSettings({ allowBuilds: ALLOWED_BUILDS.fromToml(allowed, { cwd: session.cwd, directory }) });
}

import type { DiscoveryOptions } from "../../project/discovery.ts";
import { workspaceOfLock } from "../../project/locked_workspace.ts";
import { discoverScript } from "../../project/script.ts";
import type { SourceOptions } from "../../project/sources.ts";
import { discoverWorkspace, findWorkspace, memberNamed, type Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { displayPath } from "../../system/platform.ts";
import type { SessionBase } from "../base.ts";
import { warnOfIgnoredSettings } from "./ignored_settings.ts";

/** Which project or script an operation is about. By default, the project around the session's folder. */
export interface WorkspaceOptions {
  /** A workspace member to take as the current project. */
  readonly package?: Name;
  /** The path of a PEP 723 script, to use in place of a project. */
  readonly script?: string;
  /** Take a script that has no metadata block as one with no dependencies. */
  readonly bareScript?: boolean;
}

/** How a session's settings have `[tool.uv.sources]` applied. */
export function sourceOptionsOf({ settings, env }: SessionBase): SourceOptions {
  return { noSources: settings.noSources, indexes: settings.givenIndexes, variables: env };
}

/** Reads the workspace or the script that an operation is about; an error if there is none. */
export function openWorkspace(session: SessionBase, options: WorkspaceOptions & DiscoveryOptions = {}): Workspace {
  const { script, bareScript, package: member, ...discovery } = options;
  const sources = sourceOptionsOf(session);
  if (script) {
    const workspace = discoverScript(resolvePath(session.cwd, script), sources, bareScript);
    warnOfIgnoredSettings(session, workspace);
    return workspace;
  }
  const [directory, how] = [session.settings.projectDirectory, { ...discovery, ...sources }];
  const frozen = discovery.skipMissingMembers && (findWorkspace(directory, how) ?? workspaceOfLock(directory, sources));
  const workspace = frozen || discoverWorkspace(directory, how);
  for (const { root, pyproject: { uv, path, memberEnvironments } } of workspace.members.values()) {
    if (memberEnvironments !== undefined && root !== workspace.root) {
      const message = `Ignoring \`tool.krait.member-environments\` in \`${displayPath(path, session.cwd)}\`: ` +
        "it belongs in the workspace's root";
      session.reporter({ type: "warning", message });
    }
    if (!uv.devDependencies) continue;
    const message = `The \`tool.uv.dev-dependencies\` field (used in \`${displayPath(path, session.cwd)}\`) ` +
      "is deprecated; use `dependency-groups.dev` instead";
    session.reporter({ type: "warning", message });
  }
  warnOfIgnoredSettings(session, workspace);
  return member ? { ...workspace, current: memberNamed(workspace, member) } : workspace;
}

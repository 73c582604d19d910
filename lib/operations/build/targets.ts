import { KraitError } from "../../diagnostic/error.ts";
import { UnmanagedProjectError } from "../../project/discovery.ts";
import { readPyproject } from "../../project/pyproject.ts";
import { findWorkspace, memberNamed, type Workspace, type WorkspaceMember } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Session } from "../../session/session.ts";
import { sourceOptionsOf } from "../../session/workspace/open_workspace.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";

/** Which projects to build. */
export interface BuildTargetOptions {
  /** A project's folder, or a source distribution to build a wheel from. Default: the session's project folder. */
  readonly source?: string;
  /** One member of the workspace around `source`. */
  readonly package?: Name;
  /** Every member of that workspace that is a package. */
  readonly allPackages?: boolean;
  /** Of the members, only those that differ from the merge base with this git revision. There may be none. */
  readonly affected?: string;
}

/** A folder or a source distribution to build. */
export interface BuildTarget {
  readonly path: string;
  readonly isArchive: boolean;
  /** The member's name, where it was chosen as one. */
  readonly name?: Name;
}

/** What to build, and the folder whose `dist` takes the results. */
export async function findBuildTargets(
  session: Session,
  options: BuildTargetOptions,
): Promise<{ targets: BuildTarget[]; home: string; workspace?: Workspace }> {
  const path = resolvePath(session.cwd, options.source ?? session.settings.projectDirectory);
  const info = statIfExists(path);
  if (!info) throw new KraitError(`Source \`${displayPath(path, session.cwd)}\` does not exist`);
  const ofAll = options.allPackages ? "--all-packages" : options.affected === undefined ? undefined : "--affected";
  const flag = options.package ? "--package" : ofAll;
  if (!info.isDirectory) {
    if (flag) throw new KraitError(`Cannot specify \`${flag}\` when building from a file`);
    return { targets: [{ path, isArchive: true }], home: resolvePath(path, "..") };
  }
  if (!flag) {
    const workspace = workspaceOfProject(session, path);
    return { targets: [{ path, isArchive: false }], home: workspace?.root ?? path, workspace };
  }
  const workspace = findWorkspace(path, sourceOptionsOf(session));
  if (!workspace) throw new KraitError(`\`${flag}\` was provided, but no workspace was found`);
  const members = options.package ? [memberNamed(workspace, options.package)] : [...workspace.members.values()];
  const targets = members.filter(isPackage).map(({ name, root }) => ({ name, path: root, isArchive: false }));
  if (targets.length > 0) {
    return { targets: await onlyAffected(session, { workspace, targets }, options), home: workspace.root, workspace };
  }
  const subject = options.package ? `Package \`${options.package}\` is missing a` : "No member of the workspace has a";
  throw new KraitError(`${subject} \`build-system\``, {
    hints: ['Add this to its pyproject.toml:\n\n[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"'],
  });
}

async function onlyAffected(
  session: Session,
  { workspace, targets }: { workspace: Workspace; targets: BuildTarget[] },
  { affected: base }: BuildTargetOptions,
): Promise<BuildTarget[]> {
  if (base === undefined) return targets;
  const { affectedMembers } = await import("../workspace/affected.ts");
  const names = new Set((await affectedMembers(session, workspace, { base })).map(({ name }) => name));
  const chosen = targets.filter(({ name }) => names.has(name!));
  if (chosen.length === 0) {
    session.reporter({ type: "status", message: `Nothing to build: no package is affected since \`${base}\`` });
  }
  return chosen;
}

function isPackage({ pyproject }: WorkspaceMember): boolean {
  return pyproject.uv.package ?? pyproject.hasBuildSystem;
}

/** A folder that is no project of krait's can still be built. */
function workspaceOfProject(session: Session, directory: string): Workspace | undefined {
  try {
    return readPyproject(directory)?.project && findWorkspace(directory, sourceOptionsOf(session));
  } catch (error) {
    if (!(error instanceof UnmanagedProjectError)) throw error;
  }
}

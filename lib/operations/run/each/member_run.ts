import { KraitError } from "../../../diagnostic/error.ts";
import { assembleSettings } from "../../../project/settings/assemble.ts";
import type { Settings } from "../../../project/settings/settings.ts";
import { findMember } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import { groupNames } from "../../../project/dependency_groups.ts";
import { DEV_GROUP } from "../../../project/dev_group.ts";
import type { Workspace, WorkspaceMember } from "../../../project/workspace.ts";
import type { Name } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { cachedEnvironmentPath } from "../../../session/python/project_python.ts";
import type { Session } from "../../../session/session.ts";
import { dirname, isAbsolute, resolve } from "../../../system/path.ts";
import { HOST_OS, isInside, pathsOf } from "../../../system/platform.ts";
import { searchPath, variable, type Variables } from "../../../system/variables.ts";
import { selectionIn } from "../../lock/package_filter.ts";
import type { SyncOptions } from "../../sync/options.ts";

/** A workspace with a lock that is up to date. */
export interface LockedWorkspace {
  readonly workspace: Workspace;
  readonly lock: Lock;
}

/** What a member's own `[tool.krait]` adds to the root's and the user's. Every task runs from the member's folder. */
export function memberSettings(
  { sources, settings }: Session,
  { current, root }: Workspace,
  member: WorkspaceMember,
): Pick<Settings, "tasks" | "systemPackages"> {
  const table = settings.noConfig ? undefined : member.pyproject.document.table("tool")?.table("krait");
  const shared = (sources.krait ?? []).filter(({ directory }) => {
    const folder = resolvePath(directory, ".");
    return folder === root || folder !== current?.root;
  });
  const krait = [...table ? [{ table, directory: member.root }] : [], ...shared];
  const { tasks, systemPackages } = assembleSettings({ ...sources, krait });
  const moved = [...tasks].map(([name, task]) =>
    [name, { ...task, cwd: resolve(member.root, task.cwd ?? ".") }] as const
  );
  return { tasks: new Map(moved), systemPackages };
}

function namesIn({ workspace, lock }: LockedWorkspace, member: Name): Record<"extras" | "groups", Name[]> {
  const { metadata, optionalDependencies, groupDependencies } = findMember(lock, member)!;
  return {
    extras: [...metadata.providesExtras, ...optionalDependencies.keys()],
    groups: [
      ...metadata.dependencyGroups.keys(),
      ...groupDependencies.keys(),
      ...groupNames(workspace.pyproject),
      DEV_GROUP,
    ],
  };
}

/** Fails if the options name an extra or a group that no member has. */
export function checkNames({ workspace, lock }: LockedWorkspace, options: SyncOptions): void {
  const ofRoot = groupNames(workspace.pyproject);
  const [groups, onlyGroups, noGroups] = [options.groups, options.onlyGroups, options.noGroups]
    .map((names) => names?.filter((name) => !ofRoot.includes(name)));
  selectionIn(lock, workspace, { ...options, groups, onlyGroups, noGroups, packages: [], allPackages: true });
}

/**
 * How to sync an environment that has one member's packages and no others. The extras and groups that the member lacks
 * are left out; `undefined` if that leaves nothing of `--only-group`.
 */
export function memberSync(
  session: Session,
  { workspace, lock }: LockedWorkspace,
  { name, root }: WorkspaceMember,
  options: SyncOptions,
): SyncOptions | undefined {
  const has = namesIn({ workspace, lock }, name);
  const [extras, noExtras] = [options.extras, options.noExtras].map((names) =>
    names?.filter((one) => has.extras.includes(one))
  );
  const [groups, onlyGroups, noGroups] = [options.groups, options.onlyGroups, options.noGroups]
    .map((names) => names?.filter((one) => has.groups.includes(one)));
  if (options.onlyGroups?.length && !onlyGroups?.length) return undefined;
  const hasOwn = workspace.pyproject.memberEnvironments &&
    !isAbsolute(variable(session.env, "UV_PROJECT_ENVIRONMENT") ?? "");
  return {
    ...options,
    ...{ extras, noExtras, groups, onlyGroups, noGroups, workspace, lock },
    packages: [name],
    allPackages: false,
    exact: true,
    active: false,
    environmentPath: hasOwn ? undefined : cachedEnvironmentPath(session, root),
  };
}

/**
 * A member's variables, without the programs of another of the workspace's environments that was active: a `pytest`
 * from there would import every member. Python's output is not held back, since it goes to a pipe.
 */
export function memberVariables(env: Variables, outer: Variables, { root }: Workspace): Variables {
  const active = variable(outer, "VIRTUAL_ENV");
  const isOther = active && isInside(resolve(active), root) && resolve(active) !== env.VIRTUAL_ENV;
  const key = Object.keys(env).find((name) => HOST_OS === "windows" ? name.toUpperCase() === "PATH" : name === "PATH");
  const kept = searchPath(env).filter((folder) => !isOther || dirname(resolve(folder)) !== resolve(active));
  return { PYTHONUNBUFFERED: "1", ...env, ...isOther && key && { [key]: kept.join(pathsOf(HOST_OS).delimiter) } };
}

/** A program that cannot be started is often in the root's `dev` group, which a member gets only on request. */
export function withRootGroupHint(
  error: unknown,
  workspace: Workspace,
  member: WorkspaceMember,
  { groups = [], allGroups }: SyncOptions = {},
): unknown {
  const [ofRoot, own] = [workspace, member].map(({ pyproject }) => groupNames(pyproject).includes(DEV_GROUP));
  if (!(error instanceof KraitError) || !ofRoot || own || allGroups || groups.includes(DEV_GROUP)) return error;
  const hint = "A member has only its own dependencies. To add the root's `dev` group, pass `--group dev`";
  return new KraitError(error.message, { cause: error.cause, hints: [...error.hints, hint] });
}

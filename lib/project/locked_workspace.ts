import { KraitError } from "../diagnostic/error.ts";
import { lockedMembers, rootPackage } from "../lock/lookup.ts";
import { GROUPS_REVISION, type LockedGroupSettings, type LockedPackage } from "../lock/model.ts";
import { parseLock } from "../lock/read/parse_lock.ts";
import { directSource } from "../lock/source.ts";
import type { Name } from "../requirement/name.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import type { DirectorySource } from "../requirement/types.ts";
import { statIfVisible } from "../system/files.ts";
import { readTextFile } from "../system/text.ts";
import type { WorkspaceMember } from "./discovery.ts";
import { parsePyproject, type Pyproject } from "./pyproject.ts";
import type { SourceOptions } from "./sources.ts";
import { type Workspace, workspaceOf } from "./workspace.ts";

/**
 * The workspace that the nearest `uv.lock` describes, for a frozen command where there is no pyproject.toml. Its
 * members have their names, extras and groups, and no requirements: those are the lock's edges.
 */
export function workspaceOfLock(directory: string, options: SourceOptions): Workspace | undefined {
  const start = resolvePath(directory, ".");
  let root = start;
  for (; !statIfVisible(resolvePath(root, "uv.lock")); root = resolvePath(root, "..")) {
    if (resolvePath(root, "..") === root) return undefined;
  }
  const path = resolvePath(root, "uv.lock");
  const lock = parseLock(readTextFile(path), path);
  if (lock.revision < GROUPS_REVISION) {
    throw new KraitError(`There is no \`pyproject.toml\`, and \`${path}\` is too old to record the default groups`, {
      hints: ["Put `pyproject.toml` beside it, or move the lock to the current revision with `krait lock --upgrade`"],
    });
  }
  const members = lockedMembers(lock).map((locked): WorkspaceMember => {
    const source = directSource(locked.source, root) as DirectorySource;
    const pyproject = memberFile(locked, source.path);
    return { name: locked.name, root: source.path, pyproject, source, locked: locked.metadata };
  });
  const pyproject = members.find(({ name }) => name === rootPackage(lock)?.name)?.pyproject ??
    groupsFile(root, lock.manifest, [...lock.manifest.dependencyGroups.keys()]);
  const current = members.filter((member) => `${start}/`.startsWith(member.root.replace(/\/?$/, "/")))
    .sort((left, right) => right.root.length - left.root.length).at(0);
  const layout = { root, pyproject, members: new Map(members.map((member) => [member.name, member])), current };
  const buildConstraints = lock.manifest.buildConstraints.map((constraint) => ({
    ...constraint,
    source: constraint.source && directSource(constraint.source, root),
  }));
  const { requiresPython, conflicts } = lock;
  return { ...workspaceOf(layout, options), requiresPython, conflicts, buildConstraints };
}

function memberFile(locked: LockedPackage, directory: string): Pyproject {
  const { name, version, metadata } = locked;
  const extras = [...metadata.providesExtras, ...locked.optionalDependencies.keys()];
  return {
    ...groupsFile(directory, locked, [...metadata.dependencyGroups.keys(), ...locked.groupDependencies.keys()]),
    project: { name, version, optionalDependencies: new Map(extras.map((extra) => [extra, []])), dynamic: new Set() },
  };
}

function groupsFile(directory: string, settings: LockedGroupSettings, groups: readonly Name[]): Pyproject {
  const empty = parsePyproject("", resolvePath(directory, "pyproject.toml"));
  return {
    ...empty,
    dependencyGroups: new Map(groups.map((group) => [group, []])),
    uv: { ...empty.uv, defaultGroups: settings.defaultGroups, groupPythons: settings.groupPythons ?? new Map() },
  };
}

import { isSourceTree, lockedMembers } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { type LockedNames, select, type Selection, type SelectionOptions } from "../../project/selection.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { PackageFilter } from "../sync/options.ts";

/** Applies the defaults to a choice of members, extras and groups, and checks it against a workspace and its lock. */
export function selectionIn(lock: Lock, workspace: Workspace, options: SelectionOptions = {}): Selection {
  const members = new Map(lockedMembers(lock).map((member) => [member.name, member]));
  const locked: LockedNames = (name) => {
    const member = members.get(name);
    return member && {
      extras: [...member.metadata.providesExtras, ...member.optionalDependencies.keys()],
      groups: [...member.metadata.dependencyGroups.keys(), ...member.groupDependencies.keys()],
    };
  };
  return select(workspace, options, { locked, everyMember: [...members.keys()] });
}

/** Which packages of a selection to keep. What a package that is left out needs is kept all the same. */
export interface FilterOptions extends Pick<SelectionOptions, "packages"> {
  /** What to leave out. */
  readonly omit?: PackageFilter;
  /** If it names anything, all else is left out. */
  readonly only?: PackageFilter;
}

/** Tells whether a package of a lock passes the filters. */
export function packageFilter(
  lock: Lock,
  { current }: Workspace,
  { omit = {}, only = {}, packages }: FilterOptions,
): (locked: LockedPackage) => boolean {
  const members = new Set(lockedMembers(lock));
  const projects = packages?.length ? packages : [current?.name];
  const matches = (filter: PackageFilter, locked: LockedPackage) =>
    (filter.project && projects.includes(locked.name)) || (filter.workspace && members.has(locked)) ||
    (filter.local && (isSourceTree(locked.source) || locked.source.kind === "path")) ||
    filter.packages?.includes(locked.name);
  const isLimited = only.project || only.workspace || only.local || only.packages?.length;
  return (locked) => !matches(omit, locked) && (!isLimited || !!matches(only, locked));
}

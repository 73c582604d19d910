import { KraitError } from "../../diagnostic/error.ts";
import { isSourceTree, lockedMembers } from "../../lock/lookup.ts";
import { GROUPS_REVISION, LEGACY_REVISION, type Lock, type LockedPackage } from "../../lock/model.ts";
import { DEV_GROUP } from "../../project/dev_group.ts";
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
      defaultGroups: member.defaultGroups ?? (lock.revision >= GROUPS_REVISION ? [DEV_GROUP] : undefined),
    };
  };
  const selection = select(workspace, options, { locked, everyMember: [...members.keys()] });

  // A frozen lock may be older than the files. Revision 0 records no empty list, and a root's only from revision 5.
  if (lock.revision === 0 || (lock.revision <= LEGACY_REVISION && !workspace.pyproject.project)) return selection;
  const recorded = [...selection.members, selection.root.name].flatMap((name) => (name && locked(name)) ?? []);
  const groups = [
    ...recorded.flatMap((names) => [...names.groups]),
    ...lock.manifest.dependencyGroups.keys(),
    DEV_GROUP,
  ];
  const extras = recorded.flatMap((names) => [...names.extras]);
  const group = [...options.groups ?? [], ...options.onlyGroups ?? []].find((name) => !groups.includes(name));
  const extra = options.extras?.find((name) => !extras.includes(name));
  if (!group && !extra) return selection;
  throw new KraitError(`${group ? "Group" : "Extra"} \`${group ?? extra}\` is not in the lockfile`, {
    hints: ["To update the lockfile, run `krait lock`."],
  });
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

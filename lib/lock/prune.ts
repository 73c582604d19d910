import { assignExtras, extrasIn, withoutExtras } from "../marker/extras.ts";
import { Marker } from "../marker/marker.ts";
import { simplifyPython } from "../marker/python.ts";
import { conflictVariable } from "../requirement/conflict.ts";
import type { Name } from "../requirement/name.ts";
import type { ConflictSet } from "../requirement/types.ts";
import { allEdges, findMember, isSourceTree, lockedMembers } from "./lookup.ts";
import type { Lock, LockedEdge, LockedPackage, LockedRequirement, LockedSource, LockManifest } from "./model.ts";
import { comparePackages } from "./order.ts";
import { conflictItems, coveredMarker, type Reach, rootStep, type Start, walk } from "./selection/walk.ts";
import { isUrl } from "./source.ts";
import { neededBy, type Part, partsOf } from "./usage/parts.ts";

/** What to cut a lock down to. */
export interface LockPruning {
  /** The members to keep, with all that they use. */
  readonly members: readonly Name[];
  /** The names of the packages that building a member takes, of which the lock knows nothing. */
  buildRequirements(member: Name): readonly Name[];
  /** Where a path of the lock lies afterwards. */
  relocate(path: string): string;
}

type Draft = { -readonly [Key in keyof LockedPackage]: LockedPackage[Key] };

/** Every requirement that a local package declares, with those of its extras and groups. */
export function declaredBy({ metadata }: LockedPackage): LockedRequirement[] {
  return [metadata.requiresDist, ...metadata.dependencyGroups.values()].flat();
}

/**
 * A lock with only some members and what they use. Each keeps all its extras and groups, since its file still has them.
 * Nothing stays that only other members gave rise to, not even their forks: every edge says where it applies.
 */
export function pruneLock(lock: Lock, pruning: LockPruning): Lock {
  const members = membersUsed(lock, pruning);
  const settle = conflictSettler(lock, members, pruning.members);
  const starts = members.flatMap((owner): Start[] => [
    [rootStep(owner, [...owner.optionalDependencies.keys()]), Marker.TRUE],
    ...[...owner.groupDependencies].flatMap(([group, edges]) =>
      edges.map((edge): Start => [{ owner, group, edge }, Marker.TRUE])
    ),
  ]);
  const covered = coveredMarker(lock);
  const reached = walk(starts, { markerOf: ({ marker }) => settle(marker).and(covered) });
  const packages = cutPackages(reached, { lock, settle, members: new Set(members), relocate: pruning.relocate });
  const manifest = cutManifest(lock.manifest, { packages, members, relocate: pruning.relocate });
  // uv's export takes the supported environments from the forks.
  const pruned = { ...lock, forks: lock.forks.length > 0 ? lock.environments : [], manifest, packages };
  const cut = conflictCutter(pruned);
  return { ...pruned, conflicts: lock.conflicts.map(cut).filter((set) => set.length > 0) };
}

/** A member that another only names, as under a marker that never holds, must be there too for its file to be read. */
function membersUsed(lock: Lock, { members: names, buildRequirements }: LockPruning): LockedPackage[] {
  const byName = new Map(lockedMembers(lock).map((member) => [member.name, member]));
  const members = new Set(names.map((name) => findMember(lock, name)!));
  const seen = new Set<Part>();
  for (const member of members) {
    const parts = new Set(partsOf(lock).get(member));
    for (const part of parts) {
      if (seen.has(part)) continue;
      seen.add(part);
      for (const next of part.needs) parts.add(next);
    }
    const used = [...parts].map(({ owner }) => owner.name);
    for (const name of [...used, ...declaredBy(member).map(({ name }) => name), ...buildRequirements(member.name)]) {
      if (byName.has(name)) members.add(byName.get(name)!);
    }
  }
  return [...members].sort(comparePackages);
}

/** Decides the conflict variables: those of absent members are off, and a member whose rivals are all absent is on. */
function conflictSettler(lock: Lock, members: LockedPackage[], chosen: readonly Name[]): (marker: Marker) => Marker {
  if (lock.conflicts.length === 0) return (marker) => marker;
  const namesUnder = (parts: readonly Part[]) => new Set([...neededBy(parts)].map(({ owner }) => owner.name));
  const present = namesUnder(members.flatMap((member) => partsOf(lock).get(member)!));
  const always = chosen.map((name) => namesUnder(partsOf(lock).get(findMember(lock, name)!)!.slice(0, 1)));
  const contested = new Set(
    lock.conflicts.map((set) => set.filter((item) => present.has(item.package))).filter(({ length }) => length > 1)
      .flat().map(conflictVariable),
  );
  const items = conflictItems(lock);
  return (marker) =>
    assignExtras(marker, (variable) => {
      const item = items.get(variable);
      if (!item || !present.has(item.package)) return false;
      const isOn = item.kind === "project" && !contested.has(variable) &&
        always.every((names) => names.has(item.package));
      return isOn || undefined;
    });
}

/**
 * Gives what is left of a conflict set in a pruned lock, which may be nothing. A set whose other side is gone stays
 * whole if versions still depend on its one item, since a lock can only test what a set names.
 */
export function conflictCutter(pruned: Lock): (set: ConflictSet) => ConflictSet {
  const names = new Set(pruned.packages.map(({ name }) => name));
  const present = (set: ConflictSet) => set.filter((item) => names.has(item.package));
  const tested = new Set(pruned.packages.flatMap(allEdges).flatMap(({ marker }) => extrasIn(marker)));
  for (const item of pruned.conflicts.map(present).filter(({ length }) => length > 1).flat()) {
    tested.delete(conflictVariable(item));
  }
  // By package, since a declared set also stands for those of the groups that include its own.
  const lonely = new Set(
    pruned.conflicts.flat().filter((item) => tested.has(conflictVariable(item))).map((item) => item.package),
  );
  return (set) => {
    const items = present(set);
    return items.length > 1 ? items : items.some((item) => lonely.has(item.package)) ? set : [];
  };
}

interface Cutting extends Pick<LockPruning, "relocate"> {
  readonly lock: Lock;
  readonly members: ReadonlySet<LockedPackage>;
  settle(marker: Marker): Marker;
}

function cutPackages(
  reached: ReadonlyMap<LockedPackage, Reach>,
  { lock, members, settle, relocate }: Cutting,
): Draft[] {
  const drafts = new Map(
    [...reached.keys()].map((locked): [LockedPackage, Draft] => [locked, { ...locked, forks: [] }]),
  );
  // What a marker says of places where its owner is not installed may come from other members.
  const cutEdges = (edges: readonly LockedEdge[], where: Marker) =>
    edges.flatMap((edge): LockedEdge[] => {
      const marker = settle(edge.marker);
      if (!drafts.has(edge.target) || marker.isDisjoint(where)) return [];
      const own = where.isTrue ? marker : where.implies(marker) ? Marker.TRUE : marker.and(withoutExtras(where));
      return [{ ...edge, target: drafts.get(edge.target)!, marker: simplifyPython(own, lock.requiresPython) }];
    });
  const cutLists = (lists: LockedPackage["groupDependencies"], where: (name: Name) => Marker) =>
    new Map(
      [...lists].map(([name, edges]) => [name, cutEdges(edges, where(name))] as const).filter(([, { length }]) =>
        length
      ),
    );
  const requirements = (list: readonly LockedRequirement[]) => relocated(list, relocate);
  for (const [locked, draft] of drafts) {
    const { marker, extras } = reached.get(locked)!;
    const { requiresDist, providesExtras, dependencyGroups } = locked.metadata;
    const isMember = members.has(locked);
    draft.source = relocatedSource(locked.source, relocate);
    draft.dependencies = cutEdges(locked.dependencies, isMember ? Marker.TRUE : marker);
    draft.optionalDependencies = cutLists(
      locked.optionalDependencies,
      (name) => isMember ? Marker.TRUE : extras.get(name) ?? Marker.FALSE,
    );
    draft.groupDependencies = cutLists(locked.groupDependencies, () => isMember ? Marker.TRUE : Marker.FALSE);
    draft.metadata = {
      requiresDist: requirements(requiresDist),
      providesExtras,
      dependencyGroups: new Map([...dependencyGroups].map(([name, list]) => [name, requirements(list)])),
    };
  }
  // An edge names only the extras that need something.
  for (const edge of [...drafts.values()].flatMap(allEdges)) {
    Object.assign(edge, { extras: edge.extras.filter((extra) => edge.target.optionalDependencies.has(extra)) });
  }
  return [...drafts.values()].sort(comparePackages);
}

function relocatedSource(source: LockedSource, relocate: LockPruning["relocate"]): LockedSource {
  return isUrl(source.location) || !source.location ? source : { ...source, location: relocate(source.location) };
}

function relocated(list: readonly LockedRequirement[], relocate: LockPruning["relocate"]): LockedRequirement[] {
  return list.map((one) => one.source ? { ...one, source: relocatedSource(one.source, relocate) } : one);
}

function cutManifest(
  manifest: LockManifest,
  { packages, members, relocate }: Pick<LockPruning, "relocate"> & Record<"packages" | "members", LockedPackage[]>,
): LockManifest {
  const names = new Set(packages.map(({ name }) => name));
  const isLocal = ({ source }: LockedRequirement) =>
    source !== undefined && (isSourceTree(source) || source.kind === "path");
  // An override with a marker may be the very reason why its package is absent.
  const overridden = new Set([
    ...names,
    ...manifest.overrides.filter((one) => !one.marker.isTrue).map(({ name }) => name),
  ]);
  for (const { name } of manifest.overrides.filter((one) => isLocal(one) && !names.has(one.name))) {
    overridden.delete(name);
  }
  const isLoneRoot = members.length === 1 && ["", "."].includes(members[0].source.location);
  return {
    ...manifest,
    members: isLoneRoot ? [] : members.map(({ name }) => name),
    dependencyGroups: new Map(),
    defaultGroups: undefined,
    groupPythons: undefined,
    constraints: relocated(manifest.constraints.filter(({ name }) => names.has(name)), relocate),
    overrides: relocated(manifest.overrides.filter(({ name }) => overridden.has(name)), relocate),
    scopedOverrides: manifest.scopedOverrides.filter((scope) => names.has(scope.package.name))
      .map((scope) => ({ ...scope, dependencies: relocated(scope.dependencies, relocate) })),
    buildConstraints: relocated(manifest.buildConstraints, relocate),
  };
}

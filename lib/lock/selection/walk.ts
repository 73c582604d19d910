import { getOrCompute } from "../../diagnostic/memo.ts";
import { extrasIn, withoutExtras } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { pythonMarker } from "../../marker/python.ts";
import { realisticEnvironments } from "../../marker/realistic.ts";
import { allowedSelections, conflictMarker, conflictVariable } from "../../requirement/conflict.ts";
import type { Name } from "../../requirement/name.ts";
import type { ConflictItem } from "../../requirement/types.ts";
import { satisfies } from "../../version/specifier.ts";
import { lockedMembers, packagesNamed } from "../lookup.ts";
import type { Lock, LockedEdge, LockedPackage, LockedRequirement } from "../model.ts";

/** An edge that a walk took. */
export interface WalkStep {
  /** The package that has the edge; none for a root, or for a requirement of the manifest. */
  readonly owner?: LockedPackage;
  /** The extra or the group that has the edge. */
  readonly extra?: Name;
  readonly group?: Name;
  readonly edge: LockedEdge;
}

/** Where a package is installed. */
export interface Reach {
  marker: Marker;
  /** Where each of its extras is on. */
  readonly extras: Map<Name, Marker>;
  /** The edges that lead to it, nearest to a root first. */
  readonly steps: Map<LockedEdge, WalkStep>;
}

/** A step to start from, and where it is wanted. */
export type Start = readonly [step: WalkStep, marker: Marker];

/** How to walk a lock. */
export interface WalkOptions {
  /** Where an edge applies. */
  markerOf(edge: LockedEdge): Marker;
  /** Where a package's extra may be on; everywhere, unless given. */
  extraMarker?(locked: LockedPackage, extra: Name): Marker;
}

/** Follows edges until nothing changes, and tells where each package is reached. */
export function walk(starts: readonly Start[], options: WalkOptions): Map<LockedPackage, Reach> {
  const reached = new Map<LockedPackage, Reach>();
  // A set visits what is added to it while it is being read, which makes it a queue without duplicates.
  const pending = new Set<LockedPackage>();
  const take = (step: WalkStep, from: Marker) => {
    const { target, extras } = step.edge;
    const marker = from.and(options.markerOf(step.edge));
    if (marker.isFalse) return;
    const reach = getOrCompute(reached, target, () => ({ marker: Marker.FALSE, extras: new Map(), steps: new Map() }));
    if (!reach.steps.has(step.edge)) reach.steps.set(step.edge, step);
    const widen = (old: Marker, more: Marker) => {
      const union = old.or(more);
      if (union === old || more.implies(old)) return old;
      pending.add(target);
      return union;
    };
    reach.marker = widen(reach.marker, marker);
    for (const extra of extras) {
      const on = marker.and(options.extraMarker?.(target, extra) ?? Marker.TRUE);
      reach.extras.set(extra, widen(reach.extras.get(extra) ?? Marker.FALSE, on));
    }
  };
  for (const [step, marker] of starts) take(step, marker);
  for (const owner of pending) {
    pending.delete(owner);
    const reach = reached.get(owner)!;
    for (const edge of owner.dependencies) take({ owner, edge }, reach.marker);
    for (const [extra, marker] of reach.extras) {
      for (const edge of owner.optionalDependencies.get(extra) ?? []) take({ owner, extra, edge }, marker);
    }
  }
  return reached;
}

/** The step that installs a member itself, with some of its extras. */
export function rootStep(target: LockedPackage, extras: readonly Name[] = []): WalkStep {
  return { edge: { target, extras, marker: Marker.TRUE } };
}

/** The edges that a script's requirements, or the groups of a root that is no project, stand for. */
export function manifestEdges(lock: Lock, requirements: readonly LockedRequirement[]): LockedEdge[] {
  return requirements.flatMap((declared) => {
    const overrides = lock.manifest.overrides.filter(({ name }) => name === declared.name);
    return (overrides.length > 0 ? overrides : [declared]).flatMap(({ name, extras, specifiers, marker }) => {
      const named = packagesNamed(lock, name);
      const fitting = named.filter(({ version }) => !version || satisfies(version, specifiers));
      return (fitting.length > 0 ? fitting : named).map((target) => (
        { target, extras, marker: marker.and(forkMarker(target)) }
      ));
    });
  });
}

/** The environments whose forks chose a package. */
export function forkMarker({ forks }: LockedPackage): Marker {
  return forks.length > 0 ? withoutExtras(Marker.any(forks)) : Marker.TRUE;
}

/** The platforms that a lock is limited to. */
export function supportedMarker({ environments }: Pick<Lock, "environments">): Marker {
  return environments.length > 0 ? Marker.any(environments) : Marker.TRUE;
}

/** The Pythons and platforms that a lock covers. */
export function coveredMarker(lock: Pick<Lock, "requiresPython" | "environments">): Marker {
  return pythonMarker(lock.requiresPython).and(supportedMarker(lock));
}

/** The items that a lock's conflict sets name, by their variables. */
export function conflictItems({ conflicts }: Lock): Map<string, ConflictItem> {
  return new Map(conflicts.flat().map((item) => [conflictVariable(item), item]));
}

/** Where each package is installed, over every environment and every allowed choice of extras and groups. */
export interface Universe {
  /** Each marker is to be read `within` the lock. */
  readonly reached: ReadonlyMap<LockedPackage, Reach>;
  /** The part of a marker that the lock covers and that breaks no conflict, with the variables that it lacks off. */
  within(marker: Marker): Marker;
  /** Where a member, an extra or a group is on. */
  isOn(item: ConflictItem): Marker;
}

/**
 * Walks a lock for all choices at once. What is in a conflict set is on where its variable is. Everything else is
 * taken as on, since turning it on can only add packages. `settle` may decide markers, to walk a part of the whole.
 */
export function walkUniverse(lock: Lock, settle: (marker: Marker) => Marker = (marker) => marker): Universe {
  const items = conflictItems(lock);
  const isOn = (item: ConflictItem) => items.has(conflictVariable(item)) ? settle(conflictMarker(item)) : Marker.TRUE;
  const { requirements, dependencyGroups } = lock.manifest;
  const starts = [[undefined, requirements] as const, ...dependencyGroups].flatMap(([group, list]) =>
    manifestEdges(lock, list).map((edge): Start => [{ group, edge }, Marker.TRUE])
  );
  for (const owner of lockedMembers(lock)) {
    const extras = [...new Set([...owner.metadata.providesExtras, ...owner.optionalDependencies.keys()])];
    starts.push([rootStep(owner, extras), isOn({ kind: "project", package: owner.name })]);
    for (const [group, edges] of owner.groupDependencies) {
      const marker = isOn({ kind: "group", package: owner.name, name: group });
      for (const edge of edges) starts.push([{ owner, group, edge }, marker]);
    }
  }
  const reached = walk(starts, {
    markerOf: (edge) => settle(edge.marker),
    extraMarker: (locked, name) => isOn({ kind: "extra", package: locked.name, name }),
  });
  const covered = coveredMarker(lock).and(realisticEnvironments());
  // The marker for all conflict sets at once can be exponentially large, and only those that meet a marker matter.
  const within = (marker: Marker) => {
    const variables = new Set(extrasIn(marker));
    const sets = lock.conflicts.map((set) => set.filter((item) => variables.has(conflictVariable(item))));
    return sets.reduce((rest, set) => rest.and(allowedSelections([set])), marker.and(covered));
  };
  return { reached, within, isOn };
}

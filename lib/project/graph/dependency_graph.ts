import { lockedMembers } from "../../lock/lookup.ts";
import type { Lock, LockedEdge, LockedPackage } from "../../lock/model.ts";
import { manifestEdges, rootStep, type Start, walk, type WalkStep } from "../../lock/selection/walk.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { withoutExtras } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { allowedSelections } from "../../requirement/conflict.ts";
import type { Name } from "../../requirement/name.ts";

/** Which part of a lock to look at. */
export interface GraphOptions {
  /** The members to start from; all, unless given. */
  readonly members?: readonly Name[];
  readonly groups: ReadonlySet<Name>;
  /** The members' extras to leave out; all others are in it. */
  readonly noExtras?: readonly Name[];
  /** False to take the members' groups alone. */
  readonly production: boolean;
  /** The one environment to look at; without it, all at once. */
  readonly environment?: MarkerEnvironment;
  /** Packages to leave out, with whatever only they need. */
  readonly prune?: readonly Name[];
}

/** A part of a lock, with its edges both ways. */
export interface DependencyGraph {
  readonly lock: Lock;
  readonly members: readonly LockedPackage[];
  /** Whether the members' own dependencies are in it, and not only their groups. */
  readonly production: boolean;
  /** The steps that have no owner: a script's requirements, or the groups of a root that is no project. */
  readonly loose: readonly WalkStep[];
  /** Every package in it, in the lock's order. */
  readonly packages: readonly LockedPackage[];
  /** The steps that a package owns. */
  outgoing(locked: LockedPackage): readonly WalkStep[];
  /** The steps from other packages to this one. */
  incoming(locked: LockedPackage): readonly WalkStep[];
}

/** The part of a lock that some members and groups reach. */
export function buildGraph(lock: Lock, options: GraphOptions): DependencyGraph {
  const { groups, production, environment, prune = [], noExtras = [] } = options;
  const members = lockedMembers(lock)
    .filter(({ name }) => (options.members?.includes(name) ?? true) && !prune.includes(name));
  const loose: WalkStep[] = [
    ...manifestEdges(lock, lock.manifest.requirements).map((edge) => ({ edge })),
    ...[...lock.manifest.dependencyGroups].filter(([group]) => groups.has(group))
      .flatMap(([group, list]) => manifestEdges(lock, list).map((edge) => ({ group, edge }))),
  ];
  const owned = members.flatMap((owner): WalkStep[] => [
    ...(production
      ? [rootStep(owner, [...owner.optionalDependencies.keys()].filter((extra) => !noExtras.includes(extra)))]
      : []),
    ...[...owner.groupDependencies].filter(([group]) => groups.has(group))
      .flatMap(([group, edges]) => edges.map((edge) => ({ owner, group, edge }))),
  ]);
  const allowed = allowedSelections(lock.conflicts);
  const applies = ({ target, marker }: LockedEdge) =>
    !prune.includes(target.name) && (!environment || withoutExtras(marker.and(allowed)).evaluate(environment));
  const reached = walk([...loose, ...owned].map((step): Start => [step, Marker.TRUE]), {
    markerOf: (edge) => applies(edge) ? Marker.TRUE : Marker.FALSE,
  });
  const steps = lock.packages.flatMap((locked) => [...reached.get(locked)?.steps.values() ?? []])
    .filter(({ owner }) => owner);
  const byOwner = Map.groupBy(steps, ({ owner }) => owner);
  const byTarget = Map.groupBy(steps, ({ edge }) => edge.target);
  const starts = new Set(members);
  return {
    lock,
    members,
    production,
    loose: loose.filter(({ edge }) => applies(edge)),
    packages: lock.packages.filter((locked) => reached.has(locked) || starts.has(locked)),
    outgoing: (locked) => byOwner.get(locked) ?? [],
    incoming: (locked) => byTarget.get(locked) ?? [],
  };
}

/** How much of a graph to show, and which way up. */
export interface GraphView {
  /** Show what needs each package, in place of what it needs. */
  readonly invert?: boolean;
  /** The packages to start from, in place of the members. */
  readonly packages?: readonly Name[];
  /** How many levels to show below the roots. */
  readonly depth?: number;
}

/** The packages that a view starts from. */
export function viewRoots(graph: DependencyGraph, { invert, packages }: GraphView): LockedPackage[] {
  if (packages?.length) return graph.packages.filter(({ name }) => packages.includes(name));
  if (!invert) return [...new Set([...graph.members, ...graph.loose.map(({ edge }) => edge.target)])];
  const roots = graph.packages.filter((locked) => graph.outgoing(locked).every(({ edge }) => edge.target === locked));
  // What lies only on a cycle is above no leaf, and would not be shown at all.
  const above = new Set(roots);
  const climb = () => above.forEach((one) => graph.incoming(one).forEach(({ owner }) => above.add(owner!)));
  climb();
  for (const locked of graph.packages) {
    if (above.has(locked)) continue;
    roots.push(locked);
    above.add(locked);
    climb();
  }
  return roots;
}

/** The packages and steps within a view's depth of its roots, each once. */
export function visiblePart(graph: DependencyGraph, view: GraphView): { packages: LockedPackage[]; steps: WalkStep[] } {
  const levels = new Map(viewRoots(graph, view).map((locked) => [locked, 0]));
  const steps: WalkStep[] = [];
  for (const [locked, level] of levels) {
    if (level >= (view.depth ?? Infinity)) continue;
    for (const step of view.invert ? graph.incoming(locked) : graph.outgoing(locked)) {
      const next = view.invert ? step.owner! : step.edge.target;
      steps.push(step);
      if (!levels.has(next)) levels.set(next, level + 1);
    }
  }
  return { packages: graph.packages.filter((locked) => levels.has(locked)), steps };
}

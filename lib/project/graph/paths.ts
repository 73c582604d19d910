import type { LockedPackage } from "../../lock/model.ts";
import { conflictItems, supportedMarker, type WalkStep } from "../../lock/selection/walk.ts";
import { extrasIn, withoutExtras } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { pythonMarker, simplifyPython } from "../../marker/python.ts";
import { allowedSelections, conflictMarker, conflictVariable } from "../../requirement/conflict.ts";
import type { ConflictItem } from "../../requirement/types.ts";
import type { DependencyGraph } from "./dependency_graph.ts";

/** The most partial paths that one search extends. A dense graph has more paths than could ever be listed. */
export const MAX_SEARCH_STEPS = 200_000;

/** A way from a member, or from a script, to a package. */
export interface DependencyPath {
  readonly steps: readonly WalkStep[];
  /** The environments where every step applies, within `requires-python`. */
  readonly marker: Marker;
  /** The conflicting extras and groups that must be on as well, or else those that must be off. */
  readonly on: readonly ConflictItem[];
  readonly off: readonly ConflictItem[];
}

interface Partial {
  readonly steps: readonly WalkStep[];
  /** Where its edges apply. */
  readonly marker: Marker;
  /** The conflict variables that its own extras and groups turn on. */
  readonly chosen: Marker;
}

/** Up to `limit` paths to a package, shortest first, and whether there may be more. */
export function findPaths(
  graph: DependencyGraph,
  target: LockedPackage,
  limit: number,
): { paths: DependencyPath[]; truncated: boolean } {
  const { lock } = graph;
  const items = conflictItems(lock);
  const world = pythonMarker(lock.requiresPython).and(supportedMarker(lock)).and(allowedSelections(lock.conflicts));
  const distances = distancesTo(graph, target);
  // By the least length that each can end with; within one length the newest goes first, so that paths end soon.
  const queue: Partial[][] = [];
  const extend = (from: Partial, steps: readonly WalkStep[]) => {
    for (const step of steps.toReversed()) {
      const distance = distances.get(step.edge.target);
      if (distance === undefined) continue;
      const [marker, chosen] = [from.marker.and(step.edge.marker), from.chosen.and(choiceOf(step, items))];
      if (marker.and(chosen).isDisjoint(world)) continue;
      (queue[from.steps.length + distance] ??= []).push({ steps: [...from.steps, step], marker, chosen });
    }
  };
  const starts = [
    ...graph.loose,
    ...graph.members.flatMap((member) => member === target ? [] : graph.outgoing(member)),
  ];
  extend({ steps: [], marker: Marker.TRUE, chosen: Marker.TRUE }, starts.sort((a, b) => rankOf(a) - rankOf(b)));
  const paths: DependencyPath[] = [];
  for (let length = 0, budget = MAX_SEARCH_STEPS; length < queue.length; length++) {
    for (let next; (next = queue[length]?.pop());) {
      const isComplete = next.steps.at(-1)!.edge.target === target;
      if (budget-- === 0 || (isComplete && paths.length === limit)) return { paths, truncated: true };
      if (isComplete) paths.push(finish(next, { graph, world, items }));
      else extend(next, stepsAfter(graph, next.steps));
    }
  }
  return { paths, truncated: false };
}

function rankOf({ extra, group }: WalkStep): number {
  return group ? 2 : extra ? 1 : 0;
}

function distancesTo(graph: DependencyGraph, target: LockedPackage): Map<LockedPackage, number> {
  const distances = new Map([[target, 0]]);
  for (const [locked, distance] of distances) {
    for (const { owner } of graph.incoming(locked)) if (!distances.has(owner!)) distances.set(owner!, distance + 1);
  }
  return distances;
}

/** A package may come again on a path, but only for an extra that it did not have before. */
function stepsAfter(graph: DependencyGraph, path: readonly WalkStep[]): WalkStep[] {
  const { target, extras } = path.at(-1)!.edge;
  const earlier = path.filter(({ owner }) => owner === target);
  return graph.outgoing(target).filter(({ extra, group }) =>
    !group && (extra ? extras.includes(extra) && earlier.every((step) => step.extra !== extra) : earlier.length === 0)
  );
}

function choiceOf({ owner, extra, group }: WalkStep, items: ReadonlyMap<string, ConflictItem>): Marker {
  const name = extra ?? group;
  const item: ConflictItem | undefined = owner && name &&
    { kind: extra ? "extra" : "group", package: owner.name, name };
  return item && items.has(conflictVariable(item)) ? conflictMarker(item) : Marker.TRUE;
}

interface Setting {
  readonly graph: DependencyGraph;
  readonly world: Marker;
  readonly items: ReadonlyMap<string, ConflictItem>;
}

function finish({ steps, marker, chosen }: Partial, { graph, world, items }: Setting): DependencyPath {
  const given = world.and(chosen);
  const whole = marker.and(given);
  const mentioned = extrasIn(marker).flatMap((variable) => items.get(variable) ?? []);
  const needs = (state: Marker) => whole.implies(state) && !given.implies(state);
  const on = mentioned.filter((item) => needs(conflictMarker(item)));
  const off = on.length ? [] : mentioned.filter((item) => needs(conflictMarker(item).not()));
  const environments = withoutExtras(marker.and(chosen).and(allowedSelections(graph.lock.conflicts)));
  return { steps, marker: simplifyPython(environments, graph.lock.requiresPython), on, off };
}

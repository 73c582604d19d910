import { extraMarker, extrasIn } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { forget } from "../../marker/rewrite.ts";
import { allowedSelections, conflictVariable } from "../../requirement/conflict.ts";
import type { ConflictSet } from "../../requirement/types.ts";
import type { Selection } from "../solving/fork.ts";

/** Conflict sets whose combinations are all solved, each set as its members' variables. */
export type Cluster = readonly (readonly string[])[];

/** Up to this many combinations, solving them all is cheap and picks exactly the versions that uv picks. */
const FEW_COMBINATIONS = 16;

/** The clusters to start from: sets that share a member, or all sets together where they are few. */
export function initialClusters(conflicts: readonly ConflictSet[]): Cluster[] {
  const sets = conflicts.map((set) => [...new Set(set.map(conflictVariable))]);
  if (sets.reduce((product, set) => product * (set.length + 1), 1) <= FEW_COMBINATIONS) return [sets];
  const clusters = sets.reduce<Cluster[]>((clusters, set) => joinClusters([...clusters, [set]], new Set(set)), []);
  // An extra can be on only while its project is, so the two must be solved together.
  return conflicts.flat().filter(({ kind }) => kind === "extra").reduce((clusters, extra) => {
    const project = conflictVariable({ kind: "project", package: extra.package });
    return joinClusters(clusters, new Set([conflictVariable(extra), project]));
  }, clusters);
}

/** Makes one cluster of those that have any of some variables. */
export function joinClusters(clusters: readonly Cluster[], variables: ReadonlySet<string>): Cluster[] {
  const joined = clusters.filter((cluster) => cluster.flat().some((variable) => variables.has(variable)));
  return clusters.flatMap((cluster) =>
    cluster === joined[0] ? [joined.flat()] : joined.includes(cluster) ? [] : [cluster]
  );
}

/** Each allowed choice of a cluster's members but the empty one, in the order of solving. */
export function selectionsOf(cluster: Cluster): Selection[] {
  let partial = [{ on: new Set<string>(), off: new Set<string>() }];
  for (const set of cluster) {
    partial = partial.flatMap(({ on, off }) => {
      const taken = set.filter((variable) => on.has(variable));
      const choices = taken.length > 1
        ? []
        : taken.length === 1
        ? taken
        : [undefined, ...set.filter((variable) => !off.has(variable))];
      return choices.map((choice) => ({
        on: choice === undefined ? on : new Set([...on, choice]),
        off: new Set([...off, ...set.filter((variable) => variable !== choice)]),
      }));
    });
  }
  return partial.map(({ on }) => on).filter((on) => on.size > 0).reverse();
}

/** The marker for one choice of a cluster's members. It leaves out the members that a conflict turns off. */
export function selectionMarker(cluster: Cluster, selection: Selection): Marker {
  const decided = cluster.filter((set) => set.some((variable) => selection.has(variable))).flat();
  return cluster.flat().reduce((all, variable) => {
    if (decided.includes(variable) && !selection.has(variable)) return all;
    const isOn = extraMarker(variable);
    return all.and(selection.has(variable) ? isOn : isOn.not());
  }, Marker.TRUE);
}

/** The conflict sets that have any of some variables. The marker for all sets at once can be exponentially large. */
export function setsTouching(conflicts: readonly ConflictSet[], variables: readonly string[]): ConflictSet[] {
  return conflicts.filter((set) => set.some((item) => variables.includes(conflictVariable(item))));
}

/**
 * The marker without the variables that the conflicts make redundant: `a and not b` is `a` where the two exclude each
 * other. A union of many such pairs would otherwise grow exponentially, unless each pair's names sort side by side.
 */
export function withoutImplied(marker: Marker, conflicts: readonly ConflictSet[]): Marker {
  return extrasIn(marker).reduce((rest, name) => {
    const wider = forget(rest, (variable) => variable.kind === "member" && variable.value === name);
    const added = wider.and(rest.not());
    return setsTouching(conflicts, [name]).some((set) => added.isDisjoint(allowedSelections([set]))) ? wider : rest;
  }, marker);
}

import { extrasIn, onlyExtras } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { findWitness } from "../../marker/witness.ts";
import { allowedSelections } from "../../requirement/conflict.ts";
import type { ConflictSet } from "../../requirement/types.ts";
import { Preferences } from "../candidates/preferences.ts";
import type { Context } from "../context.ts";
import { mergeChoices, type Solved } from "../merging/choices.ts";
import { Reach } from "../merging/reach.ts";
import type { Fork } from "../solving/fork.ts";
import { solveRegion, startingRegions } from "./search.ts";
import {
  type Cluster,
  initialClusters,
  joinClusters,
  selectionMarker,
  selectionsOf,
  setsTouching,
} from "./selections.ts";

/** Every selection's forks, and the graph that they merge into. */
export interface Solution {
  readonly solved: readonly Solved[];
  readonly reach: Reach;
}

/**
 * Solves each cluster of conflict sets alone, and checks by marker algebra that the results combine. Clusters whose
 * results do not are joined and solved again, so sets multiply only where they meet.
 */
export async function solveAll(context: Context): Promise<Solution> {
  const conflicts = context.options.conflicts ?? [];
  let clusters = initialClusters(conflicts);
  while (true) {
    const solved = await solveClusters(context, clusters);
    const reach = new Reach(mergeChoices(solved), { roots: context.roots, universe: context.universe, conflicts });
    const clash = clusters.length > 1 ? findClash(reach, conflicts) : undefined;
    if (!clash) return { solved, reach };
    const joined = joinClusters(clusters, clash);
    clusters = joined.length < clusters.length ? joined : [clusters.flat()];
    context.preferences = new Preferences(context.options.preferences);
  }
}

/** Solves each selection. The one with no member on goes last, so that it can prefer the others' versions. */
async function solveClusters(context: Context, clusters: readonly Cluster[]): Promise<Solved[]> {
  const solved = [
    ...clusters.toReversed().flatMap((cluster) =>
      selectionsOf(cluster).map((selection) => ({ selection, selected: selectionMarker(cluster, selection) }))
    ),
    { selection: new Set<string>(), selected: Marker.TRUE },
  ].map((layer) => ({ ...layer, forks: [] as Fork[] }));
  for (const region of startingRegions(context)) {
    for (const { selection, forks } of solved) forks.push(...await solveRegion(context, region, selection));
  }
  return solved;
}

/** The variables of a smallest allowed selection for which the merged graph is wrong. */
function findClash(reach: Reach, conflicts: readonly ConflictSet[]): ReadonlySet<string> | undefined {
  for (const gap of reach.gaps()) {
    let selections = onlyExtras(gap);
    for (const set of setsTouching(conflicts, extrasIn(selections))) {
      selections = selections.and(allowedSelections([set]));
    }
    if (!selections.isFalse) return findWitness(selections)!.extras;
  }
  return undefined;
}

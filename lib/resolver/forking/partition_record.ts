import type { Marker } from "../../marker/marker.ts";
import { parseMarker } from "../../marker/parse.ts";
import { assignVariable } from "../../marker/rewrite.ts";
import type { Context } from "../context.ts";
import type { Solved } from "../merging/choices.ts";
import type { Fork } from "../solving/fork.ts";
import { divide } from "./region.ts";

/** The forks to record: the coarsest partition that refines each selection's. None where nothing forked. */
export function recordedForks({ options: { target }, universe }: Context, solved: readonly Solved[]): Marker[] {
  if (target.kind === "specific") return [];
  const [first, ...others] = solved.map(({ forks }) => mergeAlike(forks));
  let regions = first;
  for (const marker of new Set(others.flat())) {
    regions = regions.flatMap((region) => divide(region, marker)?.reverse() ?? [region]);
  }
  if (regions.length === 1 && !target.environments?.length) return [];
  return coverImpossible(regions, universe);
}

/** Splitting around a failure can cut finer than was needed: such forks merge again if they end the same. */
function mergeAlike(forks: readonly Fork[]): Marker[] {
  const merged: { fork: Fork; region: Marker }[] = [];
  for (const fork of forks) {
    const twin = fork.splitFrom &&
      merged.find((other) => other.fork.splitFrom === fork.splitFrom && endAlike(other.fork, fork));
    if (twin) twin.region = twin.region.or(fork.region);
    else merged.push({ fork, region: fork.region });
  }
  return merged.map(({ region }) => region);
}

function endAlike(left: Fork, right: Fork): boolean {
  const chosen = new Set(left.chosen());
  return right.chosen().length === chosen.size && right.chosen().every((candidate) => chosen.has(candidate));
}

/**
 * uv discards a lock unless its forks, read back, cover `requires-python` in plain Boolean logic, and reading drops
 * a clause that only impossible platforms meet. So each such gap goes to the fork that has the same environment with
 * some other `os_name` and `platform_system`, where it merges into a wider clause.
 */
function coverImpossible(regions: Marker[], universe: Marker): Marker[] {
  const readBack = regions.map((region) => region.isTrue ? region : parseMarker(region.toUnfactoredString()));
  const gap = readBack.reduce((rest, region) => rest.plainAnd(region.not()), universe);
  if (gap.isFalse) return regions;
  return readBack.map((region) => {
    const neighbours = assignVariable(
      region,
      ({ kind, name }) => kind === "text" && (name === "os_name" || name === "platform_system") ? "\uffff" : undefined,
    );
    return region.plainOr(neighbours.plainAnd(gap));
  });
}

import { memoized } from "../../diagnostic/memo.ts";
import { Marker } from "../../marker/marker.ts";
import { pythonRangeOf, versionMarker } from "../../marker/python.ts";
import { VersionRange } from "../../version/range.ts";
import { lowerCut, pythonRange, upperCut } from "../../version/requires_python.ts";
import type { Specifiers } from "../../version/specifier.ts";
import type { ResolveOptions } from "../options.ts";
import type { Dependency } from "../solving/dependencies.ts";

/** A key that sorts as the least Python of a set of environments does. */
export const pythonFloor = memoized((marker: Marker): string => lowerCut(pythonRangeOf(marker))?.key ?? "");

/** Whether older Pythons go first, so that the newer ones reuse their versions. */
export function solvesOldestPythonFirst({ resolution, forkStrategy }: ResolveOptions): boolean {
  return resolution === "lowest" || forkStrategy === "fewest";
}

/** The environments that a dependency's `Requires-Python` allows. Its upper bounds do not count. */
export const supportedPythons = memoized((requiresPython: Specifiers): Marker => {
  const range = pythonRange(requiresPython);
  if (range.isEmpty) return Marker.FALSE;
  return versionMarker("python_full_version", VersionRange.between(lowerCut(range), undefined));
});

/** A region's environments outside and inside a marker; `undefined` if the marker does not divide them. */
export function divide(region: Marker, marker: Marker): [outside: Marker, inside: Marker] | undefined {
  const inside = region.and(marker);
  const outside = region.and(marker.not());
  return inside.isFalse || outside.isFalse ? undefined : [outside, inside];
}

/**
 * The regions into which one part's dependencies divide a region, with the one to solve first last. Siblings on one
 * package divide it where their markers differ, and any dependency does where its marker raises the least Python.
 */
export function partition(region: Marker, dependencies: readonly Dependency[], oldestPythonFirst: boolean): Marker[] {
  let regions = [region];
  for (let start = 0, end = 1; start < dependencies.length; start = end++) {
    const { name, marker } = dependencies[start];
    let differs = false;
    for (; dependencies[end]?.name === name; end++) differs ||= dependencies[end].marker !== marker;
    if (!differs && (marker.isTrue || pythonFloor(marker) <= pythonFloor(region))) continue;
    for (const sibling of dependencies.slice(start, end)) {
      regions = regions.flatMap((piece) => divide(piece, sibling.marker) ?? [piece]);
    }
  }
  if (regions.length === 1) return regions;
  // Later forks prefer the choices of earlier ones, so the fork with the most caps goes before the others.
  const capped = dependencies.filter(({ range }) => upperCut(range));
  return regions
    .map((piece) => ({
      piece,
      floor: pythonFloor(piece),
      caps: capped.reduce(
        (sum, { marker, targets }) => sum + (marker.isDisjoint(piece) ? 0 : targets.length),
        0,
      ),
    }))
    .sort((a, b) => a.floor === b.floor ? a.caps - b.caps : (a.floor < b.floor) === oldestPythonFirst ? 1 : -1)
    .map(({ piece }) => piece);
}

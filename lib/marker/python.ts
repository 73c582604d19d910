import { getOrCompute, memoized } from "../diagnostic/memo.ts";
import { type Cut, cutAbove, cutBelow, VersionRange } from "../version/range.ts";
import { lowerCut, pythonRange, upperCut } from "../version/requires_python.ts";
import type { Specifiers } from "../version/specifier.ts";
import { Version } from "../version/version.ts";
import { Marker } from "./marker.ts";
import { forget, rewrite } from "./rewrite.ts";
import { type Boundary, variableFor, type VersionName } from "./variable.ts";

/** Without trailing zeros, so that equal versions print alike. */
function boundaryAt(cut: Cut): Boundary {
  const release = [...cut.version.release];
  while (release.length > 1 && release.at(-1) === 0) release.pop();
  const version = new Version({ release });
  return { ...(cut.above ? cutAbove(version) : cutBelow(version)), value: version.toString() };
}

/** The environments where a version variable is in a range of releases. */
export function versionMarker(name: VersionName, range: VersionRange, spelled?: string): Marker {
  const boundaries = range.cuts.map(boundaryAt).map((boundary) => spelled ? { ...boundary, spelled } : boundary);
  // No version is below 0, which is how false is spelled.
  const startsAtZero = boundaries.length > 0 && !boundaries[0].above && boundaries[0].version!.release.every((n) => !n);
  return Marker.ofTerm({
    variable: variableFor({ kind: "version", name }),
    boundaries: startsAtZero ? boundaries.slice(1) : boundaries,
    startsTrue: range.startsInside !== startsAtZero,
  });
}

/** The environments whose Python is between the bounds of a `requires-python`. */
export const pythonMarker = memoized((requiresPython: Specifiers): Marker => {
  const range = pythonRange(requiresPython);
  if (range.isEmpty) return Marker.FALSE;
  return versionMarker("python_full_version", VersionRange.between(lowerCut(range), upperCut(range)));
});

const simplified = new Map<Marker, Map<Marker, Marker>>();

/** The marker without the tests that a `requires-python` already settles: the form that a lock records. */
export function simplifyPython(marker: Marker, requiresPython: Specifiers): Marker {
  const bounds = pythonMarker(requiresPython);
  if (!bounds.variable || !marker.variable) return marker;
  const inside = bounds.children.indexOf(Marker.TRUE);
  const from = inside === 0 ? undefined : bounds.boundaries[0];
  const to = bounds.boundaries.at(inside);

  return rewrite(marker, (variable, { boundaries }, children) => {
    if (variable !== bounds.variable) return undefined;
    const first = boundaries.filter(({ key }) => from && key <= from.key).length;
    const end = boundaries.filter(({ key }) => !to || key < to.key).length;
    return Marker.node(variable, boundaries.slice(first, end), children.slice(first, end + 1));
  }, getOrCompute(simplified, bounds, () => new Map()));
}

const pythons = new Map<Marker, Marker>();

/** The Python releases with which the marker can hold. */
export function pythonRangeOf(marker: Marker): VersionRange {
  const { boundaries, children, isTrue } = forget(marker, ({ name }) => name !== "python_full_version", pythons);
  const cuts = boundaries.map(({ key, version, above }) => ({ key, version: version!, above }));
  return new VersionRange(children[0]?.isTrue ?? isTrue, cuts);
}

import type { Marker } from "../marker/marker.ts";
import { compareText, type Name } from "../requirement/name.ts";
import type { Scoped } from "../resolver/options.ts";
import type { Specifier } from "../version/specifier.ts";
import type { Version } from "../version/version.ts";
import type { LockedEdge, LockedPackage, LockedRequirement, LockedSource } from "./model.ts";
import { isUrl } from "./source.ts";

// Each order here is the one that uv's locks show, so that both tools write the same bytes.
const SOURCES = ["registry", "git", "url", "path", "directory", "editable", "virtual"];
const REQUIREMENT_SOURCES = [undefined, "url", "git", "path", "directory", "virtual", "editable"];
const OPERATORS = ["==", "==*", "===", "!=", "!=*", "~=", "<", "<=", ">", ">="];
const TESTS = ["version", "text", "in", "contains", "member"];

type Comparison<T> = (left: T, right: T) => number;

function compareLists<T>(left: readonly T[], right: readonly T[], compare: Comparison<T>): number {
  for (let position = 0; position < Math.min(left.length, right.length); position++) {
    const order = compare(left[position], right[position]);
    if (order) return order;
  }
  return left.length - right.length;
}

function compareOptionalVersions(left: Version | undefined, right: Version | undefined): number {
  return left && right ? left.compare(right) : Number(!!left) - Number(!!right);
}

function compareMarkers(left: Marker, right: Marker): number {
  if (left === right) return 0;
  const rank = ({ variable, isTrue }: Marker) => variable ? TESTS.indexOf(variable.kind) : isTrue ? -2 : -1;
  if (rank(left) !== rank(right)) return rank(left) - rank(right);
  if (left.variable !== right.variable) return compareText(left.variable!.order, right.variable!.order);
  if ("value" in left.variable!) {
    return compareLists(left.children.toReversed(), right.children.toReversed(), compareMarkers);
  }
  for (let position = 0;; position++) {
    const [leftEnd, rightEnd] = [left.boundaries.at(position), right.boundaries.at(position)];
    const ends = leftEnd && rightEnd ? compareText(leftEnd.key, rightEnd.key) : Number(!leftEnd) - Number(!rightEnd);
    const order = ends || compareMarkers(left.children[position], right.children[position]);
    if (order || !leftEnd) return order;
  }
}

function compareLocations(left: LockedSource | undefined, right: LockedSource | undefined): number {
  return compareText(left?.location ?? "", right?.location ?? "") ||
    compareText(left?.subdirectory ?? "", right?.subdirectory ?? "");
}

/** Orders packages by name, version, then source. */
export function comparePackages(left: LockedPackage, right: LockedPackage): number {
  return compareText(left.name, right.name) || compareOptionalVersions(left.version, right.version) ||
    SOURCES.indexOf(left.source.kind) - SOURCES.indexOf(right.source.kind) ||
    Number(isUrl(right.source.location)) - Number(isUrl(left.source.location)) ||
    compareLocations(left.source, right.source);
}

/** Orders edges by target, extras, then marker. */
export function compareEdges(left: LockedEdge, right: LockedEdge): number {
  return comparePackages(left.target, right.target) || compareLists(left.extras, right.extras, compareText) ||
    compareMarkers(left.marker, right.marker);
}

function compareSpecifiers(left: Specifier, right: Specifier): number {
  const rank = ({ operator, wildcard }: Specifier) => OPERATORS.indexOf(wildcard ? `${operator}*` : operator);
  return rank(left) - rank(right) || left.version.compare(right.version);
}

function compareRequirements(left: LockedRequirement, right: LockedRequirement): number {
  const conflict = ({ conflict }: LockedRequirement) => conflict ? Object.values(conflict).join(" ") : "";
  return compareText(left.name, right.name) || compareLists(left.extras, right.extras, compareText) ||
    compareMarkers(left.marker, right.marker) ||
    REQUIREMENT_SOURCES.indexOf(left.source?.kind) - REQUIREMENT_SOURCES.indexOf(right.source?.kind) ||
    compareLists(left.specifiers, right.specifiers, compareSpecifiers) ||
    compareText(left.index ?? "", right.index ?? "") || compareText(conflict(left), conflict(right)) ||
    compareLocations(left.source, right.source) || compareLists(left.hashes ?? [], right.hashes ?? [], compareText);
}

/** The items in order, each once. */
export function sortedUnique<T>(items: readonly T[], compare: Comparison<T>): T[] {
  return items.toSorted(compare).filter((item, position, all) => position === 0 || compare(all[position - 1], item));
}

/** Requirements in a lock's order, each once. */
export function sortRequirements(requirements: readonly LockedRequirement[]): LockedRequirement[] {
  return sortedUnique(requirements, compareRequirements);
}

/** Scoped overrides or exclusions, by the package that they are for. */
export function sortScopes<T>(scopes: readonly Scoped<T>[]): Scoped<T>[] {
  return scopes.toSorted(({ package: left }, { package: right }) =>
    compareText(left.name, right.name) || compareOptionalVersions(left.version, right.version)
  );
}

/** A map with its keys in order and its values converted. */
export function sortedMap<T, U>(entries: Iterable<readonly [Name, T]>, convert: (value: T) => U): Map<Name, U> {
  const sorted = [...entries].sort(([left], [right]) => compareText(left, right));
  return new Map(sorted.map(([name, value]) => [name, convert(value)]));
}

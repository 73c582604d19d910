import { memoized } from "../diagnostic/memo.ts";
import { type Cut, cutAbove, cutBelow, VersionRange } from "./range.ts";
import { nextRelease, type Specifier, type Specifiers } from "./specifier.ts";
import { Version } from "./version.ts";

/** A version's release numbers alone: Python 3.13.0rc1 counts as 3.13.0. */
export function releaseOf(version: Version): Version {
  const isPlain = !version.isPrerelease && version.post === undefined && version.local === undefined;
  return isPlain ? version : new Version({ epoch: version.epoch, release: version.release });
}

/** The releases that meet one clause, when only release numbers are compared. */
export function releaseRange({ operator, version: given, wildcard }: Specifier): VersionRange {
  const version = releaseOf(given);
  switch (operator) {
    case "==":
    case "===":
      return VersionRange.between(cutBelow(version), wildcard ? cutBelow(nextRelease(version)) : cutAbove(version));
    case "!=":
      return releaseRange({ operator: "==", version, wildcard }).complement();
    case "~=":
      return VersionRange.between(cutBelow(version), cutBelow(nextRelease(version, version.release.length - 1)));
    case ">=":
      return VersionRange.between(cutBelow(version), undefined);
    case ">":
      return VersionRange.between(cutAbove(version), undefined);
    case "<=":
      return VersionRange.between(undefined, cutAbove(version));
    case "<":
      return VersionRange.between(undefined, cutBelow(version));
  }
}

/** The Python releases that a `requires-python` admits. Test an interpreter with {@link allowsPython}. */
export const pythonRange = memoized((requiresPython: Specifiers): VersionRange =>
  requiresPython.reduce((all, specifier) => all.intersect(releaseRange(specifier)), VersionRange.ALL)
);

/** Whether a `requires-python` admits an interpreter's version. */
export function allowsPython(requiresPython: Specifiers, python: Version): boolean {
  return pythonRange(requiresPython).contains(releaseOf(python));
}

/** Where a range starts; `undefined` if it has no lower bound. */
export function lowerCut(range: VersionRange): Cut | undefined {
  return range.startsInside ? undefined : range.cuts[0];
}

/** Where a range ends; `undefined` if it has no upper bound. */
export function upperCut(range: VersionRange): Cut | undefined {
  return (range.cuts.length % 2 === 0) === range.startsInside ? undefined : range.cuts.at(-1);
}

/** The lower bound of a `requires-python`, if it has one. */
export function lowestPython(requiresPython: Specifiers): Version | undefined {
  return lowerCut(pythonRange(requiresPython))?.version;
}

/** Whether `from` and `to` enclose one minor version, such as all of 3.12. */
export function enclosesMinor(from: Cut, to: Cut): boolean {
  const [major, minor = 0, ...rest] = from.version.release;
  return !from.above && !to.above && rest.every((number) => number === 0) &&
    to.version.equals(new Version({ release: [major, minor + 1] }));
}

/** The specifiers, in the form that a lock records, for the Pythons that all admit; `undefined` if there are none. */
export function intersectRequiresPython(list: readonly Specifiers[]): Specifiers | undefined {
  const range = list.reduce((all, specifiers) => all.intersect(pythonRange(specifiers)), VersionRange.ALL);
  return range.isEmpty ? undefined : releaseSpecifiers(range);
}

/** Specifiers for a range of releases. A gap that they cannot express is left in. */
export function releaseSpecifiers(range: VersionRange): Specifiers {
  const from = lowerCut(range);
  const to = upperCut(range);
  const gaps = VersionRange.between(from, to).subtract(range).intervals().flatMap((gap) =>
    gapSpecifiers(gap.from!, gap.to!)
  );
  const whole = from && to && gaps.length === 0 ? equality(from, to) : undefined;
  if (whole) return [whole];
  const specifiers = gaps;
  if (from) specifiers.unshift({ operator: from.above ? ">" : ">=", version: from.version, wildcard: false });
  if (to) specifiers.push({ operator: to.above ? "<=" : "<", version: to.version, wildcard: false });
  return specifiers;
}

function equality(from: Cut, to: Cut): Specifier | undefined {
  if (from.version.equals(to.version)) return { operator: "==", version: from.version, wildcard: false };
  if (!enclosesMinor(from, to)) return undefined;
  const [major, minor = 0] = from.version.release;
  return { operator: "==", version: new Version({ release: [major, minor] }), wildcard: true };
}

/** More minor versions than this in one gap would make an unreadable list. */
const LONGEST_GAP = 30;

function gapSpecifiers(from: Cut, to: Cut): Specifier[] {
  const found: Specifier[] = [];
  for (let start = from; start.key < to.key && found.length < LONGEST_GAP;) {
    const next = cutBelow(nextRelease(start.version, 2));
    const end = next.key < to.key ? next : to;
    const excluded = equality(start, end);
    if (!excluded) return [];
    found.push({ ...excluded, operator: "!=" });
    start = end;
  }
  return found.length < LONGEST_GAP ? found : [];
}

import { getOrCompute } from "../diagnostic/memo.ts";
import type { Version } from "./version.ts";

/** A place between versions: just below `version`, or just above it. */
export interface Cut {
  /** Sorts among version keys. A version is past the cut when its key is at least this. */
  readonly key: string;
  /** The version to name when describing the cut. */
  readonly version: Version;
  /** Whether `version` itself lies below the cut. */
  readonly above: boolean;
}

/** A run of versions. A missing end is unbounded. */
export interface Interval {
  /** Where it starts. */
  readonly from?: Cut;
  /** Where it ends. */
  readonly to?: Cut;
}

/** The cut just below a version. */
export function cutBelow(version: Version): Cut {
  return { key: version.key, version, above: false };
}

/** The cut just above a version, and so below its local versions. */
export function cutAbove(version: Version): Cut {
  return { key: `${version.key} `, version, above: true };
}

/** Which of the four cases (in the left set or not, in the right set or not) an operation keeps, a bit each. */
const enum Keep {
  Both = 0b1000,
  Either = 0b1110,
  LeftOnly = 0b0100,
}

// A solver asks for the same ones again and again, and ranges that are one object compare at once.
const singles = new WeakMap<Version, VersionRange>();

/** An exact set of versions, closed under intersection, union and complement. */
export class VersionRange {
  /** Every version. */
  static readonly ALL: VersionRange = new VersionRange(true, []);
  /** No version. */
  static readonly EMPTY: VersionRange = new VersionRange(false, []);

  /** Whether the versions below the first cut are in the set. */
  readonly startsInside: boolean;
  /** The places, in ascending order, where membership flips. */
  readonly cuts: readonly Cut[];

  /** Builds a range from strictly ascending cuts. */
  constructor(startsInside: boolean, cuts: readonly Cut[]) {
    this.startsInside = startsInside;
    this.cuts = cuts;
  }

  /** The versions from one cut to another. */
  static between(from: Cut | undefined, to: Cut | undefined): VersionRange {
    if (!from) return to ? new VersionRange(true, [to]) : VersionRange.ALL;
    if (!to) return new VersionRange(false, [from]);
    return from.key < to.key ? new VersionRange(false, [from, to]) : VersionRange.EMPTY;
  }

  /** One version, without its local versions. */
  static exactly(version: Version): VersionRange {
    return getOrCompute(singles, version, () => new VersionRange(false, [cutBelow(version), cutAbove(version)]));
  }

  /** Whether no version is in the set. */
  get isEmpty(): boolean {
    return !this.startsInside && this.cuts.length === 0;
  }

  /** Whether every version is in the set. */
  get isAll(): boolean {
    return this.startsInside && this.cuts.length === 0;
  }

  /** Whether a version is in the set. */
  contains({ key }: Version): boolean {
    let low = 0;
    let high = this.cuts.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.cuts[middle].key <= key) low = middle + 1;
      else high = middle;
    }
    return (low % 2 === 0) === this.startsInside;
  }

  /** The versions that are not in this set. */
  complement(): VersionRange {
    return new VersionRange(!this.startsInside, this.cuts);
  }

  /** The versions in both sets. */
  intersect(other: VersionRange): VersionRange {
    return other.isAll || other === this ? this : this.isAll ? other : this.#combine(other, Keep.Both);
  }

  /** The versions in either set. */
  union(other: VersionRange): VersionRange {
    return this.#combine(other, Keep.Either);
  }

  /** The versions in this set but not in `other`. */
  subtract(other: VersionRange): VersionRange {
    return this.#combine(other, Keep.LeftOnly);
  }

  /** Whether no version is in both sets. */
  isDisjoint(other: VersionRange): boolean {
    return !this.#overlaps(other, other.startsInside);
  }

  /** Whether each version in this set is in `other`. */
  isSubsetOf(other: VersionRange): boolean {
    return this === other || !this.#overlaps(other, !other.startsInside);
  }

  /** Whether the two sets have the same versions. */
  equals(other: VersionRange): boolean {
    if (this === other) return true;
    return this.startsInside === other.startsInside && this.cuts.length === other.cuts.length &&
      this.cuts.every((cut, position) => cut.key === other.cuts[position].key);
  }

  /** The runs of versions in the set, in ascending order. */
  intervals(): Interval[] {
    const found: Interval[] = [];
    for (let position = this.startsInside ? -1 : 0; position < this.cuts.length; position += 2) {
      found.push({ from: position < 0 ? undefined : this.cuts[position], to: this.cuts[position + 1] });
    }
    return found;
  }

  /** The set as specifiers, with ` | ` between its runs. */
  toString(): string {
    return this.isEmpty ? "∅" : this.intervals().map((interval) => formatInterval(interval) || "*").join(" | ");
  }

  #combine(other: VersionRange, keep: Keep): VersionRange {
    const left = this.cuts;
    const right = other.cuts;
    let state = (this.startsInside ? 2 : 0) | (other.startsInside ? 1 : 0);
    const startsInside = (keep >> state & 1) === 1;
    let inside = startsInside;
    const cuts: Cut[] = [];
    for (let l = 0, r = 0; l < left.length || r < right.length;) {
      const flips = nextFlips(left[l], right[r]);
      const cut = flips & 2 ? left[l] : right[r];
      l += flips >> 1;
      r += flips & 1;
      state ^= flips;
      if (((keep >> state & 1) === 1) !== inside) {
        inside = !inside;
        cuts.push(cut);
      }
    }
    // A solver keeps many ranges, and an array that has grown has room for 16 more.
    return new VersionRange(startsInside, cuts.slice());
  }

  #overlaps(other: VersionRange, otherStartsInside: boolean): boolean {
    const left = this.cuts;
    const right = other.cuts;
    let state = (this.startsInside ? 2 : 0) | (otherStartsInside ? 1 : 0);
    for (let l = 0, r = 0; state !== 3;) {
      if ((l === left.length && !(state & 2)) || (r === right.length && !(state & 1))) return false;
      const flips = nextFlips(left[l], right[r]);
      l += flips >> 1;
      r += flips & 1;
      state ^= flips;
    }
    return true;
  }
}

/** Which of two cuts comes next: 2 for the left, 1 for the right, 3 for both. */
function nextFlips(left: Cut | undefined, right: Cut | undefined): number {
  if (!right) return 2;
  if (!left) return 1;
  return left.key === right.key ? 3 : left.key < right.key ? 2 : 1;
}

/** An interval as specifiers, such as `>=1,<2`; empty where it has no bounds. */
export function formatInterval({ from, to }: Interval): string {
  if (from && to && !from.above && to.above && from.version.equals(to.version)) return `==${from.version}`;
  const lower = from && `${from.above ? ">" : ">="}${from.version}`;
  const upper = to && `${to.above ? "<=" : "<"}${to.version}`;
  return lower && upper ? `${lower},${upper}` : lower ?? upper ?? "";
}

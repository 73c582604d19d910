import type { VersionListing } from "../../distribution/types.ts";
import type { Cut, VersionRange } from "../../version/range.ts";
import type { Version } from "../../version/version.ts";

/** One index's entry for a version. */
export interface IndexEntry {
  readonly listing: VersionListing;
  readonly position: number;
}

/** The versions of a package on all its indexes, in ascending order. A single index's are decoded on demand. */
export class VersionList {
  /** The listings, in order of priority. */
  readonly listings: readonly VersionListing[];
  /** The number of distinct versions. */
  readonly length: number;
  readonly #versions: (Version | undefined)[];
  readonly #entries: IndexEntry[][] | undefined;
  #lastPlace = -1;

  constructor(listings: readonly VersionListing[]) {
    this.listings = listings;
    if (listings.length === 1) {
      this.length = listings[0].length;
      this.#versions = new Array(this.length);
      return;
    }
    const byKey = new Map<string, IndexEntry[]>();
    for (const listing of listings) {
      for (let position = 0; position < listing.length; position++) {
        const { key } = listing.versionAt(position);
        byKey.set(key, [...byKey.get(key) ?? [], { listing, position }]);
      }
    }
    this.#entries = [...byKey.keys()].sort().map((key) => byKey.get(key)!);
    this.#versions = this.#entries.map(([{ listing, position }]) => listing.versionAt(position));
    this.length = this.#entries.length;
  }

  /** The version at a position. */
  versionAt(position: number): Version {
    return this.#versions[position] ??= this.listings[0].versionAt(position);
  }

  /** Where the version at a position is listed, in order of priority. */
  entriesAt(position: number): readonly IndexEntry[] {
    return this.#entries?.[position] ?? [{ listing: this.listings[0], position }];
  }

  /** The position of a version; `undefined` if it is not listed. */
  positionOf(version: Version): number | undefined {
    const position = this.#firstPast(version);
    return position < this.length && this.versionAt(position).equals(version) ? position : undefined;
  }

  /** The first position within a range, from the top or the bottom, that `accept` takes. */
  find(range: VersionRange, descending: boolean, accept: (position: number) => boolean): number | undefined {
    const intervals = range.intervals();
    for (const { from, to } of descending ? intervals.reverse() : intervals) {
      // The first version in range is nearly always accepted, so the range's other end is not looked up in advance.
      let position = descending ? (to ? this.#firstPast(to) : this.length) - 1 : from ? this.#firstPast(from) : 0;
      for (; position >= 0 && position < this.length; position += descending ? -1 : 1) {
        const { key } = this.versionAt(position);
        if (descending ? from && key < from.key : to && key >= to.key) break;
        if (accept(position)) return position;
      }
    }
    return undefined;
  }

  #firstPast({ key }: Cut | Version): number {
    let low = 0;
    let high = this.length;
    // A search mostly asks for the same place again, or for the one below it.
    for (let at = this.#lastPlace; at >= this.#lastPlace - 2 && at >= low; at--) {
      if (at >= high) continue;
      if (this.versionAt(at).key < key) low = at + 1;
      else high = at;
    }
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.versionAt(middle).key < key) low = middle + 1;
      else high = middle;
    }
    return this.#lastPlace = low;
  }
}

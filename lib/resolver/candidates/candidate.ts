import { isWheel } from "../../distribution/filename.ts";
import { bestWheel, type TagMismatch, type TagRanking } from "../../distribution/tags.ts";
import {
  type Distribution,
  type DistributionFile,
  forbidsBuild,
  forbidsWheel,
  type PackageMetadata,
  type RegistryDistribution,
  type VersionListing,
} from "../../distribution/types.ts";
import { wheelFitsPython } from "../../distribution/wheel_reach.ts";
import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import { percentDecode } from "../../requirement/portable_path.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { VersionRange } from "../../version/range.ts";
import { parseLenientSpecifiers, type Specifiers } from "../../version/specifier.ts";
import type { Version } from "../../version/version.ts";
import { type ResolveOptions, uploadLimit } from "../options.ts";
import type { UnusableMetadata } from "../provider.ts";
import type { IndexEntry, VersionList } from "./version_list.ts";

/** Why a version cannot be used. */
export type Rejection =
  | { readonly reason: "yanked"; readonly detail: string }
  | { readonly reason: "no-build" | "no-binary" | "python-wheels" }
  | { readonly reason: "tags"; readonly mismatch: TagMismatch; readonly wheels: readonly string[] }
  | { readonly reason: "requires-python"; readonly requiresPython: Specifiers }
  | { readonly reason: "platform"; readonly environment: Marker }
  | { readonly reason: "metadata"; readonly problem: UnusableMetadata };

/** A version that the solver may try. */
export interface Candidate {
  readonly name: Name;
  readonly version: Version;
  /**
   * The version with the gaps to its two neighbours. The solver states facts about spans, so that a run of rejected
   * versions stays one interval.
   */
  readonly span: () => VersionRange;
  /** What to install; absent for a package that is installed already, or rejected. */
  readonly distribution?: Distribution;
  /** The files on its index. */
  readonly files: readonly DistributionFile[];
  /** The file to read metadata from, unless `metadata` is at hand. */
  readonly describedBy?: RegistryDistribution;
  readonly metadata?: () => PackageMetadata;
  /** Whether it is installed, but a better version should replace it. */
  readonly isUpgradable?: boolean;
  /** As the index gives it. */
  readonly requiresPython?: Specifiers;
  /** Why no fork can use it. */
  readonly rejection?: Rejection;
}

/** Whether a candidate is a source tree on disk, whose requirements count as the user's own. */
export function isLocalTree({ distribution }: Candidate): boolean {
  return distribution?.kind === "direct" && distribution.source.kind === "directory";
}

/** Turns one package's listed versions into candidates, each when first asked for. */
export class Candidates {
  readonly name: Name;
  readonly list: VersionList;
  /** The limit under which `exclude-newer` left out a file because it has no upload time. */
  undatedUnder: number | undefined;
  readonly #options: ResolveOptions;
  readonly #limits = new Map<VersionListing, number>();
  readonly #made = new Map<number, Candidate | undefined>();

  constructor(name: Name, list: VersionList, options: ResolveOptions) {
    this.name = name;
    this.list = list;
    this.#options = options;
    for (const listing of list.listings) {
      const limit = listing.flat ? undefined : uploadLimit(options.excludeNewer, name, listing.index);
      if (limit !== undefined) this.#limits.set(listing, limit);
    }
  }

  /** The time from which uploads of the version at a position are left out. */
  limitAt(position: number): number | undefined {
    return this.#limits.get(this.list.entriesAt(position)[0].listing);
  }

  /** The candidate at a position; `undefined` if no file of it was uploaded in time. */
  at(position: number, allowYanked = false): Candidate | undefined {
    const key = allowYanked ? ~position : position;
    if (this.#made.has(key)) return this.#made.get(key);
    const entries = this.list.entriesAt(position);
    let candidate = entries.length === 1
      ? this.#evaluate(entries[0], position, allowYanked)
      : this.#bestOf(entries, position, allowYanked);
    // The graph compares candidates by identity, so a version with no yanked file must have only one.
    if (allowYanked && !candidate?.files.some(({ yanked }) => yanked !== undefined)) candidate = this.at(position);
    this.#made.set(key, candidate);
    return candidate;
  }

  #bestOf(entries: readonly IndexEntry[], position: number, allowYanked: boolean): Candidate | undefined {
    const offered = entries.flatMap((offer) => this.#evaluate(offer, position, allowYanked) ?? []);
    const first = offered.find(({ rejection }) => !rejection) ?? offered.at(0);
    // A wheel on an index is preferred to a source archive from `--find-links`.
    return first && !installsWheel(first) && entries[0].listing.flat ? offered.find(installsWheel) ?? first : first;
  }

  #evaluate({ listing, position }: IndexEntry, merged: number, allowYanked: boolean): Candidate | undefined {
    const listed = listing.filesAt(position);
    const files = this.#limits.has(listing) ? listed.filter((file) => this.#isInTime(file, listing)) : listed;
    if (files.length === 0) return undefined;
    const { name } = this;
    const { target } = this.#options;
    const version = listing.versionAt(position);
    let known: VersionRange | undefined;
    const span = (): VersionRange => known ??= this.#spanAt(merged);
    const usable = allowYanked ? files : files.filter(({ yanked }) => yanked === undefined);
    if (usable.length === 0) {
      return { name, version, span, files, rejection: { reason: "yanked", detail: files[0].yanked! } };
    }
    const wheels = usable.filter(({ filename }) => isWheel(filename));
    const source = usable.find(({ filename }) => !isWheel(filename));
    const wheel = target.kind === "universal"
      ? wheels.find(({ filename }) => wheelFitsPython(filename, target.requiresPython))
      : target.tags
      ? bestWheel(wheels, target.tags)
      : wheels.at(0);
    const file = wheel && !forbidsWheel(this.#options, name)
      ? wheel
      : forbidsBuild(this.#options, name)
      ? undefined
      : source;
    if (!file) {
      const tags = target.kind === "specific" ? target.tags : undefined;
      const rejection: Rejection = source
        ? { reason: "no-build" }
        : wheel
        ? { reason: "no-binary" }
        : tags
        ? tagRejection(wheels, tags)
        : { reason: "python-wheels" };
      return { name, version, span, files, rejection };
    }
    const distribution: RegistryDistribution = { kind: "registry", name, version, index: listing.index, file };
    // Metadata is read from any wheel, even one for another platform, since that avoids a build.
    const described = wheel ?? wheels.at(0) ?? file;
    return {
      name,
      version,
      span,
      files,
      distribution,
      describedBy: described === file ? distribution : { ...distribution, file: described },
      requiresPython: file.requiresPython ? parseLenientSpecifiers(file.requiresPython) : undefined,
    };
  }

  #spanAt(position: number): VersionRange {
    return VersionRange.between(this.#neighbour(position, -1)?.cuts[1], this.#neighbour(position, 1)?.cuts[0]);
  }

  /** As a range, since ranges that share their cuts compare quickly. */
  #neighbour(position: number, step: number): VersionRange | undefined {
    let next = position + step;
    while (this.#limits.size > 0 && next >= 0 && next < this.list.length && !this.#exists(next)) next += step;
    return next >= 0 && next < this.list.length ? VersionRange.exactly(this.list.versionAt(next)) : undefined;
  }

  #exists(merged: number): boolean {
    if (this.#made.has(merged)) return this.#made.get(merged) !== undefined;
    return this.list.entriesAt(merged).some(({ listing, position }) =>
      !this.#limits.has(listing) || listing.filesAt(position).some((file) => this.#isInTime(file, listing))
    );
  }

  #isInTime(file: DistributionFile, listing: VersionListing): boolean {
    const limit = this.#limits.get(listing)!;
    if (file.uploadTime === undefined) this.undatedUnder ??= limit;
    return file.uploadTime !== undefined && Date.parse(file.uploadTime) < limit;
  }
}

/** Whether a candidate needs no build. */
export function installsWheel({ distribution }: Candidate): boolean {
  return distribution?.kind === "registry" && isWheel(distribution.file.filename);
}

/** Why a wheel at a URL or a path cannot be installed on a specific target, by the rules for one on an index. */
export function directRejection(name: Name, source: DirectSource, options: ResolveOptions): Rejection | undefined {
  const { target } = options;
  if (target.kind !== "specific" || (source.kind !== "url" && source.kind !== "path")) return undefined;
  const path = source.kind === "url" ? percentDecode(source.url.split("?", 1)[0]) : source.path;
  const filename = path.slice(path.lastIndexOf("/") + 1);
  if (!isWheel(filename)) return undefined;
  if (forbidsWheel(options, name)) return { reason: "no-binary" };
  return target.tags && target.tags.rank(filename) === undefined
    ? tagRejection([{ filename }], target.tags)
    : undefined;
}

/** The rejection of a version with no usable wheel, which names the tag where the closest wheels do not match. */
function tagRejection(wheels: readonly { filename: string }[], tags: TagRanking): Rejection {
  const failing = Map.groupBy(wheels.map(({ filename }) => filename), (filename) => tags.mismatch(filename));
  const mismatch = (["platform", "abi"] as const).find((kind) => failing.has(kind)) ?? "python";
  return { reason: "tags", mismatch, wheels: failing.get(mismatch) ?? [] };
}

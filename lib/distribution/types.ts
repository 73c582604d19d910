/**
 * `distribution/` describes wheels and source distributions without opening any. Start with the types here; then
 * `filename.ts` parses a file's name, `tags.ts` ranks wheels for a machine, and `metadata.ts` reads core metadata.
 *
 * @module
 */
import type { Name } from "../requirement/name.ts";
import type { DirectSource, Requirement } from "../requirement/types.ts";
import type { Specifiers } from "../version/specifier.ts";
import type { Version } from "../version/version.ts";

/** A wheel or a source archive that an index or a lock lists. */
export interface DistributionFile {
  /** Its name, which holds a wheel's tags. */
  readonly filename: string;
  /** Absolute, without a fragment or credentials; a `file:` URL for a file on disk. */
  readonly url: string;
  /** Each as `algorithm:hex`, strongest first. */
  readonly hashes: readonly string[];
  /** In bytes. */
  readonly size?: number;
  /** In RFC 3339 form, as published. */
  readonly uploadTime?: string;
  /** As published: it may need repair. */
  readonly requiresPython?: string;
  /** Present on a yanked file: the reason, which may be empty. */
  readonly yanked?: string;
  /** Whether the index advertises a PEP 658 `.metadata` file. */
  readonly hasMetadata?: boolean;
  /** The hash that it gives for that file, as `algorithm:hex`. */
  readonly metadataHash?: string;
}

/** The versions of one package on one index, in ascending order. Entries are decoded only when asked for. */
export interface VersionListing {
  /** The index's URL as configured, without credentials; a `file:` URL for a folder. */
  readonly index: string;
  /** Whether it is a `--find-links` location, whose files count beside those of any index. */
  readonly flat?: boolean;
  /** The number of versions. */
  readonly length: number;
  /** The version at a position. */
  versionAt(position: number): Version;
  /** The files of the version at a position, in the order in which a lock lists them. */
  filesAt(position: number): readonly DistributionFile[];
}

/** What resolution needs to know of a package. */
export interface PackageMetadata {
  /** Its normalized name. */
  readonly name: Name;
  /** Its version. */
  readonly version: Version;
  /** An extra's requirements carry `extra == '…'` in their marker. */
  readonly requiresDist: readonly Requirement[];
  /** The Pythons that it runs on. */
  readonly requiresPython?: Specifiers;
  /** The extras that it has. */
  readonly providesExtras: readonly Name[];
  /** A source tree's dependency groups, with `include-group` expanded. */
  readonly dependencyGroups?: ReadonlyMap<Name, readonly Requirement[]>;
  /** Whether a source tree's version comes from its build backend; a lock then leaves it out. */
  readonly dynamicVersion?: boolean;
}

/** One file of a version on an index. Its name says whether it is a wheel or must be built. */
export interface RegistryDistribution {
  /** Tells it from a package at a URL or a path. */
  readonly kind: "registry";
  /** The package. */
  readonly name: Name;
  /** The version. */
  readonly version: Version;
  /** As in {@link VersionListing.index}. */
  readonly index: string;
  /** The wheel or the source archive. */
  readonly file: DistributionFile;
  /** The size in bytes that the file must have, as a `pylock.toml` demands. An index's figure is only a guide. */
  readonly requiredSize?: number;
}

/** A package at a URL or a path. */
export interface DirectDistribution {
  readonly kind: "direct";
  readonly name: Name;
  /** Absent where only a build can tell. */
  readonly version?: Version;
  readonly source: DirectSource;
  /** The hashes of an archive, each as `algorithm:hex`. */
  readonly hashes: readonly string[];
  /** As in {@link RegistryDistribution.requiredSize}. */
  readonly requiredSize?: number;
}

/** Something that can be fetched, built if need be, and installed. */
export type Distribution = RegistryDistribution | DirectDistribution;

/** A choice of packages for an option such as `--no-binary`: every one, or those named. */
export type PackageSelection = "all" | ReadonlySet<Name>;

/** Whether a selection includes a package. */
export function selects(selection: PackageSelection | undefined, name: Name): boolean {
  return selection === "all" || (selection?.has(name) ?? false);
}

/** Which kinds of file may be used. */
export interface BuildPolicy {
  /** Packages that must come from a wheel. */
  readonly noBuild?: PackageSelection;
  /** Packages that must be built from source. */
  readonly noBinary?: PackageSelection;
}

/** The only packages from elsewhere whose build code may run. */
export interface AllowedBuilds {
  readonly names: ReadonlySet<Name>;
  /** The table and the file that list them, for messages. */
  readonly place: string;
}

function forbids(own: PackageSelection | undefined, opposite: PackageSelection | undefined, name: Name): boolean {
  // A package that one option names is an exception to the other's "all".
  return own === "all" ? opposite === "all" || !opposite?.has(name) : selects(own, name);
}

/** Whether a package must not be built from source. */
export function forbidsBuild({ noBuild, noBinary }: BuildPolicy, name: Name): boolean {
  return forbids(noBuild, noBinary, name);
}

/** Whether a package must not come from a wheel. */
export function forbidsWheel({ noBuild, noBinary }: BuildPolicy, name: Name): boolean {
  return forbids(noBinary, noBuild, name);
}

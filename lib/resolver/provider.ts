import type { PackageMetadata, RegistryDistribution, VersionListing } from "../distribution/types.ts";
import type { Name } from "../requirement/name.ts";
import type { DirectSource } from "../requirement/types.ts";

/** A value, or a promise of one. What is at hand comes back at once, so that the solver need not wait. */
export type Eventually<T> = T | Promise<T>;

/** Goes on at once with a value that is at hand, and later with one that is promised. */
export function whenReady<T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** What the indexes have of a package. */
export interface PackageListings {
  /** One for each index that has the package, in order of priority. */
  readonly listings: readonly VersionListing[];
  /** Why there are none, where the cause is not simply that no index has the package. */
  readonly absence?: "offline" | "no-index";
  /** Indexes that were not asked, because an earlier one has the package. */
  readonly unsearched?: readonly string[];
  /** Advice to add if resolution fails over this package, such as an index having answered 403. */
  readonly hints?: readonly string[];
}

/** A version whose metadata cannot be had or used. Resolution goes on without that version. */
export interface UnusableMetadata {
  /** The kind of cause. */
  readonly unusable: "invalid" | "inconsistent" | "offline" | "requires-python";
  /** The cause, in a sentence. */
  readonly detail: string;
}

/** What was found at a URL or a path. */
export interface DirectMetadata {
  /** The package's metadata. */
  readonly metadata: PackageMetadata;
  /** The source that was asked for; a git source now has its `commit`. */
  readonly source: DirectSource;
  /** The hashes of an archive, each as `algorithm:hex`, where they were computed. */
  readonly hashes: readonly string[];
}

/**
 * Where the resolver gets its facts. It asks each question once, often ahead of need, so a method must print
 * nothing on failure. What a method throws ends the resolution, if the answer turns out to be needed.
 */
export interface MetadataProvider {
  /** The versions of a package: on `index` alone, where one is given. */
  versions(name: Name, index?: string): Eventually<PackageListings>;
  /** The metadata of one file on an index. Only wheels are asked for ahead of need. */
  metadata(distribution: RegistryDistribution): Eventually<PackageMetadata | UnusableMetadata>;
  /** The metadata of a package at a URL or a path. A provider without this method admits no such package. */
  direct?(name: Name, source: DirectSource): Eventually<DirectMetadata>;
}

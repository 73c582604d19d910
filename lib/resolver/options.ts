import type { Reporter } from "../diagnostic/reporter.ts";
import type { TagRanking } from "../distribution/tags.ts";
import type { BuildPolicy, PackageMetadata, RegistryDistribution } from "../distribution/types.ts";
import type { MinimumLibc } from "../distribution/wheel_reach.ts";
import type { MarkerEnvironment } from "../marker/environment.ts";
import type { Marker } from "../marker/marker.ts";
import type { Name } from "../requirement/name.ts";
import type { ConflictSet, DirectSource, Requirement } from "../requirement/types.ts";
import type { Specifiers } from "../version/specifier.ts";
import type { Version } from "../version/version.ts";
import type { MetadataProvider } from "./provider.ts";

/** Which end of a range to try first. */
export type ResolutionMode = "highest" | "lowest" | "lowest-direct";

/** When a pre-release may be chosen. */
export type PrereleaseMode = "disallow" | "allow" | "if-necessary" | "explicit" | "if-necessary-or-explicit";

/** Whether to prefer the newest version for each Python, or as few versions as possible. */
export type ForkStrategy = "requires-python" | "fewest";

/** How to choose where several indexes have a package. */
export type IndexStrategy = "first-index" | "unsafe-first-match" | "unsafe-best-match";

/** Every platform, and every Python in a range. */
export interface UniversalTarget {
  readonly kind: "universal";
  readonly requiresPython: Specifiers;
  /** Disjoint environments to limit the resolution to. */
  readonly environments?: readonly Marker[];
  /** Environments in which a package with no source distribution must have a wheel. */
  readonly requiredEnvironments?: readonly Marker[];
  /** The oldest C libraries that those environments' Linux wheels must run on. */
  readonly minimumLibc?: MinimumLibc;
  /** Judge a version's wheels by all of `requiresPython` and not by each fork's, as an older lock was resolved. */
  readonly wheelsIgnoreForks?: boolean;
  /** The forks of an earlier resolution, to start from so that the result is stable. */
  readonly forks?: readonly Marker[];
}

/** One platform and one Python. */
export interface SpecificTarget {
  readonly kind: "specific";
  readonly environment: MarkerEnvironment;
  /** The wheels that run there; without it, any wheel counts. */
  readonly tags?: TagRanking;
}

/** A version to keep if it still fits, from a lock or an earlier output. */
export interface Preference {
  readonly name: Name;
  readonly version: Version;
  /** The environments that it was chosen for, conflict variables included; all, unless given. */
  readonly marker?: Marker;
  /** The index that it came from. */
  readonly index?: string;
  /** Decide the package before others wherever `marker` holds, so that no free choice can crowd this version out. */
  readonly isBinding?: boolean;
}

/** A package that is already in the environment, and is kept if it fits. */
export interface InstalledCandidate {
  readonly name: Name;
  readonly version: Version;
  /** Keep it only if the index has nothing better. */
  readonly upgrade?: boolean;
  /** Reads its metadata. */
  metadata(): PackageMetadata;
}

/** A local project whose extras and groups are all resolved. */
export interface Member {
  readonly name: Name;
  readonly source: DirectSource;
}

/** The latest upload times to consider, in milliseconds since the epoch. */
export interface ExcludeNewer {
  readonly all?: number;
  /** Takes precedence over `all`; `null` lifts the limit for a package. */
  readonly packages?: ReadonlyMap<Name, number | null>;
  /** Indexes' own limits, by URL without credentials or a final slash. They come between `packages` and `all`. */
  readonly indexes?: ReadonlyMap<string, UploadLimits>;
}

/** One index's limits on upload times; `null` lifts a limit. */
export interface UploadLimits {
  readonly all?: number | null;
  readonly packages: ReadonlyMap<Name, number | null>;
}

/** The time from which a package's uploads to an index are left out. */
export function uploadLimit(limits: ExcludeNewer | undefined, name: Name, index: string): number | undefined {
  if (limits === undefined) return undefined;
  const own = limits.indexes?.size ? limits.indexes.get(index.replace(/\/+$/, "")) : undefined;
  return [limits.packages?.get(name), own?.packages.get(name), own?.all, limits.all]
    .find((limit) => limit !== undefined) ?? undefined;
}

/** How versions are chosen. */
export interface ResolverPolicy extends BuildPolicy {
  readonly resolution?: ResolutionMode;
  readonly prerelease?: PrereleaseMode;
  /** Takes precedence over `prerelease`. */
  readonly prereleasePackages?: ReadonlyMap<Name, PrereleaseMode>;
  readonly forkStrategy?: ForkStrategy;
  readonly indexStrategy?: IndexStrategy;
  readonly excludeNewer?: ExcludeNewer;
  /** Prefer an older version that has a wheel to a newer one that must be built. */
  readonly preferBinary?: boolean;
}

/** Overrides or exclusions for the dependencies of one package. An entry for its version hides one without. */
export interface Scoped<T> {
  /** The package whose dependencies are changed: any version of it, unless one is given. */
  readonly package: { readonly name: Name; readonly version?: Version };
  /** The overrides or exclusions. */
  readonly dependencies: readonly T[];
}

/** What a resolution assumes only to learn whether a version can be had. It changes how a failure is worded. */
export interface AvailabilityQuestion {
  /** The one of `requirements` that is asked about. */
  readonly goal: Requirement;
  /** Those of `constraints` that only keep a package from going down. */
  readonly floors: readonly Requirement[];
}

/** A request to hear early which wheels one machine will probably install. It never changes the result. */
export interface WheelPrediction {
  readonly environment: MarkerEnvironment;
  readonly tags: TagRanking;
  /** Whether a member, or an extra or a group of one, is going to be installed. */
  readonly includes: (part: { readonly name: Name; readonly kind: string; readonly label?: Name }) => boolean;
  /** Is called at most once for each package. */
  readonly onWheel: (distribution: RegistryDistribution) => void;
}

/** What to resolve. */
export interface ResolverInputs {
  readonly target: UniversalTarget | SpecificTarget;
  readonly requirements?: readonly Requirement[];
  /** The workspace's members. */
  readonly members?: readonly Member[];
  /** Limits on packages, which do not themselves require them. */
  readonly constraints?: readonly Requirement[];
  /** Replacements for every requirement on the same package. */
  readonly overrides?: readonly Requirement[];
  /** Packages whose requirements are dropped. */
  readonly excludes?: readonly Name[];
  /** Requirements that replace, or are added to, those of one package. */
  readonly scopedOverrides?: readonly Scoped<Requirement>[];
  /** Requirements that are dropped from one package. */
  readonly scopedExcludes?: readonly Scoped<Name>[];
  /** The members' extras and groups that are never on together, included groups already accounted for. */
  readonly conflicts?: readonly ConflictSet[];
  readonly preferences?: readonly Preference[];
  /** Packages to try from their lowest version up, whatever the resolution mode. */
  readonly lowestFirst?: ReadonlySet<Name>;
  readonly installed?: readonly InstalledCandidate[];
  /** Resolve the requirements alone, without their dependencies. */
  readonly noDeps?: boolean;
  readonly question?: AvailabilityQuestion;
  readonly wheelPrediction?: WheelPrediction;
}

/** Everything that `resolve` takes. */
export interface ResolveOptions extends ResolverInputs, ResolverPolicy {
  readonly provider: MetadataProvider;
  readonly reporter?: Reporter;
  readonly signal?: AbortSignal;
}

/** The scoped overrides or exclusions that apply to a package. One for its exact version hides those for any version. */
export function inScope<T>(
  entries: readonly Scoped<T>[] | undefined,
  { name, version }: { readonly name?: Name; readonly version?: Version },
): T[] {
  if (!entries?.length) return [];
  const own = entries.filter((entry) => entry.package.name === name);
  const exact = own.filter((entry) => version && entry.package.version?.equals(version));
  return (exact.length > 0 ? exact : own.filter((entry) => !entry.package.version)).flatMap((one) => one.dependencies);
}

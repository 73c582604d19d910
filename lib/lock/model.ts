/**
 * `lock/` is `uv.lock`, with no access to files. Start with {@link Lock}. `from_resolution.ts` makes one, `read/` and
 * `write/` convert it from and to text, `freshness.ts` says whether it is out of date, and `selection/` picks what one
 * machine installs.
 *
 * @module
 */
import type { MinimumLibc } from "../distribution/wheel_reach.ts";
import type { Marker } from "../marker/marker.ts";
import type { Name } from "../requirement/name.ts";
import type { ConflictItem, ConflictSet } from "../requirement/types.ts";
import type { ForkStrategy, PrereleaseMode, ResolutionMode, Scoped } from "../resolver/options.ts";
import type { Specifiers } from "../version/specifier.ts";
import type { Version } from "../version/version.ts";

/** The `version` of the lock format. A lock with another cannot be read. */
export const LOCK_VERSION = 1;

/** The `revision` of a new lock. Revisions only add to the format, so any can be read. */
export const LOCK_REVISION = 5;

/** The first revision that records default groups and each group's Python. */
export const GROUPS_REVISION = 5;

/** The last revision that has unfactored markers and records nothing of default groups. A lock that has it keeps it. */
export const LEGACY_REVISION = 3;

/** Where a package comes from, as the lock spells it. */
export interface LockedSource {
  /** The key in the lock. `path` is an archive; `directory`, `editable` and `virtual` are source trees. */
  readonly kind: "registry" | "git" | "url" | "path" | "directory" | "editable" | "virtual";
  /** A URL, or a path that is absolute or relative to the lock's folder. A git URL ends in `#commit`. */
  readonly location: string;
  /** The project's folder within the archive at a `url`. */
  readonly subdirectory?: string;
}

/** A wheel or a source archive. With neither `url` nor `path`, the package's source is the file. */
export interface LockedFile {
  /** The file's name, decoded. */
  readonly filename: string;
  /** Where it is on the web. */
  readonly url?: string;
  /** Where it is on disk, relative to the folder that is the package's registry. */
  readonly path?: string;
  /** As `algorithm:hex`. */
  readonly hash?: string;
  /** In bytes. */
  readonly size?: number;
  /** In RFC 3339 form. */
  readonly uploadTime?: string;
}

/** A dependency on one package of the lock. */
export interface LockedEdge {
  /** The package that is needed. */
  readonly target: LockedPackage;
  /** The target's extras that it turns on. */
  readonly extras: readonly Name[];
  /** Where it applies, given that its owner is installed and `requires-python` holds. May test conflict variables. */
  readonly marker: Marker;
}

/** A requirement as it was declared, which the lock keeps in order to notice a change. */
export interface LockedRequirement {
  /** The package that is required. */
  readonly name: Name;
  /** Its extras. */
  readonly extras: readonly Name[];
  /** Where it applies. */
  readonly marker: Marker;
  /** The versions that it admits. */
  readonly specifiers: Specifiers;
  /** The URL or path that it must come from; never a `registry`. */
  readonly source?: LockedSource;
  /** The one index that it must come from. */
  readonly index?: string;
  /** The conflicting extra or group that `index` was declared for. */
  readonly conflict?: ConflictItem;
  /** The hashes that a build constraint admits, each as `algorithm:hex`. */
  readonly hashes?: readonly string[];
}

/** What `[tool.uv]` says of the groups of a member or a root. Revision 5 records it, so that a lock is enough to sync. */
export interface LockedGroupSettings {
  /** Its `default-groups`; absent where that is `dev` alone. */
  readonly defaultGroups?: "all" | readonly Name[];
  /** The `requires-python` of each group that has one, with those of the groups that it includes. */
  readonly groupPythons?: ReadonlyMap<Name, Specifiers>;
}

/** What a package that can change declared when it was locked. Empty for one from an index or from git. */
export interface LockedMetadata {
  /** An extra's requirements carry `extra == '…'` in their marker. */
  readonly requiresDist: readonly LockedRequirement[];
  /** Every extra, even one with no requirements. Revision 0 does not record them. */
  readonly providesExtras: readonly Name[];
  /** Every dependency group, even an empty one. */
  readonly dependencyGroups: ReadonlyMap<Name, readonly LockedRequirement[]>;
}

/** One version of a package, from one place. */
export interface LockedPackage extends LockedGroupSettings {
  /** Its normalized name. */
  readonly name: Name;
  /** Absent for a source tree whose version is dynamic. */
  readonly version?: Version;
  /** Where it comes from. */
  readonly source: LockedSource;
  /** The forks that chose it, where the lock has the package more than once. */
  readonly forks: readonly Marker[];
  /** What it always needs. */
  readonly dependencies: readonly LockedEdge[];
  /** What each extra needs. An extra that nothing asks for, or that needs nothing, is absent. */
  readonly optionalDependencies: ReadonlyMap<Name, readonly LockedEdge[]>;
  /** What each dependency group needs. */
  readonly groupDependencies: ReadonlyMap<Name, readonly LockedEdge[]>;
  /** Its source archive. */
  readonly sdist?: LockedFile;
  /** Its wheels. */
  readonly wheels: readonly LockedFile[];
  /** What it declared. */
  readonly metadata: LockedMetadata;
}

/** A limit on upload times: an RFC 3339 time, or an ISO 8601 span before the moment of locking. */
export type LockedCutoff = { readonly timestamp: string } | { readonly span: string };

/** The settings that shaped a lock. One that has its default value is absent. */
export interface LockedOptions {
  /** Which end of a range was tried first. */
  readonly resolution?: ResolutionMode;
  /** When pre-releases were allowed. */
  readonly prerelease?: PrereleaseMode;
  /** The same, for single packages. */
  readonly prereleasePackages: ReadonlyMap<Name, PrereleaseMode>;
  /** Whether each Python got its newest versions. */
  readonly forkStrategy?: ForkStrategy;
  /** The oldest C libraries that the required environments were given wheels for. */
  readonly minimumLibc?: MinimumLibc;
  /** The limit on upload times. */
  readonly excludeNewer?: LockedCutoff;
  /** The same, for single packages; `false` lifts the limit. */
  readonly excludeNewerPackages: ReadonlyMap<Name, LockedCutoff | false>;
}

/** Metadata that the user supplied in place of a package's own, as text. */
export interface LockedStaticMetadata {
  /** The package. */
  readonly name: Name;
  /** Absent where it holds for every version. */
  readonly version?: string;
  /** PEP 508 requirements. */
  readonly requiresDist: readonly string[];
  /** Its `Requires-Python`. */
  readonly requiresPython?: string;
  /** Its extras. */
  readonly providesExtras: readonly Name[];
}

/** The inputs of a lock that belong to no one package. */
export interface LockManifest extends LockedGroupSettings {
  /** The workspace's members; none where the project at the root is the only one. */
  readonly members: readonly Name[];
  /** A script's requirements. They have no edges: each applies to the packages of its name whose forks overlap it. */
  readonly requirements: readonly LockedRequirement[];
  /** The groups of a workspace root that is not a project. They apply as `requirements` do. */
  readonly dependencyGroups: ReadonlyMap<Name, readonly LockedRequirement[]>;
  /** `constraint-dependencies`. */
  readonly constraints: readonly LockedRequirement[];
  /** `override-dependencies` for every package. */
  readonly overrides: readonly LockedRequirement[];
  /** `override-dependencies` for one package. */
  readonly scopedOverrides: readonly Scoped<LockedRequirement>[];
  /** `exclude-dependencies` for every package. */
  readonly excludes: readonly Name[];
  /** `exclude-dependencies` for one package. */
  readonly scopedExcludes: readonly Scoped<Name>[];
  /** `build-constraint-dependencies`. */
  readonly buildConstraints: readonly LockedRequirement[];
  /** `dependency-metadata`. */
  readonly dependencyMetadata: readonly LockedStaticMetadata[];
}

/** The content of a `uv.lock`. Every marker in it is as written: it holds only within `requiresPython`. */
export interface Lock {
  /** The revision of the format; 0 where the file names none. */
  readonly revision: number;
  /** The previews of uv that it was written with. With `lock-without-metadata`, no package has `metadata`. */
  readonly previewFeatures?: readonly string[];
  /** The Pythons that it covers. */
  readonly requiresPython: Specifiers;
  /** The `resolution-markers`: the environments that were solved apart. */
  readonly forks: readonly Marker[];
  /** The `supported-markers`: the only environments that it covers, if there are any. */
  readonly environments: readonly Marker[];
  /** The `required-markers`. */
  readonly requiredEnvironments: readonly Marker[];
  /** Extras and groups that are never on together. */
  readonly conflicts: readonly ConflictSet[];
  /** The settings that shaped it. */
  readonly options: LockedOptions;
  /** Its workspace-wide inputs. */
  readonly manifest: LockManifest;
  /** Sorted by name, version, then source. */
  readonly packages: readonly LockedPackage[];
}

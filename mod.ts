/**
 * krait as a library: Python's versions, requirements and markers, a universal resolver, `uv.lock`, and locking and
 * syncing projects. Nothing here prints or exits. Only the functions on projects need any permission.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { memoryProvider, NoSolutionError, resolve } from "@krait/krait";
 *
 * const provider = memoryProvider({ a: { "1.0": ["c<2"] }, c: { "1.0": [], "2.0": [] } });
 *
 * const { packages } = await resolve({ provider, requirements: ["a"] });
 * assert.deepEqual(packages.map(({ name, version }) => `${name}==${version}`), ["a==1.0", "c==1.0"]);
 *
 * await assert.rejects(resolve({ provider, requirements: ["a", "c>=2"] }), NoSolutionError);
 * ```
 *
 * @module
 */

// Errors and events.
export { KraitError, type KraitErrorOptions, ParseError, type Span } from "./lib/diagnostic/error.ts";
export type { Event, PackageChange, Reporter, Task } from "./lib/diagnostic/reporter.ts";
export { type BlamedRequirement, type Explanation, NoSolutionError } from "./lib/resolver/no_solution.ts";

// Versions and specifiers.
export { compareVersions, parseVersion } from "./lib/version/version.ts";
export type { Count, Prerelease, Version, VersionParts } from "./lib/version/version.ts";
export { formatSpecifiers, parseSpecifiers, satisfies } from "./lib/version/specifier.ts";
export type { Operator, Specifier, Specifiers } from "./lib/version/specifier.ts";

// Markers.
export { parseMarker } from "./lib/marker/parse.ts";
export type { Marker } from "./lib/marker/marker.ts";
export type { MarkerEnvironment } from "./lib/marker/environment.ts";
export { type EnvironmentDescription, markerEnvironment } from "./lib/library/environment.ts";

// Requirements.
export { type Name, parseName } from "./lib/requirement/name.ts";
export { parseRequirement, type RequirementOptions } from "./lib/requirement/parse.ts";
export { formatRequirement } from "./lib/requirement/format.ts";
export type { SourceContext } from "./lib/requirement/source.ts";
export type {
  ConflictItem,
  ConflictSet,
  DirectorySource,
  DirectSource,
  GitReference,
  GitSource,
  PathSource,
  Requirement,
  SourceSpelling,
  UrlSource,
} from "./lib/requirement/types.ts";

// Resolving.
export { resolve } from "./lib/library/resolve.ts";
export type { Resolution, ResolvedPackage, ResolveOptions } from "./lib/library/resolve.ts";
export { memoryProvider, type PackageData, type ReleaseData } from "./lib/library/memory_provider.ts";
export type { ForkStrategy, PrereleaseMode, ResolutionMode, Scoped } from "./lib/resolver/options.ts";
export type {
  DirectMetadata,
  Eventually,
  MetadataProvider,
  PackageListings,
  UnusableMetadata,
} from "./lib/resolver/provider.ts";
export type {
  DistributionFile,
  PackageMetadata,
  RegistryDistribution,
  VersionListing,
} from "./lib/distribution/types.ts";

// Lock files.
export { parseLock, type ReadOptions } from "./lib/lock/read/parse_lock.ts";
export { formatLock } from "./lib/lock/write/format_lock.ts";
export { exportLock, selectPackages } from "./lib/library/locks.ts";
export type { ExportOptions, LockSelection, SelectOptions } from "./lib/library/locks.ts";
export type { MinimumLibc } from "./lib/distribution/wheel_reach.ts";
export type { LockChange, LockedRelease } from "./lib/lock/diff/package_changes.ts";
export type {
  Lock,
  LockedCutoff,
  LockedEdge,
  LockedFile,
  LockedGroupSettings,
  LockedMetadata,
  LockedOptions,
  LockedPackage,
  LockedRequirement,
  LockedSource,
  LockedStaticMetadata,
  LockManifest,
} from "./lib/lock/model.ts";

// Projects.
export { audit, importProject, lock, sync } from "./lib/library/project.ts";
export type {
  AuditOptions,
  ImportOptions,
  LockOptions,
  LockResult,
  Settings,
  SyncOptions,
  SyncResult,
} from "./lib/library/project_options.ts";
export type { ProjectStatus } from "./lib/index/project_status.ts";
export type { Advisory } from "./lib/operations/audit/advisory.ts";
export type { AuditResult, Finding } from "./lib/operations/audit/audit.ts";
export type { Unfixed } from "./lib/operations/audit/fix.ts";
export type { ForeignTool, ImportResult } from "./lib/operations/edit/import/import.ts";
export type { ImportDifference } from "./lib/operations/edit/import/difference.ts";
export type { MovedPin } from "./lib/operations/edit/import/keep_pins.ts";

// Workspaces.
export { affectedMembers, pruneWorkspace } from "./lib/library/workspace.ts";
export type { AffectedMember, AffectedOptions, PruneOptions, PruneResult } from "./lib/library/workspace.ts";

// Container images.
export { buildImage, type BuildImageOptions } from "./lib/library/image.ts";
export type {
  ImageOutputs,
  ImageResult,
  ImageSettings,
  LayerReport,
  StatedBase,
} from "./lib/operations/image/options.ts";

// Bundles.
export { bundle, type BundleOptions } from "./lib/library/bundle.ts";
export type { ProductionOptions } from "./lib/library/production_options.ts";
export type { BundledPackage, BundleFormat, BundleResult, BundleSettings } from "./lib/operations/bundle/options.ts";

import { withoutExtras } from "../marker/extras.ts";
import { Marker } from "../marker/marker.ts";
import { lockableEnvironments } from "../marker/realistic.ts";
import { conflictVariable } from "../requirement/conflict.ts";
import type { Name } from "../requirement/name.ts";
import type { ConflictSet } from "../requirement/types.ts";
import type { Scoped } from "../resolver/options.ts";
import { pythonRange } from "../version/requires_python.ts";
import { formatSpecifiers } from "../version/specifier.ts";
import type { Version } from "../version/version.ts";
import { type LockHeader, markerIdentity, requirementsIdentity } from "./declared.ts";
import { findMember } from "./lookup.ts";
import {
  LEGACY_REVISION,
  type Lock,
  type LockedCutoff,
  type LockedGroupSettings,
  type LockedMetadata,
  type LockedOptions,
  type LockedPackage,
  type LockedRequirement,
  type LockManifest,
} from "./model.ts";
import { sortedMap, sortScopes } from "./order.ts";
import { coveredMarker } from "./selection/walk.ts";
import { indexKey, isUrl, registryUrl } from "./source.ts";

/** Why a lock does not satisfy a workspace. */
export interface Staleness {
  /** What is still worth starting from. */
  readonly keep: "nothing" | "versions" | "versions and forks";
  /** What changed, in words that follow "due to". */
  readonly reason: string;
  /** Whether it is a changed setting, which the user may not expect and so is told of. */
  readonly isSetting?: boolean;
}

/** The usual case: something changed, and the rest of the lock stands. */
export function changed(reason: string): Staleness {
  return { keep: "versions and forks", reason };
}

/** Compares what a lock records of its workspace and settings with what they are now. */
export function headerStaleness(lock: Lock, wanted: LockHeader, root: string): Staleness | undefined {
  const setting = optionStaleness(lock.options, wanted.options);
  if (setting?.keep === "nothing") return setting;
  const shape = forkStaleness(lock, wanted);
  if (shape) return { reason: shape, ...setting, keep: "versions" };
  return setting ?? manifestStaleness(lock, wanted.manifest, root) ?? groupStaleness(lock, wanted);
}

function groupStaleness(lock: Lock, wanted: LockHeader): Staleness | undefined {
  const compare = (old: LockedGroupSettings | undefined, now: LockedGroupSettings, owner: string) => {
    const pythons = ({ groupPythons }: LockedGroupSettings) =>
      String([...sortedMap(groupPythons ?? [], (specifiers) => formatSpecifiers(specifiers))]);
    if (!old) return undefined;
    if (JSON.stringify(old.defaultGroups) !== JSON.stringify(now.defaultGroups)) {
      return changed(`change in the default groups of ${owner}`);
    }
    return pythons(old) === pythons(now)
      ? undefined
      : changed(`change in the \`requires-python\` of a group of ${owner}`);
  };
  return compare(lock.manifest, wanted.manifest, "the workspace") ??
    [...wanted.groupSettings].map(([name, now]) => compare(findMember(lock, name), now, `\`${name}\``)).find(Boolean);
}

function optionStaleness(old: LockedOptions, now: LockedOptions): Staleness | undefined {
  const differs = (what: string, before: string, after: string, keep: Staleness["keep"]) =>
    before === after
      ? undefined
      : { keep, reason: `change in ${what}: \`${before}\` vs. \`${after}\``, isSetting: true };
  const prerelease = ({ prerelease: mode = "if-necessary" }: LockedOptions) =>
    mode === "if-necessary-or-explicit" ? "if-necessary" : mode;
  const strategy = ({ forkStrategy = "requires-python" }: LockedOptions) => forkStrategy;
  const mode = differs("resolution mode", old.resolution ?? "highest", now.resolution ?? "highest", "nothing") ??
    differs("fork strategy", strategy(old), strategy(now), "nothing") ??
    differs("pre-release mode", prerelease(old), prerelease(now), "versions and forks");
  if (mode) return mode;
  const names = new Set([...old.excludeNewerPackages.keys(), ...now.excludeNewerPackages.keys()]);
  const cutoff = cutoffChange(old.excludeNewer, now.excludeNewer) ??
    [...names].map((name) => cutoffChange(old.excludeNewerPackages.get(name), now.excludeNewerPackages.get(name), name))
      .find(Boolean);
  if (cutoff) return { ...changed(cutoff), isSetting: true };
  const modes = ({ prereleasePackages }: LockedOptions) => String([...sortedMap(prereleasePackages, String)]);
  return modes(old) === modes(now) ? undefined : changed("change in `prerelease-package`");
}

type AnyCutoff = LockedCutoff | false | undefined;

function cutoffChange(old: AnyCutoff, now: AnyCutoff, name?: Name): string | undefined {
  const text = (cutoff: AnyCutoff) => cutoff ? "span" in cutoff ? cutoff.span : cutoff.timestamp : String(cutoff);
  if (text(old) === text(now)) return undefined;
  const [scope, suffix] = name ? ["", ` for package \`${name}\``] : ["global ", ""];
  if (now === undefined) return `removal of ${scope}exclude newer${suffix}`;
  const kind = now && "span" in now ? "span" : "timestamp";
  if (old !== undefined) return `change of exclude newer ${kind} from \`${text(old)}\` to \`${text(now)}\`${suffix}`;
  if (kind === "span") return `addition of exclude newer span \`${text(now)}\`${suffix}`;
  return name ? `addition of exclude newer \`${text(now)}\`${suffix}` : `addition of global exclude newer ${text(now)}`;
}

/** A text that is equal for the same conflicts. Their order counts, as in uv, but for sets of groups: uv's varies. */
export function conflictsIdentity(conflicts: readonly ConflictSet[]): string {
  const line = (set: ConflictSet) => set.map(conflictVariable).sort().join(" ");
  const hasGroup = (set: ConflictSet) => set.some(({ kind }) => kind === "group");
  const unordered = new Set(conflicts.filter(hasGroup).map(line).sort());
  return [...conflicts.filter((set) => !hasGroup(set)).map(line), ...unordered].join("\n");
}

/** What changed that makes the old forks useless, if anything. */
function forkStaleness(lock: Lock, wanted: LockHeader): string | undefined {
  const { requiresPython } = wanted;
  const ids = (markers: readonly Marker[]) => String(markers.map((marker) => markerIdentity(marker, requiresPython)));
  if (!pythonRange(lock.requiresPython).equals(pythonRange(requiresPython))) return "change in `requires-python`";
  if (ids(lock.environments) !== ids(wanted.environments)) return "change in supported environments";
  if (ids(lock.requiredEnvironments) !== ids(wanted.requiredEnvironments)) return "change in required environments";
  const libc = ({ options: { minimumLibc } }: Lock | LockHeader) => `${minimumLibc?.glibc} ${minimumLibc?.musl}`;
  if (libc(lock) !== libc(wanted)) return "change in `minimum-libc-version`";
  if (conflictsIdentity(lock.conflicts) !== conflictsIdentity(wanted.conflicts)) return "change in conflicts";
  const everywhere = coveredMarker(lock).plainAnd(lockableEnvironments());
  const isCovered = lock.forks.length === 0 || everywhere.implies(Marker.any(lock.forks.map(withoutExtras)));
  return isCovered ? undefined : "`resolution-markers` that do not cover every environment";
}

type Groups = ReadonlyMap<Name, readonly LockedRequirement[]>;

function groupsIdentity(groups: Groups, identify: (requirements: readonly LockedRequirement[]) => string): string {
  return JSON.stringify([...sortedMap(groups, identify)]);
}

function withoutEmpty(groups: Groups): Groups {
  return new Map([...groups].filter(([, requirements]) => requirements.length > 0));
}

function manifestStaleness(
  { manifest, requiresPython, revision }: Lock,
  wanted: LockManifest,
  root: string,
): Staleness | undefined {
  const list = (requirements: readonly LockedRequirement[]) =>
    requirementsIdentity(requirements, { root, requiresPython });
  const names = (items: readonly Name[]) => String([...new Set(items)].sort());
  const scopes = <T>(all: readonly Scoped<T>[], identify: (items: readonly T[]) => string) =>
    JSON.stringify(
      sortScopes(all).map((scope) => [scope.package.name, scope.package.version?.key, identify(scope.dependencies)]),
    );
  const parts: Record<string, (one: LockManifest) => string> = {
    "workspace members": (one) => names(one.members),
    "requirements": (one) => list(one.requirements),
    "dependency groups": (one) =>
      groupsIdentity(revision > LEGACY_REVISION ? one.dependencyGroups : withoutEmpty(one.dependencyGroups), list),
    "constraints": (one) => list(one.constraints),
    "overrides": (one) => list(one.overrides) + scopes(one.scopedOverrides, list),
    "exclusions": (one) => names(one.excludes) + scopes(one.scopedExcludes, names),
    "build constraints": (one) => list(one.buildConstraints),
    "`dependency-metadata`": (one) => String(one.dependencyMetadata.map((entry) => JSON.stringify(entry)).sort()),
  };
  const part = Object.keys(parts).find((key) => parts[key](manifest) !== parts[key](wanted));
  return part ? changed(`change in ${part}`) : undefined;
}

/** What a local package says of itself now. */
export interface CurrentMetadata extends LockedMetadata {
  /** Absent where it is dynamic. */
  readonly version?: Version;
}

/** Compares what a lock records of a local package with what the package declares now. */
export function packageStaleness(
  locked: LockedPackage,
  now: CurrentMetadata,
  { lock, root }: { readonly lock: Lock; readonly root: string },
): Staleness | undefined {
  const { name, metadata: old } = locked;
  const list = (requirements: readonly LockedRequirement[]) =>
    requirementsIdentity(requirements, { root, requiresPython: lock.requiresPython });
  // A wheel's file name may have a local part that its metadata lacks.
  const version = ({ version }: CurrentMetadata | LockedPackage) =>
    (locked.source.kind === "path" ? version?.withoutLocal() : version)?.key;
  if (version(locked) !== version(now)) return changed(`change in the version of \`${name}\``);
  if (list(old.requiresDist) !== list(now.requiresDist)) return changed(`change in the dependencies of \`${name}\``);
  // Revision 0 records neither extras nor empty groups.
  const isComplete = lock.revision > 0;
  if (isComplete && String(old.providesExtras.toSorted()) !== String(now.providesExtras.toSorted())) {
    return changed(`change in the extras of \`${name}\``);
  }
  const groups = ({ dependencyGroups }: LockedMetadata) =>
    groupsIdentity(isComplete ? dependencyGroups : withoutEmpty(dependencyGroups), list);
  return groups(old) === groups(now) ? undefined : changed(`change in the dependency groups of \`${name}\``);
}

/** Checks that each package from an index is from one of `configured`, or from one that a requirement names. */
export function indexStaleness(lock: Lock, configured: readonly string[], root: string): Staleness | undefined {
  const { requirements, constraints, overrides, scopedOverrides, dependencyGroups } = lock.manifest;
  const declared = [
    [requirements, constraints, overrides, ...scopedOverrides.map((scope) => scope.dependencies)],
    [...dependencyGroups.values()],
    ...lock.packages.map(({ metadata }) => [metadata.requiresDist, ...metadata.dependencyGroups.values()]),
  ].flat(2);
  const known = new Set([...configured, ...declared.flatMap(({ index }) => index ?? [])].map(indexKey));
  const stray = lock.packages.find(({ source }) =>
    source.kind === "registry" && !known.has(indexKey(registryUrl(source, root)))
  );
  if (!stray) return undefined;
  const { location } = stray.source;
  return changed(
    `\`${stray.name}\` being from ${isUrl(location) ? "an index" : "a folder"} that is not configured: ${location}`,
  );
}

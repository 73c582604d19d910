import type { PackageMetadata } from "../distribution/types.ts";
import { assignExtras, extrasIn } from "../marker/extras.ts";
import type { Marker } from "../marker/marker.ts";
import { simplifyPython } from "../marker/python.ts";
import { lockableEnvironments } from "../marker/realistic.ts";
import { compareText, type Name } from "../requirement/name.ts";
import { canonicalRepository, sourceKey, withoutCredentials } from "../requirement/source.ts";
import type { Requirement } from "../requirement/types.ts";
import type { Specifiers } from "../version/specifier.ts";
import type { Lock, LockedGroupSettings, LockedMetadata, LockedRequirement, LockedSource } from "./model.ts";
import { sortedMap, sortRequirements } from "./order.ts";
import { directSource, indexKey, lockSource, parseGitLocation } from "./source.ts";

/** What a lock records of a workspace and its settings, before anything is resolved. */
export interface LockHeader extends Omit<Lock, "forks" | "packages"> {
  /** What goes into each member's entry. */
  readonly groupSettings: ReadonlyMap<Name, LockedGroupSettings>;
}

/** Declared requirements as the lock in the folder `root` records them. */
export function lockRequirements(
  requirements: readonly (Requirement & Pick<LockedRequirement, "hashes">)[],
  root: string,
): LockedRequirement[] {
  return sortRequirements(requirements.map(({ name, extras, marker, specifiers, source, index, conflict, hashes }) => ({
    hashes,
    name,
    extras,
    marker,
    specifiers,
    source: source && lockSource(source.kind === "git" ? { ...source, commit: undefined } : source, root),
    index: index && withoutCredentials(index),
    conflict,
  })));
}

/** Dependency groups as the lock in the folder `root` records them. */
export function lockGroups(
  groups: ReadonlyMap<Name, readonly Requirement[]> | undefined,
  root: string,
): Map<Name, LockedRequirement[]> {
  return sortedMap(groups ?? [], (requirements) => lockRequirements(requirements, root));
}

/** What a package declares, as the lock in the folder `root` records it. */
export function lockMetadata(
  metadata: Pick<PackageMetadata, "requiresDist" | "providesExtras" | "dependencyGroups">,
  root: string,
): LockedMetadata {
  return {
    requiresDist: lockRequirements(metadata.requiresDist, root),
    providesExtras: metadata.providesExtras,
    dependencyGroups: lockGroups(metadata.dependencyGroups, root),
  };
}

/** A text that is equal for two spellings of one source. A git source's commit does not count. */
export function sourceIdentity(source: LockedSource, root: string): string {
  const direct = directSource(source, root);
  if (!direct) return indexKey(source.location);
  if (direct.kind !== "git") return sourceKey(direct);
  const { repository, reference, subdirectory, archive, lfs } = direct;
  return JSON.stringify([canonicalRepository(repository), reference, archive ?? subdirectory ?? "", lfs ?? false]);
}

/** A number that is equal for markers that agree within `requiresPython`. A lock's text drops impossible platforms. */
export function markerIdentity(marker: Marker, requiresPython: Specifiers): number {
  return simplifyPython(marker, requiresPython).plainAnd(lockableEnvironments()).id;
}

/** A text that is equal for two lists that require the same, within `requiresPython`. */
export function requirementsIdentity(
  requirements: readonly LockedRequirement[],
  { root, requiresPython }: { readonly root: string; readonly requiresPython: Specifiers },
): string {
  const lines = requirements.map(({ name, extras, marker, specifiers, source, index, hashes = [] }) =>
    [
      name,
      hashes,
      [...new Set(extras)].sort(compareText),
      markerIdentity(marker, requiresPython),
      specifiers.map(({ operator, version, wildcard }) => operator + (wildcard ? `${version}.*` : version.key)).sort(),
      source && `${source.kind} ${sourceIdentity(source, root)}`,
      index && indexKey(index),
      // The lock repeats these URLs as they are written, and uv calls it stale if their endings differ.
      source?.kind === "git" && ending(parseGitLocation(source.location).repository),
      index && /^https?:\/\/[^/]+\/./.test(index) ? ending(index) : "",
    ].join(" ")
  );
  return [...new Set(lines)].sort().join("\n");
}

function ending(url: string): string {
  return /(\.git)?\/*$/.exec(url)![0];
}

/** A package's requirements, with each reference to an extra of its own replaced by what that extra requires. */
export function flattenSelfReferences(
  { name, requiresDist }: Pick<PackageMetadata, "name" | "requiresDist">,
): Requirement[] {
  const expand = (requirement: Requirement, path: readonly Name[]): Requirement[] => {
    if (requirement.name !== name) return [requirement];
    return requirement.extras.filter((extra) => !path.includes(extra)).flatMap((extra) =>
      requiresDist.filter(({ marker }) => extrasIn(marker).includes(extra)).flatMap((inner) => {
        const marker = requirement.marker.and(assignExtras(inner.marker, (other) => other === extra));
        return marker.isFalse ? [] : expand({ ...inner, marker }, [...path, extra]);
      })
    );
  };
  return requiresDist.flatMap((requirement) => expand(requirement, extrasIn(requirement.marker) as Name[]));
}

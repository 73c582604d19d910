import { withoutExtras } from "../marker/extras.ts";
import { Marker } from "../marker/marker.ts";
import { pythonMarker } from "../marker/python.ts";
import { canonicalRepository } from "../requirement/source.ts";
import type { GitSource } from "../requirement/types.ts";
import type { Preference } from "../resolver/options.ts";
import { packagesNamed } from "./lookup.ts";
import type { Lock, LockedPackage } from "./model.ts";
import { forkMarker, walkUniverse } from "./selection/walk.ts";
import { parseGitLocation, registryUrl } from "./source.ts";

/** A package of an earlier lock, as far as a new resolution cares. */
export type Pin = Pick<LockedPackage, "name" | "version" | "source"> & {
  /** Where it was chosen; everywhere, unless given. */
  readonly marker?: Marker;
  /** See {@link Preference.isBinding}. */
  readonly isBinding?: boolean;
};

/** A lock's packages as pins. Of several versions of one package, each is for the places that had it. */
export function pinsOf(lock: Lock): Pin[] {
  // Forks do not tell apart the versions that conflicting extras chose; the edges do.
  const reached = lock.conflicts.length > 0 ? walkUniverse(lock).reached : undefined;
  return lock.packages.map((locked) => {
    const { name, version, source } = locked;
    if (packagesNamed(lock, name).length === 1) return { name, version, source };
    return { name, version, source, marker: forkMarker(locked).and(reached?.get(locked)?.marker ?? Marker.TRUE) };
  });
}

/**
 * Pins that reproduce a lock which still fits its workspace. The solver also chooses packages that turn out not to be
 * needed; a lock does not record those choices, so they must yield to the ones that it does.
 */
export function bindingPinsOf(lock: Lock): Pin[] {
  const { reached } = walkUniverse(lock);
  return lock.packages.map((locked) => {
    const { name, version, source } = locked;
    return { name, version, source, marker: reached.get(locked)?.marker ?? Marker.FALSE, isBinding: true };
  });
}

/** The versions for the resolver to keep, from the pins of the lock in the folder `root`, whatever their sources were. */
export function preferencesOf(pins: readonly Pin[], root: string): Preference[] {
  // A path or a URL matches no index, so its version does not count for a package that is now pinned to one.
  return pins.flatMap(({ name, version, source, marker, isBinding }) =>
    version
      ? [{
        name,
        version,
        marker,
        isBinding,
        index: source.kind === "registry" ? registryUrl(source, root) : source.location,
      }]
      : []
  );
}

/** A text that is equal for git sources that ask one repository for the same reference. */
export function referenceKey({ repository, reference }: GitSource): string {
  return `${canonicalRepository(repository)} ${reference.kind} ${"name" in reference ? reference.name : ""}`;
}

/** The locked commit of each git reference, by its {@link referenceKey}. */
export function commitsOf(pins: readonly Pin[]): Map<string, string> {
  const sources = pins.filter(({ source }) => source.kind === "git").map(({ source }) =>
    parseGitLocation(source.location)
  );
  return new Map(sources.flatMap((source) => source.commit ? [[referenceKey(source), source.commit]] : []));
}

/** A lock's forks as disjoint environments to start from, or none if they are not. */
export function startingForks(lock: Lock): Marker[] {
  const python = pythonMarker(lock.requiresPython);
  // uv repeats or overlaps environments where it forked on conflicting extras.
  const forks = [...new Set(lock.forks.map((fork) => withoutExtras(fork).plainAnd(python)))];
  let seen = Marker.FALSE;
  for (const fork of forks) {
    if (!seen.isDisjoint(fork)) return [];
    seen = seen.or(fork);
  }
  return forks;
}

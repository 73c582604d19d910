import { memoized } from "../../diagnostic/memo.ts";
import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import type { Lock, LockedEdge, LockedPackage } from "../model.ts";

/** A package itself, or one of its extras or groups. Who uses a package uses none of its groups, and only some extras. */
export interface Part {
  readonly owner: LockedPackage;
  readonly extra?: Name;
  readonly group?: Name;
  readonly edges: readonly LockedEdge[];
  /** The parts that its edges turn on. */
  readonly needs: Part[];
  /** The parts that turn it on, each with the marker of its edge. */
  readonly users: (readonly [Part, Marker])[];
}

/** The parts of each package in a lock, the package itself first. */
export const partsOf = memoized((lock: Lock): ReadonlyMap<LockedPackage, readonly Part[]> => {
  const parts = new Map(lock.packages.map((owner) => [
    owner,
    [
      { edges: owner.dependencies },
      ...[...owner.optionalDependencies].map(([extra, edges]) => ({ extra, edges })),
      ...[...owner.groupDependencies].map(([group, edges]) => ({ group, edges })),
    ].map((part): Part => ({ ...part, owner, needs: [], users: [] })),
  ]));
  for (const user of [...parts.values()].flat()) {
    for (const { target, extras, marker } of user.edges) {
      for (const part of parts.get(target)!) {
        if (part.group || (part.extra && !extras.includes(part.extra))) continue;
        user.needs.push(part);
        part.users.push([user, marker]);
      }
    }
  }
  return parts;
});

/** Some parts and all that they turn on, in any environment. */
export function neededBy(parts: Iterable<Part>): Set<Part> {
  const needed = new Set(parts);
  for (const { needs } of needed) for (const part of needs) needed.add(part);
  return needed;
}

/**
 * Passes a value from some parts to all that use them, in one pass over the lock. Each gets that of the nearest.
 * `across` gives the value beyond an edge, or `undefined` to stop there.
 */
export function passToUsers<T>(
  seeds: Iterable<readonly [Part, T]>,
  across: (value: T, marker: Marker) => T | undefined = (value) => value,
): Map<Part, T> {
  const reached = new Map(seeds);
  for (const [{ users }, value] of reached) {
    for (const [user, marker] of users) {
      const passed = reached.has(user) ? undefined : across(value, marker);
      if (passed !== undefined) reached.set(user, passed);
    }
  }
  return reached;
}

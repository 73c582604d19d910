import { bestWheel, type TagRanking } from "../../distribution/tags.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { indexKey } from "../../lock/source.ts";
import type { Name } from "../../requirement/name.ts";

/**
 * The packages whose installed version may be another index's file. One that uv installed has no record of its file, so
 * only the locks can tell: its index has just changed, or conflicting extras take the same version from two.
 */
export function doubtfulPackages(
  lock: Lock,
  { previous, tags, leavesRecords }: { previous?: Lock; tags: TagRanking; leavesRecords: boolean },
): Set<Name> {
  const moved = previous && previous !== lock ? movedSince(previous, lock) : [];
  // If krait leaves no record either, these would be installed again on every sync.
  const doubled = leavesRecords && lock.conflicts.length > 0 ? withTwoWheels(lock, tags) : [];
  return new Set([...moved, ...doubled].map(({ name }) => name));
}

function movedSince(previous: Lock, lock: Lock): LockedPackage[] {
  const placeOf = ({ name, source }: LockedPackage) => `${name} ${indexKey(source.location)}`;
  const before = new Set(previous.packages.map(placeOf));
  return lock.packages.filter((locked) => !before.has(placeOf(locked)));
}

function withTwoWheels({ packages }: Lock, tags: TagRanking): LockedPackage[] {
  const releases = Map.groupBy(packages, ({ name, version }) => `${name} ${version}`);
  return [...releases.values()].filter((copies) => {
    if (copies.length === 1) return false;
    const wheels = copies.flatMap(({ wheels }) => bestWheel(wheels, tags) ?? []);
    return new Set(wheels.map(({ hash, url }) => hash ?? url)).size > 1;
  }).flat();
}

import { Marker } from "../../marker/marker.ts";
import { describePackage, lacksMetadata, NO_DEPENDENCIES } from "../lookup.ts";
import type { Lock, LockedFile } from "../model.ts";
import { type Universe, walkUniverse } from "../selection/walk.ts";
import { formatLock } from "../write/format_lock.ts";

/**
 * Whether two locks record the same inputs and files, and install the same in every environment and for every choice
 * of extras and groups. They may still divide the environments, or spell a marker, differently.
 */
export function isEquivalent(left: Lock, right: Lock): boolean {
  // Wheels are most of a lock, and those that are alike in every field need not be written out to be compared.
  const alike = left.packages.map(({ wheels }, at) => areAlike(wheels, right.packages[at]?.wheels ?? []));
  if (formatLock(withoutGraph(left, left, alike)) !== formatLock(withoutGraph(right, left, alike))) return false;
  const universe = walkUniverse(left);
  const [ours, theirs] = [effectsOf(universe), effectsOf(walkUniverse(right))];
  return [...new Set([...ours.keys(), ...theirs.keys()])].every((key) => {
    const [one, other] = [ours.get(key) ?? Marker.FALSE, theirs.get(key) ?? Marker.FALSE];
    return one === other || [one.and(other.not()), other.and(one.not())].every((only) => universe.within(only).isFalse);
  });
}

function areAlike(left: readonly LockedFile[], right: readonly LockedFile[]): boolean {
  return left.length === right.length && left.every((one, at) => {
    const { filename, url, path, hash, size, uploadTime } = right[at];
    return one.url === url && one.hash === hash && one.filename === filename && one.path === path &&
      one.size === size && one.uploadTime === uploadTime;
  });
}

/** A lock's inputs and files, as far as the format of `like` records them, less the wheels at the places in `alike`. */
function withoutGraph(lock: Lock, like: Lock, alike: readonly boolean[]): Lock {
  const { metadata: _, ...noEdges } = NO_DEPENDENCIES;
  const bare = lacksMetadata(like) ? NO_DEPENDENCIES : noEdges;
  const packages = lock.packages.map((locked, at) => ({ ...locked, ...bare, wheels: alike[at] ? [] : locked.wheels }));
  return { ...lock, revision: like.revision, previewFeatures: undefined, forks: [], packages };
}

/** Where each package, extra or group brings in each other package or extra. */
function effectsOf({ reached, isOn }: Universe): Map<string, Marker> {
  const effects = new Map<string, Marker>();
  for (const [target, { steps }] of reached) {
    for (const { owner, extra, group, edge } of steps.values()) {
      const from = owner && reached.get(owner);
      const where = owner && group
        ? isOn({ kind: "group", package: owner.name, name: group })
        : (extra ? from?.extras.get(extra) : from?.marker) ?? Marker.TRUE;
      for (const part of ["", ...edge.extras]) {
        const key = [owner && describePackage(owner), extra, group, describePackage(target), part].join("\n");
        effects.set(key, where.and(edge.marker).or(effects.get(key) ?? Marker.FALSE));
      }
    }
  }
  return effects;
}

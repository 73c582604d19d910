import { isWheel } from "../../distribution/filename.ts";
import { wheelMarker } from "../../distribution/wheel_reach.ts";
import { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import type { Fork } from "../solving/fork.ts";
import type { Part } from "../solving/part.ts";
import type { Candidate } from "./candidate.ts";

const coverages = new WeakMap<Candidate, Marker>();

/** The environments where a version can be installed: all, if it can be built. */
export function coverage(candidate: Candidate, canBuild: boolean): Marker {
  let covered = coverages.get(candidate);
  if (!covered) {
    const wheels = candidate.files.filter(({ filename }) => isWheel(filename));
    const isBuildable = candidate.files.length === 0 || (canBuild && wheels.length < candidate.files.length);
    covered = isBuildable ? Marker.TRUE : Marker.any(wheels.map(({ filename }) => wheelMarker(filename)));
    coverages.set(candidate, covered);
  }
  return covered;
}

/** Where a version without its local part must stand in for one with it, as `2.5.1` does for `2.5.1+cpu` on macOS. */
export function localVersionGap(local: Marker, plain: Marker): Marker {
  let gap = plain.and(local.not());
  // A system that the local version lacks altogether goes whole, which keeps the lock's markers short.
  for (const name of ["darwin", "linux", "win32"]) {
    const system = Marker.equals("sys_platform", name);
    if (local.isDisjoint(system) && !gap.isDisjoint(system)) gap = gap.or(system);
  }
  return gap;
}

/** The environments in which the decisions so far need a package. */
export function neededIn(fork: Fork, name: Name): Marker {
  const needed = new Map<Part, Marker>();
  const queue = [{ dependencies: fork.roots ?? [], within: fork.region }];
  for (const { dependencies, within } of queue) {
    for (const { marker, parts } of dependencies) {
      for (const part of parts) {
        const before = needed.get(part) ?? Marker.FALSE;
        const after = before.or(within.and(marker));
        if (after.implies(before)) continue;
        needed.set(part, after);
        queue.push({ dependencies: fork.decision(part)?.dependencies ?? [], within: after });
      }
    }
  }
  // The solver can know that a package is needed before it has decided what needs it.
  return [...needed].find(([part]) => part.name === name && part.kind === "package")?.[1] ?? fork.region;
}

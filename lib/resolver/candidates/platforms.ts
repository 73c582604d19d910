import { getOrCompute } from "../../diagnostic/memo.ts";
import { isWheel } from "../../distribution/filename.ts";
import { type MinimumLibc, wheelMarker, wheelMarkerOn, wheelPythonFloor } from "../../distribution/wheel_reach.ts";
import { Marker } from "../../marker/marker.ts";
import { forget, restrict } from "../../marker/rewrite.ts";
import type { Name } from "../../requirement/name.ts";
import { archiveNameOf } from "../../requirement/source.ts";
import type { Fork } from "../solving/fork.ts";
import type { Part } from "../solving/part.ts";
import type { Candidate } from "./candidate.ts";

// A candidate belongs to one resolution, within which `canBuild` and `libc` are the same on every call.
const coverages = new WeakMap<Candidate, Marker>();
const floors = new WeakMap<Candidate, Marker>();

/** The wheels of a version that has nothing else to install; `undefined` if it can be built, or is installed. */
export function onlyWheels({ files, distribution }: Candidate, canBuild: boolean): string[] | undefined {
  const isDirect = distribution?.kind === "direct";
  if (canBuild && !isDirect && files.some(({ filename }) => !isWheel(filename))) return undefined;
  const names = isDirect ? [archiveNameOf(distribution.source) ?? ""] : files.map(({ filename }) => filename);
  const wheels = names.filter(isWheel);
  return names.length === 0 || (isDirect && wheels.length < names.length) ? undefined : wheels;
}

/** The environments where a version can be installed: all, if it can be built. Each C library must have a wheel. */
export function coverage(candidate: Candidate, canBuild: boolean, libc: MinimumLibc = {}): Marker {
  return getOrCompute(coverages, candidate, () => {
    const wheels = onlyWheels(candidate, canBuild);
    if (!wheels) return Marker.TRUE;
    let covered = Marker.any(wheels.map(wheelMarker));
    for (const library of ["glibc", "musl"] as const) {
      const release = libc[library];
      if (release) covered = covered.and(Marker.any(wheels.map((wheel) => wheelMarkerOn(wheel, library, release))));
    }
    return covered;
  });
}

/** The Pythons that are not too old for all of a version's files, whatever its `Requires-Python` says. */
export function pythonsWithFiles(candidate: Candidate, canBuild: boolean): Marker {
  return getOrCompute(floors, candidate, () => {
    const wheels = onlyWheels(candidate, canBuild);
    return wheels ? Marker.any(wheels.map(wheelPythonFloor)) : Marker.TRUE;
  });
}

/** A short marker for the platforms where a version stays a candidate: all that it covers, and none that it lacks. */
export function platformsKept(covered: Marker, lacking: Marker): Marker {
  const [has, lacks] = [covered, lacking].map((marker) =>
    forget(marker, ({ name }) => name !== "sys_platform" && name !== "platform_machine")
  );
  return restrict(has, has.or(lacks)).and(lacking.not());
}

/** Where a version without its local part must stand in for one with it, as `2.5.1` does for `2.5.1+cpu` on macOS. */
export function localVersionGap(local: Marker, plain: Marker): Marker {
  let gap = plain.and(local.not());
  // If the local version has no wheel for an operating system, all of that system is taken, to keep markers short.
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

import { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import type { Name } from "../../requirement/name.ts";
import type { Lock, LockedPackage } from "../model.ts";
import { reachOf, type ReachOptions } from "../selection/select_packages.ts";

/** A package of a lock, flattened for a format that has no graph. */
export interface ExportedPackage {
  readonly locked: LockedPackage;
  /** Where it is installed, within the lock's `requires-python`. */
  readonly marker: Marker;
  /** The packages that need it, sorted. A group does not count as its project. */
  readonly via: readonly Name[];

  /** Whether it is to be installed as editable. */
  readonly editable: boolean;
}

/** What to export. */
export interface ExportSelection extends ReachOptions {
  /** Whether to list a package. What it needs is listed either way. */
  isKept?(locked: LockedPackage): boolean;
  /** Also list the projects that are never installed themselves. */
  readonly withVirtual?: boolean;
  /** Whether an editable package may stay editable. */
  mayBeEditable?(name: Name): boolean;
}

/** The packages that a selection installs anywhere, in the lock's order. */
export function exportedPackages(lock: Lock, selection: ExportSelection): ExportedPackage[] {
  const reached = reachOf(lock, selection);
  return lock.packages.flatMap((locked) => {
    const reach = reached.get(locked);
    if (
      !reach || (locked.source.kind === "virtual" && !selection.withVirtual) || selection.isKept?.(locked) === false
    ) return [];
    const owners = [...reach.steps.values()].flatMap(({ owner, group }) => owner && !group ? [owner.name] : []);
    const isRoot = selection.production && selection.members.includes(locked.name);
    return [{
      locked,
      marker: isRoot ? Marker.TRUE : simplifyPython(reach.marker, lock.requiresPython),
      via: [...new Set(owners)].sort(),

      editable: locked.source.kind === "editable" && (selection.mayBeEditable?.(locked.name) ?? true),
    }];
  });
}

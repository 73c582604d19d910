import { extraMarker } from "../marker/extras.ts";
import { Marker } from "../marker/marker.ts";
import type { ConflictItem, ConflictSet } from "./types.ts";

/** An item's name in a lock's markers, such as `extra-7-project-foo`. The length keeps it unambiguous. */
export function conflictVariable(item: ConflictItem): string {
  const owner = `${item.kind}-${item.package.length}-${item.package}`;
  return item.kind === "project" ? owner : `${owner}-${item.name}`;
}

/** The marker that holds while an item is on. */
export function conflictMarker(item: ConflictItem): Marker {
  return extraMarker(conflictVariable(item));
}

/** The marker that holds while no two items of one set are on. */
export function allowedSelections(conflicts: readonly ConflictSet[]): Marker {
  let allowed = Marker.TRUE;
  for (const set of conflicts) {
    let any = Marker.FALSE;
    for (const item of new Set(set.map(conflictMarker))) {
      allowed = allowed.and(any.and(item).not());
      any = any.or(item);
    }
  }
  return allowed;
}

/** An item as a user writes it: `project[extra]`, `project:group` or `project`. */
export function describeConflictItem(item: ConflictItem): string {
  if (item.kind === "project") return item.package;
  return item.kind === "extra" ? `${item.package}[${item.name}]` : `${item.package}:${item.name}`;
}

import type { MarkerEnvironment } from "../../marker/environment.ts";
import { Marker } from "../../marker/marker.ts";
import { findWitness } from "../../marker/witness.ts";
import { describeConflictItem } from "../../requirement/conflict.ts";
import type { Name } from "../../requirement/name.ts";
import { lockedMembers } from "../lookup.ts";
import type { Lock, LockedPackage } from "../model.ts";
import { conflictItems, type Reach, walkUniverse } from "../selection/walk.ts";

/** One concrete place where something is wrong. */
export interface CounterExample {
  /** The value of each marker variable. */
  readonly environment: MarkerEnvironment;
  /** The extras and groups to turn on, as `project[extra]` and `project:group`. */
  readonly selection: readonly string[];
  /** For each package involved, the dependencies that lead to it there. */
  readonly paths: readonly (readonly string[])[];
}

/** A package, or an extra or group of it, to find the way to. With no package, a list in the manifest. */
export interface Route {
  readonly locked?: LockedPackage;
  readonly extra?: Name;
  readonly group?: Name;
}

/** A place where `where` holds, and the way to each of `routes` there; `undefined` if there is no such place. */
export function counterExample(lock: Lock, where: Marker, routes: readonly Route[]): CounterExample | undefined {
  const witness = findWitness(where);
  if (!witness) return undefined;
  const { environment, extras } = witness;
  const { reached } = walkUniverse(lock, (marker) => marker.evaluate(environment, extras) ? Marker.TRUE : Marker.FALSE);
  const members = new Set(lockedMembers(lock));
  const paths = routes.map((route) => pathTo(route, reached, members));
  const conflicting = [...conflictItems(lock)].filter(([variable]) => extras.has(variable));
  const selection = new Set([
    ...conflicting.map(([, item]) => describeConflictItem(item)),
    ...paths.filter(([start]) => start.extra ?? start.group).map(([start]) => describeRoute(start, members)),
  ]);
  return {
    environment,
    selection: [...selection].sort(),
    paths: paths.filter((path) => path.length > 1).map((path) => path.map((route) => describeRoute(route, members))),
  };
}

/** Follows the first step to each package back, which is the shortest way. */
function pathTo(end: Route, reached: ReadonlyMap<LockedPackage, Reach>, members: ReadonlySet<LockedPackage>): Route[] {
  const path = [end];
  for (let { locked, extra, group } = end; locked && !group && !members.has(locked);) {
    const steps = [...reached.get(locked)?.steps.values() ?? []];
    const step = steps.find(({ edge }) => !extra || edge.extras.includes(extra));
    if (!step || (!step.owner && !step.group)) break;
    ({ owner: locked, extra, group } = step);
    path.unshift({ locked, extra, group });
  }
  return path;
}

function describeRoute({ locked, extra, group }: Route, members: ReadonlySet<LockedPackage>): string {
  const version = locked?.version && !members.has(locked) ? `==${locked.version}` : "";
  return `${locked?.name ?? ""}${extra ? `[${extra}]` : ""}${group ? `:${group}` : ""}${version}`;
}

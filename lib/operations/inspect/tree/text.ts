import type { LockedPackage } from "../../../lock/model.ts";
import type { WalkStep } from "../../../lock/selection/walk.ts";
import { Marker } from "../../../marker/marker.ts";
import { type DependencyGraph, type GraphView, viewRoots } from "../../../project/graph/dependency_graph.ts";
import { packageLabel } from "../../../project/graph/diagram.ts";
import { compareText } from "../../../requirement/name.ts";
import { treeLines } from "./lines.ts";

/** How to draw a lock as a tree. */
export interface TreeTextOptions extends GraphView {
  readonly noDedupe?: boolean;
  /** A package's size, which goes before any `(*)`. */
  size?(locked: LockedPackage): string | undefined;
  /** A package's latest version, if it is behind. */
  latest?(locked: LockedPackage): string | undefined;
}

/** A package, and the step by which the tree came to it. */
interface Item {
  readonly locked: LockedPackage;
  readonly step?: WalkStep;
  /** In an inverted tree, where the steps from the root to here all apply. */
  readonly marker?: Marker;
}

/** A graph as the lines of `uv tree`. */
export function treeText(graph: DependencyGraph, options: TreeTextOptions): string[] {
  const positions = new Map(graph.packages.map((locked, position) => [locked, position]));
  const stepsOf = options.invert ? dependents : dependencies;
  const children = (item: Item) => {
    const steps = stepsOf(graph, item).map((step) => ({
      marker: options.invert ? (item.marker ?? Marker.TRUE).and(step.edge.marker) : undefined,
      step,
      locked: options.invert ? step.owner! : step.edge.target,
    }));
    const sorted = steps.sort((a, b) =>
      compareText(orderOf(a.step), orderOf(b.step)) || positions.get(a.locked)! - positions.get(b.locked)!
    );
    return [...new Map(sorted.map((child) => [`${positions.get(child.locked)} ${labelOf(child)}`, child])).values()];
  };
  const note = (text?: string) => text ? ` (${text})` : "";
  return treeLines<Item>(rootsOf(graph, options), {
    label: (item) => labelOf(item) + note(options.size?.(item.locked)),
    children,
    key: (item) => `${positions.get(item.locked)} ${variantOf(graph, item, options)}`,
    suffix: ({ locked }) => note(options.latest?.(locked)),
    depth: options.depth,
    noDedupe: options.noDedupe,
  });
}

/** What tells apart two showings of a package that may have different children. */
function variantOf(graph: DependencyGraph, item: Item, { invert }: GraphView): string {
  // A member above a group's edge has no children, but uv marks it as shown if the member itself has been.
  if (invert) return `${item.step?.extra} ${item.marker ?? ""}`;
  return [...new Set(dependencies(graph, item).map(({ extra, group }) => `${extra} ${group}`))].join();
}

function rootsOf(graph: DependencyGraph, view: GraphView): Item[] {
  if (view.invert || view.packages?.length) return viewRoots(graph, view).map((locked) => ({ locked }));
  const loose = graph.loose.map((step) => ({ locked: step.edge.target, step }));
  return [...graph.members.map((locked) => ({ locked })), ...loose].reverse();
}

function dependencies(graph: DependencyGraph, { locked, step }: Item): WalkStep[] {
  return graph.outgoing(locked).filter(({ extra, group, edge }) =>
    (group || edge.target !== locked) && (!extra || !step || step.edge.extras.includes(extra))
  );
}

/** Below a package that is here for an extra, only those that turn the extra on. */
function dependents(graph: DependencyGraph, { locked, step, marker = Marker.TRUE }: Item): WalkStep[] {
  // Nothing that depends on a member gets its groups.
  if (step?.group) return [];
  return graph.incoming(locked).filter(({ owner, group, edge }) =>
    (group || owner !== locked) && !edge.marker.isDisjoint(marker) && (!step?.extra || edge.extras.includes(step.extra))
  );
}

function orderOf({ extra, group }: WalkStep): string {
  return extra ? `1${extra}` : group ? `2${group}` : "0";
}

function labelOf({ locked, step }: Item): string {
  const list = step?.extra ? ` (extra: ${step.extra})` : step?.group ? ` (group: ${step.group})` : "";
  return packageLabel(locked, step?.edge.extras) + list;
}

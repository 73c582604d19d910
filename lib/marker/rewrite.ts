import { getOrCompute } from "../diagnostic/memo.ts";
import { combine, Marker } from "./marker.ts";
import type { Variable } from "./variable.ts";

/**
 * Rebuilds a diagram from the leaves up. `step` gets each node with its children already rebuilt, and returns what
 * stands in for it, or `undefined` to keep its test. Pass `memo` to share work between calls with the same step.
 */
export function rewrite(
  marker: Marker,
  step: (variable: Variable, node: Marker, children: readonly Marker[]) => Marker | undefined,
  memo: Map<Marker, Marker> = new Map(),
): Marker {
  const { variable } = marker;
  if (!variable) return marker;
  let result = memo.get(marker);
  if (!result) {
    const children = marker.children.map((child) => rewrite(child, step, memo));
    result = step(variable, marker, children) ?? Marker.node(variable, marker.boundaries, children);
    memo.set(marker, result);
  }
  return result;
}

/** The environments where the marker holds for some value of each variable that `isDropped` picks. */
export function forget(marker: Marker, isDropped: (variable: Variable) => boolean, memo?: Map<Marker, Marker>): Marker {
  return rewrite(marker, (variable, _, children) => isDropped(variable) ? unionOf(children) : undefined, memo);
}

function unionOf(markers: readonly Marker[]): Marker {
  return markers.reduce((union, marker) => union.plainOr(marker), Marker.FALSE);
}

/** Every node of a diagram that tests something, each once, parents first. */
export function nodesOf(marker: Marker): Marker[] {
  const found = new Set([marker]);
  for (const node of found) node.children.forEach((child) => found.add(child));
  return [...found].filter((node) => node.variable);
}

const restrictions = new Map<Marker, Map<Marker, Marker>>();

/** A simple marker that agrees with `marker` wherever `context` holds. Elsewhere it may be anything. */
export function restrict(marker: Marker, context: Marker): Marker {
  if (!marker.variable || !context.variable) return marker;
  const memo = getOrCompute(restrictions, context, () => new Map());
  return getOrCompute(memo, marker, () => restrictNode(marker, context));
}

function restrictNode(marker: Marker, context: Marker): Marker {
  if (context.variable!.order < marker.variable!.order) return restrict(marker, unionOf(context.children));
  const standIn = marker.variable!.kind === "member" && childForBoth(marker, context);
  if (standIn) return restrict(standIn, context);
  // The divisions that the context rules out all take one value, so that `==` and `!=` stay what they are.
  const results: (Marker | undefined)[] = [];
  combine(marker, context, (child, care) => {
    results.push(care.isFalse ? undefined : restrict(child, care));
    return Marker.TRUE;
  });
  const filler = results.find((result) => result)!;
  let position = 0;
  return combine(marker, context, () => results[position++] ?? filler);
}

/** Where one extra rules out another, testing both is one test too many: the child that is right either way. */
function childForBoth(marker: Marker, context: Marker): Marker | undefined {
  const [off, on] = marker.children;
  const [careOff, careOn] = context.variable === marker.variable ? context.children : [context, context];
  const differ = off.plainAnd(on.not()).plainOr(on.plainAnd(off.not()));
  return differ.plainAnd(careOn).isFalse ? off : differ.plainAnd(careOff).isFalse ? on : undefined;
}

/** The marker once `keyOf` has given some variables a value; those for which it returns `undefined` stay. */
export function assignVariable(marker: Marker, keyOf: (variable: Variable) => string | undefined): Marker {
  return rewrite(marker, (variable, node, children) => {
    const key = keyOf(variable);
    return key === undefined ? undefined : children[node.children.indexOf(node.childAt(key))];
  });
}

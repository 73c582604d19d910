import { memoized } from "../diagnostic/memo.ts";
import { Marker } from "./marker.ts";
import { forget, nodesOf, rewrite } from "./rewrite.ts";
import { type Variable, variableFor } from "./variable.ts";

function isExtra(variable: Variable): variable is Variable & { kind: "member" } {
  return variable.name === "extra";
}

/** The marker `extra == '<name>'`, for a normalized name. */
export function extraMarker(name: string): Marker {
  return Marker.yes(variableFor({ kind: "member", name: "extra", value: name }));
}

/** The extras that a marker depends on, sorted. */
export const extrasIn = memoized((marker: Marker): readonly string[] =>
  [...new Set(nodesOf(marker).flatMap(({ variable }) => isExtra(variable!) ? [variable.value] : []))].sort()
);

/** The marker once `isOn` has decided some extras; those for which it returns `undefined` stay. */
export function assignExtras(marker: Marker, isOn: (extra: string) => boolean | undefined): Marker {
  if (extrasIn(marker).length === 0) return marker;
  return rewrite(marker, (variable, _, children) => {
    const value = isExtra(variable) ? isOn(variable.value) : undefined;
    return value === undefined ? undefined : children[value ? 1 : 0];
  });
}

const environments = new Map<Marker, Marker>();

/** The environments where the marker holds for some choice of extras. */
export function withoutExtras(marker: Marker): Marker {
  return forget(marker, isExtra, environments);
}

const selections = new Map<Marker, Marker>();

/** The choices of extras for which the marker holds in some environment. */
export function onlyExtras(marker: Marker): Marker {
  return forget(marker, (variable) => !isExtra(variable), selections);
}

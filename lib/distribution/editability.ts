import type { Name } from "../requirement/name.ts";
import { type Distribution, type PackageSelection, selects } from "./types.ts";

/** A source tree's distribution as `--no-editable` and `--editable` want it. */
export function withEditability(
  distribution: Distribution,
  { noEditable, editable }: { readonly noEditable?: PackageSelection; readonly editable?: boolean },
  members?: ReadonlySet<Name>,
): Distribution {
  if (distribution.kind !== "direct" || distribution.source.kind !== "directory") return distribution;
  const { name, source } = distribution;
  const mode = selects(noEditable, name) ? "regular" : editable && members?.has(name) ? "editable" : source.mode;
  return { ...distribution, source: { ...source, mode } };
}

// Where two wheels have a file at one path, `sync` keeps that of the later name, but an image that of the higher layer.
// So a last layer holds the files for which the two differ. It is rare, and is worked out only from wheels that overlap.
import type { LayoutEntry } from "../../install/layout/layout.ts";
import { inInstallOrder } from "../../install/layout/wheel_paths.ts";
import type { PackedWheel } from "../../install/packing/pack_wheels.ts";
import type { Name } from "../../requirement/name.ts";
import { foldersOf } from "../../system/archive/entry_path.ts";
import type { Content } from "../../system/archive/packed_entry.ts";
import type { WheelFacts } from "./wheel_facts.ts";

/** The wheels that may share a file with a wheel of another layer. */
export function overlappingWheels(layers: readonly (readonly WheelFacts[])[]): Set<Name> {
  const claims = layers.flatMap((wheels, layer) =>
    wheels.flatMap(({ name, roots = [] }) => roots.map((root) => ({ name, root, layer })))
  );
  const byRoot = Map.groupBy(claims, ({ root }) => root);
  return new Set(claims.flatMap(({ name, root, layer }) => {
    const others = foldersOf([`${root}/`]).flatMap((path) => byRoot.get(path) ?? []).filter((other) =>
      other.layer !== layer
    );
    return others.length > 0 ? [name, ...others.map((other) => other.name)] : [];
  }));
}

/** The files that `sync` would keep, and that a higher layer replaces with something else. `heights` orders the layers. */
export function misplacedFiles(wheels: readonly PackedWheel[], heights: readonly number[]): LayoutEntry<Content>[] {
  const paths = new Map<string, { kept: LayoutEntry<Content>; shown: LayoutEntry<Content>; height: number }>();
  for (const { entries, height } of inInstallOrder(wheels.map((wheel, at) => ({ ...wheel, height: heights[at] })))) {
    for (const entry of entries) {
      const before = paths.get(entry.path);
      paths.set(
        entry.path,
        before && before.height > height ? { ...before, kept: entry } : { kept: entry, shown: entry, height },
      );
    }
  }
  return [...paths.values()].filter(({ kept, shown }) => kept !== shown && fingerprintOf(kept) !== fingerprintOf(shown))
    .map((
      { kept },
    ) => kept);
}

function fingerprintOf(entry: LayoutEntry<Content>): string {
  const zipped = entry.kind === "wheel-entry" && "entry" in entry.source ? entry.source.entry : undefined;
  return `${entry.mode} ${entry.kind === "file" ? entry.content.toHex() : `${zipped?.size} ${zipped?.crc}`}`;
}

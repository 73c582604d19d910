import { unlessFaulty } from "../diagnostic/error.ts";
import { withoutExtras } from "../marker/extras.ts";
import { Marker } from "../marker/marker.ts";
import { parseMarker } from "../marker/parse.ts";
import { parseName } from "../requirement/name.ts";
import { readToml } from "../toml/table_reader.ts";
import { parseVersion } from "../version/version.ts";
import { describePackage } from "./lookup.ts";
import type { Pin } from "./pins.ts";
import { readSource } from "./read/inputs.ts";

type Side = "both" | "ours" | "base" | "theirs";

/** The two texts that a merge could not join. The common ancestor, which the diff3 style shows, is dropped. */
export function conflictSides(text: string): [ours: string, theirs: string] {
  const ours: string[] = [];
  const theirs: string[] = [];
  let side: Side = "both";
  // After a criss-cross merge the ancestor has conflicts of its own, with longer marks.
  let width = 0;
  for (const line of text.split(/\r?\n/)) {
    const mark = /^(<{7,}|\|{7,}|={7,}|>{7,})(?: |$)/.exec(line)?.[1];
    if (mark?.[0] === "<" && side === "both") width = mark.length;
    if (mark?.length === width) side = ({ "<": "ours", "|": "base", "=": "theirs" } as const)[mark[0]] ?? "both";
    if (mark) continue;
    if (side === "both" || side === "ours") ours.push(line);
    if (side === "both" || side === "theirs") theirs.push(line);
  }
  return [ours.join("\n"), theirs.join("\n")];
}

/** The later of the revisions that the two sides of a conflicted lock have. */
export function revisionOfConflict(text: string): number {
  return Math.max(...conflictSides(text).map((side) => Number(/^revision = (\d+)$/m.exec(side)?.[1] ?? 0)));
}

/** The keys that identify a package. They come first in its entry. */
const HEAD = /^\[\[package\]\]\n((?:(?:name|version|source) = .*\n)+(?:resolution-markers = \[\n(?: .*\n)*\])?)/gm;

/**
 * The packages that either side of a conflicted lock has. Only the head of each entry is read, since a side that git
 * pieced together need not be a sound lock. Where the sides differ, the higher version comes first.
 */
export function pinsOfConflict(text: string): Pin[] {
  const pins = conflictSides(text)
    .flatMap((side) => [...`${side}\n`.matchAll(HEAD)])
    // An entry that the merge garbled gives no preference, and its package is resolved afresh.
    .flatMap(([, head]) => unlessFaulty(() => readPin(head)) ?? []);
  const distinct = Map.groupBy(pins, (pin) => `${describePackage(pin)} ${pin.marker?.id}`);
  return [...distinct.values()].map(([pin]) => pin).sort(({ version: left }, { version: right }) =>
    left && right ? right.compare(left) : Number(!left) - Number(!right)
  );
}

function readPin(head: string): Pin | undefined {
  const table = readToml(head, "uv.lock");
  const source = readSource(table.require("source").table());
  const forks = table.parsedList("resolution-markers", parseMarker);
  const marker = forks && withoutExtras(Marker.any(forks));
  return source &&
    { name: table.require("name").parsed(parseName), version: table.parsed("version", parseVersion), source, marker };
}

import { compareText } from "../../requirement/name.ts";

/** What decides a wheel's layer. Nothing else may, so that every machine divides the same wheels alike. */
export interface GroupedWheel {
  readonly name: string;
  /** In bytes. */
  readonly size: number;
  /** The project changes most often, then other local packages, and then the rest. */
  readonly origin: "project" | "local" | "remote";
}

const LARGE_BYTES = 2 ** 20;
const MOST_LARGE = 36;
const SHARED_LAYERS = 8;
const LOCAL_LAYERS = 4;

/**
 * Divides wheels into layers, lowest first, and into no more than `room` if it can. A change to one wheel leaves the
 * other layers as they are. The largest lie lowest, since Docker pulls again all that lies above a changed layer.
 */
export function groupIntoLayers<Wheel extends GroupedWheel>(wheels: readonly Wheel[], room: number): Wheel[][] {
  const sorted = wheels.toSorted((left, right) => compareText(left.name, right.name));
  const { project = [], local = [], remote = [] } = Object.groupBy(sorted, ({ origin }) => origin);
  const most = Math.max(0, Math.min(MOST_LARGE, room - SHARED_LAYERS - LOCAL_LAYERS - 1));
  // Sizes count by powers of two, so that an upgrade seldom changes the order.
  const magnitude = ({ size }: Wheel) => size.toString(2).length;
  const large = remote.filter(({ size }) => size >= LARGE_BYTES).sort((left, right) =>
    magnitude(right) - magnitude(left)
  ).slice(0, most);
  return [
    ...large.map((wheel) => [wheel]),
    ...byName(remote.filter((wheel) => !large.includes(wheel)), SHARED_LAYERS),
    ...byName(local, LOCAL_LAYERS),
    project,
  ].filter((layer) => layer.length > 0);
}

/** A wheel's layer follows from its name alone, by FNV-1a. */
function byName<Wheel extends GroupedWheel>(wheels: readonly Wheel[], count: number): Wheel[][] {
  const hash = (name: string) =>
    [...name].reduce((sum, letter) => Math.imul(sum ^ letter.charCodeAt(0), 0x01000193), 0x811c9dc5) >>> 16;
  return Array.from({ length: count }, (_, layer) => wheels.filter(({ name }) => hash(name) % count === layer));
}

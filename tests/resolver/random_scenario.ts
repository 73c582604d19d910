import type { Index, Release, Scenario } from "./scenario.ts";

/** The Pythons and platforms that the markers below tell apart. */
export const PYTHONS = ["3.9", "3.10", "3.11"];
export const PLATFORMS = ["linux", "darwin", "win32", "freebsd14"];

const MARKERS = [
  "sys_platform == 'linux'",
  "sys_platform != 'linux'",
  "sys_platform == 'darwin'",
  "platform_system == 'Windows'",
  "python_version < '3.10'",
  "python_version >= '3.11'",
  "python_version == '3.10'",
  "sys_platform == 'linux' and python_version >= '3.10'",
  "sys_platform == 'darwin' or python_version < '3.11'",
];

/** Numbers in [0, 1) that depend on the seed alone. */
export function seeded(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = state + 0x6d2b79f5 | 0;
    let mixed = Math.imul(state ^ state >>> 15, state | 1);
    mixed ^= mixed + Math.imul(mixed ^ mixed >>> 7, mixed | 61);
    return ((mixed ^ mixed >>> 14) >>> 0) / 2 ** 32;
  };
}

/** A small workspace and index with markers, extras, groups, cycles, constraints and up to four conflict sets. */
export function randomScenario(seed: number): Scenario {
  const random = seeded(seed);
  const chance = (odds: number) => random() < odds;
  const pick = <T>(items: readonly T[]) => items[Math.floor(random() * items.length)];
  const some = <T>(most: number, make: () => T) => Array.from({ length: Math.floor(random() * (most + 1)) }, make);
  const names = ["a", "b", "c", "d", "e", "f"].slice(0, pick([3, 4, 5, 6]));
  const tightness = pick([0.15, 0.3, 0.6]);
  const range = (odds: number) => chance(odds) ? pick(["==1", "==2", "==3", ">=2", "<3", "!=2", ">=2", "<3"]) : "";
  const marker = () => chance(0.35) ? ` ; ${pick(MARKERS)}` : "";
  const need = (odds = tightness) =>
    pick(names) + (chance(0.2) ? pick(["[x]", "[y]", "[x,y]"]) : "") + range(odds) + marker();

  const index: Index = {};
  for (const name of names) {
    index[name] = {};
    for (const version of ["1", "2", "3"].filter((version) => version === "1" || chance(0.95))) {
      index[name][version] = {
        requires: some(2, () => need()),
        extras: { x: some(2, () => need()), y: some(1, () => need()) },
        python: chance(0.07) ? pick([">=3.10", ">=3.11"]) : undefined,
      };
    }
  }

  const memberNames = ["m", "n", "o"].slice(0, pick([1, 1, 2, 3]));
  const members: Record<string, Release> = {};
  const items: string[] = [];
  for (const name of memberNames) {
    const sibling = () => chance(0.2) ? [pick(memberNames) + (chance(0.5) ? pick(["[x]", "[y]"]) : "") + marker()] : [];
    const lists = (labels: string[]) =>
      Object.fromEntries(labels.map((label) => [label, [...some(2, () => need(tightness * 1.3)), ...sibling()]]));
    const extras = ["x", "y", "z", "w"].slice(0, memberNames.length === 1 ? 4 : 2);
    const groups = ["x", "g", "h"].slice(0, memberNames.length === 1 ? 3 : 1);
    members[name] = {
      requires: [...some(2, () => need()), ...sibling()],
      extras: lists(extras),
      groups: lists(groups),
    };
    items.push(...extras.map((extra) => `${name}[${extra}]`), ...groups.map((group) => `${name}:${group}`));
    if (memberNames.length > 1 && chance(0.3)) items.push(name);
  }
  const unused = [...items];
  const item = () => unused.length > 0 && chance(0.85) ? unused.splice(random() * unused.length, 1)[0] : pick(items);
  const conflicts = some(4, () => [...new Set([item(), item(), ...chance(0.2) ? [item()] : []])])
    .filter((set) => set.length > 1 && !set.some((one) => set.some((other) => other.startsWith(`${one}[`))));
  return {
    index,
    members,
    conflicts,
    constraints: chance(0.3) ? some(2, () => pick(names) + range(1) + marker()) : [],
    options: {
      resolution: pick(["highest", "highest", "lowest", "lowest-direct"] as const),
      forkStrategy: chance(0.2) ? "fewest" : "requires-python",
    },
  };
}

import { getOrCompute, memoized } from "../diagnostic/memo.ts";
import { Marker } from "../marker/marker.ts";
import { parseMarker } from "../marker/parse.ts";
import type { Specifiers } from "../version/specifier.ts";
import { type WheelTags, wheelTagsOf } from "./filename.ts";

// These rules decide what a lock holds, so they follow uv's even where a tag says more than uv reads from it.

/** The oldest release of each C library that Linux machines may have, such as `2.28`. */
export interface MinimumLibc {
  /** For `manylinux` wheels. */
  readonly glibc?: string;
  /** For `musllinux` wheels. */
  readonly musl?: string;
}

/** A wheel's file name, or that name parsed. */
type Wheel = WheelTags | string;

/** Works each answer out once for all the wheels that have the same tags, or the same `part` of them. */
function byTag<T>(compute: (tags: WheelTags) => T, otherwise: T, part: keyof WheelTags = "tag"): (wheel: Wheel) => T {
  const known = new Map<WheelTags[typeof part], T>();
  return (wheel) => {
    const tags = typeof wheel === "string" ? wheelTagsOf(wheel) : wheel;
    return tags ? getOrCompute(known, tags[part], () => compute(tags)) : otherwise;
  };
}

function machineIn(machines: readonly string[]): Marker {
  return Marker.any(machines.map((machine) => parseMarker(`platform_machine == '${machine}'`)));
}

const LINUX_TAG = /^(?:linux|manylinux(?:1|2010|2014)|(?:many|musl)linux_\d+_\d+)_(\w+)$/;
const MAC_TAG = /^macosx_\d+_\d+_(\w+)$/;
const MOBILE_TAG = /^(?:android_\d+|ios_\d+_\d+)_(\w+?)(?:_iphoneos|_iphonesimulator)?$/;
const WINDOWS_MACHINES = new Map([["win32", "x86"], ["win_amd64", "AMD64"], ["win_arm64", "ARM64"]]);
const MAC_MACHINES = new Map([
  ["universal2", ["arm64", "x86_64"]],
  ["intel", ["i386", "x86_64"]],
  ["fat", ["i386", "ppc"]],
  ["fat32", ["i386", "ppc", "x86_64"]],
  ["fat64", ["ppc64", "x86_64"]],
  ["universal", ["i386", "intel", "ppc", "ppc64", "x86_64"]],
]);
const IMPLEMENTATIONS: Readonly<Record<string, string>> = {
  cp: "CPython",
  pp: "PyPy",
  graalpy: "GraalPy",
  pyston: "Pyston",
};
const PYTHON_TAG = /^(py|cp|pp|graalpy|pyston)(\d)(\d{1,3})?$/;

function platformCovered(tag: string): Marker {
  if (tag === "any") return Marker.TRUE;
  const on = (system: string, machines: readonly string[]) =>
    parseMarker(`sys_platform == '${system}'`).and(machineIn(machines));
  const [linux, mac, windows] = [LINUX_TAG.exec(tag)?.[1], MAC_TAG.exec(tag)?.[1], WINDOWS_MACHINES.get(tag)];
  if (linux) return on("linux", [linux]);
  if (mac) return on("darwin", MAC_MACHINES.get(mac) ?? [mac]);
  return windows ? on("win32", [windows]) : Marker.FALSE;
}

function pythonCovered(tag: string, stableAbi: boolean): Marker {
  const match = PYTHON_TAG.exec(tag);
  if (!match) return Marker.FALSE;
  const [, prefix, major, minor] = match;
  const versions = stableAbi
    ? `python_full_version >= '${major}.${minor ?? 0}'`
    : `python_full_version == '${major}${minor === undefined ? "" : `.${minor}`}.*'`;
  const implementation = prefix === "py" ? "" : ` and platform_python_implementation == '${IMPLEMENTATIONS[prefix]}'`;
  return parseMarker(versions + implementation);
}

function hasStableAbi({ abiTags }: WheelTags): boolean {
  return abiTags.includes("abi3") || abiTags.includes("abi3t");
}

/** The platforms that a wheel is known to cover. Only Linux, macOS, Windows and `any` count. */
export const wheelPlatformMarker: (wheel: Wheel) => Marker = byTag(
  (tags) => Marker.any(tags.platformTags.map(platformCovered)),
  Marker.FALSE,
  "platformTags",
);

/** The Python versions and implementations that a wheel is known to cover. */
export const wheelPythonMarker: (wheel: Wheel) => Marker = byTag(
  (tags) => Marker.any(tags.pythonTags.map((tag) => pythonCovered(tag, hasStableAbi(tags)))),
  Marker.FALSE,
);

/** The environments that a wheel is known to cover, for `required-environments` and local versions. */
export const wheelMarker: (wheel: Wheel) => Marker = byTag(
  (tags) => wheelPlatformMarker(tags).and(wheelPythonMarker(tags)),
  Marker.FALSE,
);

/** The Pythons from the oldest that a wheel is for. One for an older Python is no sign that newer ones are unsupported. */
export const wheelPythonFloor: (wheel: Wheel) => Marker = byTag(
  ({ pythonTags }) =>
    Marker.any(pythonTags.map((tag) => {
      const [, , major, minor = 0] = PYTHON_TAG.exec(tag) ?? [];
      return major ? parseMarker(`python_full_version >= '${major}.${minor}'`) : Marker.TRUE;
    })),
  Marker.TRUE,
  "pythonTags",
);

const OLD_GLIBCS: Readonly<Record<string, string>> = {
  manylinux1: "2_5",
  manylinux2010: "2_12",
  manylinux2014: "2_17",
};

/** Like {@link wheelMarker}, but of the Linux tags only those count that run on one release of a C library. */
export function wheelMarkerOn(filename: string, library: keyof MinimumLibc, release: string): Marker {
  const [major, minor] = release.split(".").map(Number);
  const runs = (tag: string) => {
    const modern = tag.replace(/^manylinux\d+/, (alias) => `manylinux_${OLD_GLIBCS[alias]}`);
    const [, kind, first, second] = /^(many|musl)linux_(\d+)_(\d+)_/.exec(modern) ?? [];
    return !kind || ((kind === "musl") === (library === "musl") && (+first - major || +second - minor) <= 0);
  };
  return Marker.any(wheelTagsOf(filename)?.platformTags.filter(runs).map(platformCovered) ?? []).and(
    wheelPythonMarker(filename),
  );
}

const MACHINE_FAMILIES: readonly (readonly string[])[] = [
  ["x86_64", "amd64", "AMD64"],
  ["aarch64", "arm64", "ARM64"],
  ["i686", "i386", "win32", "x86"],
  ...["ppc64le", "ppc64", "s390x", "riscv64", "loongarch64", "armv7l", "armv6l"].map((machine) => [machine]),
];

function systemOf(tag: string): string | undefined {
  if (LINUX_TAG.test(tag)) return "os_name == 'posix' and sys_platform == 'linux'";
  if (MAC_TAG.test(tag)) return "os_name == 'posix' and sys_platform == 'darwin'";
  if (WINDOWS_MACHINES.has(tag) || tag === "win_ia64") return "os_name == 'nt' and sys_platform == 'win32'";
  return tag.startsWith("android_") ? "sys_platform == 'android'" : undefined;
}

function familyOf(tag: string): readonly string[] | undefined {
  const machine = WINDOWS_MACHINES.get(tag) ?? (LINUX_TAG.exec(tag) ?? MAC_TAG.exec(tag) ?? MOBILE_TAG.exec(tag))?.[1];
  return MACHINE_FAMILIES.find((family) => family.includes(machine === "arm64_v8a" ? "arm64" : machine ?? ""));
}

/**
 * The platforms where a wheel might run: wider than {@link wheelPlatformMarker}, as it allows every spelling of a
 * machine and every unknown tag. A lock leaves a wheel out when this is disjoint from where its package is needed.
 */
export const wheelPossibleMarker: (wheel: Wheel) => Marker = byTag(
  ({ platformTags }) => {
    const shared = <T>(values: T[]) => values.every((value) => value === values[0]) ? values[0] : undefined;
    const [system, family] = [shared(platformTags.map(systemOf)), shared(platformTags.map(familyOf))];
    return (system ? parseMarker(system) : Marker.TRUE).and(family ? machineIn(family) : Marker.TRUE);
  },
  Marker.TRUE,
  "platformTags",
);

/** Where a wheel for another machine may be wanted: an x86-64 Python on Windows for ARM reports the real machine. */
export const wheelEmulatedMarker: (wheel: Wheel) => Marker = byTag(
  ({ platformTags }) =>
    platformTags.includes("win_amd64")
      ? parseMarker(systemOf("win_amd64")!).and(machineIn(familyOf("win_arm64")!))
      : Marker.FALSE,
  Marker.FALSE,
  "platformTags",
);

/** A minor version of Python as one number, so that versions compare by `<`. */
const minorKey = (major: number, minor: number) => major * 10_000 + minor;

/** The oldest and newest minor version that a wheel is for, once for each of its tags. */
const minorSpans = byTag(({ pythonTags, abiTags }) => {
  const only = (major: string, minor: string): [number, number] => [minorKey(+major, +minor), minorKey(+major, +minor)];
  return abiTags.flatMap((abi): [number, number][] => {
    if (abi === "abi3" || abi === "abi3t" || abi.startsWith("pyston")) return [[0, Infinity]];
    const built = /^(?:cp|pypy|graalpy\d+_)(\d)(\d+)/.exec(abi);
    if (built) return [only(built[1], built[2])];
    if (abi !== "none") return [];
    return pythonTags.flatMap((tag): [number, number][] => {
      const [, prefix, major, minor] = PYTHON_TAG.exec(tag) ?? [];
      if (!prefix || major === "2") return [];
      if (minor === undefined || major !== "3") return [[0, Infinity]];
      return [prefix === "py" ? [minorKey(3, +minor), Infinity] : only(major, minor)];
    });
  });
}, []);

const minorBounds = memoized((requiresPython: Specifiers): readonly [number, number] => {
  let [oldest, newest] = [0, Infinity];
  for (const { operator, version: { release }, wildcard } of requiresPython) {
    const key = minorKey(release[0], release[1] ?? 0);
    const wholeMajor = operator === "~=" ? release.length === 2 : wildcard && release.length === 1;
    if (operator === "!=") continue;
    if (!operator.startsWith("<")) oldest = Math.max(oldest, key);
    if (operator.startsWith(">")) continue;
    const excluded = operator === "<" && release.slice(2).every((part) => part === 0);
    newest = Math.min(newest, wholeMajor ? minorKey(release[0] + 1, -1) : excluded ? key - 1 : key);
  }
  return [oldest, newest];
});

/** Whether a lock with this `requires-python` keeps a wheel. Only the range's two ends count, not gaps in it. */
export function wheelFitsPython(wheel: Wheel, requiresPython: Specifiers): boolean {
  const { 0: oldest, 1: newest } = minorBounds(requiresPython);
  return minorSpans(wheel).some((span) => span[0] <= newest && span[1] >= oldest);
}

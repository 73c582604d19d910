import { compareText, type Name } from "../../requirement/name.ts";
import { compareVersions, parseVersion } from "../../version/version.ts";
import type { LockedPackage } from "../model.ts";

/** One entry of a package, as a difference shows it. */
export interface LockedRelease {
  /** Absent where it is dynamic. */
  readonly version?: string;
  /** The kind of source and its URL or path, as in `registry+https://…`. */
  readonly source: string;
  /** The commit of a package from git. */
  readonly commit?: string;
}

/** How one package differs between two locks. */
export interface LockChange {
  /** The package. */
  readonly name: Name;
  /** `changed` is another source, commit or set of forks, with no move up or down. */
  readonly kind: "added" | "removed" | "upgraded" | "downgraded" | "changed";
  /** Its entries in the old lock, lowest first. */
  readonly before: readonly LockedRelease[];
  /** Its entries in the new lock, lowest first. */
  readonly after: readonly LockedRelease[];
}

type Entry = Pick<LockedPackage, "name" | "version" | "source">;

/** What was added, removed, upgraded and downgraded between the packages of two locks, by name. */
export function diffPackages(old: readonly Entry[], now: readonly Entry[]): LockChange[] {
  const [left, right] = [old, now].map((entries) => Map.groupBy(entries, ({ name }) => name));
  return [...new Set([...left.keys(), ...right.keys()])].sort(compareText).flatMap((name) => {
    const [before, after] = [left, right].map((side) => (side.get(name) ?? []).map(releaseOf));
    return JSON.stringify(before) === JSON.stringify(after)
      ? []
      : [{ name, kind: kindOf(before, after), before, after }];
  });
}

function releaseOf({ version, source: { kind, location } }: Entry): LockedRelease {
  const [address, commit] = kind === "git" ? location.split("#") : [location];
  return { version: version?.toString(), source: `${kind}+${address}`, commit };
}

function kindOf(before: readonly LockedRelease[], after: readonly LockedRelease[]): LockChange["kind"] {
  if (before.length === 0) return "added";
  if (after.length === 0) return "removed";
  const highest = (releases: readonly LockedRelease[], ignored: readonly LockedRelease[] = []) =>
    releases.flatMap(({ version }) =>
      version === undefined || ignored.some((other) => other.version === version) ? [] : [parseVersion(version)]
    ).sort(compareVersions).at(-1);
  // With forks, what counts is the version that moved, or else the highest one.
  const [gone, come] = [highest(before, after), highest(after, before)];
  const [from, to] = gone && come ? [gone, come] : [highest(before), highest(after)];
  const order = from && to ? to.compare(from) : 0;
  return order > 0 ? "upgraded" : order < 0 ? "downgraded" : "changed";
}

/** Releases in short: `v1.0, v2.0`, `v1.0 (2d4d188e)` or `(dynamic)`. */
export function describeReleases(releases: readonly LockedRelease[]): string {
  const labels = releases.map(({ version, commit }) =>
    `${version === undefined ? "(dynamic)" : `v${version}`}${commit ? ` (${commit.slice(0, 8)})` : ""}`
  );
  return [...new Set(labels)].join(", ");
}

/** The lines that `lock` prints for what it changed, or with `dryRun` would change. */
export function changeLines(changes: readonly LockChange[], dryRun = false): string[] {
  const [add, remove, update] = dryRun ? ["Add", "Remove", "Update"] : ["Added", "Removed", "Updated"];
  return changes.flatMap(({ name, before, after }) => {
    const [from, to] = [describeReleases(before), describeReleases(after)];
    if (from === to) return [];
    return !from ? `${add} ${name} ${to}` : !to ? `${remove} ${name} ${from}` : `${update} ${name} ${from} -> ${to}`;
  });
}

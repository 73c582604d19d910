import { KraitError } from "../../diagnostic/error.ts";
import { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import { conflictVariable } from "../../requirement/conflict.ts";
import type { Name } from "../../requirement/name.ts";
import type { Version } from "../../version/version.ts";
import { describePackage, lockedMembers } from "../lookup.ts";
import type { Lock, LockedPackage } from "../model.ts";
import { reachOf } from "../selection/select_packages.ts";
import { coveredMarker, type Reach } from "../selection/walk.ts";

/** A member's requirements, as its lock has them. */
export interface WheelRequirements {
  /** The values of `Requires-Dist`. */
  readonly lines: readonly string[];
  /** Where an installer will not get just what the lock says. */
  readonly warnings: readonly string[];
}

/** Where a member, with one extra or none, needs each other package. */
type Needed = ReadonlyMap<LockedPackage, Reach>;

/** The packages that a member's wheel requires, with any one of its extras. */
export function requiredByWheel(lock: Lock, member: LockedPackage): Set<LockedPackage> {
  return new Set([undefined, ...extrasOf(member)].flatMap((extra) => [...neededWith(lock, member, extra).keys()]));
}

/**
 * Every package that a member needs, directly or not, at its locked version. Another member is required by its version,
 * as it will be published; `versionOf` gives that where it is dynamic. Any other source but an index is an error.
 */
export function wheelRequirements(
  lock: Lock,
  member: LockedPackage,
  versionOf: (locked: LockedPackage) => Version,
): WheelRequirements {
  const base = neededWith(lock, member);
  const extras = new Map(extrasOf(member).map((extra) => [extra, neededWith(lock, member, extra)]));
  const all = new Set([base, ...extras.values()].flatMap((needed) => [...needed.keys()]));
  assertOnIndexes(lock, member, all);
  const warnings = warningsOf(lock, all);
  const lines: string[] = [];
  const add = (text: string, marker: Marker, extra?: Name) => {
    if (marker.isDisjoint(coveredMarker(lock))) return;
    const simple = simplifyPython(marker, lock.requiresPython);
    const tests = [
      ...simple.isTrue ? [] : [extra && `${simple}`.includes(" or ") ? `(${simple})` : `${simple}`],
      ...extra ? [`extra == '${extra}'`] : [],
    ];
    lines.push(tests.length > 0 ? `${text} ; ${tests.join(" and ")}` : text);
  };
  const pin = (locked: LockedPackage, reach: Reach, { extra, given }: { extra?: Name; given?: Reach } = {}) => {
    for (const [names, marker] of partsOf(reach, given)) {
      add(`${locked.name}${names.length > 0 ? `[${names}]` : ""}==${versionOf(locked)}`, marker, extra);
    }
  };
  const loose = new Set<LockedPackage>();
  for (const locked of lock.packages.filter((one) => base.has(one))) {
    const reach = base.get(locked)!;
    const others = otherVersions(locked, reach, extras);
    if (others.length === 0) {
      pin(locked, reach);
      continue;
    }
    const { range, warning } = rangeOver(locked, others, versionOf);
    loose.add(locked);
    warnings.push(warning);
    add(`${locked.name}${range}`, reach.marker);
  }
  for (const [extra, needed] of extras) {
    for (const locked of lock.packages.filter((one) => needed.has(one))) {
      // An extra that can be on beside a conflicting one must leave the choice to that.
      const repeats = loose.has(locked) && isInConflict(lock, member, extra);
      pin(locked, needed.get(locked)!, { extra, given: repeats ? undefined : base.get(locked) });
    }
  }
  return { lines: [...new Set(lines)], warnings };
}

function extrasOf({ metadata, optionalDependencies }: LockedPackage): Name[] {
  return [...new Set([...metadata.providesExtras, ...optionalDependencies.keys()])].sort();
}

function isInConflict({ conflicts }: Lock, { name: owner }: LockedPackage, name: Name): boolean {
  const variable = conflictVariable({ kind: "extra", package: owner, name });
  return conflicts.flat().some((item) => conflictVariable(item) === variable);
}

function neededWith(lock: Lock, member: LockedPackage, extra?: Name): Needed {
  const selection = { members: [member.name], extras: new Set(extra ? [extra] : []), groups: new Set([]) };
  const reached = reachOf(lock, { ...selection, production: true });
  return new Map([...reached].filter(([locked]) => locked !== member && locked.source.kind !== "virtual"));
}

/** The extras to name on a package, and where, less what `given` requires already. */
function partsOf({ marker, extras }: Reach, given?: Reach): (readonly [Name[], Marker])[] {
  const beyond = (wanted: Marker, had = Marker.FALSE) => wanted.implies(had) ? Marker.FALSE : wanted;
  const own = beyond(marker, given?.marker);
  const groups = Map.groupBy([...extras.keys()].sort(), (name) => beyond(extras.get(name)!, given?.extras.get(name)));
  return [
    ...groups.has(own) ? [] : [[[], own] as [Name[], Marker]],
    ...[...groups].map(([on, names]) => [names, on] as const),
  ];
}

/** The versions that extras take in place of the one that is locked without them. */
function otherVersions(locked: LockedPackage, { marker }: Reach, extras: ReadonlyMap<Name, Needed>) {
  return [...extras].flatMap(([extra, needed]) =>
    [...needed].filter(([other, reach]) =>
      other.name === locked.name && !other.version?.equals(locked.version!) && other !== locked &&
      !reach.marker.isDisjoint(marker)
    ).map(([other]) => ({ extra, other }))
  );
}

/**
 * An extra can only add to what a wheel requires, so the plain requirement must admit the extra's version too. An
 * installer takes the newest that a range admits, which gives the locked one only if the extras go down from it.
 */
function rangeOver(
  locked: LockedPackage,
  others: readonly { extra: Name; other: LockedPackage }[],
  versionOf: (locked: LockedPackage) => Version,
): { range: string; warning: string } {
  const own = versionOf(locked).withoutLocal();
  const sorted = others.toSorted((left, right) => versionOf(left.other).compare(versionOf(right.other)));
  const clash = ({ extra, other }: typeof others[number]) =>
    `The lock has \`${locked.name}==${versionOf(locked)}\`, but \`${versionOf(other)}\` with the extra \`${extra}\``;
  if (versionOf(sorted.at(-1)!.other).withoutLocal().compare(own) > 0) {
    throw new KraitError(`${clash(sorted.at(-1)!)}, and a wheel's extra cannot replace a requirement`, {
      hints: [`Require \`${locked.name}\` only in the extras, or lock the newer version for both`],
    });
  }
  const lowest = versionOf(sorted[0].other).withoutLocal();
  const range = lowest.equals(own) ? `==${own}` : `>=${lowest},<=${own}`;
  return { range, warning: `${clash(sorted[0])}, so without an extra the wheel requires \`${locked.name}${range}\`` };
}

function assertOnIndexes(lock: Lock, member: LockedPackage, packages: ReadonlySet<LockedPackage>): void {
  const members = lockedMembers(lock);
  const direct = [...packages].filter((locked) => locked.source.kind !== "registry" && !members.includes(locked));
  if (direct.length === 0) return;
  throw new KraitError(
    `A locked wheel of \`${member.name}\` cannot require a git, path or URL package, which an index would refuse:` +
      direct.map((locked) => `\n  ${describePackage(locked)}`).join(""),
    { hints: ["Take it from an index and lock again, or ship the project with `krait bundle` or `krait image build`"] },
  );
}

function warningsOf({ manifest }: Lock, packages: ReadonlySet<LockedPackage>): string[] {
  const names = new Set([...packages].map(({ name }) => name));
  const overrides = [manifest.overrides, ...manifest.scopedOverrides.map(({ dependencies }) => dependencies)].flat();
  const excludes = [manifest.excludes, ...manifest.scopedExcludes.map(({ dependencies }) => dependencies)].flat();
  return [
    ...new Set([
      ...[...packages].filter(({ version, source }) => version?.local && source.kind === "registry").map((locked) =>
        `The wheel requires \`${locked.name}==${locked.version}\`, so its users need the index that has that local version`
      ),
      ...overrides.filter(({ name }) => names.has(name)).map(({ name }) =>
        `\`${name}\` is locked under an override, which a wheel cannot carry, so an installer may find a conflict`
      ),
      ...excludes.map((name) => `A wheel cannot exclude \`${name}\`, so an installer adds it if a dependency needs it`),
    ]),
  ];
}

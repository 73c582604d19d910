import { packagesNamed } from "../../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../../lock/model.ts";
import { referenceKey } from "../../../lock/pins.ts";
import { forkMarker } from "../../../lock/selection/walk.ts";
import { assignExtras, extrasIn, withoutExtras } from "../../../marker/extras.ts";
import type { Marker } from "../../../marker/marker.ts";
import { type ForeignCommit, type ForeignLock, type ForeignPin, pinsIn } from "../../../project/foreign/conversion.ts";
import { placeOf } from "../../../project/foreign/index_writer.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { Interpreter } from "../../../python/interpreter.ts";
import { conflictMarker } from "../../../requirement/conflict.ts";
import type { Name } from "../../../requirement/name.ts";
import type { ConflictSet, GitReference, Requirement } from "../../../requirement/types.ts";
import { NoSolutionError } from "../../../resolver/no_solution.ts";
import { withLockedCommits } from "../../../session/metadata/create_provider.ts";
import type { Session } from "../../../session/session.ts";
import { parseSpecifiers, satisfies } from "../../../version/specifier.ts";
import { lockHeaderOf } from "../../lock/header.ts";
import { resolveLock } from "../../lock/relock.ts";
import { providerForEdited } from "../edited_provider.ts";

/** A version in the old lock that the new one does not have. */
export interface MovedPin {
  /** The package. */
  readonly name: Name;
  /** The old version. */
  readonly version: string;
  /** The file that had it. */
  readonly file: string;
  /** The versions that the new lock has; none if nothing needs the package. */
  readonly now: readonly string[];
  /** Why, in lines. */
  readonly reason: readonly string[];
}

/** A converted project that is not yet on disk. */
export interface Converted extends ForeignLock {
  readonly workspace: Workspace;
  readonly interpreter: Interpreter;
}

/** A lock, and how it departs from the old one. */
export interface Kept {
  readonly lock: Lock;
  readonly workspace: Workspace;
  readonly moved: readonly MovedPin[];
  /** Why a pin is not kept wherever it was used, in lines. */
  reasonFor(pin: ForeignPin): readonly string[];
}

/** Locks a converted project with every old version that can be kept. It writes nothing. */
export async function lockKeepingPins(session: Session, converted: Converted): Promise<Kept> {
  const { workspace, interpreter } = converted;
  const pins = pinsIn(converted);
  const provider = withLockedCommits(providerForEdited(session, converted), commitsByReference(converted.commits));
  const requiresPython = workspace.requiresPython ?? parseSpecifiers(`>=${interpreter.markers.python_version}`);
  const header = lockHeaderOf(workspace, session.settings, requiresPython);
  const byName = Map.groupBy(pins, ({ name }) => name);
  const overlapping = (pin: ForeignPin) =>
    byName.get(pin.name)!.filter((other) =>
      !other.version.equals(pin.version) && !environmentsOf(other).isDisjoint(environmentsOf(pin))
    );
  // Poetry solves all groups at once. The other tools solve each list alone, so their lists can disagree.
  const rivalOf = (pin: ForeignPin) =>
    pin.isExact ? undefined : overlapping(pin).find((other) => pins.indexOf(other) < pins.indexOf(pin));
  const wanted = pins.filter((pin) => !rivalOf(pin));
  const preferences = wanted.map((pin) => (
    { name: pin.name, version: pin.version, marker: inConflictTerms(placeOf(pin), header.conflicts), isBinding: true }
  ));
  const solve = (constraints: readonly Requirement[]) =>
    resolveLock(session, {
      ...{ workspace, header, interpreter, provider },
      keep: "nothing",
      isTrial: true,
      steering: { preferences, constraints },
    });
  let lock = await solve([]);
  const reasons = new Map<ForeignPin, readonly string[]>();
  // Demanding a pin beside those that were kept either gets it after all, or proves why it cannot be had.
  const demandable = wanted.filter((pin) => !overlapping(pin).some((other) => wanted.includes(other)));
  for (const pin of demandable) {
    if (!isDisplaced(lock, pin)) continue;
    const kept = demandable.filter((other) => other.name !== pin.name && has(lock, other) && !isDisplaced(lock, other));
    try {
      lock = await solve([pin, ...kept].map(demand));
    } catch (error) {
      if (!(error instanceof NoSolutionError)) throw error;
      reasons.set(pin, error.explanation.derivation);
    }
  }
  const reasonFor = (pin: ForeignPin) => {
    if (packagesNamed(lock, pin.name).length === 0) return ["Nothing requires it."];
    const [rival, [other]] = [rivalOf(pin), overlapping(pin)];
    if (rival) {
      const list = rival.file === pin.file ? "Another part of " : "";
      return [`${list}\`${rival.file}\` pins ${rival.version}, and a lock has one version for all groups.`];
    }
    return reasons.get(pin) ?? [
      other
        ? `\`${other.file}\` has ${other.version} too, and no marker or conflict keeps the two apart.`
        : "No environment that the project supports uses it.",
    ];
  };
  const moved = pins.filter((pin) => !has(lock, pin)).map((pin): MovedPin => {
    const now = packagesNamed(lock, pin.name).map(({ version }) => `${version ?? "(dynamic)"}`);
    return { name: pin.name, version: `${pin.version}`, file: pin.file, now, reason: reasonFor(pin) };
  });
  const distinct = new Map(moved.toReversed().map((pin) => [`${pin.name} ${pin.version}`, pin]));
  return { lock, workspace, reasonFor, moved: [...distinct.values()].reverse() };
}

/** Whether a package of the new lock has a pin's version. */
export function hasVersionOf(pin: ForeignPin, { version }: LockedPackage): boolean {
  return version !== undefined &&
    (pin.isExact ? version.equals(pin.version) : satisfies(version, demand(pin).specifiers));
}

function has(lock: Lock, pin: ForeignPin): boolean {
  return packagesNamed(lock, pin.name).some((locked) => hasVersionOf(pin, locked));
}

/** Whether the lock has another version somewhere that a pin was used. */
function isDisplaced(lock: Lock, pin: ForeignPin): boolean {
  return packagesNamed(lock, pin.name).some((locked) =>
    !hasVersionOf(pin, locked) && !forkMarker(locked).isDisjoint(environmentsOf(pin))
  );
}

function environmentsOf(pin: ForeignPin): Marker {
  return withoutExtras(placeOf(pin));
}

function demand(pin: ForeignPin): Requirement {
  return { name: pin.name, extras: [], specifiers: parseSpecifiers(`==${pin.version}`), marker: environmentsOf(pin) };
}

/** A marker on the project's extras as the resolver has it, which tells apart only those that conflict. */
function inConflictTerms(marker: Marker, conflicts: readonly ConflictSet[]): Marker {
  const items = conflicts.flat();
  return extrasIn(marker).reduce((rest, extra) => {
    const [on, off] = [true, false].map((value) => assignExtras(rest, (name) => name === extra ? value : undefined));
    const item = items.find((one) => one.kind === "extra" && one.name === extra);
    return item ? on.and(conflictMarker(item)).or(off.and(conflictMarker(item).not())) : on.or(off);
  }, marker);
}

/** Other tools do not record whether a reference is a branch, a tag or a revision. */
function commitsByReference(commits: readonly ForeignCommit[]): Map<string, string> {
  return new Map(commits.flatMap(({ repository, reference: name, commit }) => {
    const references: GitReference[] = name === undefined
      ? [{ kind: "default" }]
      : (["branch", "tag", "rev"] as const).map((kind) => ({ kind, name }));
    return references.map((reference) => [referenceKey({ kind: "git", repository, reference }), commit]);
  }));
}

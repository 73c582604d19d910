import { packagesNamed } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import { referenceKey } from "../../../lock/pins.ts";
import { Marker } from "../../../marker/marker.ts";
import type { Conversion, ForeignCommit, ForeignPin } from "../../../project/foreign/conversion.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { Interpreter } from "../../../python/interpreter.ts";
import type { Name } from "../../../requirement/name.ts";
import type { GitReference, Requirement } from "../../../requirement/types.ts";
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
export interface Converted extends Pick<Conversion, "pins" | "commits"> {
  readonly workspace: Workspace;
  readonly interpreter: Interpreter;
}

/** A lock, and how it departs from the old one. */
export interface Kept {
  readonly lock: Lock;
  readonly moved: readonly MovedPin[];
}

/** Locks a converted project with every old version that can be kept. It writes nothing. */
export async function lockKeepingPins(session: Session, converted: Converted): Promise<Kept> {
  const { workspace, interpreter, pins } = converted;
  const provider = withLockedCommits(providerForEdited(session, converted), commitsByReference(converted.commits));
  const requiresPython = workspace.requiresPython ?? parseSpecifiers(`>=${interpreter.markers.python_version}`);
  const header = lockHeaderOf(workspace, session.settings, requiresPython);
  const rivalOf = (pin: ForeignPin) =>
    pins.slice(0, pins.indexOf(pin)).find((other) =>
      other.name === pin.name && other.file !== pin.file && !other.version.equals(pin.version) &&
      !placeOf(other).isDisjoint(placeOf(pin))
    );
  const wanted = pins.filter((pin) => !rivalOf(pin));
  const preferences = wanted.map(({ name, version, marker }) => ({ name, version, marker, isBinding: true }));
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
  for (const pin of wanted) {
    if (has(lock, pin) || packagesNamed(lock, pin.name).length === 0) continue;
    const kept = wanted.filter((other) =>
      other.name !== pin.name && packagesNamed(lock, other.name).length === 1 && has(lock, other)
    );
    try {
      lock = await solve([pin, ...kept].map(demand));
    } catch (error) {
      if (!(error instanceof NoSolutionError)) throw error;
      reasons.set(pin, error.explanation.derivation);
    }
  }
  const moved = pins.filter((pin) => !has(lock, pin)).map((pin): MovedPin => {
    const now = packagesNamed(lock, pin.name).map(({ version }) => `${version ?? "(dynamic)"}`);
    const rival = rivalOf(pin);
    const reason = now.length === 0
      ? ["Nothing requires it."]
      : rival
      ? [`\`${rival.file}\` pins ${rival.version}, and a lock has one version for all groups.`]
      : reasons.get(pin) ?? ["No environment that the project supports uses it."];
    return { name: pin.name, version: `${pin.version}`, file: pin.file, now, reason };
  });
  return { lock, moved: [...new Map(moved.map((pin) => [`${pin.name} ${pin.version}`, pin])).values()] };
}

function placeOf({ marker = Marker.TRUE }: ForeignPin): Marker {
  return marker;
}

function demand(pin: ForeignPin): Requirement {
  return { name: pin.name, extras: [], specifiers: parseSpecifiers(`==${pin.version}`), marker: placeOf(pin) };
}

function has(lock: Lock, pin: ForeignPin): boolean {
  return packagesNamed(lock, pin.name).some(({ version }) => version && satisfies(version, demand(pin).specifiers));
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

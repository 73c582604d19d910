import { unlessFaulty } from "../../diagnostic/error.ts";
import { selects } from "../../distribution/types.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { type Pin, pinsOf } from "../../lock/pins.ts";
import { missingWheels } from "../../lock/selection/missing_wheels.ts";
import { coveredMarker, forkMarker } from "../../lock/selection/walk.ts";
import { registryUrl } from "../../lock/source.ts";
import { withoutExtras } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import type { Workspace } from "../../project/workspace.ts";
import { type Interpreter, tagsOf } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import { type Explanation, NoSolutionError } from "../../resolver/no_solution.ts";
import type { Preference } from "../../resolver/options.ts";
import { locateBound } from "../../session/fixes/declarations.ts";
import { createMetadataProvider } from "../../session/metadata/create_provider.ts";
import type { Session } from "../../session/session.ts";
import { withFreshPages } from "../../session/workspace/fresh_pages.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import { compareVersions, type Version } from "../../version/version.ts";
import { lockHeaderOf, revisionAfter } from "../lock/header.ts";
import { resolveLock } from "../lock/relock.ts";
import type { Examination, Examiner } from "./examiner.ts";

/** The most parts of the environments to give up on, before one package is given up on. */
const MAX_OBSTACLES = 16;

/** A vulnerable version that stays in the lock. */
export interface Unfixed {
  /** The package. */
  readonly name: Name;
  /** Its version. */
  readonly version: string;
  /** Why it stays, in lines. */
  readonly reason: readonly string[];
}

/** A lock to mend. */
export interface FixRequest {
  readonly workspace: Workspace;
  readonly interpreter: Interpreter;
  readonly examiner: Examiner;
  readonly lock: Lock;
  readonly examination: Examination;
}

/** The mended lock, and what is known against it. */
export interface Mended extends Pick<FixRequest, "lock" | "examination"> {
  readonly unfixed: readonly Unfixed[];
}

/** Where one vulnerable version is to go. */
interface Goal {
  readonly from: LockedPackage;
  /** The lowest version above it that has no advisory. */
  readonly preference: Preference;
  /** Rules out the versions that have one. */
  readonly constraint: Requirement;
}

/** Why some goals cannot be met, and the releases that would have met them if this machine could install them. */
type Obstacle = Explanation & { readonly passedOver: readonly LockedPackage[] };

/** Moves each vulnerable package up to the nearest version with no advisory, and others as little as that takes. */
export async function fixVulnerabilities(given: Session, request: FixRequest): Promise<Mended> {
  let { lock, examination } = request;
  const goals: Goal[] = [];
  const reasons = new Map<string, readonly string[]>();
  // A package that moves may come to a vulnerable version, or bring one in.
  for (;;) {
    const waiting = [...examination.vulnerable.keys()].filter((locked) => !reasons.has(idOf(locked)));
    if (waiting.length === 0) break;
    const session = withFreshPages(given, waiting.map(({ name }) => name));
    const solver = new FixSolver(session, request);
    const aims = await Promise.all(waiting.map((locked) => solver.aim(locked, lock)));
    waiting.forEach((locked, at) => reasons.set(idOf(locked), typeof aims[at] === "string" ? [aims[at]] : []));
    const fresh = aims.filter((aim) => typeof aim !== "string");
    if (fresh.length === 0) break;
    const together = await solver.solve([...goals, ...fresh]);
    if (!("derivation" in together)) goals.push(...fresh), lock = together;
    for (const goal of "derivation" in together ? fresh : []) {
      const { reached, obstacles } = await solver.reachWherePossible(goal, goals);
      reasons.set(idOf(goal.from), obstacles.flatMap((obstacle) => solver.describe(goal, obstacle)));
      if (reached) goals.push(reached.goal), lock = reached.lock;
    }
    examination = await request.examiner.examine(lock);
  }
  const unfixed = [...examination.vulnerable.keys()]
    .map((locked) => ({ name: locked.name, version: `${locked.version}`, reason: reasons.get(idOf(locked))! }));
  return { lock, examination, unfixed };
}

function idOf({ name, version, source }: LockedPackage): string {
  return `${name} ${version} ${source.location}`;
}

function exclusionOf(locked: LockedPackage): Requirement {
  return {
    name: locked.name,
    extras: [],
    specifiers: parseSpecifiers(`!=${locked.version}`),
    marker: forkMarker(locked),
  };
}

function placeOf({ marker = Marker.TRUE }: Pin): Marker {
  return withoutExtras(marker);
}

/** The pins of a package in the environments of one of them. Conflicting extras may each hold a version there. */
function besides(pin: Pin, pins: readonly Pin[]): Pin[] {
  return pins.filter((other) => other.name === pin.name && !placeOf(other).isDisjoint(placeOf(pin)));
}

/** What keeps a pin from going down. */
function floorOf(pin: Pin, pins: readonly Pin[]): Requirement & { readonly lowest: Version } {
  const [lowest] = [pin, ...besides(pin, pins)].flatMap(({ version }) => version ?? []).sort(compareVersions);
  const specifiers = parseSpecifiers(`>=${lowest.withoutLocal()}`);
  return { name: pin.name, extras: [], specifiers, marker: placeOf(pin), lowest };
}

/** Tries goals on one lock. */
class FixSolver {
  readonly #provider;
  readonly #floors: readonly Requirement[];

  constructor(private readonly session: Session, private readonly request: FixRequest) {
    this.#provider = createMetadataProvider(session, request);
    const pins = pinsOf(request.lock);
    // Without these, the answer would often be an ancient release from before its author added a cap.
    this.#floors = pins.filter(({ source }) => source.kind === "registry").map((pin) => floorOf(pin, pins));
  }

  /** The goal for a vulnerable package of `lock`, or why it can have none. */
  async aim(from: LockedPackage, lock: Lock): Promise<Goal | string> {
    const { name, source } = from;
    const version = from.version!;
    if (source.kind !== "registry") return `It comes from \`${source.location}\`, which decides its version.`;
    const index = registryUrl(source, this.request.workspace.root);
    const later = await this.#versionsAbove(name, version, index);
    const vulnerable = await this.request.examiner.vulnerableAmong(later);
    const { prerelease, prereleasePackages } = this.session.settings;
    const takesPrereleases = version.isPrerelease || (prereleasePackages?.get(name) ?? prerelease) === "allow";
    const safe = later.filter((one) => !one.isYanked && !vulnerable.includes(one)).map((one) => one.version);
    const target = safe.find((one) => takesPrereleases || !one.isPrerelease)?.withoutLocal();
    if (!target) {
      return safe.length > 0
        ? `Only a pre-release, ${safe[0]}, has no known vulnerability; \`--prerelease-package ${name}=allow\` takes it.`
        : "No fix exists: the index has no later version without a known vulnerability.";
    }
    const pins = pinsOf(lock);
    const pin = pins[lock.packages.indexOf(from)];
    const floor = floorOf(pin, pins);
    const lowest = floor.lowest.equals(version) ? target : floor.lowest.withoutLocal();
    // A version that a conflicting extra holds has its own goal, which may fail without this one failing.
    const held = besides(pin, pins).flatMap((other) => other.version ?? []);
    const unheld = vulnerable.map((one) => one.version).filter((one) => !held.some((other) => other.equals(one)));
    const excluded = [version, ...unheld].filter((one) => one.compare(lowest) > 0);
    const clauses = new Set([`>=${lowest}`, ...excluded.map((one) => `!=${one.withoutLocal()}`)]);
    return {
      from,
      preference: { name, version: target, marker: pin.marker, index, isBinding: true },
      constraint: { ...floor, specifiers: parseSpecifiers([...clauses].join(",")) },
    };
  }

  /** The lock that meets some goals, or why there is none. It has no new release that this machine cannot install. */
  async solve(goals: readonly Goal[]): Promise<Lock | Obstacle> {
    const known = new Set(this.#uninstallable(this.request.lock).map(idOf));
    for (const passedOver: LockedPackage[] = [];;) {
      const outcome = await this.#resolve(goals, passedOver.map(exclusionOf));
      if ("derivation" in outcome) return { ...outcome, passedOver };
      const found = this.#uninstallable(outcome).filter((locked) => !known.has(idOf(locked)));
      if (found.length === 0) return outcome;
      passedOver.push(...found);
      for (const locked of found) known.add(idOf(locked));
    }
  }

  /** The packages that are needed here, and have neither a wheel that fits nor a source that may be built. */
  #uninstallable(lock: Lock): LockedPackage[] {
    const { request: { interpreter }, session: { settings: { noBinary, noBuild } } } = this;
    // A lock that leaves this machine out installs nothing on it.
    const missing =
      unlessFaulty(() =>
        missingWheels(lock, { environment: interpreter.markers, tags: tagsOf(interpreter), noBinary })
      ) ?? [];
    const unusable = missing.filter(({ name, hasSource }) => !hasSource || selects(noBuild, name));
    return lock.packages.filter(({ name, version, source }) =>
      source.kind === "registry" && unusable.some((one) => one.name === name && one.version === `${version}`)
    );
  }

  async #resolve(goals: readonly Goal[], exclusions: readonly Requirement[]): Promise<Lock | Explanation> {
    const { workspace, interpreter, lock: previous } = this.request;
    const { session } = this;
    try {
      return await resolveLock(session, {
        ...{ workspace, interpreter, previous, provider: this.#provider },
        header: lockHeaderOf(workspace, session.settings, previous.requiresPython, revisionAfter(previous.revision)),
        keep: "versions and forks",
        isTrial: true,
        steering: {
          constraints: [...this.#floors, ...exclusions, ...goals.map(({ constraint }) => constraint)],
          preferences: goals.map(({ preference }) => preference),
          lowestFirst: new Set([...previous.packages, ...goals.map(({ from }) => from)].map(({ name }) => name)),
        },
      });
    } catch (error) {
      if (error instanceof NoSolutionError) return error.explanation;
      throw error;
    }
  }

  /** Adds a goal to others in the environments where that has a solution, as a fix may need a newer Python. */
  async reachWherePossible(
    whole: Goal,
    others: readonly Goal[],
  ): Promise<{ reached?: { goal: Goal; lock: Lock }; obstacles: Obstacle[] }> {
    const { lock } = this.request;
    const obstacles: Obstacle[] = [];
    for (
      let goal = whole;
      obstacles.length < MAX_OBSTACLES && !goal.constraint.marker.isDisjoint(coveredMarker(lock));
    ) {
      const outcome = await this.solve([...others, goal]);
      if (!("derivation" in outcome)) return { reached: { goal, lock: outcome }, obstacles };
      obstacles.push(outcome);
      const marker = simplifyPython(goal.constraint.marker.and(outcome.environments.not()), lock.requiresPython);
      goal = { ...goal, constraint: { ...goal.constraint, marker }, preference: { ...goal.preference, marker } };
    }
    return { obstacles };
  }

  /** An obstacle as lines: the project's own bounds that it rests on, or else the whole proof. */
  describe({ preference: { name, version } }: Goal, obstacle: Obstacle): string[] {
    const { blamed, derivation, environments, passedOver } = obstacle;
    const unfit = passedOver.map((one) => `${one.name} ${one.version} has no file that this machine can install.`);
    const where = environments.isTrue ? "" : ` where \`${environments}\``;
    const start = `${name} ${version} has no known vulnerability, but${where}`;
    const bounds = blamed.filter(({ requirement }) =>
      requirement.specifiers.some(({ operator }) => operator[0] !== ">")
    )
      .map((bound) => ({ ...locateBound(this.session, this.request.workspace, bound), bound }))
      // The constraints that no file has are the goals.
      .filter(({ file, bound }) => file !== undefined || bound.owner);
    if (bounds.length === 0) {
      return [
        ...unfit,
        `${start} it cannot be locked:`,
        ...derivation.map((line) => `  ${line}`),
      ];
    }
    return [...unfit, ...new Set(bounds.map(({ text, place }) => `${start} \`${text}\`${place}, is in the way.`))];
  }

  async #versionsAbove(name: Name, locked: Version, index: string) {
    const { listings } = await this.#provider.versions(name, index);
    return listings.flatMap((listing) =>
      Array.from({ length: listing.length }, (_, position) => ({ position, version: listing.versionAt(position) }))
        .filter(({ version }) => version.withoutLocal().compare(locked.withoutLocal()) > 0)
        .map(({ position, version }) => {
          return { name, version, isYanked: listing.filesAt(position).every(({ yanked }) => yanked !== undefined) };
        })
    );
  }
}

import { describeReleases, diffPackages, type LockChange } from "../../../lock/diff/package_changes.ts";
import { lockFromResolution } from "../../../lock/from_resolution.ts";
import { packagesNamed } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import { conflictItems, coveredMarker, walkUniverse } from "../../../lock/selection/walk.ts";
import { withoutExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { simplifyPython } from "../../../marker/python.ts";
import { conflictMarker, describeConflictItem } from "../../../requirement/conflict.ts";
import { formatRequirement } from "../../../requirement/format.ts";
import type { Name } from "../../../requirement/name.ts";
import type { Requirement } from "../../../requirement/types.ts";
import type { Resolution } from "../../../resolver/resolution.ts";
import { createMetadataProvider, withLockedCommits } from "../../../session/metadata/create_provider.ts";
import { findProjectInterpreter } from "../../../session/python/project_python.ts";
import { resolveSilently, Trials } from "../../../session/resolving/trials.ts";
import type { Session } from "../../../session/session.ts";
import { withFreshPages } from "../../../session/workspace/fresh_pages.ts";
import { openWorkspaceSession } from "../../../session/workspace/workspace_session.ts";
import { displayPath } from "../../../system/platform.ts";
import { quoteForShell } from "../../../system/shell_quote.ts";
import { parseSpecifiers, satisfies, type Specifiers } from "../../../version/specifier.ts";
import { carryoverOf, resolverInputsOf } from "../../lock/carryover.ts";
import { lockHeaderOf } from "../../lock/header.ts";
import { lockProject } from "../../lock/lock.ts";
import type { InspectOptions } from "../inspected_lock.ts";
import { findObstacles, type Inquiry, type Obstacle, withGoal } from "./obstacles.ts";
import { wantedVersion } from "./wanted_version.ts";

/** What to ask about. */
export interface WhyNotOptions extends InspectOptions {
  readonly name: Name;
  /** The newest version that meets these is asked about. */
  readonly specifiers?: Specifiers;
}

/** One of the versions that a lock has of a package. */
export interface LockedVersion {
  /** Absent where it is dynamic. */
  readonly version?: string;
  /** Where it is used, if the lock has others too. */
  readonly environments: string;
  /** The conflicting extras and groups that choose it over those others. */
  readonly with: readonly string[];
}

/** A way to get a version. */
export interface Route {
  readonly command: string;
  /** Where the lock would then have the version; empty for wherever the package is needed. */
  readonly environments: string;
  /** How the lock would change. */
  readonly changes: readonly LockChange[];
}

/** What stands between a project and a version. */
export interface WhyNotResult {
  readonly name: Name;
  /** The version asked about; absent for a package that no index is asked for. */
  readonly version?: string;
  /**
   * `locked`: the lock has no other version. `possible`: nothing is in the way. `partial`: it is or can be locked, but
   * not everywhere. `downgrades`: it takes older versions of other packages. `blocked`: none of these.
   */
  readonly verdict: "locked" | "possible" | "partial" | "downgrades" | "blocked";
  /** What the lock has, and where, if it has several. */
  readonly locked: readonly LockedVersion[];
  readonly obstacles: readonly Obstacle[];
  readonly route?: Route;
  readonly notes: readonly string[];
}

/** Tells what keeps a package from a version, or how to get it. It writes neither the lock nor the project. */
export async function whyNot(given: Session, options: WhyNotOptions): Promise<WhyNotResult> {
  const { name, specifiers = [] } = options;
  const { session, lock, problem } = await openProblem(given, options);
  const entries = packagesNamed(lock, name);
  const { locked, needed } = presenceOf(lock, name);
  const standstill = reasonNotToAsk(lock, name);
  if (standstill) return { name, verdict: "blocked", locked, obstacles: [], notes: [standstill] };
  const { version, notes } = await wantedVersion(session, { lock, name, specifiers });
  const answer = { name, version: version.toString(), locked, notes };
  const pin = parseSpecifiers(`==${version}`);
  const having = entries.filter((entry) => entry.version && satisfies(entry.version, pin));
  if (having.length > 0 && having.length === entries.length) return { ...answer, verdict: "locked", obstacles: [] };

  const inquiry = { session, lock, problem, goal: { name, extras: [], specifiers: pin, marker: needed } };
  const { obstacles, route } = await inquire(inquiry);
  const verdict = obstacles.length === 0
    ? "possible"
    : route && goesDown(route, name)
    ? "downgrades"
    : route || having.length > 0
    ? "partial"
    : "blocked";
  return { ...answer, verdict, obstacles, route };
}

async function openProblem(given: Session, options: WhyNotOptions): Promise<Omit<Inquiry, "goal">> {
  const { session: own, workspace } = openWorkspaceSession(given, { script: options.script });
  const session = own.settings.offline ? own : withFreshPages(own, [options.name]);
  const interpreter = await findProjectInterpreter(session, workspace);
  const mode = options.frozen ? "frozen" : options.locked ? "locked" : "dry-run";
  const { lock } = await lockProject(session, { workspace, interpreter, mode });
  const carryover = carryoverOf(lock);
  const { commits } = carryover;
  const provider = withLockedCommits(createMetadataProvider(session, { interpreter, workspace }), commits);
  const inputs = resolverInputsOf(session, { workspace, requiresPython: lock.requiresPython, carryover });
  const preferences = inputs.preferences?.filter(({ name }) => name !== options.name);
  return { session, lock, problem: { workspace, commits, request: { ...inputs, preferences, interpreter, provider } } };
}

/** A package's versions in a lock, and the environments that need it: all of them, if the lock lacks it. */
function presenceOf(lock: Lock, name: Name): { locked: LockedVersion[]; needed: Marker } {
  const entries = packagesNamed(lock, name);
  const { reached, within } = walkUniverse(lock);
  const markers = entries.map((entry) => reached.get(entry)?.marker ?? Marker.TRUE);
  const plain = (marker: Marker) => simplifyPython(withoutExtras(marker), lock.requiresPython);
  const locked = entries.map(({ version }, position) => {
    const marker = entries.length > 1 ? markers[position] : Marker.TRUE;
    const items = [...conflictItems(lock).values()].filter((item) => within(marker).implies(conflictMarker(item)));
    return { version: version?.toString(), environments: `${plain(marker)}`, with: items.map(describeConflictItem) };
  });
  return { locked, needed: entries.length > 0 ? plain(Marker.any(markers)) : Marker.TRUE };
}

function reasonNotToAsk(lock: Lock, name: Name): string | undefined {
  if (lock.manifest.excludes.includes(name)) return `\`exclude-dependencies\` keeps ${name} out of the lock.`;
  const sources = packagesNamed(lock, name).map(({ source }) => source);
  if (sources.length === 0 || sources.some(({ kind }) => kind === "registry")) return undefined;
  return `${name} comes from \`${sources[0].location}\`, which decides its version: no index is asked for it.`;
}

async function inquire(inquiry: Inquiry): Promise<Pick<WhyNotResult, "obstacles" | "route">> {
  const { session, lock, problem, goal } = inquiry;
  const { obstacles, open, restsOnLock } = await findObstacles(inquiry);
  if (obstacles.length > 0 && (restsOnLock || lock.conflicts.length > 0)) {
    // Old versions are often source distributions that no longer build.
    using trials = new Trials(session, problem);
    const solve = async (requirement: Requirement) =>
      routeOf(inquiry, requirement, (await trials.solve(commandInputs(inquiry, requirement))).resolution);
    const whole = await solve({ ...goal, marker: Marker.TRUE });
    // The goal was demanded under every extra, where the command only limits those that need the package.
    if (whole && !goesDown(whole, goal.name)) return { obstacles: [], route: whole };
    if (whole && open.isFalse) return { obstacles, route: whole };
    if (open.isFalse && lock.conflicts.length > 0 && packagesNamed(lock, goal.name).length > 0) {
      return { obstacles, route: await solve({ ...goal, specifiers: [], marker: Marker.TRUE }) };
    }
  }
  if (open.isFalse) return { obstacles };
  const requirement = { ...goal, marker: obstacles.length > 0 ? open : Marker.TRUE };
  const { resolution } = await resolveSilently(session, { ...problem.request, ...commandInputs(inquiry, requirement) });
  return { obstacles, route: routeOf(inquiry, requirement, resolution) };
}

/** What `lock --upgrade-package` changes in the inputs, or `add` for a package that the lock lacks. */
function commandInputs({ lock, problem: { request } }: Inquiry, requirement: Requirement) {
  return packagesNamed(lock, requirement.name).length > 0
    ? { constraints: [...request.constraints ?? [], requirement] }
    : withGoal(request, requirement);
}

/** The command for a requirement, if its resolution has the goal somewhere that the lock has not. */
function routeOf(inquiry: Inquiry, requirement: Requirement, resolution?: Resolution): Route | undefined {
  if (!resolution) return undefined;
  const { session, lock, goal } = inquiry;
  const workspace = inquiry.problem.workspace!;
  const header = lockHeaderOf(workspace, session.settings, lock.requiresPython);
  const next = lockFromResolution(resolution, { root: workspace.root, header });
  const isNew = packagesNamed(lock, goal.name).length === 0;
  // The walk does not reach what the trial required directly.
  if (!isNew && placesOf(next, goal).implies(placesOf(lock, goal))) return undefined;
  const script = workspace.script ? ["--script", displayPath(workspace.script, session.cwd)] : [];
  const words = isNew ? ["add", ...script] : ["lock", ...script, "--upgrade-package"];
  // Within the shell's single quotes, a marker reads best with double ones.
  const text = quoteForShell(formatRequirement(requirement).replaceAll("'", '"'));
  return {
    command: ["krait", ...words.map(quoteForShell), text].join(" "),
    environments: requirement.marker.toString(),
    changes: diffPackages(lock.packages, next.packages)
      .filter(({ before, after }) => describeReleases(before) !== describeReleases(after)),
  };
}

function placesOf(lock: Lock, { name, specifiers }: Requirement): Marker {
  const { reached } = walkUniverse(lock);
  const entries = packagesNamed(lock, name).filter(({ version }) => version && satisfies(version, specifiers));
  return Marker.any(entries.map((entry) => reached.get(entry)?.marker ?? Marker.FALSE)).and(coveredMarker(lock));
}

function goesDown({ changes }: Route, except: Name): boolean {
  return changes.some(({ name, kind }) => name !== except && kind === "downgraded");
}

import { packagesByName } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import { coveredMarker } from "../../../lock/selection/walk.ts";
import { Marker } from "../../../marker/marker.ts";
import { simplifyPython } from "../../../marker/python.ts";
import type { Name } from "../../../requirement/name.ts";
import type { Requirement } from "../../../requirement/types.ts";
import type { Explanation } from "../../../resolver/no_solution.ts";
import type { ResolverInputs } from "../../../resolver/options.ts";
import { type Problem, resolveSilently, Trials } from "../../../session/resolving/trials.ts";
import type { Session } from "../../../session/session.ts";
import { parseSpecifiers } from "../../../version/specifier.ts";
import { compareVersions } from "../../../version/version.ts";

/** The most obstacles to look for, each in the environments that those before it leave. */
const MAX_OBSTACLES = 8;

/** A version to get into a lock. */
export interface Inquiry {
  readonly session: Session;
  readonly lock: Lock;
  /** The inputs that keep the lock as it is, less its versions of the goal's package. */
  readonly problem: Problem;
  /** The version as a pin, with the environments that need its package. */
  readonly goal: Requirement;
}

/** A reason why a version cannot be used. */
export interface Obstacle {
  /** Where it holds; empty for wherever the package is needed. */
  readonly environments: string;
  /** The proof in plain sentences, one a line. */
  readonly derivation: readonly string[];
  /** The packages that it mentions. */
  readonly packages: readonly Name[];
  readonly hints: readonly string[];
}

/** What is in the way of a goal, and where nothing is. */
export interface Obstacles {
  readonly obstacles: readonly Obstacle[];
  readonly open: Marker;
  /** Whether any of them holds only so long as no package is downgraded. */
  readonly restsOnLock: boolean;
}

/**
 * Demands the goal while no other package may go down. Without that rule the answer would often be an ancient release
 * from before its author added a cap.
 */
export async function findObstacles(inquiry: Inquiry): Promise<Obstacles> {
  const { session, lock, problem: { request }, goal } = inquiry;
  const floors = floorsOf(lock, goal.name);
  const floored = { ...request, constraints: [...request.constraints ?? [], ...floors] };
  const covered = coveredMarker(lock);
  const obstacles: Obstacle[] = [];
  let restsOnLock = false;
  for (let open = goal.marker; !open.isDisjoint(covered) && obstacles.length < MAX_OBSTACLES;) {
    const demand = { ...goal, marker: open };
    const { explanation: found } = await resolveSilently(session, {
      ...floored,
      ...withGoal(floored, demand),
      question: { goal, floors },
    });
    if (!found) return { obstacles, open, restsOnLock };
    const usesFloor = found.blamed.some(({ requirement }) => floors.some((floor) => isFloor(requirement, floor)));
    const absolute = usesFloor ? await withoutFloors(inquiry, demand, found) : found;
    restsOnLock ||= !absolute;
    const { environments, derivation, packages, hints } = absolute ?? found;
    obstacles.push({
      environments: goal.marker.and(covered).implies(environments) ? "" : environments.toString(),
      derivation,
      packages,
      hints,
    });
    open = simplifyPython(open.and(environments.not()), lock.requiresPython);
  }
  return { obstacles, open: Marker.FALSE, restsOnLock };
}

/** The inputs that demand a requirement. An override would replace it, but leaves a constraint standing. */
export function withGoal(
  inputs: ResolverInputs,
  goal: Requirement,
): Pick<ResolverInputs, "requirements" | "constraints"> {
  const { requirements = [], constraints = [], overrides = [] } = inputs;
  const isOverridden = overrides.some(({ name }) => name === goal.name);
  return { requirements: [...requirements, goal], constraints: isOverridden ? [...constraints, goal] : constraints };
}

function floorsOf(lock: Lock, except: Name): Requirement[] {
  return [...packagesByName(lock)].flatMap(([name, entries]) => {
    if (name === except || entries.some(({ source }) => source.kind !== "registry")) return [];
    const [lowest] = entries.map(({ version }) => version!).sort(compareVersions);
    return [{ name, extras: [], specifiers: parseSpecifiers(`>=${lowest.withoutLocal()}`), marker: Marker.TRUE }];
  });
}

function isFloor(requirement: Requirement, floor: Requirement): boolean {
  return requirement.name === floor.name && requirement.specifiers === floor.specifiers;
}

/** A proof that holds for older versions too, if there is one that is as easy to read. */
async function withoutFloors(
  { session, problem }: Inquiry,
  demand: Requirement,
  floored: Explanation,
): Promise<Explanation | undefined> {
  using trials = new Trials(session, problem);
  const { explanation } = await trials.solve({
    ...withGoal(problem.request, demand),
    question: { goal: demand, floors: [] },
  });
  // A trial takes what it would have to build for unusable, which proves nothing.
  const isSound = explanation && !explanation.unreadable?.length;
  return isSound && explanation.derivation.length <= floored.derivation.length ? explanation : undefined;
}

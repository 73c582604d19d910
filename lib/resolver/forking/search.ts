import { Marker } from "../../marker/marker.ts";
import { realisticEnvironments } from "../../marker/realistic.ts";
import type { Context } from "../context.ts";
import { type Clause, factsOf } from "../solving/fact.ts";
import { Fork, type Selection } from "../solving/fork.ts";
import type { Part } from "../solving/part.ts";
import { DecisionMaker } from "../solving/decision_maker.ts";
import { divide, pythonFloor, solvesOldestPythonFirst } from "./region.ts";

/** Thrown inside the resolver: some environments have no solution. */
export class Unsolvable {
  /** The fork that failed. */
  readonly fork: Fork;
  /** The derivation. */
  readonly proof: Clause;

  constructor(fork: Fork, proof: Clause) {
    this.fork = fork;
    this.proof = proof;
  }
}

/** Solves a region for one selection, and returns the finished forks in the order of solving. */
export async function solveRegion(context: Context, region: Marker, selection: Selection): Promise<Fork[]> {
  const pending = [new Fork(region, selection, context.parts)];
  context.startWheelPrediction(pending[0]);
  const finished: Fork[] = [];
  for (let fork = pending.pop(); fork; fork = pending.pop()) {
    const replacements = await solveFork(context, fork);
    if (replacements) {
      pending.push(...replacements);
      continue;
    }
    fork.finish();
    finished.push(fork);
    // Under `lowest-direct`, a package can be direct in one fork and not in the next.
    if (context.options.resolution !== "lowest-direct") context.preferences.learn(fork);
  }
  return finished;
}

/** The regions that the lock or the settings give, in the order of solving. */
export function startingRegions({ options, options: { target }, universe }: Context): Marker[] {
  if (target.kind === "specific") return [Marker.TRUE];
  const given = target.forks?.length ? target.forks : target.environments ?? [];
  const regions: Marker[] = [];
  let rest = universe;
  // Forks from a lock that was edited or merged may overlap, or leave a gap.
  for (const marker of given) {
    const region = marker.implies(rest) ? marker.plainAnd(universe) : marker.and(rest);
    if (!region.isFalse) regions.push(region);
    rest = rest.and(marker.not());
  }
  if (!rest.isFalse) regions.push(rest);
  const direction = solvesOldestPythonFirst(options) ? 1 : -1;
  return regions.sort((left, right) => {
    const [a, b] = [pythonFloor(left), pythonFloor(right)];
    return a === b ? 0 : a < b ? -direction : direction;
  });
}

/** Runs a fork to its end. Returns the forks that replace it, if it splits. */
async function solveFork(context: Context, fork: Fork): Promise<Fork[] | undefined> {
  const { parts, options: { signal, reporter } } = context;
  const decider = new DecisionMaker(context, fork);
  fork.binding = context.preferences.bindingIn(fork);
  reporter?.({
    type: "debug",
    // Formatting a marker is slow and this message is seldom shown, so it is made only when read.
    get message() {
      return `Solving for ${fork.region.isTrue ? "every environment" : fork.region}`;
    },
  });
  const isWaiting = ({ id }: Part): boolean => fork.solver.isUndecided(id);
  while (true) {
    const proof = fork.solver.propagate(decider.blame);
    if (proof) return splitAround(fork, proof);
    for (const culprit of fork.priorities.demoteCulprits()) fork.solver.undo(culprit.id);
    for (const id of fork.solver.takeTouched()) if (fork.solver.isUndecided(id)) fork.priorities.enqueue(parts.at(id));
    const part = fork.priorities.first(isWaiting);
    if (fork.roots && !part) return undefined;
    const interruption = part ? decider.advance(part) : decider.stateRoots();
    if (Array.isArray(interruption)) return interruption;
    if (interruption) {
      context.startPrefetching(fork);
      await interruption;
    } else if (context.yieldTimer.isDue()) await context.yieldTimer.yield();
    signal?.throwIfAborted();
  }
}

/**
 * A fork takes each dependency that applies anywhere in it to apply throughout. If a failure rests on facts that
 * never hold together, that shortcut is to blame: split on one of their markers and solve both halves.
 */
function splitAround(fork: Fork, proof: Clause): Fork[] {
  let together = fork.region.and(realisticEnvironments());
  if (together.isFalse) {
    // No machine is in this region, so it gets no packages.
    const empty = fork.restarted(fork.region);
    empty.roots = [];
    return [empty];
  }
  for (const { marker } of factsOf(proof)) {
    together = together.and(marker);
    if (!together.isFalse) continue;
    const halves = divide(fork.region, marker);
    fork.splitFrom ??= fork.region;
    // A fact from before the fork narrowed may not apply in it at all.
    return (halves ?? [fork.region]).map((half) => fork.restarted(half));
  }
  throw new Unsolvable(fork, proof);
}

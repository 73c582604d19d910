import type { NoSolutionError } from "../../resolver/no_solution.ts";
import { type Problem, Trials } from "../resolving/trials.ts";
import type { Session } from "../session.ts";
import { declareConflicts } from "./declare_conflicts.ts";
import { limitEnvironments, raisePython } from "./environments.ts";
import { type Fix, FixableError } from "./fix.ts";
import { loosenBounds } from "./loosen_bounds.ts";
import { allowPrereleases } from "./prereleases.ts";

/** In the order of printing. Loosening comes last, since it alone may wander far through an index. */
const STRATEGIES = [declareConflicts, raisePython, allowPrereleases, limitEnvironments, loosenBounds];

/** Tries small changes to a problem that has no solution, and gives its error with those that were solved. */
export async function suggestFixes(
  session: Session,
  error: NoSolutionError,
  problem: Problem & { readonly milliseconds?: number },
): Promise<FixableError> {
  using trials = new Trials(session, problem, problem.milliseconds);
  const fixes: Fix[] = [];
  for (const strategy of STRATEGIES) {
    for await (const fix of strategy(trials, error.explanation, fixes)) fixes.push(fix);
  }
  return new FixableError(
    error,
    fixes,
    trials.ranOutOfTime ? ["The search for fixes ran out of time. It gets further with what is now cached."] : [],
  );
}

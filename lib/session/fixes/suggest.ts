import { unlessFaulty } from "../../diagnostic/error.ts";
import { withTask } from "../../diagnostic/reporter.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import type { NoSolutionError } from "../../resolver/no_solution.ts";
import { type Problem, Trials } from "../resolving/trials.ts";
import type { Session } from "../session.ts";
import { isSameBound } from "./declarations.ts";
import { declareConflicts } from "./declare_conflicts.ts";
import { limitEnvironments, raisePython } from "./environments.ts";
import { type Fix, FixableError, withoutUndoing } from "./fix.ts";
import { loosenBounds } from "./loosen_bounds.ts";
import { allowPrereleases } from "./prereleases.ts";

/** In the order of printing. Loosening comes last, since it alone may wander far through an index. */
const STRATEGIES = {
  "conflicts": declareConflicts,
  "Python": raisePython,
  "pre-releases": allowPrereleases,
  "environments": limitEnvironments,
  "bounds": loosenBounds,
};

/** Tries small changes to a problem that has no solution, and gives its error with those that were solved. */
export async function suggestFixes(
  session: Session,
  error: NoSolutionError,
  problem: Problem & { readonly milliseconds?: number },
): Promise<FixableError> {
  const { reporter, settings } = session;
  // The search can take seconds, which the user may as well spend on the proof.
  reporter({ type: "status", code: "no-solution", message: error.message });
  using trials = new Trials(session, problem, problem.milliseconds);
  const fixes: Fix[] = [];
  const task = { kind: "resolve", subject: "again to find fixes:" } as const;
  await withTask(reporter, task, async () => {
    for (const [done, [detail, strategy]] of Object.entries(STRATEGIES).entries()) {
      reporter({ type: "task-progress", task, done, detail });
      for await (const fix of strategy(trials, error.explanation, fixes)) fixes.push(fix);
    }
  });
  const advice = trials.ranOutOfTime
    ? ["The search for fixes ran out of time. It gets further with what is now cached."]
    : [];
  const isUpgradeRange = ({ replaces, file }: Fix) =>
    replaces !== undefined && file === undefined &&
    settings.upgradeRequests.some(({ requirement }) =>
      unlessFaulty(() => isSameBound(parseRequirement(requirement), parseRequirement(replaces)))
    );
  return withoutUndoing(new FixableError(error, fixes, advice), isUpgradeRange);
}

/**
 * `resolver/` chooses versions for every environment at once. Start with {@link resolve}: `forking/` divides the
 * environments and runs the main loop (`search.ts`), `solving/` drives `pubgrub/` for one fork with the versions from
 * `candidates/`, `merging/` joins the forks into one graph, and `explanation/` words a failure.
 *
 * @module
 */
import { silentReporter, withTask } from "../diagnostic/reporter.ts";
import { Context } from "./context.ts";
import { Unsolvable } from "./forking/search.ts";
import { solveAll } from "./forking/solve_all.ts";
import { buildResolution } from "./merging/graph.ts";
import { NoSolutionError } from "./no_solution.ts";
import type { ResolveOptions } from "./options.ts";
import type { Resolution } from "./resolution.ts";
import { undatedFiles, warningsFor } from "./warnings.ts";

/**
 * Finds versions that meet the requirements in every environment of the target. If each environment has a solution
 * of its own, so has the whole; otherwise it throws a {@link NoSolutionError} that says why.
 */
export function resolve(options: ResolveOptions): Promise<Resolution> {
  const reporter = options.reporter ?? silentReporter;
  const context = new Context(options);
  return withTask(reporter, { kind: "resolve", subject: "dependencies" }, async () => {
    try {
      await context.load();
      const solution = await solveAll(context);
      const resolution = buildResolution(context, solution);
      for (const message of warningsFor(context, solution, resolution)) reporter({ type: "warning", message });
      return resolution;
    } catch (error) {
      if (!(error instanceof Unsolvable)) throw error;
      context.prefetcher.stop();
      const { explain } = await import("./explanation/explain.ts");
      const explanation = explain(context, error);
      for (const message of undatedFiles(context)) reporter({ type: "warning", message });
      throw new NoSolutionError(explanation);
    } finally {
      context.prefetcher.stop();
    }
  });
}

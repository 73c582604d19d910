import type { Backend, BuildJob } from "./backend.ts";
import type { BuildContext } from "./context.ts";
import { readBuildSystem } from "./pep517/build_system.ts";

/** Finds a tree's backend, and installs what it requires. `withPython` is not called for the built-in one. */
export async function openBackend(
  context: Pick<BuildContext, "reporter" | "signal">,
  job: BuildJob,
  withPython: () => BuildContext | Promise<BuildContext>,
): Promise<Backend> {
  const system = readBuildSystem(job.directory);
  if (system.isUvBuild && !job.forcePep517) {
    const { builtInBackend } = await import("./backend/built_in.ts");
    return builtInBackend(job, context);
  }
  const { startBackend } = await import("./pep517/frontend.ts");
  return await startBackend(await withPython(), job, system);
}

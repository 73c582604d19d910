import type { RunPlace } from "../../python/run_place.ts";
import type { SessionBase } from "../../session/base.ts";
import { statIfVisible } from "../../system/files.ts";
import type { Launch } from "../../system/launch.ts";
import { join, resolve } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";
import { which } from "../../system/process.ts";
import { prependToPath, type Variables } from "../../system/variables.ts";
import { activate, programPath } from "./launch.ts";
import type { RunTarget } from "./target.ts";

/** The programs to start for a target, in order; each must succeed before the next starts. */
export async function launchesFor(
  session: SessionBase,
  target: RunTarget,
  place: RunPlace,
  variables: Variables,
): Promise<Launch[]> {
  const { cwd } = session;
  const env = activate(variables, place);
  if (target.kind === "task") {
    const { taskLaunches } = await import("./tasks.ts");
    return taskLaunches(target.name, target.args, { tasks: session.settings.tasks, cwd, env });
  }
  if (target.kind === "python") {
    const windowed = target.gui && HOST_OS === "windows"
      ? place.python.replace(/python(?=[^\\/]*$)/i, "pythonw")
      : undefined;
    return [{ program: windowed && statIfVisible(windowed) ? windowed : place.python, args: target.args, cwd, env }];
  }
  const { name, args } = target;
  const isPackage = statIfVisible(join(resolve(cwd, name), "__main__.py")) &&
    !which(name, prependToPath({}, place.scripts));
  if (isPackage) return [{ program: place.python, args: [name, ...args], cwd, env }];
  return [{ program: programPath(name, env), args, cwd, env }];
}

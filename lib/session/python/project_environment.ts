import { KraitError } from "../../diagnostic/error.ts";
import { silentReporter } from "../../diagnostic/reporter.ts";
import { environmentOwner } from "../../project/selection.ts";
import type { Workspace } from "../../project/workspace.ts";
import { environmentOf, type PythonEnvironment } from "../../python/environment.ts";
import { type Interpreter, inVirtualEnvironment } from "../../python/interpreter.ts";
import { isRemnantOfEnvironment, isVacant, isVirtualEnvironment } from "../../python/pyvenv.ts";
import { clearEnvironment, type Replacement, settleReplacement } from "../../python/replacement.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { onFile, realPath, removeTree, statIfVisible } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { displayPath, executableName } from "../../system/platform.ts";
import type { Session } from "../session.ts";
import {
  findProjectPython,
  projectEnvironmentPath,
  type ProjectPython,
  type ProjectPythonOptions,
} from "./project_python.ts";

/** What a workspace's environment needs before packages can go into it. */
export interface EnvironmentPlan extends ProjectPython {
  readonly action: "use" | "create" | "replace";
}

/** Lies in an environment while it is being made, so that one whose making was interrupted is made again. */
const UNFINISHED = ".krait-unfinished";
const LOCK = ".lock";

/** The environment of a project or a script: the one that is there if it fits, or else a new one. */
export async function ensureProjectEnvironment(
  session: Session,
  workspace: Workspace,
  options: ProjectPythonOptions = {},
): Promise<PythonEnvironment> {
  return await realizeEnvironment(session, workspace, await planEnvironment(session, workspace, options), options);
}

/** Finds a workspace's interpreter, and whether its environment must be made. It only undoes a killed replacement. */
export async function planEnvironment(
  session: Session,
  workspace: Workspace,
  options: ProjectPythonOptions = {},
): Promise<EnvironmentPlan> {
  await settleReplacement(
    projectEnvironmentPath(session.withReporter(silentReporter), workspace, options),
    session,
  );
  return await planAsItIs(session, workspace, options);
}

async function planAsItIs(
  session: Session,
  workspace: Workspace,
  options: ProjectPythonOptions,
): Promise<EnvironmentPlan> {
  const { environment, interpreter, root } = await findProjectPython(session, workspace, options);
  // Without its pyvenv.cfg, an environment's interpreter would install into the Python that it links to.
  const isSound = environment && realPath(environment.root) === realPath(root) && !isUnfinished(root);
  if (isSound) return { action: "use", environment, interpreter, root };
  // In this order, since another process may put its mark into the folder between the two looks.
  const isEmpty = isVacant(root) || isUnfinished(root);
  if (!isEmpty && !isVirtualEnvironment(root) && !isRemnantOfEnvironment(root)) {
    throw new KraitError(
      `Project virtual environment directory \`${root}\` cannot be used because it is not a ${
        environment ? "virtual" : "valid or compatible Python"
      } environment`,
      { hints: ["Remove that folder if you do not need it, or name another in `UV_PROJECT_ENVIRONMENT`"] },
    );
  }
  return { action: isEmpty ? "create" : "replace", interpreter, root };
}

/** Makes the environment that a plan calls for, unless another process has made it meanwhile. `replacement` gets the old one. */
export async function realizeEnvironment(
  session: Session,
  workspace: Workspace,
  given: EnvironmentPlan,
  options: ProjectPythonOptions & { readonly replacement?: Replacement } = {},
): Promise<PythonEnvironment> {
  const { environment, root } = given;
  if (environment) return environment;
  const { createVirtualEnvironment } = await import("../../python/virtualenv.ts");
  const say = (message: string) => session.reporter({ type: workspace.script ? "debug" : "status", message });
  return await withFileLock(join(root, LOCK), async () => {
    const isStillEmpty = given.action === "create" && isVacant(root);
    const plan = isStillEmpty ? given : await planAsItIs(session.withReporter(silentReporter), workspace, options);
    if (plan.environment) return plan.environment;
    if (plan.action === "replace" && options.replacement) options.replacement.setAside(root);
    else clearEnvironment(root);
    if (plan.action === "replace") say(`Removed virtual environment at: ${displayPath(root, session.cwd)}`);
    say(`Creating virtual environment at: ${displayPath(root, session.cwd)}`);
    onFile("write to", root, () => Deno.writeTextFileSync(join(root, UNFINISHED), ""));
    const prompt = (environmentOwner(workspace, options.selection) ?? workspace).pyproject.project?.name;
    const created = createVirtualEnvironment(root, plan.interpreter, { prompt, existing: "keep" });
    removeTree(join(root, UNFINISHED));
    return created;
  }, session);
}

/** An environment that does not exist, and so has no packages, for saying what would go into a new one. */
export function imaginedEnvironment(root: string, interpreter: Interpreter): PythonEnvironment {
  const executable = join(root, interpreter.virtualScheme.scripts, executableName("python", interpreter.os));
  return environmentOf(inVirtualEnvironment(interpreter, join(root, UNFINISHED), executable));
}

function isUnfinished(root: string): boolean {
  return statIfVisible(join(root, UNFINISHED)) !== undefined;
}

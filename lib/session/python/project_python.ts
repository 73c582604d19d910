import { cacheKey } from "../../cache/cache.ts";
import { ignoringFailure, KraitError } from "../../diagnostic/error.ts";
import { environmentOwner, type EnvironmentUsers } from "../../project/selection.ts";
import type { Workspace } from "../../project/workspace.ts";
import { executableIn } from "../../python/candidates.ts";
import { meetsPreference, meetsRequest } from "../../python/discovery.ts";
import { openEnvironment, type PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { minorOf } from "../../python/key.ts";
import { followRedirect, readPyvenv } from "../../python/pyvenv.ts";
import { excludesRequest } from "../../python/request.ts";
import { realPath, statIfExists } from "../../system/files.ts";
import { basename, join, resolve } from "../../system/path.ts";
import { displayPath } from "../../system/platform.ts";
import { variable } from "../../system/variables.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { formatSpecifiers, type Specifiers } from "../../version/specifier.ts";
import type { Session } from "../session.ts";
import {
  announceInterpreter,
  choosePython,
  findInterpreter,
  type PythonChoice,
  type PythonChoiceOptions,
} from "./find_python.ts";

/** How to pick a project's or a script's Python. */
export interface ProjectPythonOptions {
  /** The workspace's own unless given; see `requiresPythonWith` for that of chosen groups. */
  readonly requiresPython?: Specifiers;
  /** `--active`: true to use `VIRTUAL_ENV`, false to ignore it without a warning. */
  readonly active?: boolean;
  /** Whether to keep an environment that works but does not fit, as `--no-sync` does. */
  readonly keepUnfit?: boolean;
  /** The members that the environment is for; by default, the current one. */
  readonly selection?: EnvironmentUsers;
  /** Where the environment is, in place of the usual folder. */
  readonly environmentPath?: string;
}

/** A project's interpreter and environment. */
export interface ProjectPython {
  readonly interpreter: Interpreter;
  /** Where the environment is, or should be made. */
  readonly root: string;
  /** The environment at `root`, if it exists and fits; otherwise it must be made (again) from `interpreter`. */
  readonly environment?: PythonEnvironment;
}

/** Where the cache keeps the environment of the script, or of the member's folder, at an absolute path. */
export function cachedEnvironmentPath(session: Session, path: string): string {
  const stem = basename(path).replace(/\.\w+$/, "").replace(/[^\w-]+/g, "-").slice(0, 40);
  return resolve(session.cache.bucket("environments", `${stem}-${cacheKey(realPath(path))}`));
}

/** Where a workspace's environment belongs: `.venv`, `UV_PROJECT_ENVIRONMENT`, the active one, or a script's in the cache. */
export function projectEnvironmentPath(
  session: Session,
  workspace: Workspace,
  { active, selection, environmentPath }: ProjectPythonOptions = {},
): string {
  if (environmentPath) return environmentPath;
  const { env, cwd } = session;
  const activated = variable(env, "VIRTUAL_ENV");
  if (active && activated) return resolve(cwd, activated);
  const { root } = environmentOwner(workspace, selection) ?? workspace;
  const own = workspace.script
    ? cachedEnvironmentPath(session, workspace.script)
    : followRedirect(resolve(root, variable(env, "UV_PROJECT_ENVIRONMENT") ?? ".venv"));
  if (!activated || realPath(resolve(cwd, activated)) === realPath(own)) return own;
  if (active === undefined && !workspace.script) {
    const message = `\`VIRTUAL_ENV=${displayPath(activated, cwd)}\` does not match the project environment path ` +
      `\`${displayPath(own, cwd)}\` and will be ignored; use \`--active\` to target the active environment instead`;
    session.reporter({ type: "warning", message });
  }
  return own;
}

/** What decides a workspace's Python. A member's `.python-version` counts only if it has an environment of its own. */
export function pythonChoiceFor(
  workspace: Workspace,
  { requiresPython = workspace.requiresPython, selection }: ProjectPythonOptions = {},
): PythonChoiceOptions {
  const root = resolve(workspace.root);
  const directory = resolve(environmentOwner(workspace, selection)?.root ?? root);
  return { directory, stopAt: workspace.script ? undefined : root, requiresPython };
}

/** The workspace's environment if it fits, or else the interpreter to make it from, which is announced. */
export async function findProjectPython(
  session: Session,
  workspace: Workspace,
  options: ProjectPythonOptions = {},
): Promise<ProjectPython> {
  const root = projectEnvironmentPath(session, workspace, options);
  const { requiresPython, choice, wanted } = whatIsWanted(session, workspace, options);
  const environment = await openUnlessOrphaned(session, root);
  if (environment) {
    const flaw = await flawOf(
      session,
      environment,
      choice,
      workspace.script && choice.origin === "user" ? undefined : requiresPython,
    );
    if (flaw && options.keepUnfit) {
      const message = `Using incompatible environment (\`${
        displayPath(root, session.cwd)
      }\`) due to \`--no-sync\` (${flaw})`;
      session.reporter({ type: "warning", message });
    }
    if (!flaw || options.keepUnfit) return { interpreter: environment.interpreter, root, environment };
    session.reporter({ type: "debug", message: `The environment at ${root} does not fit: ${flaw}` });
  }
  const interpreter = await findInterpreter(session, { ...wanted, environments: "never" });
  if (!workspace.script) announceInterpreter(session, interpreter);
  const problem = incompatibility(session, interpreter, { workspace, choice, requiresPython });
  // A script's author cannot know every Python that works, so a user who names one may try it.
  if (problem && workspace.script) session.reporter({ type: "warning", message: problem.message });
  else if (problem) throw problem;
  return { interpreter, root };
}

/** The interpreter of the workspace's environment if that fits, or else one that it could be made from. */
export async function findProjectInterpreter(
  session: Session,
  workspace: Workspace,
  options: ProjectPythonOptions = {},
): Promise<Interpreter> {
  return (await findProjectPython(session, workspace, { active: false, ...options })).interpreter;
}

/**
 * An environment whose Python is gone may be replaced. One that fails for another reason, such as a missing permission
 * or library, may well work tomorrow, so that is an error.
 */
async function openUnlessOrphaned(session: Session, root: string): Promise<PythonEnvironment | undefined> {
  try {
    return await openEnvironment(root, session);
  } catch (cause) {
    if (!(cause instanceof KraitError)) throw cause;
    const shown = displayPath(root, session.cwd);
    // On Windows, only pyvenv.cfg leads to the Python.
    const needed = [executableIn(root), join(root, "pyvenv.cfg"), readPyvenv(root)?.get("home")];
    if (!needed.some((path) => path !== undefined && isGone(path))) {
      throw new KraitError(`The environment at \`${shown}\` cannot be used`, {
        cause,
        hints: [`If it is broken for good, remove \`${shown}\` and run the command again`],
      });
    }
    session.reporter({ type: "warning", message: `Ignoring the environment at \`${shown}\`: ${cause.message}` });
    return undefined;
  }
}

function isGone(path: string): boolean {
  return ignoringFailure(() => statIfExists(path) === undefined) ?? false;
}

function whatIsWanted(session: Session, workspace: Workspace, options: ProjectPythonOptions) {
  let wanted = pythonChoiceFor(workspace, options);
  const { requiresPython } = wanted;
  let choice = choosePython(session, wanted);
  // A script often lies in a folder whose pin is about something else.
  if (
    workspace.script && requiresPython && choice.origin !== "user" && excludesRequest(requiresPython, choice.request)
  ) {
    wanted = { requiresPython };
    choice = choosePython(session, wanted);
  }
  return { requiresPython, choice, wanted };
}

async function flawOf(
  session: Session,
  { interpreter, root }: PythonEnvironment,
  { request }: PythonChoice,
  requiresPython: Specifiers | undefined,
): Promise<string | undefined> {
  const { version } = interpreter;
  const settings = readPyvenv(root);
  const madeWith = settings?.get("version_info") ?? settings?.get("version");
  if (madeWith && !`${madeWith}.`.startsWith(`${minorOf(version)}.`)) {
    return `it was made with Python ${madeWith}, but its interpreter is now ${version}`;
  }
  if (requiresPython && !allowsPython(requiresPython, version)) {
    return `Python ${version} does not meet \`${formatSpecifiers(requiresPython, ", ")}\``;
  }
  if (!await meetsRequest(session, interpreter, request)) {
    return `Python ${version} is not the requested \`${request.text}\``;
  }
  const allowed = request.kind !== "build" || meetsPreference(session, interpreter, session.settings.pythonPreference);
  return allowed ? undefined : "the Python preference rules its interpreter out";
}

/** The error for an interpreter that a workspace's `requires-python` rules out, if it does. */
export function incompatibility(
  session: Session,
  { version }: Interpreter,
  { workspace, choice: { origin }, requiresPython }: {
    workspace: Workspace;
    choice: PythonChoice;
    requiresPython?: Specifiers;
  },
): KraitError | undefined {
  if (!requiresPython || allowsPython(requiresPython, version)) return undefined;
  const file = typeof origin === "string" ? undefined : displayPath(origin.path, session.cwd);
  const strict = [...workspace.members.values()].filter(({ pyproject }) =>
    !allowsPython(pyproject.project?.requiresPython ?? [], version)
  );
  const source = strict.length === 0
    ? ""
    : workspace.members.size === 1
    ? " (from `project.requires-python`)"
    : ` (from the \`project.requires-python\` of ${strict.map(({ name }) => `\`${name}\``).join(", ")})`;
  return new KraitError(
    `${
      file ? `The Python request from \`${file}\`` : "The requested interpreter"
    } resolved to Python ${version}, which is ` +
      `incompatible with the ${workspace.script ? "script" : "project"}'s Python requirement: ` +
      `\`${formatSpecifiers(requiresPython, ", ")}\`${source}`,
    { hints: file ? [`Use \`krait python pin\` to update the \`${file}\` file to a compatible version`] : [] },
  );
}

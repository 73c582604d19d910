import { KraitError } from "../../diagnostic/error.ts";
import { readInstalled } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { parsePythonRequest } from "../../python/request.ts";
import { noteEnvironment, placeOf } from "../../python/run_place.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";
import { cachedEnvironment } from "../../session/installing/cached_environment.ts";
import { environmentFor } from "../../session/installing/environment_for_needs.ts";
import { needsAreMet } from "../../session/installing/satisfaction.ts";
import { type Needs, needsOf } from "../../session/resolving/needs.ts";
import type { Session } from "../../session/session.ts";
import { statIfVisible } from "../../system/files.ts";
import type { Launch } from "../../system/launch.ts";
import { resolve } from "../../system/path.ts";
import { which } from "../../system/process.ts";
import { activate, type LaunchOptions, launchVariables, programPath, unobtrusive } from "../run/launch.ts";
import { programsOf, providersOf, stemOf } from "./executables.ts";
import { fitsPython, inspectTool } from "./install.ts";
import { wasInstalledWith } from "./receipt.ts";
import { findToolInterpreter, parseToolSpec, readToolNeeds, type ToolExtras, withSuitablePython } from "./request.ts";

/** What `tool run` starts. */
export interface ToolRunOptions extends LaunchOptions {
  /** The program, which also names its package unless `from` does, and its arguments. */
  readonly command: readonly string[];
  readonly from?: string;
  readonly extras?: ToolExtras;
  /** Whether to pass over an installed tool. */
  readonly isolated?: boolean;
  /** Whether to use what the `uv.lock` in the tool's folder or repository says. */
  readonly locked?: boolean;
}

/** Finds or makes the environment of a tool, and returns the program to start. */
export async function prepareToolRun(given: Session, options: ToolRunOptions): Promise<Launch> {
  const { command: [word, ...args], from } = options;
  const variables = await launchVariables(given, options);
  if (from === undefined) refuseScript(given, word);
  const python = pythonRequestOf(from ?? word);
  if (python?.request && given.settings.python) {
    throw new KraitError(
      `Received multiple Python version requests: \`${given.settings.python}\` and \`${python.request}\``,
    );
  }
  if (python && options.locked) throw new KraitError("`--locked` needs a tool from a folder or a git repository");
  const spec = python ? undefined : parseToolSpec(from ?? word);
  const { session, declared } = await readToolNeeds(
    python?.request ? given.withSettings({ python: python.request }) : given,
    spec,
    options.extras ?? {},
  );
  const needs = needsOf(session, declared);
  const tool = spec && needs.requirements[0];
  const quiet = session.withReporter(unobtrusive(session.reporter));
  const make = (interpreter: Interpreter) =>
    options.locked ? lockedEnvironment(quiet, needs, interpreter) : environmentFor(quiet, needs, { interpreter });
  const installed = tool && !options.isolated && !options.locked && !spec.latest
    ? await installedEnvironment(session, tool.name, needs)
    : undefined;
  const environment = installed ?? await withSuitablePython(session, await findToolInterpreter(session), tool, make);
  const launch = {
    args,
    cwd: session.cwd,
    env: activate(variables, { ...placeOf(environment), virtualRoot: undefined }),
  };
  if (!tool) {
    return {
      ...launch,
      program: from === undefined ? environment.interpreter.executable : programPath(word, launch.env),
    };
  }
  const program = chooseProgram(session, environment, {
    tool: tool.name,
    name: from === undefined ? spec.name ?? tool.name : word,
    isGiven: from !== undefined,
  });
  return { ...launch, program: programPath(program, launch.env) };
}

async function lockedEnvironment(given: Session, needs: Needs, interpreter: Interpreter): Promise<PythonEnvironment> {
  const { lockedContents } = await import("./locked_contents.ts");
  const { session, blame, ...contents } = await lockedContents(given, needs, interpreter);
  return await cachedEnvironment(session, contents).catch(blame);
}

function refuseScript({ cwd }: Session, word: string): void {
  if (!/\.pyw?$/i.test(word)) return;
  throw new KraitError(
    `It looks like you provided a Python script, \`${word}\`, which \`krait tool run\` does not run`,
    {
      hints: [
        statIfVisible(resolve(cwd, word))
          ? `Use \`krait run ${word}\` instead`
          : `If it is a package's program, run \`krait tool run --from ${normalizeName(word)} ${word}\``,
      ],
    },
  );
}

/** `python`, `python3.12` and `pypy@3.10` stand for an interpreter, not a package. */
function pythonRequestOf(word: string): { request?: string } | undefined {
  if (word === "python") return {};
  if (word === "python@latest") {
    throw new KraitError("`python@latest` is not supported", { hints: ["Name a version, as in `python@3.13`"] });
  }
  const isRequest = /^(c?python|pypy|graalpy)($|@|[\d<>=!~])/.test(word) && !word.includes("-") &&
    parsePythonRequest(word).kind === "build";
  return isRequest ? { request: word } : undefined;
}

async function installedEnvironment(
  session: Session,
  name: Name,
  needs: Needs,
): Promise<PythonEnvironment | undefined> {
  if (session.settings.refresh) return undefined;
  const { environment, receipt } = await inspectTool(session, name);
  if (!receipt || !wasInstalledWith(receipt, session.settings)) return undefined;
  if (!environment || !await fitsPython(session, environment.interpreter)) return undefined;
  noteEnvironment(environment);
  return needsAreMet(session, needs, { environment }) ? environment : undefined;
}

/** With `--from`, any program may run in the environment; without, it must be one that the environment has. */
function chooseProgram(
  { reporter, env }: Session,
  environment: PythonEnvironment,
  { tool, name, isGiven }: { tool: Name; name: string; isGiven: boolean },
): string {
  const packages = readInstalled(environment);
  const own = packages.filter((each) => each.name === tool).flatMap((each) => programsOf(each, environment)).map(
    stemOf,
  );
  const found = own.find((program) => program === name) ??
    (isGiven ? undefined : own.find((program) => normalizeName(program) === tool));
  if (found) return found;
  const [provider] = providersOf(name, packages, environment);
  if (provider) {
    const message = `An executable named \`${name}\` is not provided by package \`${tool}\` but is available via the ` +
      `dependency \`${provider}\`. Consider using \`krait tool run --from ${provider} ${name}\` instead.`;
    reporter({ type: "warning", message });
    return name;
  }
  if (isGiven && (/[\\/]/.test(name) || which(name, activate(env, placeOf(environment))))) return name;
  if (own.length === 0) throw new KraitError(`Package \`${tool}\` does not provide any executables.`, { exitCode: 1 });
  throw new KraitError(
    `An executable named \`${name}\` is not provided by package \`${tool}\`.\nThe following executables are available:\n` +
      own.map((program) => `- ${program}`).join("\n"),
    {
      exitCode: 1,
      hints: [`Use \`krait tool run --from ${tool} ${own.length === 1 ? own[0] : "<EXECUTABLE-NAME>"}\` instead`],
    },
  );
}

/**
 * `python/` finds, inspects and installs interpreters, and makes virtual environments. Start with {@link findPython}:
 * `request.ts` says what is wanted, `candidates.ts` where to look, and `probe.ts` asks an interpreter about itself.
 *
 * @module
 */
import { KraitError, messageOf } from "../diagnostic/error.ts";
import { lstatIfExists, realPath, statIfVisible } from "../system/files.ts";
import { basename, resolve } from "../system/path.ts";
import { executableName, isInside } from "../system/platform.ts";
import { which } from "../system/process.ts";
import { parseSpecifiers } from "../version/specifier.ts";
import {
  type Candidate,
  environmentCandidates,
  executableIn,
  managedCandidates,
  systemCandidates,
} from "./candidates.ts";
import type { PythonContext } from "./context.ts";
import type { Interpreter } from "./interpreter.ts";
import { parseKey, type PythonKey } from "./key.ts";
import { managedSearchDirectories } from "./managed/installations.ts";
import { probeInterpreter } from "./probe.ts";
import { followRedirect } from "./pyvenv.ts";
import {
  type BuildRequest,
  describeRequest,
  excludesRequest,
  isOpenRequest,
  isUnasked,
  matchesKey,
  type PythonRequest,
} from "./request.ts";

/** Whether managed Pythons or the system's come first, or are the only ones. */
export type PythonPreference = "only-managed" | "managed" | "system" | "only-system";

/** Which interpreters a search considers. */
export interface DiscoveryOptions {
  /** Whether virtual and conda environments are required, looked at first, or passed over. */
  readonly environments: "only" | "prefer" | "never";
  readonly preference?: PythonPreference;
}

/** A working interpreter, and how it was found. */
export interface FoundPython {
  readonly interpreter: Interpreter;
  readonly candidate: Candidate;
  readonly key: PythonKey;
}

/** The first interpreter that meets a request; a pre-release or a special build only if there is no other. */
export async function findPython(
  context: PythonContext,
  request: PythonRequest,
  options: DiscoveryOptions,
): Promise<Interpreter | undefined> {
  if (request.kind !== "build") {
    const path = locate(context, request);
    return path === undefined ? undefined : await probeInterpreter(path, context);
  }
  let lastResort: Interpreter | undefined;
  for await (const { interpreter, candidate, key } of listPythons(context, request, options)) {
    // What the user activated, or made the `python` on PATH, was chosen on purpose.
    const isChosen = candidate.source === "path"
      ? /^python3?(\.exe)?$/.test(basename(candidate.path))
      : !["managed", "registry", "pyenv"].includes(candidate.source);
    if (isChosen || !isUnasked(request, key)) return interpreter;
    lastResort ??= interpreter;
  }
  return lastResort;
}

/** Every working interpreter that meets a request, in the order of the search. */
export async function* listPythons(
  context: PythonContext,
  given: BuildRequest,
  options: DiscoveryOptions,
): AsyncGenerator<FoundPython> {
  const request = withArch(context, given);
  for await (const candidate of candidates(context, request, options)) {
    if (candidate.key ? !matchesKey(request, candidate.key) : !mayMatch(request, candidate.minor)) continue;
    const interpreter = await probeInterpreter(candidate.path, context).catch((error: unknown) => {
      // Passing over the user's environment would send packages to a place that they did not mean.
      const isMeant = options.environments === "only" &&
        (candidate.source === "active" || candidate.source === "nearby");
      if (isMeant || !(error instanceof KraitError)) throw error;
      context.reporter({ type: "debug", message: `Skipping ${candidate.path}: ${messageOf(error.cause ?? error)}` });
    });
    if (!interpreter) continue;
    const isEnvironment = interpreter.isVirtual || candidate.source === "conda";
    if (options.environments === (isEnvironment ? "never" : "only")) {
      // Only the first Python on PATH can stand for an environment that was activated by hand.
      if (options.environments === "only") return;
      continue;
    }
    if (!isEnvironment && !meetsPreference(context, interpreter, options.preference)) continue;
    const key = candidate.key ?? keyOf(interpreter);
    if (matchesKey(request, key)) yield { interpreter, candidate, key };
  }
}

async function* candidates(
  context: PythonContext,
  request: BuildRequest,
  { environments, preference = "managed" }: DiscoveryOptions,
): AsyncGenerator<Candidate> {
  if (environments !== "never") yield* environmentCandidates(context, environments === "only");
  if (environments === "only") return yield* systemCandidates(context, request);
  if (preference.endsWith("managed")) yield* managedCandidates(context);
  if (preference !== "only-managed") yield* systemCandidates(context, request);
  if (preference === "system") yield* managedCandidates(context);
}

function withArch({ settings }: PythonContext, request: BuildRequest): BuildRequest {
  return { ...request, arch: request.arch ?? settings?.pythonArch };
}

function mayMatch(request: BuildRequest, minor: string | undefined): boolean {
  return minor === undefined || (!minor.startsWith("2") && !excludesRequest(parseSpecifiers(`==${minor}.*`), request));
}

/** A managed Python's folder knows the CPU level that it was built for, which the interpreter does not. */
function keyOf(interpreter: Interpreter): PythonKey {
  return { ...interpreter.key, arch: parseKey(basename(interpreter.basePrefix))?.arch ?? interpreter.key.arch };
}

/** The executable that a path or a name stands for. */
function locate({ cwd, env, os }: PythonContext, { kind, text }: PythonRequest): string | undefined {
  const path = resolve(cwd, text);
  const inFolder = executableIn(basename(path) === ".venv" ? followRedirect(path) : path, os);
  if (inFolder) return inFolder;
  const onPath = kind === "name" ? which(text, env, os) : undefined;
  if (onPath) return resolve(cwd, onPath);
  return [path, executableName(path, os)].find((file) => lstatIfExists(file) && !statIfVisible(file)?.isDirectory);
}

/** Whether an interpreter is, or is based on, a managed Python. */
export function isManaged(context: PythonContext, interpreter: Interpreter): boolean {
  const prefix = realPath(interpreter.basePrefix);
  return managedSearchDirectories(context).some((directory) => isInside(prefix, realPath(directory)));
}

/** Whether `only-managed` or `only-system` allows an interpreter. */
export function meetsPreference(
  context: PythonContext,
  interpreter: Interpreter,
  preference?: PythonPreference,
): boolean {
  return !preference?.startsWith("only") || isManaged(context, interpreter) === (preference === "only-managed");
}

/** Whether an interpreter, such as that of an existing environment, is one that a request asks for. */
export async function meetsRequest(
  context: PythonContext,
  interpreter: Interpreter,
  request: PythonRequest,
): Promise<boolean> {
  if (request.kind === "build") return matchesKey(withArch(context, request), keyOf(interpreter));
  const other = await findPython(context, request, { environments: "prefer" });
  return other !== undefined && realPath(other.baseExecutable) === realPath(interpreter.baseExecutable);
}

/** Says what was asked for and where it was looked for. */
export function describeSearch(context: PythonContext, request: PythonRequest, options: DiscoveryOptions): string {
  if (request.kind === "path") {
    const isFolder = statIfVisible(resolve(context.cwd, request.text))?.isDirectory;
    return `No interpreter found ${isFolder ? "in directory" : "at path"} \`${request.text}\``;
  }
  const arch = request.kind === "build" && !request.arch && context.settings?.pythonArch;
  const wanted = (isOpenRequest(request) ? "" : ` for ${describeRequest(request)}`) +
    (arch ? ` on ${arch} (\`UV_PYTHON_ARCH\`)` : "");
  if (options.environments === "only" && request.kind === "build") return `No virtual environment found${wanted}`;
  const places = [
    options.environments !== "never" && "virtual environments",
    options.preference !== "only-system" && "managed installations",
    options.preference !== "only-managed" && "search path",
  ].filter(Boolean);
  const list = places.length > 2 ? `${places.slice(0, -1).join(", ")}, or ${places.at(-1)}` : places.join(" or ");
  return `No interpreter found${wanted} in ${list}`;
}

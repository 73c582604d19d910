import { ignoringFailure, KraitError } from "../diagnostic/error.ts";
import { listDirectory, lstatIfExists, statIfVisible } from "../system/files.ts";
import { basename, join, resolve } from "../system/path.ts";
import { ancestorsOf, executableName, HOST_OS, type OperatingSystem } from "../system/platform.ts";
import { isExecutable } from "../system/process.ts";
import { searchPath, variable } from "../system/variables.ts";
import type { PythonContext } from "./context.ts";
import { minorOf, type PythonKey } from "./key.ts";
import { hostKey, listManaged, managedSearchDirectories, runsOn } from "./managed/installations.ts";
import { isPyenvShims, pyenvInstallations, selectedPyenvFolders } from "./pyenv.ts";
import { followRedirect, isVirtualEnvironment } from "./pyvenv.ts";
import type { BuildRequest } from "./request.ts";

/** Where an interpreter was found. */
export type PythonSource =
  | "given"
  | "active"
  | "conda"
  | "nearby"
  | "conda-base"
  | "managed"
  | "path"
  | "registry"
  | "pyenv";

/** An executable that may be a Python interpreter. */
export interface Candidate {
  readonly path: string;
  readonly source: PythonSource;
  /** The version that its name promises, such as `3.12`, which saves probing it in vain. */
  readonly minor?: string;
  /** The key of a managed Python. */
  readonly key?: PythonKey;
}

/** The interpreter of an installation or an environment, even if it is a broken link; `undefined` if it has none. */
export function executableIn(root: string, os: OperatingSystem = HOST_OS): string | undefined {
  const names = os === "windows"
    ? ["Scripts/python.exe", "python.exe", "pypy3.exe", "bin/python.exe", "bin/graalpy.exe"]
    : ["bin/python3", "bin/python", "bin/pypy3", "bin/graalpy"];
  return statIfVisible(root)?.isDirectory ? names.map((name) => join(root, name)).find(lstatIfExists) : undefined;
}

function* inFolder(root: string | undefined, source: PythonSource, context: PythonContext): Generator<Candidate> {
  const path = root && executableIn(resolve(context.cwd, root), context.os);
  if (path) yield { path, source };
}

function isCondaBase({ env, os }: PythonContext): boolean {
  const prefix = variable(env, "CONDA_PREFIX", os) ?? "";
  const name = variable(env, "CONDA_DEFAULT_ENV", os);
  return prefix === variable(env, "_CONDA_ROOT", os) ||
    ((name === "base" || name === "root") && basename(prefix) !== name);
}

/** The active virtual or conda environment, then the nearest `.venv`, whose faulty redirect is an error if one is `required`. */
export function* environmentCandidates(context: PythonContext, required = false): Generator<Candidate> {
  yield* inFolder(variable(context.env, "VIRTUAL_ENV", context.os), "active", context);
  if (!isCondaBase(context)) yield* inFolder(variable(context.env, "CONDA_PREFIX", context.os), "conda", context);
  for (const folder of ancestorsOf(context.cwd)) {
    let root = folder;
    try {
      if (!isVirtualEnvironment(root)) root = followRedirect(join(folder, ".venv"));
    } catch (error) {
      if (required || !(error instanceof KraitError)) throw error;
      return context.reporter({ type: "warning", message: error.message });
    }
    if (isVirtualEnvironment(root)) return yield* inFolder(root, "nearby", context);
  }
}

/** The managed Pythons that run on this machine, best first. */
export function* managedCandidates(context: PythonContext): Generator<Candidate> {
  const installed = listManaged(managedSearchDirectories(context));
  const host = installed.length > 0 ? hostKey() : undefined;
  for (const { key, path: root } of installed) {
    const path = host && runsOn(key, host) && executableIn(root, context.os);
    if (path) yield { path, source: "managed", key, minor: minorOf(key.version) };
  }
}

/** Conda's base environment, `PATH`, Windows' registry, and pyenv's other versions. */
export async function* systemCandidates(context: PythonContext, request: BuildRequest): AsyncGenerator<Candidate> {
  const os = context.os ?? HOST_OS;
  if (isCondaBase(context)) yield* inFolder(variable(context.env, "CONDA_PREFIX", os), "conda-base", context);
  for (const entry of new Set(searchPath(context.env, os))) {
    const folder = resolve(context.cwd, entry);
    // There, a name without a version may open the Store or install a Python. What it would start is registered too.
    const hasAliases = os === "windows" && basename(folder).toLowerCase() === "windowsapps";
    for (const real of isPyenvShims(folder) ? selectedPyenvFolders(folder, context) : [folder]) {
      for (const candidate of pathCandidates(real, request, os)) if (candidate.minor || !hasAliases) yield candidate;
    }
  }
  if (os === "windows" && !context.settings?.pythonNoRegistry) {
    const { registeredPythons } = await import("./registered.ts");
    for await (const python of registeredPythons(context)) yield { ...python, source: "registry" };
  }
  for (const root of pyenvInstallations(context)) {
    const path = executableIn(root, os);
    if (path) yield { path, source: "pyenv", minor: /^\d+\.\d+/.exec(basename(root))?.[0] };
  }
}

const VERSIONED_NAME = /^(?:python|pypy|graalpy)(3\.(\d+))t?d?(?:\.exe)?$/;

/** The names that the request suggests, then the rest by falling version; the folder is listed only for those. */
function* pathCandidates(folder: string, request: BuildRequest, os: OperatingSystem): Generator<Candidate> {
  const { implementation, version, variant, text } = request;
  const alternative = implementation === "cpython" ? undefined : implementation;
  const stems = alternative ? [alternative, "python"] : text === "any" ? ["python", "pypy", "graalpy"] : ["python"];
  const exact = version && version.release.length > 1 ? minorOf(version) : undefined;
  const endings = exact
    ? [...(variant?.startsWith("freethreaded") ? [`${exact}t`] : []), exact, "3", ""]
    : version || request.range
    ? ["3", ""]
    : ["", "3"];
  const likely = stems.flatMap((stem) => endings.map((ending) => executableName(stem + ending, os)));
  const found = function* (names: string[]): Generator<Candidate> {
    for (const name of names) {
      const path = join(folder, name);
      if (isExecutable(path, os)) yield { path, source: "path", minor: VERSIONED_NAME.exec(name)?.[1] };
    }
  };
  yield* found(likely);
  if (exact && !variant) return;
  const minor = (name: string) => Number(VERSIONED_NAME.exec(name)?.[2]);
  const names = ignoringFailure(() => listDirectory(folder).map(({ name }) => name)) ?? [];
  const others = names.filter((name) => VERSIONED_NAME.test(name) && !likely.includes(name));
  yield* found(
    others.filter((name) => stems.some((stem) => name.startsWith(stem))).sort((a, b) => minor(b) - minor(a)),
  );
}

import type { Distribution } from "../../distribution/types.ts";
import { compileBytecode, pythonFilesIn } from "../../install/bytecode/in_place.ts";
import { recordedFiles } from "../../install/installed/installed_files.ts";
import { readInstalled, siteFolders } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Session } from "../session.ts";

/** What of an environment to compile. */
export interface CompileRequest {
  /** The packages that were just installed; without it, the whole environment. */
  readonly only?: readonly Distribution[];
  /** The packages whose bytecode came from the cache, with their numbers of Python files. */
  readonly compiled: ReadonlyMap<string, number>;
}

/** Compiles the Python files that have no bytecode from the cache, and reports on all. */
export async function compileEnvironment(
  { settings, env, signal, reporter }: Session,
  environment: PythonEnvironment,
  { only, compiled }: CompileRequest,
): Promise<void> {
  const sites = siteFolders(environment);
  const files = only || compiled.size > 0
    ? readInstalled(environment)
      .filter(({ name }) => !compiled.has(name) && (only?.some((each) => each.name === name) ?? true))
      .flatMap((installed) => [...recordedFiles(installed).keys()])
      .filter((path) => path.endsWith(".py") && sites.some((site) => path.startsWith(site)))
    : sites.flatMap(pythonFilesIn);
  const processes = settings.concurrentInstalls ?? navigator.hardwareConcurrency;
  await compileBytecode(files, { python: environment.interpreter.executable, processes, env, signal });
  const count = [...compiled.values()].reduce((sum, each) => sum + each, files.length);
  if (count > 0) reporter({ type: "status", message: `Bytecode compiled ${count} file${count > 1 ? "s" : ""}` });
}

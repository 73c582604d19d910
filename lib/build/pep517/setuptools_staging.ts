import { statIfExists, writeAtomic } from "../../system/files.ts";
import type { Variables } from "../../system/variables.ts";
import type { BuildJob } from "../backend.ts";
import type { BuildSystem } from "./build_system.ts";

/**
 * The variables that have setuptools gather a wheel's files in `scratch`. By default it uses the project's `build/lib`
 * and never empties that, so a deleted module would be in every later wheel. A project with a `setup.py` is left alone,
 * since that may count on the default.
 */
export function setuptoolsStaging(
  { directory, product }: BuildJob,
  { backend }: BuildSystem,
  scratch: string,
): Variables {
  const isSetuptools = backend.split(":")[0] === "setuptools.build_meta";
  if (!isSetuptools || product !== "wheel" || statIfExists(`${directory}/setup.py`)) return {};
  const [file, folder] = [`${scratch}/staging.cfg`, scratch.replaceAll("%", "%%")];
  writeAtomic(file, `[build]\nbuild_lib = ${folder}/lib\nbuild_scripts = ${folder}/scripts\n`);
  return { DIST_EXTRA_CONFIG: file };
}

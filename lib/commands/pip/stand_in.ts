import { LOCATION_OPTIONS } from "../../project/settings/global_options.ts";
import { isImageBuild, readPipConfig } from "../../project/settings/pip_config.ts";
import { type Layers, resolveOptions } from "../../project/settings/precedence.ts";
import { variable, type Variables } from "../../system/variables.ts";
import type { Request } from "../framework/command_line.ts";

/**
 * pip's settings, if a `pip` command stands in for pip and not for `uv pip`, which ignores them. Unless told, it does so
 * while an image is built, but not for a command that says `--system`, which only uv has.
 */
export function pipConfigFor({ path, own, shared }: Request, env: Variables): Layers["pipConfig"] {
  const { asPip, noConfig } = resolveOptions(LOCATION_OPTIONS, { cwd: ".", env, flags: shared });
  const isForUv = own.system !== undefined || variable(env, "UV_SYSTEM_PYTHON") !== undefined;
  if (!(asPip ?? (!isForUv && isImageBuild()))) return undefined;
  return noConfig || own.isolated ? {} : readPipConfig(path[1], env);
}

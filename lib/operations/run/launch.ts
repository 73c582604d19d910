import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import type { RunPlace } from "../../python/run_place.ts";
import type { SessionBase } from "../../session/base.ts";
import { HOST_OS } from "../../system/platform.ts";
import { which } from "../../system/process.ts";
import { prependToPath, type Variables } from "../../system/variables.ts";
import { ownProgram } from "./own_program.ts";

/** What shapes the variables of the started program. */
export interface LaunchOptions {
  /** `.env` files. A later file overrides an earlier one, and variables that are already set override them all. */
  readonly envFiles?: readonly string[];
  /** In place of {@link MAX_RECURSION_DEPTH}. */
  readonly maxRecursionDepth?: number;
}

/** How deep `krait run` may start itself, as it does for ever when a `#!` line lacks `--script`. */
export const MAX_RECURSION_DEPTH = 32;
const DEPTH_VARIABLE = "KRAIT_RUN_RECURSION_DEPTH";

/** The variables for a started program, before an environment is activated in them. */
export async function launchVariables(session: SessionBase, options: LaunchOptions): Promise<Variables> {
  const { env, cwd } = session;
  const depth = Number(env[DEPTH_VARIABLE]) || 0;
  if (depth > (options.maxRecursionDepth ?? MAX_RECURSION_DEPTH)) {
    throw new KraitError(`\`krait run\` has started itself ${depth} times over`, {
      hints: ["A script whose `#!` line names `krait run` needs `--script` there"],
    });
  }
  const { envFiles = [] } = options;
  const loaded = envFiles.length > 0 ? (await import("../../system/env_file.ts")).loadEnvFiles(envFiles, cwd, env) : {};
  return { ...loaded, ...env, UV: ownProgram(session) ?? env.UV, [DEPTH_VARIABLE]: String(depth + 1) };
}

/** Variables as they are once an environment is activated. */
export function activate(env: Variables, { scripts, virtualRoot }: RunPlace): Variables {
  return { ...prependToPath(env, scripts), ...virtualRoot && { VIRTUAL_ENV: virtualRoot } };
}

/** Windows by itself finds only `.exe` files, and looks in other places before `PATH`. */
export function programPath(name: string, env: Variables): string {
  return (HOST_OS === "windows" && !/[\\/]/.test(name) ? which(name, env) : undefined) ?? name;
}

/** A reporter that keeps out of a program's way: of what is resolved and installed, it tells only the totals. */
export function unobtrusive(reporter: Reporter): Reporter {
  return (event) => {
    const isDetail = event.type === "changes" ||
      (event.type === "summary" && event.action !== "Installed" && event.action !== "Uninstalled");
    if (!isDetail) reporter(event);
  };
}

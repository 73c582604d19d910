import type { RequirementSources } from "../../session/inputs/requirement_inputs.ts";
import type { BaseOptions } from "./base_environment.ts";
import type { LaunchOptions } from "./launch.ts";
import type { RunTargetOptions } from "./target.ts";

/** What `run` starts, and in what. */
export interface RunOptions extends RunTargetOptions, LaunchOptions, BaseOptions {
  /** Packages to add for this run alone. */
  readonly with?: Pick<RequirementSources, "packages" | "editables" | "files">;
  /** The folder to run in, which a relative command starts from. Default: the session's. */
  readonly directory?: string;
}

/** Whether a run asks for packages of its own. */
export function hasAdditions(options: RunOptions): boolean {
  return Object.values(options.with ?? {}).some((list) => list.length > 0);
}

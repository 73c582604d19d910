import type { LaunchOptions } from "../../operations/run/launch.ts";
import { ignored, list, toggle, value, type Values } from "../../project/settings/option.ts";
import { integer, TEXT } from "../../project/settings/value_types.ts";

/** The flags that add packages to a run or a tool. */
export const WITH_FLAGS = {
  with: list(TEXT, "Add these packages", { short: "w", placeholder: "PACKAGES" }),
  withEditable: list(TEXT, "Add the package in this folder, as editable", { placeholder: "PATH", separator: "," }),
  withRequirements: list(TEXT, "Add the packages that this file lists", { placeholder: "FILE", separator: "," }),
};

/** The flags that shape a started program's variables. */
export const LAUNCH_FLAGS = {
  envFile: list(TEXT, "Load variables from this `.env` file", {
    placeholder: "FILE",
    variable: "UV_ENV_FILE",
    escapesSpaces: true,
  }),
  noEnvFile: toggle("Load no `.env` file", { variable: "UV_NO_ENV_FILE" }),
  showResolution: ignored("`krait sync` and `krait tool install` list what they change"),
  maxRecursionDepth: value(integer(), "How deep `run` may start itself", {
    variable: "UV_RUN_MAX_RECURSION_DEPTH",
    hidden: true,
  }),
};

/** What {@link WITH_FLAGS} ask for. */
export function packagesFrom(
  flags: Values<typeof WITH_FLAGS>,
): Record<"packages" | "editables" | "files", readonly string[]> {
  // A comma separates packages, except within extras, markers or a range such as `>=1,<2`.
  const split = (text: string) => text.split(/,(?![^[]*\])(?!\s*[<>=!~])(?=(?:[^'"]|'[^']*'|"[^"]*")*$)/);
  const packages = flags.with.flatMap(split).map((text) => text.trim()).filter(Boolean);
  return { packages, editables: flags.withEditable, files: flags.withRequirements };
}

/** What {@link LAUNCH_FLAGS} ask for. */
export function launchOptionsFrom(
  { envFile, noEnvFile, maxRecursionDepth }: Values<typeof LAUNCH_FLAGS>,
): LaunchOptions {
  return { envFiles: noEnvFile ? [] : envFile, maxRecursionDepth };
}

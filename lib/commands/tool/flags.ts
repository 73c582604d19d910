import type { ToolExtras } from "../../operations/tool/request.ts";
import { list, refused, type Values } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { packagesFrom, WITH_FLAGS } from "../run/launch_flags.ts";

/** A tool runs here, so it is always installed for this machine. */
export const PLATFORM_FLAG = { pythonPlatform: refused("A tool is always installed for this machine", TEXT) };

const files = (help: string, variable: string, alias: string, short?: string) =>
  list(TEXT, help, { placeholder: "FILE", variable, aliases: [alias], short });

/** The flags that say what goes into a tool's environment. */
export const TOOL_FLAGS = {
  ...WITH_FLAGS,
  ...PLATFORM_FLAG,
  constraints: files("Limit versions by this requirements file", "UV_CONSTRAINT", "constraint", "c"),
  buildConstraints: files(
    "Limit the versions of build requirements by this file",
    "UV_BUILD_CONSTRAINT",
    "build-constraint",
    "b",
  ),
  overrides: files("Replace requirements with those in this file", "UV_OVERRIDE", "override"),
  excludes: files("Leave out the packages that this file lists", "UV_EXCLUDE", "exclude"),
  lfs: refused("Add `#lfs=true` to the git URL instead"),
};

/** What {@link TOOL_FLAGS} ask for. */
export function extrasFrom(flags: Values<typeof TOOL_FLAGS>): ToolExtras {
  const { constraints, buildConstraints, overrides, excludes } = flags;
  return { ...packagesFrom(flags), constraints, buildConstraints, overrides, excludes };
}

/** A line such as "Installed 2 executables: a, b". */
export function describeExecutables(verb: string, names: readonly string[]): string {
  return `${verb} ${names.length} executable${names.length === 1 ? "" : "s"}${
    names.length > 0 ? `: ${names.join(", ")}` : ""
  }`;
}

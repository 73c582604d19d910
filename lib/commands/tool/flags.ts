import type { ToolExtras } from "../../operations/tool/request.ts";
import { refused, toggle, type Values } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { counted } from "../framework/quantities.ts";
import { packagesFrom, WITH_FLAGS } from "../run/launch_flags.ts";
import { FILE_FLAGS } from "../shared_flags.ts";

/** A tool runs here, so it is always installed for this machine. */
export const PLATFORM_FLAG = { pythonPlatform: refused("A tool is always installed for this machine", TEXT) };

/** The flags that say what goes into a tool's environment. */
export const TOOL_FLAGS = {
  ...WITH_FLAGS,
  ...PLATFORM_FLAG,
  // `UV_LOCKED` is set for a project's commands, and would break every tool from an index beside them.
  locked: toggle("Install what the `uv.lock` in the tool's folder or git repository says", {
    conflicts: ["overrides", "excludes"],
  }),
  constraints: FILE_FLAGS.constraints,
  buildConstraints: FILE_FLAGS.buildConstraints,
  overrides: FILE_FLAGS.overrides,
  excludes: FILE_FLAGS.excludes,
  lfs: refused("Add `#lfs=true` to the git URL instead"),
};

/** What {@link TOOL_FLAGS} ask for. */
export function extrasFrom(flags: Values<typeof TOOL_FLAGS>): ToolExtras {
  const { constraints, buildConstraints, overrides, excludes } = flags;
  return { ...packagesFrom(flags), constraints, buildConstraints, overrides, excludes };
}

/** A line such as "Installed 2 executables: a, b". */
export function describeExecutables(verb: string, names: readonly string[]): string {
  return `${verb} ${counted(names.length, "executable")}${names.length > 0 ? `: ${names.join(", ")}` : ""}`;
}

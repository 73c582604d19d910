import { installTool } from "../../operations/tool/install.ts";
import { toolBinDirectory } from "../../operations/tool/store.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { describeExecutables, extrasFrom, TOOL_FLAGS } from "./flags.ts";
import { warnIfOffPath } from "./path_advice.ts";

export default defineCommand({
  description: "Its programs go into the folder that `krait tool dir --bin` prints.",
  arguments: { package: argument.required(TEXT, "A requirement, `name@version`, a path or a URL") },
  flags: {
    from: value(TEXT, "Where the named package comes from", { hidden: true }),
    editable: toggle("Install a folder as editable", { short: "e" }),
    ...TOOL_FLAGS,
    withExecutablesFrom: list(TEXT, "Add these packages, and install their programs too", {
      placeholder: "PACKAGES",
      separator: ",",
    }),
    force: toggle("Make the environment again, and replace other programs of the same names"),
  },
  settings: SYNC_SETTINGS,
  async run({ flags, args, session }) {
    const options = { ...flags, ...args, extras: extrasFrom(flags), executablesFrom: flags.withExecutablesFrom };
    const executables = await installTool(session, options);
    for (const [from, own] of Map.groupBy(executables, ({ from }) => from)) {
      const line = describeExecutables("Installed", own.map(({ name }) => name));
      session.reporter({
        type: "status",
        message: from === executables.at(-1)?.from ? line : line.replace(":", ` from \`${from}\`:`),
      });
    }
    if (executables.length > 0) warnIfOffPath(session, toolBinDirectory(session), "tool");
  },
});

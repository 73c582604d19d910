import { listTools } from "../../operations/tool/inventory.ts";
import { prepareToolRun } from "../../operations/tool/run.ts";
import { refused, toggle, value } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { LAUNCH_FLAGS, launchOptionsFrom } from "../run/launch_flags.ts";
import { startAll } from "../run/start.ts";
import { extrasFrom, TOOL_FLAGS } from "./flags.ts";

export default defineCommand({
  description: "The program's name is taken for its package's, unless `--from` gives that. Add `@1.2.3` or `@latest` " +
    "to choose a version. An installed tool is used if it fits; otherwise the environment is kept in the cache.",
  arguments: { command: argument.rest("The program and its arguments") },
  flags: {
    from: value(TEXT, "The package that has the program", { placeholder: "PACKAGE" }),
    ...TOOL_FLAGS,
    isolated: toggle("Pass over an installed tool", { variable: "UV_ISOLATED" }),
    ...LAUNCH_FLAGS,
    generateShellCompletion: refused("run `krait generate-shell-completion`", TEXT),
  },
  settings: SYNC_SETTINGS,
  remembersLate: true,
  async run({ flags, args: { command }, session, print, remember }) {
    if (command.length > 0) {
      const options = { ...flags, ...launchOptionsFrom(flags), command, extras: extrasFrom(flags) };
      const launch = await prepareToolRun(session, options);
      // The variables of `.env` files may be secret, and must stay out of the cache.
      if (!options.envFiles?.length) remember(launch, command.length - 1);
      return await startAll(session, [launch]);
    }
    const tools = (await listTools(session)).map(({ name, version }) => `- ${name} v${version}\n`).join("");
    print("Provide a command to run with `krait tool run <command>`.\n");
    if (tools) print(`The following tools are installed:\n\n${tools}`);
    print("See `krait tool run --help` for more information.");
    return 2;
  },
});

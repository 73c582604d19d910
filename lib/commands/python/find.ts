import { findFolderInterpreter, findScriptInterpreter, optionalWorkspace } from "../../operations/python/find.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { realPath } from "../../system/files.ts";
import { argument, defineCommand } from "../command.ts";
import { NO_PROJECT_FLAG } from "../shared_flags.ts";

export default defineCommand({
  description:
    "Without a request, `.python-version` and the project's `requires-python` decide. Nothing is downloaded.",
  arguments: { request: argument.optional(TEXT, "A version, a range, an implementation or a path") },
  flags: {
    noProject: NO_PROJECT_FLAG,
    system: toggle("Pass over virtual environments", { negation: "no-system", variable: "UV_SYSTEM_PYTHON" }),
    script: value(PATH, "Find the Python of this script's environment", { conflicts: ["noProject", "system"] }),
    showVersion: toggle("Print its version instead of its path"),
    resolveLinks: toggle("Print the path with links resolved"),
  },
  settings: ["pythonMirrors"],
  async run({ flags, args, session, print }) {
    const { executable, version } = flags.script
      ? await findScriptInterpreter(session, flags.script)
      : await findFolderInterpreter(session, optionalWorkspace(session, flags.noProject), {
        request: args.request,
        environments: flags.system ? "never" : "prefer",
        download: false,
      });
    print(flags.showVersion ? `${version}` : flags.resolveLinks ? realPath(executable) : executable);
  },
});

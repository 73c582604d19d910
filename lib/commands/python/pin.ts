import { KraitError } from "../../diagnostic/error.ts";
import { pinPython } from "../../operations/python/pin.ts";
import { toggle } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { canonicalRequest } from "../../python/request.ts";
import { findVersionFile, globalVersionFiles } from "../../python/version_file.ts";
import { removeTree } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import { argument, defineCommand } from "../command.ts";
import { NO_PROJECT_FLAG } from "../shared_flags.ts";

export default defineCommand({
  description: "The pin is kept in `.python-version`, which pyenv and uv read too.",
  arguments: { request: argument.optional(TEXT, "The version or path to pin; without one, the pin is printed") },
  flags: {
    resolved: toggle("Pin the path of the interpreter that the request selects", { negation: "no-resolved" }),
    noProject: { ...NO_PROJECT_FLAG, help: "Do not check the project's `requires-python`" },
    global: toggle("Use the pin that applies wherever there is no other"),
    rm: toggle("Remove the pin", { conflicts: ["resolved"] }),
  },
  settings: ["pythonMirrors"],
  async run({ flags, args: { request }, session, print }) {
    const show = (path: string) => `\`${displayPath(path, session.cwd)}\``;
    if (request !== undefined) {
      if (flags.rm) throw new KraitError("`--rm` cannot be used with a version to pin");
      const { path, pin, previous = pin } = await pinPython(session, { ...flags, request });
      return print(
        previous === pin
          ? `Pinned ${show(path)} to \`${pin}\``
          : `Updated ${show(path)} from \`${previous}\` -> \`${pin}\``,
      );
    }
    const file = findVersionFile(session, { directory: flags.global ? undefined : session.settings.projectDirectory });
    if (!file) {
      throw new KraitError(`No Python version file found${flags.rm ? "" : "; specify a version to create one"}`);
    }
    if (!flags.rm) return file.requests.forEach((pin) => print(canonicalRequest(pin)));
    if (file.global && !flags.global) {
      throw new KraitError("No Python version file found; use `--rm --global` to remove the global pin");
    }
    if (file.global && file.path !== globalVersionFiles(session.env)[0]) {
      throw new KraitError(`The global pin at ${show(file.path)} is uv's`, {
        hints: ["Remove that file if uv should forget it too"],
      });
    }
    removeTree(file.path);
    print(`Removed ${file.global ? "global Python pin" : "Python version file"} at ${show(file.path)}`);
  },
});

import { KraitError } from "../../diagnostic/error.ts";
import { choice } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { routesUnder } from "../framework/route.ts";
import { completionPoint } from "./command_tree.ts";
import { COMPLETION_SCRIPTS } from "./shell_scripts.ts";

const SHELLS = choice(["bash", "zsh", "fish", "powershell"]);

const SHELL: typeof SHELLS = {
  ...SHELLS,
  fromText(text, origin) {
    if (text !== "elvish" && text !== "nushell") return SHELLS.fromText(text, origin);
    throw new KraitError(`completions for ${text} are not supported`);
  },
};

export default defineCommand({
  description: "Save the script where your shell looks for completions, and again after each update of krait.",
  arguments: { shell: argument.required(SHELL, "The shell to write for") },
  readsNoFiles: true,
  async run({ args, root, print }) {
    print(COMPLETION_SCRIPTS[args.shell]((await routesUnder(root)).map(completionPoint)));
  },
});

import { choice } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { routesUnder } from "../framework/route.ts";
import { completionPoint } from "./command_tree.ts";
import { COMPLETION_SCRIPTS } from "./shell_scripts.ts";

export default defineCommand({
  description: "Save the script where your shell looks for completions, and again after each update of krait.",
  arguments: { shell: argument.required(choice(["bash", "zsh", "fish", "powershell"]), "The shell to write for") },
  readsNoFiles: true,
  async run({ args, root, print }) {
    print(COMPLETION_SCRIPTS[args.shell]((await routesUnder(root)).map(completionPoint)));
  },
});

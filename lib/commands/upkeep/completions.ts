import { choice } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { completionPoint } from "../completion/model.ts";
import { COMPLETION_SCRIPTS } from "../completion/scripts.ts";
import { allRoutes } from "../framework/route.ts";

export default defineCommand({
  description: "Save the script where your shell looks for completions, and again after each update of krait.",
  arguments: { shell: argument.required(choice(["bash", "zsh", "fish", "powershell"]), "The shell to write for") },
  readsNoFiles: true,
  async run({ args, print }) {
    print(COMPLETION_SCRIPTS[args.shell]((await allRoutes()).map(completionPoint)));
  },
});

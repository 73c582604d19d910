import { ignored } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { formatHelp } from "../framework/help_text.ts";
import { descend } from "../framework/route.ts";

export default defineCommand({
  flags: { noPager: ignored("krait never starts a pager") },
  arguments: { command: argument.many(TEXT, "The command to explain, such as `pip install`") },
  readsNoFiles: true,
  async run({ args, root, print, style }) {
    let route = root;
    for (const word of args.command) route = await descend(route, word);
    print(formatHelp(route, style, true));
  },
});

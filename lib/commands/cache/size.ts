import { cacheSize } from "../../cache/prune.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { choice } from "../../project/settings/value_types.ts";
import { defineCommand } from "../command.ts";
import { formatBytes } from "../framework/quantities.ts";

export default defineCommand({
  flags: {
    outputFormat: value(
      choice(["auto", "human", "machine", "json"]),
      "A size with a unit, or bytes; `auto` is by the terminal",
      {
        default: "auto",
      },
    ),
    human: toggle("Print a size with a unit, such as `1.2GiB`", { short: "H", conflicts: ["outputFormat"] }),
  },
  run({ flags: { human, outputFormat }, session, print }) {
    const bytes = cacheSize(session.settings.cacheDirectory);
    if (outputFormat === "json") {
      return print(JSON.stringify({ path: session.settings.cacheDirectory, bytes }, null, 2));
    }
    const forPeople = human || outputFormat === "human" || (outputFormat === "auto" && Deno.stdout.isTerminal());
    print(forPeople ? formatBytes(bytes) : String(bytes));
  },
});

import { uninstallTools } from "../../operations/tool/inventory.ts";
import { toolNames } from "../../operations/tool/store.ts";
import { toggle } from "../../project/settings/option.ts";
import { NAME } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { describeExecutables } from "./flags.ts";

export default defineCommand({
  arguments: { name: argument.many(NAME, "The tools to remove") },
  flags: { all: toggle("Remove every tool", { conflicts: ["name"] }) },
  requiresOneOf: ["name", "all"],
  async run({ flags, args, session }) {
    const names = flags.all ? toolNames(session) : args.name;
    const message = names.length === 0
      ? "Nothing to uninstall"
      : describeExecutables("Uninstalled", await uninstallTools(session, names));
    session.reporter({ type: "status", message });
  },
});

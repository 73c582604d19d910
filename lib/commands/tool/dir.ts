import { toolBinDirectory, toolsDirectory } from "../../operations/tool/store.ts";
import { toggle } from "../../project/settings/option.ts";
import { defineCommand } from "../command.ts";

export default defineCommand({
  flags: { bin: toggle("Print the folder that gets their programs instead") },
  run: ({ flags, session, print }) => print(flags.bin ? toolBinDirectory(session) : toolsDirectory(session)),
});

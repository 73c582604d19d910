import { toggle } from "../../project/settings/option.ts";
import { managedDirectory, pythonBinDirectory } from "../../python/managed/installations.ts";
import { defineCommand } from "../command.ts";

export default defineCommand({
  flags: { bin: toggle("Print the folder that gets their executables instead") },
  run: ({ flags, session, print }) => print(flags.bin ? pythonBinDirectory(session) : managedDirectory(session)),
});

import { TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { INSTALL_FLAGS, installAndReport } from "./install.ts";

export default defineCommand({
  description: "The older patch stays installed, since environments that were made from it still need it.",
  arguments: { targets: argument.many(TEXT, "The minor versions to upgrade; all that are installed by default") },
  flags: INSTALL_FLAGS,
  settings: ["pythonMirrors"],
  run: ({ flags, args, session }) => installAndReport(session, { ...flags, requests: args.targets, upgrade: true }),
});

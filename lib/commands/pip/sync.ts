import { pipSync } from "../../operations/pip/install.ts";
import { toggle } from "../../project/settings/option.ts";
import { argument, defineCommand, PIP_INSTALL_SETTINGS } from "../command.ts";
import { INPUT_FILE } from "../shared_flags.ts";
import { CHANGE_FLAGS, STRICT_FLAG } from "./environment_flags.ts";
import { PIP_CHANGE_FLAGS, PIP_FETCH_FLAGS, PIP_SYNC_FLAGS } from "./foreign_flags.ts";
import { HASH_FLAGS, INPUT_FLAGS, inputOptions } from "./input_flags.ts";
import { REPORT_FLAGS, reportInstall } from "./report.ts";
import { TARGET_FLAGS } from "./target_flags.ts";

export default defineCommand({
  description: "Dependencies are not followed, so the files must list every package, as those from `pip compile` do.",
  settings: PIP_INSTALL_SETTINGS,
  arguments: { srcFile: argument.many(INPUT_FILE, "Requirements files, or one `pylock.toml`; `-` is stdin") },
  requiresOneOf: ["srcFile", "group"],
  flags: {
    ...INPUT_FLAGS,
    ...HASH_FLAGS,
    allowEmptyRequirements: toggle("Empty the environment if the files list nothing", {
      negation: "no-allow-empty-requirements",
      pipKey: true,
    }),
    ...CHANGE_FLAGS,
    ...REPORT_FLAGS,
    ...TARGET_FLAGS,
    ...STRICT_FLAG,
    ...PIP_FETCH_FLAGS,
    ...PIP_CHANGE_FLAGS,
    ...PIP_SYNC_FLAGS,
  },
  run({ flags, args, session, print }) {
    const options = { ...flags, ...inputOptions(flags), files: args.srcFile, user: undefined };
    return reportInstall({ flags, print }, (dryRun) => pipSync(session, { ...options, dryRun }));
  },
});

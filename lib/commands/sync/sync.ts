import type { SyncOptions } from "../../operations/sync/options.ts";
import { toggle, value, type Values } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { readFreshStamp } from "../../startup/stamp.ts";
import { defineCommand, SYNC_SETTINGS } from "../command.ts";
import { LOCK_MODE_FLAGS, lockModeFrom } from "../lock/flags.ts";
import { outputFormatFlag } from "../shared_flags.ts";
import { EDITABLE_FLAGS, INSTALL_FILTER_FLAGS, installChoicesFrom } from "./flags.ts";
import { syncReport } from "./report.ts";
import { SELECTION_FLAGS, selectionFrom } from "./selection_flags.ts";

const FLAGS = {
  ...SELECTION_FLAGS,
  ...EDITABLE_FLAGS,
  ...INSTALL_FILTER_FLAGS,
  inexact: toggle("Leave packages that the project does not need", { aliases: ["no-exact"], negation: "exact" }),
  active: toggle("Sync the environment in `VIRTUAL_ENV`"),
  noActive: toggle("Ignore `VIRTUAL_ENV` without a warning", { hidden: true }),
  locked: { ...LOCK_MODE_FLAGS.locked, conflicts: ["frozen", "upgrade"] },
  frozen: { ...LOCK_MODE_FLAGS.frozen, conflicts: ["upgrade"] },
  dryRun: toggle("Say what would change, and change nothing"),
  check: toggle("Like `--dry-run`, and exit with 1 if the environment is out of date", { negation: "no-check" }),
  script: value(PATH, "Sync the environment of this script, not the project's", {
    conflicts: [...Object.keys(SELECTION_FLAGS), "noInstallProject", "noInstallWorkspace", "noInstallLocal"]
      .filter((name) => !["dev", "noDev", "noGroup", "noDefaultGroups", "noDefaultExtras"].includes(name)),
  }),
  pythonPlatform: value(TEXT, "Choose packages for another platform, such as `windows` or `aarch64-manylinux_2_28`", {
    placeholder: "PLATFORM",
  }),
  outputFormat: outputFormatFlag("With `json`, also print a report to stdout"),
};

function optionsFrom(flags: Values<typeof FLAGS>, argv: readonly string[]): SyncOptions {
  const { script, pythonPlatform } = flags;
  const { mode, flag } = lockModeFrom(flags, argv);
  return {
    ...selectionFrom(flags),
    ...installChoicesFrom(flags),
    script,
    locked: mode === "locked",
    frozen: mode === "frozen",
    lockFlag: flag,
    pythonPlatform,
    exact: !flags.inexact,
    dryRun: flags.dryRun || flags.check,
    active: flags.active || (flags.noActive ? false : undefined),
  };
}

export default defineCommand({
  description: "Updates the lock if it is out of date, creates the environment if there is none, installs what is " +
    "missing and removes what is not needed. A sync that fails or is killed leaves the packages as they were.",
  settings: [...SYNC_SETTINGS, "systemPackages"],
  flags: FLAGS,

  runFromStamp({ flags, argv, session, remember }) {
    if (flags.outputFormat !== "text" || flags.script || !readFreshStamp(session, optionsFrom(flags, argv))) {
      return undefined;
    }
    remember();
    return 0;
  },

  async run({ flags, argv, session, print }) {
    const operation = await import("../../operations/sync/sync.ts");
    const options = optionsFrom(flags, argv);
    const result = await operation.syncProject(session, options);
    if (flags.outputFormat === "json") print(JSON.stringify(syncReport(result, Boolean(options.dryRun)), null, 2));
    if (!flags.check || result.changes.length === 0) return 0;
    session.reporter({
      type: "status",
      message: "The environment is outdated; run `krait sync` to update the environment",
    });
    return 1;
  },
});

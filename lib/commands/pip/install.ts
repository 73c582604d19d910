import { pipInstall, type PipInstallOptions } from "../../operations/pip/install.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { choice, NAME, TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand, PIP_INSTALL_SETTINGS } from "../command.ts";
import { installChoicesFrom } from "../sync/flags.ts";
import { CHANGE_FLAGS, STRICT_FLAG } from "./environment_flags.ts";
import { PIP_CHANGE_FLAGS, PIP_FETCH_FLAGS } from "./foreign_flags.ts";
import { DEPENDENCY_FLAGS, HASH_FLAGS, INPUT_FLAGS, inputOptions, PACKAGE_FLAGS } from "./input_flags.ts";
import { REPORT_FLAGS, reportInstall } from "./report.ts";
import { TARGET_FLAGS } from "./target_flags.ts";

export default defineCommand({
  description: "A package that is installed and satisfies the requirements stays as it is. " +
    "A folder that is named on the command line is always built and installed again.",
  settings: PIP_INSTALL_SETTINGS,
  arguments: { package: argument.many(TEXT, "Requirements, paths or URLs") },
  requiresOneOf: ["package", "requirements", "editable", "group"],
  flags: {
    ...PACKAGE_FLAGS,
    noEditable: toggle("Install editable requirements as regular packages", { variable: "UV_NO_EDITABLE" }),
    noEditablePackage: list(NAME, "`--no-editable` for one package"),
    ...INPUT_FLAGS,
    ...DEPENDENCY_FLAGS,
    ...HASH_FLAGS,
    exact: toggle("Also remove every package that is not needed", { negation: "inexact" }),
    ...CHANGE_FLAGS,
    ...REPORT_FLAGS,
    user: toggle("Install into the user's own site-packages; Linux only, outside a virtual environment", {
      negation: "no-user",
      conflicts: ["target", "prefix"],
    }),
    ...TARGET_FLAGS,
    ...STRICT_FLAG,
    upgradeStrategy: value(
      choice(["eager", "only-if-needed"]),
      "Whether `--upgrade` also moves dependencies that need not move",
      {
        placeholder: "STRATEGY",
      },
    ),
    ignoreInstalled: toggle("pip's nearest thing to `--reinstall`", { short: "I", hidden: true }),
    ...PIP_FETCH_FLAGS,
    ...PIP_CHANGE_FLAGS,
  },
  run({ flags, args, session, print }) {
    const options: PipInstallOptions = {
      ...flags,
      ...inputOptions(flags),
      packages: args.package,
      noEditable: installChoicesFrom({ ...flags, editable: undefined }).noEditable,
      upgradeOnlyNamed: flags.upgradeStrategy
        ? flags.upgradeStrategy === "only-if-needed"
        : !!session.sources.pipConfig,
    };
    const own = flags.ignoreInstalled ? session.withSettings({ reinstall: "all" }) : session;
    return reportInstall({ flags, print }, (dryRun) => pipInstall(own, { ...options, dryRun }));
  },
});

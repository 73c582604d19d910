import { warnOfIncompatibilities } from "../../operations/pip/check.ts";
import { environmentToRead } from "../../operations/pip/environment.ts";
import { listPackages } from "../../operations/pip/inventory.ts";
import { findOutdated } from "../../operations/pip/outdated.ts";
import { environmentTree } from "../../operations/pip/tree.ts";
import { ignored, list, toggle, value } from "../../project/settings/option.ts";
import { integer, NAME } from "../../project/settings/value_types.ts";
import { defineCommand } from "../command.ts";
import { ENVIRONMENT_FLAGS, STRICT_FLAG } from "./environment_flags.ts";
import { PIP_GENERAL_FLAGS } from "./foreign_flags.ts";

export default defineCommand({
  settings: ["python", "index", "cutoff", "certificate"],
  flags: {
    showVersionSpecifiers: toggle("Show which versions each dependency allows"),
    depth: value(integer(), "How many levels to show", { short: "d" }),
    prune: list(NAME, "Leave out a package"),
    package: list(NAME, "Show only this package and what lies below it"),
    noDedupe: toggle("Show a package's dependencies each time it appears"),
    invert: toggle("Show what depends on each package", { aliases: ["reverse"] }),
    outdated: toggle("Show the latest version of each package that is behind"),
    showSizes: ignored("an environment does not record the sizes of its wheels; `krait tree` shows them"),
    ...ENVIRONMENT_FLAGS,
    ...STRICT_FLAG,
    ...PIP_GENERAL_FLAGS,
  },
  async run({ flags, session, print }) {
    const environment = await environmentToRead(session, flags);
    const latest = flags.outdated
      ? await findOutdated(session, listPackages(environment), environment.interpreter)
      : undefined;
    const options = { ...flags, packages: flags.package, specifiers: flags.showVersionSpecifiers, latest };
    for (const line of environmentTree(session, environment, options)) print(line);
    if (flags.strict) warnOfIncompatibilities(session, environment);
  },
});

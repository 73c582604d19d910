import { changeLines } from "../../lock/diff/package_changes.ts";
import { upgradeRequirements } from "../../operations/edit/upgrade.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { NAME, PATH } from "../../project/settings/value_types.ts";
import { displayPath } from "../../system/platform.ts";
import { argument, defineCommand, LOCK_SETTINGS } from "../command.ts";
import { outputFormatFlag } from "../shared_flags.ts";

export default defineCommand({
  description: "It resolves without the caps and pins, moves each just far enough to admit the result, in the style " +
    "that it had, and locks. It covers every member, extra and group. The environment is left to the next `sync` " +
    "or `run`. To upgrade within the bounds as they are, run `krait lock --upgrade`.",
  arguments: { packages: argument.many(NAME, "The dependencies to upgrade; by default, all") },
  flags: {
    exclude: list(NAME, "Leave a dependency's bounds as they are", { placeholder: "PACKAGE" }),
    raiseLowerBounds: toggle("Also move lower bounds up to the versions that resolve"),
    dryRun: toggle("Say what would change, and change nothing"),
    package: value(NAME, "Edit only this workspace member", { placeholder: "MEMBER" }),
    script: value(PATH, "Edit a script's dependencies in place of the project's", { conflicts: ["package"] }),
    outputFormat: outputFormatFlag("With `json`, print a report to stdout"),
  },
  settings: LOCK_SETTINGS,
  async run({ session, flags, args, print }) {
    const { requirements, packages } = await upgradeRequirements(session, { ...flags, packages: args.packages });
    const { dryRun = false } = flags;
    if (flags.outputFormat === "json") {
      return print(JSON.stringify({ dry_run: dryRun, requirements, packages }, null, 2));
    }
    const lines = changeLines(packages, dryRun);
    for (const { file, key, before, after } of requirements) {
      const shown = displayPath(file, session.cwd);
      const place = [shown === "pyproject.toml" ? "" : shown, key === "project.dependencies" ? "" : key].filter(
        Boolean,
      );
      const where = place.length ? ` (${place.join(", ")})` : "";
      lines.push(`${dryRun ? "Would update" : "Updated"} requirement: \`${before}\` -> \`${after}\`${where}`);
    }
    for (const message of lines.length ? lines : ["Nothing to upgrade"]) session.reporter({ type: "status", message });
  },
});

import { KraitError, messageOf } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { toolNames } from "../../operations/tool/store.ts";
import { type ToolUpgrade, upgradeTool } from "../../operations/tool/upgrade.ts";
import { toggle } from "../../project/settings/option.ts";
import { parsed } from "../../project/settings/value_types.ts";
import { minorOf } from "../../python/key.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { describeExecutables, PLATFORM_FLAG } from "./flags.ts";

export default defineCommand({
  description:
    "A tool stays within the range, and keeps the settings, that it was installed with. To change those, install it again.",
  arguments: { name: argument.many(parsed((text) => parseRequirement(text)), "The tools, each perhaps with a range") },
  flags: { all: toggle("Upgrade every tool", { conflicts: ["name"] }), ...PLATFORM_FLAG },
  requiresOneOf: ["name", "all"],
  settings: SYNC_SETTINGS,
  async run({ flags, args, session }) {
    const { reporter } = session;
    const failures: KraitError[] = [];
    const notes: string[] = [];
    let changed = false;
    for (const tool of flags.all ? toolNames(session).map((name) => parseRequirement(name)) : args.name) {
      try {
        const upgrade = await upgradeTool(session, tool);
        changed ||= upgrade.rebuilt;
        if (upgrade.rebuilt) report(reporter, tool.name, upgrade);
        if (!upgrade.pinnedTo) continue;
        notes.push(
          `hint: \`${tool.name}\` is pinned to \`${upgrade.pinnedTo}\`; \`krait tool install ${tool.name}@latest\` lifts that`,
        );
      } catch (cause) {
        if (!(cause instanceof KraitError)) throw cause;
        failures.push(new KraitError(`Failed to upgrade ${tool.name}`, { cause, exitCode: 1 }));
      }
    }
    if (!changed && failures.length === 0) reporter({ type: "status", message: "Nothing to upgrade" });
    for (const message of notes) reporter({ type: "status", message });
    for (const { message, cause } of failures.slice(0, -1)) {
      reporter({ type: "warning", message: `${message}: ${messageOf(cause)}` });
    }
    if (failures.length > 0) throw failures.at(-1);
  },
});

function report(
  reporter: Reporter,
  name: string,
  { before, after, changes, executables, environment }: ToolUpgrade,
): void {
  const message = before && after && !before.equals(after)
    ? `Updated ${name} v${before} -> v${after}`
    : changes.some((change) => change.name === name)
    ? `Rebuilt the environment of ${name} on Python ${minorOf(environment.interpreter.version)}`
    : `Modified ${name} environment`;
  reporter({ type: "status", message });
  reporter({ type: "changes", changes });
  reporter({ type: "status", message: describeExecutables("Installed", executables.map(({ name }) => name)) });
}

import { changeLines, diffPackages } from "../../lock/diff/package_changes.ts";
import { importProject } from "../../operations/edit/import/import.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { choice } from "../../project/settings/value_types.ts";
import { defineCommand, LOCK_SETTINGS } from "../command.ts";

export default defineCommand({
  description: "Writes a standard `pyproject.toml`, and a `uv.lock` with the versions that the old lock has, and " +
    "reports each way in which that installs or builds something else. Comments and other tools' tables stay, and so do the old tool's files. If the project cannot be locked, nothing is written.",
  flags: {
    from: value(choice(["poetry", "pipenv", "pip-tools"]), "The tool to import from, where there are several", {
      placeholder: "TOOL",
    }),
    dryRun: toggle("Print the new `pyproject.toml` and what would be locked, and write nothing"),
  },
  settings: LOCK_SETTINGS,
  async run({ session, flags, write }) {
    const { from, pyproject, lock, kept, moved, differences, notes } = await importProject(session, flags);
    const say = (message: string) => session.reporter({ type: "status", message });
    const warn = (message: string) => session.reporter({ type: "warning", message });
    if (flags.dryRun) {
      write(pyproject);
      changeLines(diffPackages([], lock.packages), true).forEach(say);
    }
    notes.forEach(warn);
    for (const { name, version, file, now, reason } of moved) {
      const change = now.length > 0 ? `moved to ${now.join(", ")}` : "is left out";
      warn([`${name} ${version}, from \`${file}\`, ${change}:`, ...reason].join("\n  "));
    }
    for (const { message, details } of differences) warn([`${message}:`, ...details].join("\n  "));
    const pins = kept + moved.length > 0
      ? `keeping ${kept} of ${kept + moved.length} pinned versions`
      : "which had no pins";
    const count = differences.length;
    const rest = count > 0
      ? `, with ${count} ${moved.length > 0 ? "other " : ""}difference${count > 1 ? "s" : ""}`
      : "";
    say(`${flags.dryRun ? "Would import" : "Imported"} the ${from} project, ${pins}${rest}`);
  },
});

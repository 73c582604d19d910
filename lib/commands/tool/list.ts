import { type InstalledTool, listTools, newerVersionOf } from "../../operations/tool/inventory.ts";
import { toggle, type Values } from "../../project/settings/option.ts";
import { implementationName } from "../../python/key.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { sourceUrl } from "../../requirement/source.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { defineCommand } from "../command.ts";

const FLAGS = {
  showPaths: toggle("Show where each environment and program is"),
  showVersionSpecifiers: toggle("Show the range that each tool was installed with"),
  showWith: toggle("Show the packages that were added to each tool"),
  showExtras: toggle("Show each tool's extras"),
  showPython: toggle("Show each tool's Python"),
  outdated: toggle("List only the tools that have a newer version", { negation: "no-outdated" }),
};

export default defineCommand({
  flags: FLAGS,
  settings: ["cutoff"],
  async run({ flags, session, print, style }) {
    const tools = await listTools(session);
    if (tools.length === 0) return session.reporter({ type: "status", message: "No tools installed" });
    const newer = await Promise.all(tools.map((tool) => flags.outdated ? newerVersionOf(session, tool) : undefined));
    const where = (path: string) => flags.showPaths ? ` (${style.cyan(path)})` : "";
    for (const [position, tool] of tools.entries()) {
      if (flags.outdated && !newer[position]) continue;
      const notes = [...notesOn(tool, flags), ...newer[position] ? [`latest: ${newer[position]}`] : []];
      print(
        style.bold([`${tool.name} v${tool.version}`, ...notes.map((note) => `[${note}]`)].join(" ")) +
          where(tool.environment.root),
      );
      for (const { name, path } of tool.receipt.executables) print(`- ${name}${where(path)}`);
    }
  },
});

function notesOn({ receipt, environment: { interpreter } }: InstalledTool, flags: Values<typeof FLAGS>): string[] {
  const [{ specifiers, source, extras }, ...others] = receipt.requirements;
  const note = (isWanted: boolean | undefined, label: string, text: string) =>
    isWanted && text ? [`${label}${text}`] : [];
  return [
    ...note(flags.showVersionSpecifiers, "required: ", source ? sourceUrl(source) : formatSpecifiers(specifiers, ", ")),
    ...note(flags.showExtras, "extras: ", extras.join(", ")),
    ...note(flags.showWith, "with: ", others.map(formatRequirement).join(", ")),
    ...note(flags.showPython, "", `${implementationName(interpreter.implementation)} ${interpreter.version}`),
  ];
}

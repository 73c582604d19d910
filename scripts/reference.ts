/**
 * Writes docs/reference.md from the tables of commands, flags and settings.
 *
 * @module
 */
import type { Route } from "../lib/commands/command.ts";
import { describeFlag, type Flag, flagsOf } from "../lib/commands/framework/flag_table.ts";
import { describeArgument, usageOf } from "../lib/commands/framework/usage.ts";
import { routesUnder } from "../lib/commands/framework/route.ts";
import { ROOT } from "../lib/commands/table.ts";
import { LOCATION_OPTIONS } from "../lib/project/settings/global_options.ts";
import { ALL_SETTINGS } from "../lib/project/settings/groups.ts";
import { keyOf, type Option } from "../lib/project/settings/option.ts";

/** Where the page is kept. */
export const REFERENCE_PAGE: URL = new URL("../docs/reference.md", import.meta.url);

const INTRODUCTION = `<!-- deno-fmt-ignore-file -->
<!-- Written by \`deno task reference\`: change the flag tables, not this page. -->

# Reference

Every command, flag and setting. [Configuration](configuration.md) says where files are and which value wins. A key is
for \`[tool.uv]\` and \`uv.toml\`; \`pip.\` marks one for \`[tool.uv.pip]\`, and \`krait.\` one for \`[tool.krait]\` and
\`krait.toml\`.`;

const code = (text?: string) => text ? `\`${text}\`` : "";
const anchor = (title: string) => `[${title}](#${title.toLowerCase().replaceAll(" ", "-")})`;

function table(headings: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const line = (cells: readonly string[]) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return rows.length === 0 ? [] : [[headings, headings.map(() => "---"), ...rows].map(line).join("\n")];
}

function optionCells(property: string, option: Option): string[] {
  const { help, type, kind, negation, variable, default: fallback } = option;
  const keys = ([["key", ""], ["pipKey", "pip."], ["kraitKey", "krait."]] as const)
    .flatMap(([place, prefix]) => keyOf(property, option, place)?.replace(/^/, prefix) ?? []);
  const sentences = [
    help,
    type?.choices && `One of ${type.choices.map(code).join(", ")}`,
    kind === "value" && fallback !== undefined && `Default: \`${fallback}\``,
    kind === "list" && option.long !== false && "May be repeated",
    negation && `Opposite: \`--${negation}\``,
  ];
  return [sentences.filter(Boolean).join(". "), code(variable), keys.map(code).join(", ")];
}

function flagTable(flags: readonly Flag[]): string[] {
  const rows = flags.map((flag) => [
    code(`${flag.short ? `-${flag.short}, ` : ""}${describeFlag(flag)}`),
    ...optionCells(flag.property, flag.option),
  ]);
  return table(["Flag", "Meaning", "Variable", "Key"], rows);
}

function visibleFlags({ command }: Route): Flag[] {
  return flagsOf(command).filter(({ option }) => !option.hidden);
}

function commandSection(route: Route): string[] {
  const { path, entry, command } = route;
  const sections = Map.groupBy(visibleFlags(route), ({ section }) => section);
  const shared = [...sections].filter(([title]) => title !== "Options" && title !== "Global options")
    .map(([title, flags]) => `${anchor(title)}: ${flags.map(({ name }) => code(`--${name}`)).join(", ")}.`);
  const positional = Object.entries(command?.arguments ?? {});
  return [
    `### krait ${path.join(" ")}`,
    `${entry.summary}.`,
    `\`\`\`text\n${usageOf(path, command)}\n\`\`\``,
    ...command?.description ? [command.description.replace(/^ {2}/gm, "    ")] : [],
    ...table(["Argument", "Meaning"], positional.map(([name, one]) => [code(describeArgument(name, one)), one.help])),
    ...flagTable(sections.get("Options") ?? []),
    ...shared,
  ];
}

/** The text of the page. */
export async function formatReference(): Promise<string> {
  const routes = await routesUnder(ROOT);
  const commands = routes.filter(({ command }) => command);
  const shared = new Map(
    routes.flatMap(visibleFlags).filter(({ section }) => section !== "Options").map((flag) => [flag.option, flag]),
  );
  const flagless = Object.entries({ ...LOCATION_OPTIONS, ...ALL_SETTINGS }).filter(([, { long, hidden }]) =>
    long === false && !hidden
  );
  return [
    INTRODUCTION,
    "## Commands",
    ...table(
      ["Command", "Purpose"],
      commands.map(({ path, entry }) => [anchor(`krait ${path.join(" ")}`), entry.summary]),
    ),
    ...commands.flatMap(commandSection),
    "## Shared flags",
    "Every command takes the global options. Each command lists which of the others it takes.",
    ...[...Map.groupBy(shared.values(), ({ section }) => section)].flatMap((
      [title, flags],
    ) => [`### ${title}`, ...flagTable(flags)]),
    "## Settings without a flag",
    ...table(["Meaning", "Variable", "Key"], flagless.map(([property, option]) => optionCells(property, option))),
  ].join("\n\n") + "\n";
}

if (import.meta.main) Deno.writeTextFileSync(REFERENCE_PAGE, await formatReference());

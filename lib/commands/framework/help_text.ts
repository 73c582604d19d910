import { KRAIT_VERSION } from "../../diagnostic/product.ts";
import type { Option } from "../../project/settings/option.ts";
import type { Route } from "../command.ts";
import { describeFlag, type Flag, flagsOf } from "./flag_table.ts";
import { screenSize } from "./progress_bars.ts";
import { visibleEntries } from "./route.ts";
import type { Style } from "./style.ts";
import { describeArgument, usageOf } from "./usage.ts";

const WIDEST_PAGE = 110;
const WIDEST_TERM = 34;
const MOST_CHOICES_SHOWN = 12;

type Row = readonly [term: string, text: string];

/** What `--version` prints. */
export function versionLine(): string {
  return `krait ${KRAIT_VERSION} (${Deno.build.target})`;
}

/** The help of a command or a group. In `full`, long lists of allowed values are not cut short. */
export function formatHelp({ path, entry, command }: Route, style: Style, full = false): string {
  const width = Math.max(60, Math.min(WIDEST_PAGE, screenSize().columns));
  const heading = (text: string) => style.bold(style.green(`${text}:`));
  const section = (title: string, rows: readonly Row[]) =>
    rows.length > 0 ? [`${heading(title)}\n${table(rows, width, style)}`] : [];
  const flags = Map.groupBy(flagsOf(command).filter(({ option }) => !option.hidden), (flag) => flag.section);
  const positional = Object.entries(command?.arguments ?? {});
  return [
    entry.summary,
    ...command?.description?.split(/\n\n+/).map((text) =>
      text.startsWith("  ") ? text : wrap(text, width).join("\n")
    ) ?? [],
    `${heading("Usage")} ${usageOf(path, command)}`,
    ...section("Commands", visibleEntries(entry).map(([name, { summary }]) => [name, summary])),
    ...section(
      "Arguments",
      positional.map(([name, one]) => [describeArgument(name, one), one.help + choicesOf(one, full)]),
    ),
    ...[...flags].flatMap(([title, some]) => section(title, some.map((flag) => flagRow(flag, full)))),
    ...command ? [] : [`Run \`${["krait help", ...path].join(" ")} <COMMAND>\` to read about one command.`],
  ].join("\n\n");
}

function flagRow(flag: Flag, full: boolean): Row {
  const { help, variable, default: fallback, kind, negation } = flag.option;
  const notes = [
    kind === "value" && fallback !== undefined ? ` [default: ${fallback}]` : "",
    choicesOf(flag.option, full),
    negation && (full || !negation.startsWith("no-")) ? ` [opposite: --${negation}]` : "",
    variable ? ` [env: ${variable}]` : "",
  ];
  return [`${flag.short ? `-${flag.short},` : "   "} ${describeFlag(flag)}`, help + notes.join("")];
}

function choicesOf({ type }: Pick<Option, "type">, full: boolean): string {
  const choices = type?.choices ?? [];
  const shown = full || choices.length <= MOST_CHOICES_SHOWN
    ? choices
    : [...choices.slice(0, 5), "… (see `krait help`)"];
  return shown.length > 0 ? ` [possible values: ${shown.join(", ")}]` : "";
}

function table(rows: readonly Row[], width: number, style: Style): string {
  const column = Math.min(WIDEST_TERM, Math.max(...rows.map(([term]) => term.length))) + 4;
  const margin = `\n${" ".repeat(column)}`;
  return rows.map(([term, text]) => {
    const gap = term.length + 4 > column ? margin : " ".repeat(column - term.length - 2);
    return `  ${style.cyan(term)}${gap}${wrap(text, width - column).join(margin)}`;
  }).join("\n");
}

function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.trim().split(/(?<!\[\w+:)\s+/)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

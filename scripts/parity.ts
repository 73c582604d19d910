/**
 * Walks a uv's `--help`, and lists each command, flag, value and variable that krait neither has nor refuses by name.
 * It exits with 1 if there is one.
 *
 *     deno task parity PATH_TO_UV
 *
 * @module
 */
import type { Route } from "../lib/commands/command.ts";
import { type Flag, flagsOf } from "../lib/commands/framework/flag_table.ts";
import { descend } from "../lib/commands/framework/route.ts";
import { UsageError } from "../lib/commands/framework/usage_error.ts";
import { ROOT } from "../lib/commands/table.ts";
import { KraitError, messageOf } from "../lib/diagnostic/error.ts";
import { UV_VERSION } from "../lib/diagnostic/product.ts";
import { ALL_SETTINGS } from "../lib/project/settings/groups.ts";
import type { ValueType } from "../lib/project/settings/option.ts";
import { capture } from "../lib/system/process.ts";
import { type HelpEntry, parseHelp } from "./parity/uv_help.ts";

/** What krait lacks of the uv that `program` and its first arguments start, one line for each. */
export async function findGaps([program, ...first]: readonly string[]): Promise<string[]> {
  const named = variablesNamedIn(new URL("../lib/", import.meta.url));
  async function walk(route: Route, words: readonly string[]): Promise<string[]> {
    const { success, stdout, stderr } = await capture(program, [...first, ...words, "--help"]);
    if (!success || !stdout.includes("Usage:")) {
      throw new KraitError(`\`${[program, ...words].join(" ")} --help\` printed no help\n${stderr}`.trim());
    }
    const { commands, entries } = parseHelp(stdout), shown = ["uv", ...words].join(" ");
    // `krait pip` hands the flags before a command's name on to that command.
    const taker = words.join(" ") === "pip" && commands.includes("install") ? await descend(route, "install") : route;
    const gaps = entries.flatMap((entry) => gapsOf(entry, taker, named)).map((gap) => `${shown}: ${gap}`);
    // `uv help` lists a few more than `uv --help`.
    const more = words.length === 0 ? parseHelp((await capture(program, [...first, "help"])).stdout).commands : [];
    for (const word of new Set([...commands, ...more].filter((word) => word !== "help"))) {
      const next = await descend(route, word).catch((error: KraitError) => error);
      if (next instanceof UsageError) gaps.push(`${shown}: the command \`${word}\``);
      else if (!(next instanceof KraitError)) gaps.push(...await walk(next, [...words, word]));
    }
    return gaps;
  }
  return await walk(ROOT, []);
}

function gapsOf({ spellings, takesValue, values, variable }: HelpEntry, { command }: Route, named: Set<string>) {
  const flags = flagsOf(command);
  const found = spellings.map((spelling) => flags.find((flag) => spellingsOf(flag).includes(spelling)));
  const { option } = found.find(Boolean) ?? {};
  const name = spellings.find((spelling) => spelling.startsWith("--")) ?? "an argument";
  const types = spellings.length > 0 ? [option?.type] : Object.values(command?.arguments ?? {}).map(({ type }) => type);
  const lacking = spellings.length > 0 && (!option?.type || option.refusal)
    ? []
    : values.filter((value) => !types.some((type) => accepts(type, value)));
  const declared = [...flags.map((flag) => flag.option), ...Object.values(ALL_SETTINGS)].map((one) => one.variable);
  return [
    ...spellings.filter((_, at) => !found[at]).map((spelling) => `the flag \`${spelling}\``),
    ...option && takesValue && !option.type ? [`a value for \`${name}\``] : [],
    ...lacking.map((value) => `the value \`${value}\` of \`${name}\``),
    ...variable && !declared.includes(variable) && !named.has(variable) ? [`the variable \`${variable}\``] : [],
  ];
}

function spellingsOf({ name, short, option: { negation, aliases = [] } }: Flag): string[] {
  return [...[name, negation ?? [], aliases].flat().map((long) => `--${long}`), ...short ? [`-${short}`] : []];
}

/** One that is called "not supported" is refused by name. */
function accepts(type: ValueType<unknown> | undefined, value: string): boolean {
  try {
    type?.fromText(value, { cwd: "/", directory: "/" });
    return type !== undefined;
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    return /not supported/.test(error.message);
  }
}

/** The variables that code reads or warns of directly. One that an option declares counts only where that applies. */
function variablesNamedIn(folder: URL): Set<string> {
  return new Set([...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) => {
    if (isDirectory) return [...variablesNamedIn(new URL(`${name}/`, folder))];
    return Deno.readTextFileSync(new URL(name, folder)).match(/(?<!variable: ")(?<=[".])UV_\w+/g) ?? [];
  }));
}

if (import.meta.main) {
  try {
    if (Deno.args.length === 0) throw new KraitError("Usage: deno task parity PATH_TO_UV");
    const gaps = await findGaps(Deno.args);
    for (const gap of gaps) console.log(gap);
    console.error(`${gaps.length} missing from krait, which follows uv ${UV_VERSION}`);
    Deno.exitCode = gaps.length > 0 ? 1 : 0;
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    console.error(`error: ${messageOf(error)}`);
    Deno.exitCode = 2;
  }
}

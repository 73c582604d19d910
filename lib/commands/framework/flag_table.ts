import { LOCATION_OPTIONS, OUTPUT_OPTIONS } from "../../project/settings/global_options.ts";
import { SETTING_GROUPS } from "../../project/settings/groups.ts";
import { nameOf, type Option, type Options, toggle } from "../../project/settings/option.ts";
import type { Command } from "../command.ts";

/** An option as one command takes it. */
export interface Flag {
  readonly property: string;
  /** Without dashes. */
  readonly name: string;
  /** Absent if it has none, or if another flag has taken it. */
  readonly short?: string;
  readonly option: Option;
  /** Whether it is the command's own, or a shared setting. */
  readonly owner: "own" | "shared";
  /** The heading that help shows it under. */
  readonly section: string;
}

const HELP = { help: toggle("Explain this command", { short: "h" }) };
const VERSION = { version: toggle("Print krait's version", { short: "V" }) };
const { global } = SETTING_GROUPS;

/** The flags of a command, in the order of its help; without a command, those that may come before one. */
export function flagsOf(command?: Command): Flag[] {
  const flags: Flag[] = [];
  const taken = new Set<string | undefined>();
  const add = (options: Options, section: string, owner: Flag["owner"]) => {
    for (const [property, option] of Object.entries(options)) {
      const name = nameOf(property, option);
      if (option.long === false || taken.has(name)) continue;
      flags.push({ property, name, short: taken.has(option.short) ? undefined : option.short, option, owner, section });
      taken.add(name).add(option.short);
    }
  };
  add(command?.flags ?? {}, "Options", "own");
  for (const group of command?.settings ?? []) {
    add(SETTING_GROUPS[group].options, SETTING_GROUPS[group].title, "shared");
  }
  add(
    { ...OUTPUT_OPTIONS, ...LOCATION_OPTIONS, ...global.options, ...HELP, ...command ? {} : VERSION },
    global.title,
    "shared",
  );
  return flags;
}

/** What help calls a flag's value; `undefined` if it takes none. */
export function placeholderOf({ name, option }: Flag): string | undefined {
  if (!option.type) return undefined;
  return option.placeholder ?? option.type.placeholder ?? name.toUpperCase().replaceAll("-", "_");
}

/** A flag as messages show it, such as `--python <PYTHON>`. */
export function describeFlag(flag: Flag): string {
  const placeholder = placeholderOf(flag);
  return placeholder ? `--${flag.name} <${placeholder}>` : `--${flag.name}`;
}

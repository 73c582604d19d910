import { KraitError } from "../../diagnostic/error.ts";
import type { ValueType } from "../../project/settings/option.ts";
import { UnknownChoiceError } from "../../project/settings/value_types.ts";
import type { Arguments } from "../command.ts";
import { describeFlag, type Flag } from "./flag_table.ts";
import { type FlagUse, unexpected } from "./scan.ts";
import { describeArgument } from "./usage.ts";
import { UsageError } from "./usage_error.ts";

/** The values of one owner's flags, by property name. Of several uses of a flag with one value, the last wins. */
export function flagValues(uses: readonly FlagUse[], owner: Flag["owner"], cwd: string): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const { flag, value } of uses) {
    // `--index-url "$URL"` with nothing in the variable counts as absent, as an empty variable does.
    if (flag.owner !== owner || (value === "" && flag.option.variable && owner === "shared")) continue;
    const { property, option: { kind, type } } = flag;
    const separator = type?.separator ?? flag.option.separator;
    const read = (text: string) => convert(text, type!, describeFlag(flag), cwd);
    if (typeof value === "boolean") values[property] = kind === "count" ? Number(values[property] ?? 0) + 1 : value;
    else if (kind === "value") values[property] = read(value);
    else {
      const items = separator ? value.split(separator).map((item) => item.trim()).filter(Boolean) : [value];
      ((values[property] ??= []) as unknown[]).push(...items.map(read));
    }
  }
  return values;
}

/** The values of a command's arguments, by property name. */
export function argumentValues(words: readonly string[], declared: Arguments, cwd: string): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  const left = [...words];
  for (const [property, argument] of Object.entries(declared)) {
    const { kind, type } = argument;
    const shown = describeArgument(property, argument);
    const isSingle = kind === "required" || kind === "optional";
    const taken = left.splice(0, isSingle ? 1 : Infinity).map((word) => type ? convert(word, type, shown, cwd) : word);
    if (taken.length === 0 && (kind === "required" || kind === "some")) throw missing(shown);
    values[property] = isSingle ? taken[0] : taken;
  }
  if (left.length > 0) throw unexpected(left[0]);
  return values;
}

/** The error for something that must be on the command line. */
export function missing(what: string): UsageError {
  return new UsageError(`the following required arguments were not provided:\n  ${what}`);
}

function convert(text: string, type: ValueType<unknown>, shown: string, cwd: string): unknown {
  try {
    return type.fromText(text, { cwd, directory: cwd });
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    const isUnknown = type.choices && error instanceof UnknownChoiceError;
    const reason = isUnknown ? `\n  [possible values: ${type.choices.join(", ")}]` : `: ${error.message}`;
    throw new UsageError(`invalid value '${text}' for '${shown}'${reason}`, { hints: error.hints });
  }
}

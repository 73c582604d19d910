import type { Route } from "../command.ts";
import { type Flag, flagsOf } from "../framework/flag_table.ts";
import { visibleEntries } from "../framework/route.ts";

/** A word that a shell can offer. */
export interface Candidate {
  readonly word: string;
  readonly help: string;
  /** For a flag that takes a value: the allowed ones, or none where any text or path will do. */
  readonly values?: readonly string[];
}

/** What can follow one command or group. */
export interface CompletionPoint {
  /** Its words, such as `krait pip install`. */
  readonly name: string;
  readonly commands: readonly Candidate[];
  readonly flags: readonly Candidate[];
}

/** What can follow a route. */
export function completionPoint({ path, entry, command }: Route): CompletionPoint {
  const choices = Object.values(command?.arguments ?? {}).flatMap(({ type, help }) =>
    (type?.choices ?? []).map((word) => ({ word, help }))
  );
  return {
    name: ["krait", ...path].join(" "),
    commands: [...visibleEntries(entry).map(([word, { summary }]) => ({ word, help: summary })), ...choices],
    flags: flagsOf(command).filter(({ option }) => !option.hidden).flatMap(spellingsOf),
  };
}

function spellingsOf({ name, short, option: { help, type, negation } }: Flag): Candidate[] {
  const values = type && (type.choices ?? []);
  return [
    { word: `--${name}`, help, values },
    ...short ? [{ word: `-${short}`, help, values }] : [],
    ...negation ? [{ word: `--${negation}`, help: `The opposite of --${name}` }] : [],
  ];
}

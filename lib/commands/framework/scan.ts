import { describePasted } from "../../diagnostic/pasted.ts";
import { mostSimilar } from "../../diagnostic/similar.ts";
import { describeFlag, type Flag } from "./flag_table.ts";
import { UsageError } from "./usage_error.ts";

/** One use of a flag: the text of its value, or whether it turns a toggle on. */
export interface FlagUse {
  readonly flag: Flag;
  readonly value: string | boolean;
}

/** A command line's words, sorted into flags and the rest. */
export interface Scan {
  readonly uses: readonly FlagUse[];
  readonly positionals: readonly string[];
}

/** Sorts words into flags and positionals. From positional number `restAt` on, every word is a positional. */
export function scanWords(words: readonly string[], flags: readonly Flag[], restAt = Infinity): Scan {
  const queue = words.toReversed();
  const uses: FlagUse[] = [];
  const positionals: string[] = [];
  while (queue.length > 0 && positionals.length <= restAt) {
    const word = queue.pop()!;
    if (word === "--") break;
    if (word.startsWith("--")) uses.push(scanLong(word, flags, queue));
    else if (isFlagLike(word)) uses.push(...scanCluster(word, flags, queue));
    else positionals.push(word);
    // Help is wanted whatever else is wrong with the line.
    if (uses.at(-1)?.flag.name === "help") return { uses, positionals };
  }
  return { uses, positionals: positionals.concat(queue.reverse()) };
}

function isFlagLike(word: string): boolean {
  return word.length > 1 && word[0] === "-";
}

function scanLong(word: string, flags: readonly Flag[], queue: string[]): FlagUse {
  const at = word.indexOf("=");
  const name = word.slice(2, at < 0 ? undefined : at);
  const attached = at < 0 ? undefined : word.slice(at + 1);
  const flag = flags.find((one) => one.name === name) ??
    flags.find(({ option }) => option.negation === name || option.aliases?.includes(name));
  if (!flag) {
    const similar = mostSimilar(name, flags.filter(({ option }) => !option.hidden).map((one) => one.name));
    throw unexpected(`--${name}`, similar ? [`a similar argument exists: '--${similar}'`] : []);
  }
  if (flag.option.type) return { flag, value: attached ?? takeValue(flag, queue) };
  if (attached === undefined) return { flag, value: name !== flag.option.negation };
  throw new UsageError(`unexpected value '${attached}' for '--${name}' found; no more were expected`);
}

function scanCluster(word: string, flags: readonly Flag[], queue: string[]): FlagUse[] {
  const uses: FlagUse[] = [];
  const letters = [...word.slice(1)];
  for (const [position, letter] of letters.entries()) {
    const flag = flags.find(({ short }) => short === letter);
    if (!flag) {
      const isLong = flags.some(({ name }) => name === word.slice(1));
      throw unexpected(`-${letter}`, isLong ? [`a similar argument exists: '-${word}'`] : []);
    }
    const attached = letters.slice(position + 1).join("");
    if (flag.option.type) {
      return [...uses, { flag, value: attached ? attached.replace(/^=/, "") : takeValue(flag, queue) }];
    }
    uses.push({ flag, value: true });
  }
  return uses;
}

function takeValue(flag: Flag, queue: string[]): string {
  const next = queue.pop();
  if (next !== undefined && !isFlagLike(next)) return next;
  throw new UsageError(`a value is required for '${describeFlag(flag)}' but none was supplied`, {
    hints: next === undefined ? [] : [`to pass '${next}' as its value, use '--${flag.name}=${next}'`],
  });
}

/** The error for a word that the command has no place for. */
export function unexpected(word: string, hints: readonly string[] = []): UsageError {
  return new UsageError(`unexpected argument '${word}' found`, {
    hints: [...hints, describePasted(word) ?? []].flat(),
  });
}

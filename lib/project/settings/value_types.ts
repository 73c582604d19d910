import { KraitError } from "../../diagnostic/error.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { HOST_OS, pathsOf } from "../../system/platform.ts";
import type { ValueReader } from "../../toml/table_reader.ts";
import type { Origin, ValueType } from "./option.ts";

/** A type that is a string in TOML too. `parse` throws a `KraitError` for a bad value. */
export function parsed<T>(parse: (text: string, origin: Origin) => T, placeholder?: string): ValueType<T> {
  return { placeholder, fromText: parse, fromToml: (value, origin) => value.parsed((text) => parse(text, origin)) };
}

/** A type that only a file can give. */
export function structured<T>(fromToml: (value: ValueReader, origin: Origin) => T): ValueType<T> {
  const fromText = () => {
    throw new KraitError("This can only be set in a file");
  };
  return { fromText, fromToml };
}

/** The error for a word that is none of a type's `choices`. */
export class UnknownChoiceError extends KraitError {}

/** One of a few words, or another name of one, which help leaves out. */
export function choice<const T extends string>(
  choices: readonly T[],
  aliases: Readonly<Record<string, NoInfer<T>>> = {},
): ValueType<T> {
  const fromText = (text: string) => {
    if (choices.includes(text as T)) return text as T;
    if (Object.hasOwn(aliases, text)) return aliases[text];
    throw new UnknownChoiceError(`expected one of ${choices.join(", ")}`);
  };
  return {
    choices,
    fromText,
    fromToml: (value) => Object.hasOwn(aliases, `${value.raw}`) ? aliases[`${value.raw}`] : value.choice(choices),
  };
}

/** A whole number of at least `least`. */
export function integer(least = 0): ValueType<number> {
  const expected = `a whole number of at least ${least}`;
  return {
    placeholder: "N",
    fromText(text) {
      if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
      throw new KraitError(`expected ${expected}`);
    },
    fromToml(value) {
      if (value.integer() >= least) return value.integer();
      throw value.mismatch(expected);
    },
  };
}

/** Text, as typed. */
export const TEXT: ValueType<string> = parsed((text) => text);

/** A path, made absolute against the working directory. */
export const PATH: ValueType<string> = parsed((text, { cwd }) => {
  if (text === "") throw new KraitError("expected a path");
  return pathsOf(HOST_OS).resolve(cwd, text);
}, "PATH");

/** The name of a package, an extra or a group, normalized. */
export const NAME: ValueType<Name> = { ...parsed(parseName, "NAME"), separator: /[\s,]+/ };

/** An absolute URL, as typed. */
export const URL_TEXT: ValueType<string> = parsed((text) => {
  if (/^[a-z][a-z0-9+.-]*:\/\//i.test(text) && URL.canParse(text)) return text;
  throw new KraitError("expected a URL, such as `https://example.com/path`");
}, "URL");

/** The bytes in a size such as `500MB` or `2GiB`. */
export function parseSize(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(?:b?|([kmgt])(i?b|i)?)$/.exec(text.trim().toLowerCase());
  if (match === null) throw new KraitError("expected a size such as `500MB` or `2GiB`");
  const [, number, prefix = " ", suffix] = match;
  return Math.floor(Number(number) * (suffix === "b" ? 1000 : 1024) ** " kmgt".indexOf(prefix));
}

/** A number of bytes, with a unit. */
export const SIZE: ValueType<number> = parsed(parseSize, "SIZE");

/** True or false, in any of the spellings that variables use. */
export const BOOLEAN: ValueType<boolean> = {
  fromText(text) {
    if (/^(1|y|yes|t|true|on)$/i.test(text)) return true;
    if (/^(0|n|no|f|false|off)$/i.test(text)) return false;
    throw new KraitError("expected `true` or `false`, or `1` or `0`");
  },
  fromToml: (value) => value.boolean(),
};

/** Splits text such as `KEY=VALUE` at the first `separator`; `shape` names that form in the error. */
export function splitPair(text: string, separator: string, shape: string): [string, string] {
  const at = text.indexOf(separator);
  if (at <= 0) throw new KraitError(`expected \`${shape}\``);
  return [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

/** The package that a key of a TOML table names. */
export function keyAsName(key: string, value: ValueReader): Name {
  try {
    return parseName(key);
  } catch {
    throw value.error("does not end in a valid package name");
  }
}

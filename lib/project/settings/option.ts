import type { ValueReader } from "../../toml/table_reader.ts";

/** Where a value was written. */
export interface Origin {
  /** The working directory. */
  readonly cwd: string;
  /** The folder of the file that holds the value; the working directory for a flag or a variable. */
  readonly directory: string;
}

/** How a kind of value is read from text and from TOML. Both throw a `KraitError` for a bad one. */
export interface ValueType<T> {
  /** What it is called in help, such as `PATH`. */
  readonly placeholder?: string;
  /** Every allowed value, where there are few. */
  readonly choices?: readonly string[];
  /** What no value can hold, and so always separates several in a flag or a variable that takes a list. */
  readonly separator?: RegExp;
  fromText(text: string, origin: Origin): T;
  fromToml(value: ValueReader, origin: Origin): T;
}

/** The ways in which an option can be given, apart from its flag, which is its property's name in kebab case. */
export interface Spellings {
  /** Another name for the flag, without dashes; `false` for an option that has none. */
  readonly long?: string | false;
  /** A single letter. */
  readonly short?: string;
  /** More names for the flag, which help leaves out. */
  readonly aliases?: readonly string[];
  /** A flag that turns a toggle off, such as `no-strict` or `inexact`. The last one given wins. */
  readonly negation?: string;
  /** An environment variable, read when the flag is absent. */
  readonly variable?: string;
  /** An older name of that variable. */
  readonly variableAlias?: string;
  /** What separates a list's items in the variable. Default: white space. */
  readonly variableSeparator?: string | RegExp;
  /** What separates several items after one flag, as in `--extra a,b`. */
  readonly separator?: string | RegExp;
  /** Whether, in its variable, a backslash keeps a space within an item. */
  readonly escapesSpaces?: boolean;
  /** Its key in `uv.toml` and `[tool.uv]`; `true` for the flag's name. */
  readonly key?: string | true;
  /** Its key in `[tool.uv.pip]`, which only `pip` commands read; `true` for the flag's name. */
  readonly pipKey?: string | true;
  /** Its key in `[tool.krait]` and `krait.toml`; `true` for the flag's name. */
  readonly kraitKey?: string | true;
  /** What its value is called in help. */
  readonly placeholder?: string;
  /** Left out of help, completions and the reference. */
  readonly hidden?: boolean;
  /** A change to it alone is no reason to redo any work, so fingerprints leave it out. */
  readonly incidental?: boolean;
  /** Options that cannot be given with it, by property name. One side's saying so is enough. */
  readonly conflicts?: readonly string[];
  /** Options that must be given with it, by property name. */
  readonly requires?: readonly string[];
  /** A warning to print whenever it is given, for something of uv's or pip's that has no effect here. */
  readonly warning?: string;
  /** An error to fail with whenever it is given. */
  readonly refusal?: string;
}

/** A flag or a setting, whose final value is a `T`. Parsing, precedence, help and completions all come from this. */
export interface Option<T = unknown> extends Spellings {
  readonly kind: "toggle" | "count" | "value" | "list";
  readonly help: string;
  /** The type of the value, or of one item of a list. */
  readonly type?: ValueType<unknown>;
  /** For a list that TOML writes as a table: makes one item from each entry. */
  readonly fromEntry?: (key: string, value: ValueReader, origin: Origin) => unknown;
  /** Its value when it is not given. */
  readonly default: T;
}

/** Options by property name. */
export type Options = Readonly<Record<string, Option>>;

/** The values of a set of options. */
export type Values<O> = { readonly [K in keyof O]: O[K] extends { readonly default: infer T } ? T : never };

/** An option that is on, off or not given. */
export function toggle(help: string, spellings: Spellings = {}): Option<boolean | undefined> {
  return { kind: "toggle", help, default: undefined, ...spellings };
}

/** A flag whose repeats are counted, as in `-vv`. */
export function count(help: string, spellings: Spellings = {}): Option<number> {
  return { kind: "count", help, default: 0, ...spellings };
}

/** An option with one value, from the most important place that gives one. */
export function value<T>(type: ValueType<T>, help: string, spellings: Spellings & { default: NoInfer<T> }): Option<T>;
export function value<T>(type: ValueType<T>, help: string, spellings?: Spellings): Option<T | undefined>;
export function value<T>(type: ValueType<T>, help: string, spellings: Spellings = {}): Option<T | undefined> {
  return { kind: "value", type, help, default: undefined, ...spellings };
}

/** An option that may be repeated. Its items are those of the flags (or else the variable), then those of each file. */
export function list<T>(
  type: ValueType<T>,
  help: string,
  spellings: Spellings & { fromEntry?: (key: string, value: ValueReader, origin: Origin) => T } = {},
): Option<readonly T[]> {
  return { kind: "list", type, help, default: [], ...spellings };
}

/** A hidden flag of uv's or pip's that is accepted with a warning; `type` is for one that takes a value. */
export function ignored(warning: string, type?: ValueType<unknown>, spellings: Spellings = {}): Option {
  return { kind: type ? "list" : "toggle", type, help: "", hidden: true, default: undefined, warning, ...spellings };
}

/** A hidden flag of uv's or pip's that fails with a reason; `type` is for one that takes a value. */
export function refused(refusal: string, type?: ValueType<unknown>, spellings: Spellings = {}): Option {
  return { kind: type ? "list" : "toggle", type, help: "", hidden: true, default: undefined, refusal, ...spellings };
}

/** The name that an option goes by: that of its flag, if it has one. */
export function nameOf(property: string, option: Pick<Spellings, "long">): string {
  return option.long || property.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** An option's key in one kind of table, if it has one there. */
export function keyOf(property: string, option: Option, table: "key" | "pipKey" | "kraitKey"): string | undefined {
  const key = option[table];
  return key === true ? nameOf(property, option) : key;
}

/**
 * `toml/` parses and writes TOML. Start with {@link readToml}, whose typed getters name the file and the key in each
 * error. Edits that keep comments are in `project/edit/`.
 *
 * @module
 */
import { KraitError } from "../diagnostic/error.ts";
import { tomlKey } from "./format.ts";
import { isTable, parseToml, TomlFileError, type TomlTable } from "./parse.ts";

/** One value of a TOML file, which knows where it is, so that its errors name the file and the key. */
export class ValueReader {
  /** Wraps `raw`, found at the dotted `path` in `file`. */
  constructor(readonly raw: unknown, readonly file: string, readonly path: string) {}

  /** An error about this value; `problem` continues a sentence that starts with the key. */
  error(problem: string, hints: readonly string[] = []): KraitError {
    const cause = new KraitError(`${this.path ? `\`${this.path}\`` : "The file"} ${problem}`);
    return new TomlFileError(`Failed to parse: \`${this.file}\``, this.path && `\`${this.path}\``, { cause, hints });
  }

  /** Another value at the same place, such as this one's text. */
  withRaw(raw: unknown): ValueReader {
    return new ValueReader(raw, this.file, this.path);
  }

  /** An error that says what the value should have been. */
  mismatch(expected: string): KraitError {
    return this.error(`must be ${expected}, but is ${describe(this.raw)}`);
  }

  /** The value, which must be a string. */
  string(): string {
    if (typeof this.raw === "string") return this.raw;
    throw this.mismatch("a string");
  }

  /** The value, which must be true or false. */
  boolean(): boolean {
    if (typeof this.raw === "boolean") return this.raw;
    throw this.mismatch("`true` or `false`");
  }

  /** The value, which must be an integer. */
  integer(): number {
    if (Number.isSafeInteger(this.raw)) return this.raw as number;
    throw this.mismatch("an integer");
  }

  /** The value, which must be one of `choices`. */
  choice<const T extends string>(choices: readonly T[]): T {
    if (choices.includes(this.raw as T)) return this.raw as T;
    throw this.mismatch(`one of ${choices.map((choice) => `\`${choice}\``).join(", ")}`);
  }

  /** The value, which must be a string that `parse` accepts. */
  parsed<T>(parse: (text: string) => T): T {
    const text = this.string();
    try {
      return parse(text);
    } catch (cause) {
      if (!(cause instanceof KraitError)) throw cause;
      throw new TomlFileError(`Failed to parse \`${this.path}\` in \`${this.file}\``, `\`${this.path}\``, { cause });
    }
  }

  /** The items of the value, which must be an array. */
  array(): ValueReader[] {
    if (!Array.isArray(this.raw)) throw this.mismatch("an array");
    return this.raw.map((item, position) => new ValueReader(item, this.file, `${this.path}[${position}]`));
  }

  /** The value, which must be a table. */
  table(): TableReader {
    if (isTable(this.raw)) return new TableReader(this.raw, this.file, this.path);
    throw this.mismatch("a table");
  }
}

/** Typed access to a TOML table. Each getter gives `undefined` for a missing key, and throws on a wrong type. */
export class TableReader {
  /** Wraps `raw`, found at the dotted `path` in `file`; the path of the whole document is empty. */
  constructor(readonly raw: TomlTable, readonly file: string, readonly path: string = "") {}

  /** The table's keys, in the file's order. */
  keys(): string[] {
    return Object.keys(this.raw);
  }

  /** Whether the table has a key. */
  has(key: string): boolean {
    return Object.hasOwn(this.raw, key);
  }

  /** The value of a key, of any type. */
  get(key: string): ValueReader | undefined {
    return this.has(key) ? this.#at(key) : undefined;
  }

  /** The value of a key that must be there, as in `table.require("name").string()`. */
  require(key: string): ValueReader {
    if (this.has(key)) return this.#at(key);
    throw this.error(`is missing the field \`${key}\``);
  }

  /** Each key with its value. */
  entries(): [string, ValueReader][] {
    return this.keys().map((key) => [key, this.#at(key)]);
  }

  /** A string. */
  string(key: string): string | undefined {
    return this.get(key)?.string();
  }

  /** True or false. */
  boolean(key: string): boolean | undefined {
    return this.get(key)?.boolean();
  }

  /** An integer. */
  integer(key: string): number | undefined {
    return this.get(key)?.integer();
  }

  /** One of `choices`. */
  choice<const T extends string>(key: string, choices: readonly T[]): T | undefined {
    return this.get(key)?.choice(choices);
  }

  /** A string, passed through `parse`. */
  parsed<T>(key: string, parse: (text: string) => T): T | undefined {
    return this.get(key)?.parsed(parse);
  }

  /** An array of values of any type. */
  array(key: string): ValueReader[] | undefined {
    return this.get(key)?.array();
  }

  /** An array of strings. */
  strings(key: string): string[] | undefined {
    return this.array(key)?.map((item) => item.string());
  }

  /** An array of strings, each passed through `parse`. */
  parsedList<T>(key: string, parse: (text: string) => T): T[] | undefined {
    return this.array(key)?.map((item) => item.parsed(parse));
  }

  /** A table. */
  table(key: string): TableReader | undefined {
    return this.get(key)?.table();
  }

  /** An array of tables. */
  tables(key: string): TableReader[] | undefined {
    return this.array(key)?.map((item) => item.table());
  }

  /** Throws if the table has a key that is not among `known`. */
  allowOnly(known: readonly string[]): this {
    const unknown = this.keys().find((key) => !known.includes(key));
    if (unknown === undefined) return this;
    throw this.error(`has an unknown field \`${unknown}\`; expected one of ${known.map((k) => `\`${k}\``).join(", ")}`);
  }

  /** An error about this table; `problem` continues a sentence that starts with its key. */
  error(problem: string, hints: readonly string[] = []): KraitError {
    return new ValueReader(this.raw, this.file, this.path).error(problem, hints);
  }

  #at(key: string): ValueReader {
    return new ValueReader(this.raw[key], this.file, this.path ? `${this.path}.${tomlKey(key)}` : tomlKey(key));
  }
}

/** Parses a TOML document for typed access. */
export function readToml(text: string, file: string): TableReader {
  return new TableReader(parseToml(text, file), file);
}

function describe(value: unknown): string {
  if (typeof value === "string") return `the string "${value.length > 80 ? `${value.slice(0, 80)}…` : value}"`;
  if (Array.isArray(value)) return "an array";
  if (value instanceof Date) return "a date";
  return isTable(value) ? "a table" : `\`${value}\``;
}

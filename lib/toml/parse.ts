import { parse, stringify, TomlError } from "npm:smol-toml@1.9.1";
import { KraitError, type KraitErrorOptions, ParseError } from "../diagnostic/error.ts";

/** A parsed TOML table. Dates are `Date`s, and integers beyond 2^53 are `bigint`s. */
export type TomlTable = Record<string, unknown>;

/** A fault in a TOML file. */
export class TomlFileError extends KraitError {
  /** `place` is the line or the key. Unlike the cause, it quotes no value, so it is safe to show for a secret file. */
  constructor(message: string, readonly place: string | undefined, options: KraitErrorOptions) {
    super(message, options);
  }
}

/** Parses a TOML document. An error names `file` and the line, with a caret at the fault. */
export function parseToml(text: string, file: string): TomlTable {
  const source = text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  try {
    return parse(source, { integersAsBigInt: "asNeeded" });
  } catch (error) {
    throw new TomlFileError(
      `Failed to parse: \`${file}\``,
      error instanceof TomlError ? `line ${error.line}` : undefined,
      {
        cause: error instanceof TomlError ? locate(error, source) : error,
        hints: /^<{7} /m.test(source) ? ["The file has git's conflict marks; finish the merge first"] : [],
      },
    );
  }
}

function locate({ message, line, column }: TomlError, source: string): ParseError {
  const reason = message.split("\n", 1)[0].replace("Invalid TOML document: ", "");
  const input = (source.split(/\r?\n/)[line - 1] ?? "").replaceAll("\t", " ");
  return new ParseError(`TOML parse error at line ${line}, column ${column}: ${reason}`, { input, start: column - 1 });
}

/** Whether a parsed value is a table. */
export function isTable(value: unknown): value is TomlTable {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** A table as a TOML 1.0 document, without any comments or layout that it was read with. */
export function stringifyToml(table: TomlTable): string {
  return stringify(table);
}

/** A text that is equal for values that say the same: the order of keys, and tables with nothing in them, do not count. */
export function tomlIdentity(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(tomlIdentity)}]`;
  if (!isTable(value)) return typeof value === "bigint" ? `${value}` : JSON.stringify(value) ?? "";
  const pairs = Object.entries(value).map(([key, inner]) => [JSON.stringify(key), tomlIdentity(inner)])
    .filter(([, text]) => text !== "").map((pair) => pair.join("=")).sort();
  return pairs.length > 0 ? `{${pairs}}` : "";
}

/** Lets `edit` change a document's data, and writes that out without comments or layout. Its integers are `bigint`s. */
export function editToml(
  text: string,
  file: string,
  edit: (document: TomlTable) => void,
): { text: string; isChanged: boolean } {
  const before = tomlIdentity(parseToml(text, file));
  // Otherwise `1.0` would come back as `1`.
  const document = parse(text, { integersAsBigInt: true });
  edit(document);
  return { text: stringify(document, { numbersAsFloat: true }), isChanged: tomlIdentity(document) !== before };
}

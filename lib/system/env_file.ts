import { KraitError } from "../diagnostic/error.ts";
import { readBytesIfExists } from "./files.ts";
import { resolve } from "./path.ts";
import { displayPath } from "./platform.ts";
import { decodeStyledText } from "./text.ts";
import type { Variables } from "./variables.ts";

const ASSIGNMENT = /[ \t]*(?:export[ \t]+)?([A-Za-z_][\w.]*)[ \t]*=/y;
const BLANK_LINE = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const REFERENCE = /\$(?:\{([\w.]+)(?::-([^}\n]*))?\}|([A-Za-z_]\w*))/y;
const ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  r: "\r",
  t: "\t",
  "\\": "\\",
  '"': '"',
  "'": "'",
  $: "$",
  " ": " ",
};
/** Outside quotes `\n` and `\t` stay as they are, because they are more often part of a Windows path. */
const UNQUOTED_ESCAPES = "\\\"'$ ";
const UNREADABLE = "\ufffd";
/** No system passes a longer variable on, and references could otherwise double a value on every line. */
export const LONGEST_VALUE = 1 << 20;

/**
 * Reads the `NAME=value` lines of a `.env` file with `\n` line ends. `$NAME`, `${NAME}` and `${NAME:-default}` are
 * taken from `env`, then from earlier lines, then from `fallback`, except within single quotes.
 */
export function parseEnvFile(
  text: string,
  file: string,
  env: Variables = {},
  fallback: Variables = {},
): Map<string, string> {
  const values = new Map<string, string>();
  const own = (source: Variables, name: string) => Object.hasOwn(source, name) ? source[name] : undefined;
  let at = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  // The line itself is not shown, since such files hold secrets.
  const fail = (offset: number, reason: string) =>
    new KraitError(
      `Failed to parse environment file \`${file}\` at line ${text.slice(0, offset).split("\n").length}: ${reason}`,
      {
        hints: ['Write each variable as `NAME=value` or `NAME="a longer value"`'],
      },
    );

  const readValue = () => {
    const start = at;
    let value = "", spaces = "", quote = "";
    // Within a bare value, such as JSON or `it's`, quotes are only characters.
    const isQuoted = /^[ \t]*["']/.test(text.slice(at, at + 256));
    const add = (piece: string) => {
      value += (value && spaces) + piece;
      spaces = "";
      if (value.length > LONGEST_VALUE) throw fail(start, `the value is longer than ${LONGEST_VALUE} characters`);
    };
    while (at < text.length && (quote || text[at] !== "\n")) {
      const reference = quote === "'" ? null : take(REFERENCE);
      if (reference) {
        const name = reference[1] ?? reference[3];
        add((own(env, name) ?? values.get(name) ?? own(fallback, name)) || (reference[2] ?? ""));
        continue;
      }
      const character = text[at++], next = text[at] ?? "\n";
      if (character === UNREADABLE) throw fail(at, "the value is not valid UTF-8; save the file as UTF-8");
      if (character === quote) quote = "";
      else if (character === "\\" && (quote ? quote === '"' && next in ESCAPES : UNQUOTED_ESCAPES.includes(next))) {
        add(ESCAPES[text[at++]]);
      } else if (quote) add(character);
      else if (isQuoted && (character === '"' || character === "'")) quote = character;
      else if (/\s/.test(character)) spaces += character;
      else if (character === "#" && spaces) take(/[^\n]*/y);
      else add(character);
    }
    if (quote) throw fail(start, `the ${quote} quote is never closed`);
    return value;
  };

  while (at < text.length) {
    if (take(BLANK_LINE)) continue;
    const name = take(ASSIGNMENT)?.[1];
    if (name === undefined) throw fail(at, "expected a name and `=`");
    values.set(name, readValue());
  }
  return values;
}

/** The variables of several `.env` files, of which a later one overrides an earlier. */
export function loadEnvFiles(files: readonly string[], cwd: string, env: Variables): Variables {
  let loaded: Variables = {};
  for (const path of files.map((file) => resolve(cwd, file))) {
    const bytes = readBytesIfExists(path);
    if (!bytes) throw new KraitError(`No environment file found at: \`${displayPath(path, cwd)}\``);
    const decoded = decodeStyledText(bytes, displayPath(path, cwd));
    // A legacy code page does no harm in a comment, but in a value it could only be guessed.
    const text = decoded.style.encoding === "latin1" ? decoded.text.replace(/[\x80-\xff]/g, UNREADABLE) : decoded.text;
    loaded = { ...loaded, ...Object.fromEntries(parseEnvFile(text, displayPath(path, cwd), env, loaded)) };
  }
  return loaded;
}

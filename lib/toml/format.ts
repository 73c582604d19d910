const ESCAPES: Readonly<Record<string, string>> = {
  "\b": "\\b",
  "\t": "\\t",
  "\n": "\\n",
  "\f": "\\f",
  "\r": "\\r",
  '"': '\\"',
  "\\": "\\\\",
};

// deno-lint-ignore no-control-regex
const NEEDS_ESCAPE = /["\\\x00-\x1f\x7f]/;
// deno-lint-ignore no-control-regex
const NOT_LITERAL = /['\x00-\x08\x0a-\x1f\x7f]/;

/** A string as a TOML value. Like uv, it uses single quotes where that saves escaping a quote or a backslash. */
export function tomlString(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return `"${text}"`;
  if (/["\\]/.test(text) && !NOT_LITERAL.test(text)) return `'${text}'`;
  const escape = (char: string) =>
    ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  return `"${text.replace(new RegExp(NEEDS_ESCAPE, "g"), escape)}"`;
}

/** A string as a TOML key: bare where it can be. */
export function tomlKey(key: string): string {
  return /^[A-Za-z0-9_-]+$/.test(key) ? key : tomlString(key);
}

import { KraitError } from "../../diagnostic/error.ts";
import type { IndexDefinition, IndexMirror } from "../../index/types.ts";
import { pathToUrl, resolvePath } from "../../requirement/portable_path.ts";
import type { ValueReader } from "../../toml/table_reader.ts";
import type { Origin, ValueType } from "./option.ts";
import { parsed, splitPair, URL_TEXT } from "./value_types.ts";

/** An index, with its location as the user typed it. */
export interface GivenIndex extends IndexDefinition {
  /** The URL or path as typed, for writing it back. */
  readonly given: string;
}

const INDEX_NAME = /^[\w.-]+$/;

/** The URL of an index or of `--find-links`: as typed, or a `file:` URL for a path relative to `directory`. */
export function locationUrl(text: string, directory: string): string {
  if (text.trim() === "") throw new KraitError("expected a URL or a path");
  if (!/^(https?|file):|^[a-z][a-z0-9+.-]+:\/\//i.test(text)) return pathToUrl(resolvePath(directory, text));
  if (/^(https?|file):/i.test(text) && URL.canParse(text)) return text;
  throw new KraitError("expected a valid `https://`, `http://` or `file://` URL, or a path");
}

/** An index that is only a URL or a path. */
export const LOCATION: ValueType<GivenIndex> = parsed(
  (given, { directory }) => ({ url: locationUrl(given, directory), given }),
  "URL",
);

/** An index: `[name=]url` as text, and a table in a file. */
export const INDEX: ValueType<GivenIndex> = {
  placeholder: "[NAME=]URL",
  fromText(text, origin) {
    const [, name, location] = /^([\w.-]+)=(.*)$/s.exec(text) ?? [];
    return name ? { name, ...LOCATION.fromText(location, origin) } : LOCATION.fromText(text, origin);
  },
  fromToml: readIndex,
};

/** The keys of a `[[tool.uv.index]]` table that krait acts on. */
export const INDEX_KEYS: readonly string[] = [
  "name",
  "url",
  "explicit",
  "default",
  "format",
  "publish-url",
  "authenticate",
  "ignore-error-codes",
  "cache-control",
];

function readIndex(value: ValueReader, origin: Origin): GivenIndex {
  const table = value.table();
  const name = table.string("name");
  if (name !== undefined && !INDEX_NAME.test(name)) {
    throw table.require("name").mismatch("made of letters, digits, `-`, `_` and `.`");
  }
  if (name === undefined && table.boolean("explicit")) {
    throw table.error("is `explicit`, so it needs a `name` for `tool.uv.sources` to refer to");
  }
  const control = table.table("cache-control");
  return {
    name,
    ...LOCATION.fromToml(table.require("url"), origin),
    explicit: table.boolean("explicit"),
    default: table.boolean("default"),
    format: table.choice("format", ["simple", "flat"]),
    publishUrl: table.parsed("publish-url", (text) => URL_TEXT.fromText(text, origin)),
    authenticate: table.choice("authenticate", ["auto", "always", "never"]),
    ignoreErrorCodes: table.array("ignore-error-codes")?.map((code) => code.integer()),
    cacheControl: control && { api: control.string("api"), files: control.string("files") },
  };
}

/** A mirror, as `canonical=mirror`. */
export const MIRROR: ValueType<IndexMirror> = parsed((text, origin) => {
  const [canonical, mirror] = splitPair(text, "=", "CANONICAL=MIRROR");
  return { canonical: URL_TEXT.fromText(canonical, origin), mirror: locationUrl(mirror, origin.directory) };
}, "CANONICAL=MIRROR");

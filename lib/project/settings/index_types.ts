import { KraitError } from "../../diagnostic/error.ts";
import type { IndexAccess, IndexDefinition, IndexMirror } from "../../index/types.ts";
import { pathToUrl, resolvePath } from "../../requirement/portable_path.ts";
import type { TableReader, ValueReader } from "../../toml/table_reader.ts";
import { CUTOFF } from "./cutoff.ts";
import type { Origin, ValueType } from "./option.ts";
import { keyAsName, parsed, splitPair, structured, URL_TEXT } from "./value_types.ts";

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

const ACCESS_KEYS = ["name", "url", "authenticate", "ignore-error-codes", "cache-control", "artifact-base-url"];

/** The keys of a `[[tool.uv.index]]` table that krait acts on. */
export const INDEX_KEYS: readonly string[] = [
  ...ACCESS_KEYS,
  ...["explicit", "default", "format", "publish-url", "exclude-newer", "exclude-newer-package"],
];

function readAccess(table: TableReader, origin: Origin): IndexAccess {
  const name = table.string("name");
  if (name !== undefined && !INDEX_NAME.test(name)) {
    throw table.require("name").mismatch("made of letters, digits, `-`, `_` and `.`");
  }
  const control = table.table("cache-control");
  return {
    name,
    authenticate: table.choice("authenticate", ["auto", "always", "never"]),
    ignoreErrorCodes: table.array("ignore-error-codes")?.map((code) => code.integer()),
    cacheControl: control && { api: control.string("api"), files: control.string("files") },
    artifactBaseUrl: table.parsed("artifact-base-url", (text) => URL_TEXT.fromText(text, origin)),
  };
}

function readIndex(value: ValueReader, origin: Origin): GivenIndex {
  const table = value.table();
  if (!table.has("name") && table.boolean("explicit")) {
    throw table.error("is `explicit`, so it needs a `name` for `tool.uv.sources` to refer to");
  }
  const asWritten = (entry: ValueReader) => {
    const cutoff = CUTOFF.fromToml(entry, origin);
    return cutoff && ("span" in cutoff.recorded ? cutoff.recorded.span : cutoff.recorded.timestamp);
  };
  const byPackage = table.table("exclude-newer-package")?.entries();
  return {
    ...readAccess(table, origin),
    ...LOCATION.fromToml(table.require("url"), origin),
    explicit: table.boolean("explicit"),
    default: table.boolean("default"),
    format: table.choice("format", ["simple", "flat"]),
    publishUrl: table.parsed("publish-url", (text) => URL_TEXT.fromText(text, origin)),
    cutoff: table.has("exclude-newer") ? asWritten(table.require("exclude-newer")) : undefined,
    packageCutoffs: byPackage &&
      Object.fromEntries(byPackage.map(([key, entry]) => [keyAsName(key, entry), asWritten(entry)])),
  };
}

/** What a proxy index stands for: the name of an index, or its URL. */
export const PROXY_FOR: ValueType<string> = parsed((text) => {
  if (INDEX_NAME.test(text) || (/^https?:\/\/[^@?#]+$/i.test(text) && URL.canParse(text))) return text;
  throw new KraitError("expected an index's name, or its URL without credentials, a query or a fragment");
});

/** One table of `proxy-index`. */
export const PROXY_INDEX: ValueType<IndexMirror> = structured((value, origin) => {
  const table = value.table().allowOnly([...ACCESS_KEYS, "proxy-for"]);
  for (const key of ["name", "artifact-base-url"]) table.require(key);
  return {
    ...readAccess(table, origin),
    canonical: PROXY_FOR.fromToml(table.require("proxy-for"), origin),
    mirror: URL_TEXT.fromToml(table.require("url"), origin),
  };
});

/** A proxy index in a variable, as `name=URL`. */
export const NAMED_PROXY: ValueType<readonly [name: string, url: string]> = parsed((text, origin) => {
  const [name, url] = splitPair(text, "=", "NAME=URL");
  if (!INDEX_NAME.test(name)) throw new KraitError("expected `NAME=URL`");
  return [name, URL_TEXT.fromText(url, origin)];
});

/** A mirror, as `canonical=mirror`. */
export const MIRROR: ValueType<IndexMirror> = parsed((text, origin) => {
  const [canonical, mirror] = splitPair(text, "=", "CANONICAL=MIRROR");
  return { canonical: URL_TEXT.fromText(canonical, origin), mirror: locationUrl(mirror, origin.directory) };
}, "CANONICAL=MIRROR");

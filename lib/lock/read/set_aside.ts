// Files and edges are most of a lock. Where they are laid out exactly as a tool writes them, they skip the TOML parser.
import { Marker } from "../../marker/marker.ts";
import { parseMarker } from "../../marker/parse.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import type { TableReader } from "../../toml/table_reader.ts";
import { parseVersion, type Version } from "../../version/version.ts";
import type { LockedFile, LockedSource } from "../model.ts";
import { filenameOfUrl } from "../source.ts";

/** An edge as a lock spells it, before its target is looked up. */
export interface EdgeText {
  readonly name: Name;
  readonly version?: Version;
  readonly source?: LockedSource;
  readonly extras: readonly Name[];
  readonly marker: Marker;
}

type Field = "wheels" | "sdist" | "dependencies";

const TEXT = String.raw`[^"\\\x00-\x1f\x7f]+`;
const PLAIN_URL = String.raw`[^"?#\\\x00-\x1f\x7f]+`;
const FILE_DETAILS = String.raw`(?:, hash = "([a-z\d]+:[a-fA-F\d]+)")?(?:, size = (0|[1-9]\d{0,14}))?` +
  String.raw`(?:, upload[-_]time = "(${TEXT})")? \}`;
const WHEEL = new RegExp(String.raw`    \{ url = "(${PLAIN_URL}\.whl)"${FILE_DETAILS},\n`, "y");
const SDIST = new RegExp(String.raw`\{ url = "(${TEXT})"${FILE_DETAILS}`, "y");
const EDGE = new RegExp(
  String.raw`    \{ name = "([\w.-]+)"(?:, version = "(${TEXT})", source = \{ registry = "(${TEXT})" \})?` +
    String.raw`(?:, extra = \["([\w.-]+(?:", "[\w.-]+)*)"\])?(?:, marker = "(${TEXT})")? \},\n`,
  "y",
);
const FIELD_START = /\n(wheels|dependencies) = \[\n|\n(sdist) = /g;

/** A lock's text, split into what the TOML parser must read and the values that were set aside. */
export class SplitLock {
  /** Where a value was, this has a key that no lock has, with the value's position in the whole text. */
  readonly rest: string;
  readonly #text: string;

  /** Splits a text, unless it is to be kept `whole`. */
  constructor(text: string, whole = false) {
    const rest = whole ? text : withoutRegularValues(text);
    // Within a multi-line string, what looks like a field is not one.
    this.rest = /"""|'''/.test(rest) ? text : rest;
    this.#text = this.rest === text ? "" : text;
  }

  /** Decodes a package's wheels when called, since most are never looked at; undefined if none were set aside. */
  wheelsOf(table: TableReader): (() => LockedFile[]) | undefined {
    const start = this.#startOf(table, "wheels");
    return start === undefined ? undefined : () => this.#matches(WHEEL, start).map(fileOf);
  }

  /** A package's source archive, if that was set aside. */
  sdistOf(table: TableReader): LockedFile | undefined {
    const start = this.#startOf(table, "sdist");
    return start === undefined ? undefined : this.#matches(SDIST, start).map(fileOf)[0];
  }

  /** A package's dependencies, if those were set aside. */
  dependenciesOf(table: TableReader): EdgeText[] | undefined {
    const start = this.#startOf(table, "dependencies");
    return start === undefined ? undefined : this.#matches(EDGE, start).map(edgeOf);
  }

  #startOf(table: TableReader, field: Field): number | undefined {
    const start = table.raw[`krait-${field}`];
    if (typeof start !== "number" || this.#text === "") return undefined;
    if (table.has(field)) throw table.error(`has \`${field}\` twice`);
    return start;
  }

  #matches(pattern: RegExp, start: number): RegExpExecArray[] {
    const matches: RegExpExecArray[] = [];
    pattern.lastIndex = start;
    for (let match; (match = pattern.exec(this.#text));) matches.push(match);
    return matches;
  }
}

function withoutRegularValues(text: string): string {
  let rest = "";
  let copied = 0;
  for (const { 0: opening, 1: list, 2: single, index } of text.matchAll(FIELD_START)) {
    const start = index + opening.length;
    const item = single ? SDIST : list === "wheels" ? WHEEL : EDGE;
    let end = item.lastIndex = start;
    while ((list || end === start) && item.test(text)) end = item.lastIndex;
    if (list ? text[end++] !== "]" : end === start) continue;
    rest += `${text.slice(copied, index)}\nkrait-${list ?? single} = ${start} `;
    copied = end;
  }
  return rest + text.slice(copied);
}

function fileOf({ 1: url, 2: hash, 3: size, 4: uploadTime }: RegExpExecArray): LockedFile {
  return {
    filename: filenameOfUrl(url),
    url,
    path: undefined,
    hash,
    size: size ? Number(size) : undefined,
    uploadTime,
  };
}

function edgeOf({ 1: name, 2: version, 3: registry, 4: extras, 5: marker }: RegExpExecArray): EdgeText {
  return {
    name: parseName(name),
    version: version ? parseVersion(version) : undefined,
    source: registry ? { kind: "registry", location: registry, subdirectory: undefined } : undefined,
    extras: extras?.split('", "').map(parseName) ?? [],
    marker: marker ? parseMarker(marker) : Marker.TRUE,
  };
}

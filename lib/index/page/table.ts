import { isWheel } from "../../distribution/filename.ts";
import type { Name } from "../../requirement/name.ts";
import { parseVersion, type Version } from "../../version/version.ts";
import { type FileRecord, versionOfFile, type VersionTable } from "./page.ts";

/** A page's records as JSON, and where each version's lie. */
export interface TabledPage {
  readonly table: VersionTable;
  readonly bytes: Uint8Array;
  /** The versions that have a yanked file. */
  readonly yanked: readonly Version[];
}

/** Gathers the spans of each version. */
class TableBuilder {
  readonly #byKey = new Map<string, { version: Version; spans: number[] }>();

  add(version: Version | undefined, start: number, end: number): void {
    if (version === undefined) return;
    const spans = this.#byKey.get(version.key)?.spans;
    if (spans === undefined) this.#byKey.set(version.key, { version, spans: [start, end] });
    else if (spans.at(-1) === start) spans[spans.length - 1] = end;
    else spans.push(start, end);
  }

  finish(): VersionTable {
    const table = { versions: [] as string[], spans: [] as number[], firstSpan: [0] };
    for (const key of [...this.#byKey.keys()].sort()) {
      const { version, spans } = this.#byKey.get(key)!;
      table.versions.push(version.toString());
      for (const offset of spans) table.spans.push(offset);
      table.firstSpan.push(table.spans.length);
    }
    return table;
  }
}

/** Finds files' versions, parsing a name only where it starts otherwise than the wheel before it. */
function versionFinder(name: Name): (filename: string) => Version | undefined {
  let prefix = "\0";
  let known: Version | undefined;
  return (filename) => {
    if (!isWheel(filename)) return versionOfFile(filename, name);
    if (filename.startsWith(prefix)) return known;
    known = versionOfFile(filename, name);
    prefix = known ? filename.slice(0, filename.indexOf("-", filename.indexOf("-") + 1) + 1) : "\0";
    return known;
  };
}

/** Makes a page from records. */
export function tabulateRecords(records: readonly FileRecord[], name: Name): TabledPage {
  const builder = new TableBuilder();
  const versionOf = versionFinder(name);
  let text = "";
  for (const record of records) {
    const version = typeof record?.filename === "string" ? versionOf(record.filename) : undefined;
    if (version === undefined) continue;
    const start = text.length;
    // With only ASCII, an offset in the text is an offset in the bytes.
    text += `${JSON.stringify(record).replace(/[\u0080-\uffff]/g, escapeCharacter)},`;
    builder.add(version, start, text.length);
  }
  const table = builder.finish();
  return { table, bytes: new TextEncoder().encode(text), yanked: yankedVersions(text, table) };
}

const YANK = /"yanked"\s*:\s*(?:true|")/g;

/** The versions of a page that have a yanked file. */
export function yankedVersions(text: string, { versions, spans, firstSpan }: VersionTable): Version[] {
  const offsets = Array.from(text.matchAll(YANK), ({ index }) => index);
  const hasYank = (_: string, position: number): boolean => {
    for (let at = firstSpan[position]; at < firstSpan[position + 1]; at += 2) {
      if (offsets.some((offset) => offset >= spans[at] && offset < spans[at + 1])) return true;
    }
    return false;
  };
  return offsets.length === 0 ? [] : versions.filter(hasYank).map(parseVersion);
}

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

const FILES_OPENING = /"files"\s*:\s*\[\s*(\{\s*"[\w-]+")/;
const FILENAME = /"filename"\s*:\s*"([^"\\]*)(["\\])/g;
const BRACE_OR_STRING = /[{}]|"[^"\\]*(?:\\.[^"\\]*)*"/g;

/**
 * Tabulates a JSON page where it lies, looking only at the file names, which is several times quicker than parsing
 * it. This holds for a page in ASCII whose records all open with the same key and hold no array; any other gives undefined.
 */
export function tabulateJson(text: string, name: Name): VersionTable | undefined {
  const opening = FILES_OPENING.exec(text);
  if (opening === null || depthAt(text, opening.index) !== 1) return undefined;
  // A brace and then a quoted key cannot occur within a JSON string, so each of these starts an object.
  const recordStart = opening[1];
  const builder = new TableBuilder();
  const versionOf = versionFinder(name);
  let version: Version | undefined;
  let [runStart, previous, last] = [0, opening.index, opening.index];
  FILENAME.lastIndex = opening.index;
  for (let match; (match = FILENAME.exec(text));) {
    if (match[2] !== '"') return undefined;
    [previous, last] = [last, match.index];
    const next = versionOf(match[1]);
    if (next === version) continue;
    const start = text.lastIndexOf(recordStart, last);
    if (start < previous || /:\s*$/.test(text.slice(Math.max(previous, start - 64), start))) return undefined;
    builder.add(version, runStart, start);
    [version, runStart] = [next, start];
  }
  const lastStart = text.lastIndexOf(recordStart, last);
  const end = lastStart < previous ? -1 : endOfObject(text, lastStart);
  // A bracket before the last record may have closed the list, and what follows is then under another key.
  if (end < last || closesArray(text.slice(opening.index, end))) return undefined;
  if (!/^\s*\][^]*\}\s*$/.test(text.slice(end))) return undefined;
  builder.add(version, runStart, end);
  return builder.finish();
}

function closesArray(json: string): boolean {
  return json.includes("]") && json.replace(BRACE_OR_STRING, "").includes("]");
}

function depthAt(text: string, position: number): number {
  const tokens = text.slice(0, position).match(BRACE_OR_STRING) ?? [];
  return tokens.reduce((depth, token) => depth + Number(token === "{") - Number(token === "}"), 0);
}

function endOfObject(text: string, start: number): number {
  BRACE_OR_STRING.lastIndex = start;
  for (let depth = 0, match; (match = BRACE_OR_STRING.exec(text));) {
    if (match[0] === "{") depth++;
    else if (match[0] === "}" && --depth === 0) return BRACE_OR_STRING.lastIndex;
  }
  return -1;
}

import { compareText, isValidName, type Name, normalizeName } from "../requirement/name.ts";
import { tryParseVersion, type Version } from "../version/version.ts";

/** The tags of a wheel. Wheels with the same tags share their lists. */
export interface WheelTags {
  /** As in the file's name, for example `py2.py3-none-any`. */
  readonly tag: string;
  readonly pythonTags: readonly string[];
  readonly abiTags: readonly string[];
  readonly platformTags: readonly string[];
}

/** What a wheel's name says. */
export interface WheelFilename extends WheelTags {
  readonly name: Name;
  readonly version: Version;
  /** Tells rebuilds of one version apart; it starts with a digit. */
  readonly buildTag?: string;
}

/** What a source archive's name says. */
export interface SourceFilename {
  readonly name: Name;
  readonly version: Version;
  /** Without the leading dot, for example `tar.gz`. */
  readonly extension: string;
}

const SOURCE_EXTENSION = /\.(tar\.(?:gz|bz2|xz|zst|lz|lzma)|zip|tgz|tbz|txz|tlz|tar)$/i;

/** Whether a file name, path or URL without a query names a wheel. */
export function isWheel(filename: string): boolean {
  return filename.endsWith(".whl");
}

/** Whether a file name, path or URL without a query names a source archive. */
export function isSourceArchive(filename: string): boolean {
  return SOURCE_EXTENSION.test(filename);
}

const knownTags = new Map<string, WheelTags>();
const knownLists = new Map<string, readonly string[]>();

function tagList(field: string): readonly string[] {
  let list = knownLists.get(field);
  if (!list) knownLists.set(field, list = field.split("."));
  return list;
}

/** The tags in a wheel's name, without the cost of reading its version; undefined for any other file. */
export function wheelTagsOf(filename: string): WheelTags | undefined {
  if (!isWheel(filename)) return undefined;
  let start = filename.length;
  for (let field = 0; field < 3; field++) {
    start = filename.lastIndexOf("-", start - 1);
    if (start <= 0) return undefined;
  }
  const tag = filename.slice(start + 1, -".whl".length);
  let tags = knownTags.get(tag);
  if (!tags) {
    const [pythonTags, abiTags, platformTags] = tag.toLowerCase().split("-").map(tagList);
    if (pythonTags.includes("") || abiTags.includes("") || platformTags.includes("")) return undefined;
    knownTags.set(tag, tags = { tag, pythonTags, abiTags, platformTags });
  }
  return tags;
}

/** Reads `name-version[-build]-python-abi-platform.whl`; undefined for any other name. */
export function parseWheelFilename(filename: string): WheelFilename | undefined {
  const tags = wheelTagsOf(filename);
  if (!tags) return undefined;
  const fields = filename.slice(0, -(tags.tag.length + "-.whl".length)).split("-");
  if (fields.length < 2 || fields.length > 3 || !isValidName(fields[0])) return undefined;
  const buildTag: string | undefined = fields[2];
  if (buildTag !== undefined && !/^\d/.test(buildTag)) return undefined;
  const version = tryParseVersion(fields[1]);
  if (!version) return undefined;
  const { tag, pythonTags, abiTags, platformTags } = tags;
  return { name: normalizeName(fields[0]), version, buildTag, tag, pythonTags, abiTags, platformTags };
}

/**
 * Reads `name-version.tar.gz` and the like; undefined for any other name. Old archives have dashes in both name
 * and version, so pass the package's `name` where it is known.
 */
export function parseSourceFilename(filename: string, name?: Name): SourceFilename | undefined {
  const suffix = SOURCE_EXTENSION.exec(filename);
  if (!suffix) return undefined;
  const stem = filename.slice(0, suffix.index);
  for (let dash = stem.lastIndexOf("-"); dash > 0; dash = stem.lastIndexOf("-", dash - 1)) {
    const prefix = stem.slice(0, dash);
    if (name === undefined ? !isValidName(prefix) : prefix !== name && normalizeName(prefix) !== name) continue;
    const version = tryParseVersion(stem.slice(dash + 1));
    if (version) return { name: name ?? normalizeName(prefix), version, extension: suffix[1].toLowerCase() };
  }
  return undefined;
}

/** Orders build tags by their number, then by the rest; no tag comes first. */
export function compareBuildTags(left: string | undefined, right: string | undefined): number {
  if (left === undefined || right === undefined) return Number(left !== undefined) - Number(right !== undefined);
  return parseInt(left, 10) - parseInt(right, 10) || compareText(left.replace(/^\d+/, ""), right.replace(/^\d+/, ""));
}

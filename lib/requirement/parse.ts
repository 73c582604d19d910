/**
 * `requirement/` is what a dependency is made of: names, PEP 508 requirements, and URL, path and git sources. Start
 * with `types.ts` and {@link parseRequirement}; `file/` reads requirements files.
 *
 * @module
 */
import { KraitError, ParseError } from "../diagnostic/error.ts";
import { Marker } from "../marker/marker.ts";
import { parseMarkerAt } from "../marker/parse.ts";
import { parseLenientSpecifiers, parseSpecifiers, type Specifiers } from "../version/specifier.ts";
import { isValidName, type Name, normalizeName } from "./name.ts";
import { hasArchiveExtension, parseSource, type SourceContext } from "./source.ts";
import type { DirectSource, Requirement } from "./types.ts";

/** How to read a requirement. */
export interface RequirementOptions extends SourceContext {
  /** Repair the mistakes that are common in published metadata. A user's own files are read strictly. */
  readonly lenient?: boolean;
}

/** A URL or a path that stands alone, so that only its metadata can tell the package's name. */
export interface UnnamedRequirement {
  /** Where the package is. */
  readonly source: DirectSource;
  /** The extras in brackets after it. */
  readonly extras: readonly Name[];
  /** Where it applies. */
  readonly marker: Marker;
}

const NO_EXTRAS: readonly Name[] = [];
const NO_SPECIFIERS = parseSpecifiers("");
const HEAD = /^\s*([A-Za-z0-9][A-Za-z0-9._-]*)\s*/;

/**
 * Parses a PEP 508 requirement. A fault is a `ParseError` that points at it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * const { name, extras, marker } = parseRequirement("Flask[async] >=3 ; python_version >= '3.9'");
 * assert.deepEqual([name, extras, `${marker}`], ["flask", ["async"], "python_full_version >= '3.9'"]);
 * ```
 */
export function parseRequirement(text: string, options: RequirementOptions = {}): Requirement {
  try {
    return readNamed(text, options);
  } catch (error) {
    throw withSecretsMasked(error);
  }
}

/** An error repeats its input. Stars of the same length keep the carets in place. */
function withSecretsMasked(error: unknown): unknown {
  if (!(error instanceof ParseError)) return error;
  const mask = (text: string): string =>
    text.replace(/(?<=:\/\/)[^/\s]+(?=@)/g, (secret) => secret === "git" ? secret : "*".repeat(secret.length));
  return new ParseError(mask(error.reason), { ...error.span, input: mask(error.span.input) }, { hints: error.hints });
}

function readNamed(text: string, options: RequirementOptions): Requirement {
  const head = HEAD.exec(text);
  if (!head || isUnnamed(text)) throw nameError(text);
  if (!isValidName(head[1])) {
    const start = text.indexOf(head[1]) + head[1].length - 1;
    throw new ParseError("A package name must end with a letter or a digit", { input: text, start });
  }
  const name = normalizeName(head[1]);
  let position = head[0].length;
  let extras = NO_EXTRAS;
  if (text[position] === "[") {
    const close = text.indexOf("]", position);
    if (close < 0) throw new ParseError("This bracket is never closed; expected `]`", { input: text, start: position });
    extras = parseExtras(text, position + 1, close, options);
    position = close + 1;
    while (text[position] === " " || text[position] === "\t") position++;
  }
  if (text[position] === "@") {
    const { location, marker } = splitLocation(text, position + 1);
    if (!location) throw new ParseError("Expected a URL after `@`", { input: text, start: position });
    return { name, extras, specifiers: NO_SPECIFIERS, marker, source: sourceAt(text, location, options) };
  }
  const semicolon = text.indexOf(";", position);
  const specifiers = specifiersAt(text, position, semicolon < 0 ? text.length : semicolon, options);
  return { name, extras, specifiers, marker: semicolon < 0 ? Marker.TRUE : markerAt(text, semicolon + 1, options) };
}

/** Whether a requirement is a bare URL or path, with no `name @` before it. */
export function isUnnamed(text: string): boolean {
  const [, first, next] = /^\s*([\w.+-]*)([^]?)/.exec(text)!;
  if (next === "/" || next === "\\" || next === ":" || first.startsWith(".")) return true;
  if (first === "") return next === "$" || next === "~";
  return hasArchiveExtension(first) && !/^\s*[\w.+-]*\s*(?:\[[^\]]*\]\s*)?[@<>=!~]/.test(text);
}

/** Parses a bare URL or path, with optional extras and a marker: `./tools[cli] ; os_name == 'nt'`. */
export function parseUnnamedRequirement(text: string, options: RequirementOptions = {}): UnnamedRequirement {
  try {
    return readUnnamed(text, options);
  } catch (error) {
    throw withSecretsMasked(error);
  }
}

function readUnnamed(text: string, options: RequirementOptions): UnnamedRequirement {
  const { location, marker } = splitLocation(text, 0);
  if (!location) throw nameError(text);
  const brackets = /\[[^[\]/]*\]$/.exec(location);
  const open = text.indexOf(location) + (brackets?.index ?? 0);
  const extras = brackets ? parseExtras(text, open + 1, open + brackets[0].length - 1, options) : NO_EXTRAS;
  return { source: sourceAt(text, location.slice(0, brackets?.index), options), extras, marker };
}

function nameError(input: string): ParseError {
  const start = input.length - input.trimStart().length;
  if (start === input.length) return new ParseError("Expected a requirement, found nothing", { input, start: 0 });
  if (!isUnnamed(input)) {
    return new ParseError(`Expected a package name that starts with a letter or a digit, found \`${input[start]}\``, {
      input,
      start,
    });
  }
  return new ParseError("A URL or path needs a package name before it, as in `name @ https://…`", {
    input,
    start,
    length: input.trim().length,
  });
}

function parseExtras(input: string, from: number, to: number, { lenient }: RequirementOptions): Name[] {
  const extras = new Set<Name>();
  const list = input.slice(from, to);
  let start = from;
  for (const item of list.trim() === "" ? [] : list.split(",")) {
    const extra = item.trim();
    if (isValidName(extra)) extras.add(normalizeName(extra));
    else if (!lenient) {
      const found = extra ? `\`${extra}\`` : "nothing";
      const span = { input, start: start + item.indexOf(extra), length: extra.length };
      throw new ParseError(`Expected an extra's name, followed by \`,\` or \`]\`, found ${found}`, span);
    }
    start += item.length + 1;
  }
  return [...extras];
}

/** A URL may hold a semicolon, so the one that starts a marker must have a space beside it. */
function splitLocation(input: string, from: number): { location: string; marker: Marker } {
  const rest = input.slice(from);
  const separator = /\s;|;(?=\s|["'(]|[a-z_]+\s*[=!<>~]=\s*["'])/.exec(rest);
  if (!separator) return { location: rest.trim(), marker: Marker.TRUE };
  const marker = parseMarkerAt(input, from + separator.index + separator[0].length);
  return { location: rest.slice(0, separator.index).trim(), marker };
}

function sourceAt(input: string, location: string, context: SourceContext): DirectSource {
  try {
    return parseSource(location, context);
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    const span = { input, start: input.indexOf(location), length: location.length };
    throw new ParseError(error.message, span, { hints: error.hints });
  }
}

function specifiersAt(input: string, from: number, to: number, { lenient }: RequirementOptions): Specifiers {
  let text = input.slice(from, to).trimEnd();
  let offset = from;
  if (text.startsWith("(")) {
    if (!text.endsWith(")")) {
      throw new ParseError("This parenthesis is never closed; expected `)`", { input, start: from });
    }
    text = text.slice(1, -1);
    offset++;
  } else if (text !== "" && !"<=>~!".includes(text[0])) {
    const reason = `Expected one of \`@\`, \`(\`, \`<\`, \`=\`, \`>\`, \`~\`, \`!\`, \`;\`, found \`${text[0]}\``;
    throw new ParseError(reason, { input, start: from });
  }
  try {
    return (lenient && parseLenientSpecifiers(text)) || parseSpecifiers(text);
  } catch (error) {
    const { reason, span } = error as ParseError;
    throw new ParseError(reason, { input, start: offset + span.start, length: span.length });
  }
}

function markerAt(input: string, start: number, { lenient }: RequirementOptions): Marker {
  return lenient && input.slice(start).trim() === "" ? Marker.TRUE : parseMarkerAt(input, start);
}

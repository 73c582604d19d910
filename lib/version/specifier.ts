import { ParseError } from "../diagnostic/error.ts";
import { memoized } from "../diagnostic/memo.ts";
import { type Cut, cutAbove, cutBelow, VersionRange } from "./range.ts";
import { parseVersion, releaseParts, successor, tryParseVersion, Version } from "./version.ts";

/** A PEP 440 comparison. */
export type Operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "~=" | "===";

/** One clause, such as `>=1.2` or `==1.*`. */
export interface Specifier {
  /** The comparison. */
  readonly operator: Operator;
  /** What is compared with. */
  readonly version: Version;
  /** Whether the version ends in `.*`. */
  readonly wildcard: boolean;
}

/** Clauses that must all hold. With none, any version will do. */
export type Specifiers = readonly Specifier[];

/** The most clauses that one list of specifiers may have. */
export const MAX_SPECIFIER_CLAUSES = 1000;

const CLAUSE = /^(\s*)(===|==|!=|<=|>=|~=|<|>)?(\s*)([^]*)$/;

const parsed = new Map<string, Specifiers>();

/**
 * Parses a comma-separated list of specifiers, strictly.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseVersion } from "./version.ts";
 *
 * assert.ok(satisfies(parseVersion("1.4+cpu"), parseSpecifiers(">=1.2, !=1.3.*")));
 * ```
 */
export function parseSpecifiers(text: string): Specifiers {
  let specifiers = parsed.get(text);
  if (specifiers) return specifiers;
  let start = 0;
  const clauses = text.trim() === ""
    ? []
    : text.replace(/(?<=[^\s,]\s*),\s*$/, "").split(",").map((clause, position) => {
      if (position === MAX_SPECIFIER_CLAUSES) {
        throw new ParseError(`At most ${MAX_SPECIFIER_CLAUSES} version specifiers may be listed`, {
          input: text,
          start,
        });
      }
      const specifier = parseClause(clause, text, start);
      start += clause.length + 1;
      return specifier;
    });
  specifiers = clauses.sort((left, right) => left.version.compare(right.version));
  parsed.set(text, specifiers);
  return specifiers;
}

function parseClause(clause: string, input: string, offset: number): Specifier {
  const [, indent, symbol, gap, rest] = CLAUSE.exec(clause)!;
  const body = rest.trimEnd();
  const start = offset + indent.length;
  const fail = (reason: string): never => {
    throw new ParseError(reason, { input, start, length: clause.trim().length });
  };
  if (!symbol) {
    const hint = tryParseVersion(body) ? `. Did you mean \`==${body}\`?` : "";
    return fail(
      `Expected a comparison such as \`==\`, \`>=\` or \`~=\`, found ${body ? `\`${body}\`` : "nothing"}${hint}`,
    );
  }
  if (!body) return fail(`Expected a version after \`${symbol}\``);
  const operator = symbol as Operator;
  const wildcard = body.endsWith(".*");
  let version: Version;
  try {
    version = parseVersion(wildcard ? body.slice(0, -2) : body);
  } catch (error) {
    const { reason, span } = error as ParseError;
    throw new ParseError(reason, {
      input,
      start: start + symbol.length + gap.length + span.start,
      length: span.length,
    });
  }
  const isEquality = operator === "==" || operator === "!=";
  if (wildcard && !isEquality) fail(`Operator ${operator} cannot be used with a wildcard version specifier`);
  if (wildcard && (version.isPrerelease || version.post !== undefined || version.local !== undefined)) {
    fail("A wildcard may only follow the release numbers, as in `==1.2.*`");
  }
  if (version.local !== undefined && !isEquality && operator !== "===") {
    fail(`Operator ${operator} is incompatible with a local version (\`+${version.local}\`)`);
  }
  if (operator === "~=" && version.release.length < 2) {
    fail("The ~= operator requires at least two segments in the release version");
  }
  return { operator, version, wildcard };
}

/** Mistakes that are common in published metadata, each with its repair. */
const REPAIRS: readonly (readonly [RegExp, string])[] = [
  [/['"]/g, ""],
  [/([\d*])\s*([<>~^!]|==)/g, "$1,$2"],
  [/,\s*(?=,|$)|^\s*,/g, ""],
  [/!=~((?:\d+\.)*\d+)/g, "!=$1.*"],
  [/(\d)\*/g, "$1.*"],
  [/(\.\*)+/g, ".*"],
  [/([<>]=?|~=)\s*(\d+(?:\.\d+)*)\.\*/g, "$1$2"],
  [/>=?\s*dev\b/g, ">0.0.0dev"],
  [/(\d(?:a|b|rc)\d+)\.0\b/g, "$1"],
  [/(\d)\.(?=\s*(?:,|$))/g, "$1"],
];

/** Parses specifiers from published metadata, repairing common mistakes; `undefined` if they are beyond repair. */
export function parseLenientSpecifiers(text: string): Specifiers | undefined {
  let repaired = text;
  for (let step = 0; step <= REPAIRS.length; step++) {
    try {
      const specifiers = parseSpecifiers(repaired);
      if (step > 0) parsed.set(`\0${text}`, specifiers);
      return specifiers;
    } catch {
      const known = parsed.get(`\0${text}`);
      if (known) return known;
      if (step < REPAIRS.length) repaired = repaired.replace(...REPAIRS[step]);
    }
  }
  return undefined;
}

/** One clause as text. */
export function formatSpecifier({ operator, version, wildcard }: Specifier): string {
  return `${operator}${version}${wildcard ? ".*" : ""}`;
}

/** Specifiers as text. Parsing has put them in order of version. */
export function formatSpecifiers(specifiers: Specifiers, separator = ","): string {
  return specifiers.map(formatSpecifier).join(separator);
}

/** Whether a version meets every clause. Whether pre-releases are wanted is the caller's choice. */
export function satisfies(version: Version, specifiers: Specifiers): boolean {
  return specifiersToRange(specifiers).contains(version);
}

/** The exact set of versions that meet every clause. */
export const specifiersToRange = memoized((specifiers: Specifiers): VersionRange =>
  specifiers.reduce((all, specifier) => all.intersect(clauseRange(specifier)), VersionRange.ALL)
);

function clauseRange({ operator, version, wildcard }: Specifier): VersionRange {
  switch (operator) {
    case "===":
      return VersionRange.exactly(version);
    case "==":
      if (wildcard) return VersionRange.between(belowPrereleases(version), belowPrereleases(nextRelease(version)));
      return VersionRange.between(cutBelow(version), version.local ? cutAbove(version) : aboveLocals(version));
    case "!=":
      return clauseRange({ operator: "==", version, wildcard }).complement();
    case "~=":
      return VersionRange.between(
        cutBelow(version),
        belowPrereleases(nextRelease(version, version.release.length - 1)),
      );
    case ">=":
      return VersionRange.between(cutBelow(version), undefined);
    case "<=":
      return VersionRange.between(undefined, aboveLocals(version));
    case ">":
      return VersionRange.between(abovePostReleases(version), undefined);
    case "<": {
      const cut = version.isPrerelease ? cutBelow(version) : belowPrereleases(version);
      return cut.key === LOWEST.key ? VersionRange.EMPTY : VersionRange.between(undefined, cut);
    }
  }
}

const LOWEST = new Version({ release: [0], dev: 0 });

/** The first release that does not start with the first `length` numbers of `version`. */
export function nextRelease(version: Version, length: number = version.release.length): Version {
  const release = version.exactRelease ?? version.release;
  const next = [...release.slice(0, length - 1), successor(release[length - 1] ?? 0)];
  return new Version({ epoch: version.epoch, ...releaseParts(next) });
}

// Each cut takes the key of the next possible version where there is one, so that equal sets have equal cuts.

function belowPrereleases(version: Version): Cut {
  return { key: new Version({ ...version, dev: 0 }).key, version, above: false };
}

function aboveLocals(version: Version): Cut {
  const next = version.dev === undefined
    ? { post: successor(version.post ?? -1), dev: 0 }
    : { dev: successor(version.dev) };
  return { key: new Version({ ...version, ...next }).key, version, above: true };
}

function abovePostReleases(version: Version): Cut {
  if (version.post !== undefined || version.dev !== undefined) return aboveLocals(version);
  const { pre } = version;
  const next = pre ? { pre: { kind: pre.kind, number: successor(pre.number) }, dev: 0 } : { post: Infinity };
  return { key: new Version({ ...version, ...next }).key, version, above: true };
}

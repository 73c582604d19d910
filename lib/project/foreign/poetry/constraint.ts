import { withErrorContext } from "../../../diagnostic/error.ts";
import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { versionMarker } from "../../../marker/python.ts";
import type { VersionRange } from "../../../version/range.ts";
import { lowerCut, pythonRange, releaseOf, upperCut } from "../../../version/requires_python.ts";
import {
  formatSpecifier,
  formatSpecifiers,
  parseSpecifiers,
  type Specifier,
  type Specifiers,
} from "../../../version/specifier.ts";
import { parseVersion } from "../../../version/version.ts";

/** The most `!=` clauses that may stand for one gap between alternatives. */
const MAX_GAP_CLAUSES = 30;
const CLAUSE = /^(\^|~=|~|===|==|!=|<>|<=|>=|<|>|=)?v?(.*)$/;

/** A Poetry constraint as its alternatives. For Python, a bare `3.9` means all of 3.9. */
export function parseConstraint(text: string, { isPython = false } = {}): Specifiers[] {
  return text.split(/\|\|?/).map((alternative) => {
    const clauses = alternative.replace(/([=<>~^])\s+/g, "$1").split(/[\s,]+/).filter(Boolean);
    return withErrorContext(
      `\`${text}\` is not a valid version constraint`,
      () => parseSpecifiers(clauses.flatMap((clause) => standardClauses(clause, isPython)).join(",")),
    );
  });
}

function standardClauses(clause: string, isPython: boolean): string[] {
  const [, written = "==", rest] = CLAUSE.exec(clause)!;
  const operator = written === "=" ? "==" : written === "<>" ? "!=" : written;
  if (operator === "==" && /^[*xX](\.[*xX])*$/.test(rest)) return [];
  const plain = rest.replace(/(\.[*xX])+$/, "");
  if (operator === "==" || operator === "!=") {
    return [`${operator}${plain}${plain !== rest || (isPython && /^\d+(\.\d+)?$/.test(plain)) ? ".*" : ""}`];
  }
  if (!["^", "~", "~="].includes(operator)) return [operator + plain];
  const version = parseVersion(plain);
  // The standard `~=` needs two numbers, and Poetry reads `~=1` as `~1`.
  if (operator === "~=" && version.release.length > 1) return [operator + plain];
  const { release, epoch } = version;
  const firstNonZero = release.slice(0, 3).findIndex((number) => number > 0);
  const last = Math.min(release.length, operator === "~" ? 2 : 3) - 1;
  const moved = operator === "^" && firstNonZero >= 0 ? firstNonZero : last;
  const next = release.map((number, at) => at < moved ? number : at === moved ? number + 1 : 0);
  return [`>=${version.withoutLocal()}`, `<${epoch ? `${epoch}!` : ""}${next.join(".")}`];
}

/** Alternatives as one list of specifiers, which admits more than they do where a gap cannot be spelled. */
export function joinAlternatives(alternatives: readonly Specifiers[]): { text: string; isExact: boolean } {
  if (alternatives.length === 1) return { text: formatSpecifiers(alternatives[0]), isExact: true };
  const union = alternatives.map(pythonRange).reduce((all, range) => all.union(range));
  const [from, to] = [lowerCut(union), upperCut(union)];
  // The bounds stay as they were written, pre-releases included.
  const written = (operator: string, cut: NonNullable<typeof from>) =>
    alternatives.flat().find((one) => one.operator === operator && releaseOf(one.version).equals(cut.version))?.version;
  const bound = (operator: string, cut: typeof from) =>
    cut ? [`${operator}${written(operator, cut) ?? cut.version}`] : [];
  const isGap = (clause: Specifier) => clause.operator === "!=" && union.isSubsetOf(pythonRange([clause]));
  const clauses = new Set([
    ...bound(from?.above ? ">" : ">=", from),
    ...bound(to?.above ? "<=" : "<", to),
    ...alternatives.flat().filter(isGap).map(formatSpecifier),
    ...gapsIn(union).filter((clause) => isGap(parseSpecifiers(clause)[0])),
  ]);
  const specifiers = parseSpecifiers([...clauses].join(","));
  return { text: formatSpecifiers(specifiers), isExact: pythonRange(specifiers).isSubsetOf(union) };
}

/** `!=` clauses for what may lie in the gaps of a range. */
function gapsIn(range: VersionRange): string[] {
  return range.complement().intervals().flatMap(({ from: end, to: start }) => {
    if (!end || !start) return [];
    const [low, high] = [end.version.release, start.version.release];
    const length = Math.max(low.length, high.length);
    const split = Array.from({ length }).findIndex((_, at) => (low[at] ?? 0) !== (high[at] ?? 0));
    const series = split < 0 ? [] : high.flatMap((limit, at) => {
      const first = at === split ? low[at] ?? 0 : 0;
      if (at < split || limit - first > MAX_GAP_CLAUSES) return [];
      return Array.from(
        { length: limit - first },
        (_, step) => `!=${[...high.slice(0, at), first + step].join(".")}.*`,
      );
    });
    return [...series, `!=${start.version}`];
  });
}

/** The environments whose Python meets a constraint. */
export function pythonConstraintMarker(text: string): Marker {
  const ranges = parseConstraint(text, { isPython: true }).map(pythonRange);
  return Marker.any(ranges.map((range) => versionMarker("python_full_version", range)));
}

/** The environments whose `sys_platform` meets a constraint such as `linux || darwin`, `!=win32` or `'bsd' in`. */
export function platformConstraintMarker(text: string): Marker {
  const clauseMarker = (clause: string) => {
    const [, operator, name] = /^(!=|=*)\s*(.*)$/s.exec(clause)!;
    if (name === "*" || name === "") return Marker.TRUE;
    if (/^(['"]).+\1\s*(not\s+)?in$/.test(clause)) return parseMarker(`${clause} sys_platform`);
    return parseMarker(`sys_platform ${operator === "!=" ? "!=" : "=="} '${name}'`);
  };
  return Marker.any(
    text.split(/\|\|?/).map((alternative) =>
      alternative.split(/,|\s(?=!=)/).reduce((all, clause) => all.and(clauseMarker(clause.trim())), Marker.TRUE)
    ),
  );
}

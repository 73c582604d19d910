import {
  formatSpecifier,
  nextRelease,
  parseSpecifiers,
  satisfies,
  type Specifier,
  type Specifiers,
} from "../version/specifier.ts";
import type { Version } from "../version/version.ts";

/** The kinds of bound that `add` can write. */
export type BoundsKind = "lower" | "major" | "minor" | "exact";

function spell(epoch: number, release: readonly number[]): string {
  return `${epoch ? `${epoch}!` : ""}${release.join(".")}`;
}

function resized(release: readonly number[], length: number): number[] {
  return Array.from({ length }, (_, position) => release[position] ?? 0);
}

/** The specifiers for a new dependency that resolved to `version`. Leading zeros shift what counts as major. */
export function boundsFor(version: Version, kind: BoundsKind): string {
  const lowest = version.withoutLocal();
  if (kind === "lower") return `>=${lowest}`;
  if (kind === "exact") return `==${lowest}`;
  const { epoch, release } = version;
  const zeros = release.findIndex((number) => number !== 0);
  // All zeros, such as 0.0, count as 0.x.
  const major = zeros < 0 ? Math.max(1, release.length - 1) : zeros;
  const position = kind === "major" || major >= 2 ? major : major + 1;
  const next = resized(release, position + 1).with(position, (release[position] ?? 0) + 1);
  return `>=${lowest},<${spell(epoch, resized(next, Math.max(next.length, release.length)))}`;
}

/** Whether a clause can keep a newer version out. */
export function isCap({ operator }: Specifier): boolean {
  return ![">", ">=", "!="].includes(operator);
}

/** Specifiers that keep no newer version out, and admit no older one than before. */
export function withoutCaps(specifiers: Specifiers): Specifiers {
  return specifiers.flatMap((clause) => {
    if (!isCap(clause)) return [clause];
    return clause.operator.startsWith("<") ? [] : parseSpecifiers(`>=${clause.version.withoutLocal()}`);
  });
}

/** The lowest and the highest of the versions that a requirement resolved to. */
export interface ResolvedSpan {
  readonly lowest: Version;
  readonly highest: Version;
}

/**
 * A requirement's text with each clause moved to admit `span`, in its own style and precision. `raise` moves lower
 * bounds up to it too. The name, the spacing and the marker stay as they are.
 */
export function withMovedBounds(text: string, span: ResolvedSpan, raise: boolean): string {
  return text.replace(/([=~!<>]+)(\s*)([^\s,;)]+)|;.*/gs, (whole, operator?: string, space?: string) => {
    if (!operator) return whole;
    const [clause] = parseSpecifiers(whole);
    const moved = movedClause(clause, span, raise);
    return moved === formatSpecifier(clause) ? whole : moved.replace(/[=~<>]+/g, `$&${space}`);
  });
}

function movedClause(clause: Specifier, span: ResolvedSpan, raise: boolean): string {
  const { operator, version, wildcard } = clause;
  const [lowest, highest] = [span.lowest.withoutLocal(), span.highest.withoutLocal()];
  const { length } = version.release;
  const cut = (from: Version) => spell(from.epoch, resized(from.release, length));
  const admits = (text: string) => [span.lowest, span.highest].every((one) => satisfies(one, parseSpecifiers(text)));
  const same = formatSpecifier(clause);
  if (operator === ">=" || operator === ">") return raise && lowest.compare(version) > 0 ? `>=${lowest}` : same;
  if (operator === "!=" || (admits(same) && !(raise && operator === "~="))) return same;
  if (operator === "<") return `<${nextRelease(highest, length)}`;
  if (operator === "<=") return `<=${highest}`;
  const styled = operator === "~="
    ? `~=${lowest.isPrerelease && lowest.release.length === length ? lowest : cut(lowest)}`
    : wildcard
    ? `==${cut(lowest)}.*`
    : `${operator}${operator === "===" ? span.lowest : lowest}`;
  if (admits(styled)) return styled;
  // Forks chose several versions, which no single pin admits.
  const prefix = operator === "~=" ? length - 1 : length;
  return `>=${lowest},${operator === "~=" || wildcard ? `<${nextRelease(highest, prefix)}` : `<=${highest}`}`;
}

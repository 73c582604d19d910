import { getOrCompute } from "../diagnostic/memo.ts";
import { enclosesMinor } from "../version/requires_python.ts";
import { type Boundary, type Variable, YES } from "./variable.ts";

/** One comparison: a variable, and the boundaries at which the comparison flips. */
export interface Term {
  /** What is compared. */
  readonly variable: Variable;
  /** One for an inequality or a yes-or-no question, two for `==` and `!=`. */
  readonly boundaries: readonly Boundary[];
  /** Whether the comparison holds below the first boundary. */
  readonly startsTrue: boolean;
}

/** The shape of a marker's diagram. */
interface Diagram {
  readonly variable: Variable | undefined;
  readonly boundaries: readonly Boundary[];
  readonly children: readonly Diagram[];
  readonly isTrue: boolean;
}

/** A diagram can have exponentially many paths; past this, listing them is no way to print it. */
const MOST_PATHS = 400;

const terms = new Map<string, Term>();

/** Terms are interned, so that clauses compare them with `===`. */
function term(variable: Variable, boundaries: readonly Boundary[], startsTrue: boolean): Term {
  const key = `${variable.order}\n${startsTrue}\n${boundaries[0].key}\n${boundaries[1]?.key}`;
  return getOrCompute(terms, key, () => ({ variable, boundaries, startsTrue }));
}

/**
 * A clause for each path to true, less the terms and clauses that another clause makes needless. This is the form of a
 * lock up to revision 3. `undefined` if the paths are too many.
 */
export function pathClauses(diagram: Diagram, which: "all" | "first" = "all"): Term[][] | undefined {
  const clauses: Term[][] = [];
  const limit = which === "first" ? 1 : MOST_PATHS;
  const walk = (node: Diagram, path: Term[]): void => {
    if (node.isTrue) clauses.push(path);
    if (!node.variable) return;
    for (const [child, comparisons] of branches(node, node.variable)) {
      if (clauses.length < limit) walk(child, [...path, ...comparisons]);
    }
  };
  walk(diagram, []);
  if (which === "first") return clauses;
  return clauses.length < limit ? withoutSubsumed(shortened(clauses)) : undefined;
}

/** Each way out of a node, as the child and the comparisons that lead to it. */
export function* branches<Child>(
  { boundaries, children }: { readonly boundaries: readonly Boundary[]; readonly children: readonly Child[] },
  variable: Variable,
): Generator<[Child, Term[]]> {
  if (boundaries[0] === YES) {
    yield [children[1], [term(variable, boundaries, false)]];
    yield [children[0], [term(variable, boundaries, true)]];
    return;
  }
  // uv spells a release of macOS with neither `!=` nor a wildcard.
  const isPlain = variable.kind === "version" && variable.name === "platform_release";
  for (const child of new Set(children)) {
    const positions = children.flatMap((other, position) => other === child ? [position] : []);
    const gaps = positions.slice(1).map((position, index) => [boundaries[positions[index]], boundaries[position - 1]]);
    const isUnbounded = !isPlain && positions[0] === 0 && positions.at(-1) === boundaries.length;
    if (isUnbounded && (gaps.every(isOneValue) || (gaps.length === 1 && isOneMinor(gaps[0])))) {
      yield [child, gaps.map((gap) => term(variable, gap, true))];
      continue;
    }
    for (const position of positions) {
      const from = position === 0 ? undefined : boundaries[position - 1];
      const to = boundaries.at(position);
      if (from && to && (isOneValue([from, to]) || (!isPlain && isOneMinor([from, to])))) {
        yield [child, [term(variable, [from, to], false)]];
      } else {
        yield [child, [...from ? [term(variable, [from], false)] : [], ...to ? [term(variable, [to], true)] : []]];
      }
    }
  }
}

function isOneValue([from, to]: readonly Boundary[]): boolean {
  return from.value === to.value;
}

function isOneMinor([from, to]: readonly Boundary[]): boolean {
  if (!from.version || !to.version || from.version.release.length > 2) return false;
  return enclosesMinor({ ...from, version: from.version }, { ...to, version: to.version });
}

/** Drops `t` from `t and A` where another clause is `not t and B`, and `A` includes `B`. */
function shortened(clauses: Term[][]): Term[][] {
  clauses.forEach((clause, position) => {
    const kept = new Set(clause);
    for (const candidate of clause) {
      const opposite = term(candidate.variable, candidate.boundaries, !candidate.startsTrue);
      kept.delete(candidate);
      const isNeedless = clauses.some((other) =>
        other !== clause && other.every((term) => term === opposite || kept.has(term))
      );
      if (!isNeedless) kept.add(candidate);
    }
    clauses[position] = clause.filter((term) => kept.has(term));
  });
  return clauses;
}

function withoutSubsumed(clauses: Term[][]): Term[][] {
  const kept = new Set(clauses);
  for (const clause of clauses) {
    for (const other of kept) {
      if (other === clause || !other.every((term) => clause.includes(term))) continue;
      kept.delete(clause);
      break;
    }
  }
  return [...kept];
}

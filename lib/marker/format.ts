import type { Term } from "./dnf.ts";

type Clause = readonly Term[];

/** Clauses as PEP 508 text, each written out. */
export function formatClauses(clauses: readonly Clause[]): string {
  return clauses.length === 0 ? "python_version < '0'" : disjunction(sorted(clauses));
}

/**
 * Clauses as PEP 508 text, with what they share written once. Those that start alike give up their common start, and
 * starts with the same endings are joined: `(a or b) and (c or d)`. It goes one level deep, as uv's does.
 */
export function formatFactored(clauses: readonly Clause[]): string {
  const products = new Map<string, { starts: Clause[]; endings: Clause[] }>();
  for (const alike of Map.groupBy(sorted(clauses), ([first]) => formatTerm(first)).values()) {
    let length = 1;
    const isShared = (term: Term) =>
      alike.every((clause) => clause[length] && formatTerm(clause[length]) === formatTerm(term));
    while (alike.length > 1 && length < alike[0].length && isShared(alike[0][length])) length++;
    const endings = alike.map((clause) => clause.slice(length));
    const key = disjunction(endings);
    if (!products.has(key)) products.set(key, { starts: [], endings });
    products.get(key)!.starts.push(alike[0].slice(0, length));
  }
  const saves = [...products].some(([key, { starts, endings }]) => key && starts.length + endings.length > 2);
  if (!saves) return formatClauses(clauses);
  const factor = (some: readonly Clause[]) => some.length > 1 ? `(${disjunction(some)})` : disjunction(some);
  return [...products]
    .map(([key, { starts, endings }]) => key ? `${factor(starts)} and ${factor(endings)}` : disjunction(starts))
    .join(" or ");
}

/** Versions first, then texts by name, then extras. */
function sorted(clauses: readonly Clause[]): Clause[] {
  const rank = ({ variable }: Term): string =>
    (variable.kind === "version" && variable.name !== "platform_release"
      ? "0"
      : variable.kind === "member"
      ? "2"
      : "1") + variable.name;
  const order = (left: string, right: string): number => left < right ? -1 : left > right ? 1 : 0;
  return clauses
    .map((clause) => clause.toSorted((left, right) => order(rank(left), rank(right))))
    .map((clause) => ({ clause, key: clause.map(rank).join(" ") }))
    .sort((left, right) => order(left.key, right.key))
    .map(({ clause }) => clause);
}

function disjunction(clauses: readonly Clause[]): string {
  return clauses.map((clause) => {
    const text = clause.map(formatTerm).join(" and ");
    return clause.length > 1 && clauses.length > 1 ? `(${text})` : text;
  }).join(" or ");
}

function quote(value: string): string {
  return value.includes("'") ? `"${value}"` : `'${value}'`;
}

function formatTerm({ variable, boundaries: [first, second], startsTrue }: Term): string {
  const membership = startsTrue ? "not in" : "in";
  if (variable.kind === "in") return `${variable.name} ${membership} ${quote(variable.value)}`;
  if (variable.kind === "contains" || (variable.kind === "member" && variable.name !== "extra")) {
    return `${quote(variable.value)} ${membership} ${variable.name}`;
  }
  const equality = startsTrue ? "!=" : "==";
  if (variable.kind === "member") return `extra ${equality} ${quote(variable.value)}`;
  if (second) {
    const wildcard = first.value === second.value ? "" : first.value.includes(".") ? ".*" : ".0.*";
    return `${variable.name} ${equality} ${quote(first.value + wildcard)}`;
  }
  const operator = startsTrue ? (first.above ? "<=" : "<") : first.above ? ">" : ">=";
  return `${variable.name} ${operator} ${quote(first.value)}`;
}

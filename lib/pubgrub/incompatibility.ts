import { intersect, isTrivial, type Term, union, type VersionSet } from "./term.ts";

/** Terms that cannot all hold. With no terms, it says that there is no solution. */
export interface Incompatibility<Set, Fact> {
  /** At most one for each package. */
  readonly terms: readonly Term<Set>[];
  /** What the caller knows, for an incompatibility that the caller stated. */
  readonly fact: Fact | undefined;
  /** The two that it follows from, for one that the solver derived. */
  readonly causes: readonly [Incompatibility<Set, Fact>, Incompatibility<Set, Fact>] | undefined;
  /** An earlier incompatibility that says less, and that the solver may therefore forget. */
  readonly supersedes: Incompatibility<Set, Fact> | undefined;
  /** An assignment that contradicted a term. While that stands, propagation can pass over this incompatibility. */
  settledBy: { readonly position: number } | undefined;
}

function normalize<Set extends VersionSet<Set>>(terms: readonly Term<Set>[]): readonly Term<Set>[] {
  if (terms.length === 2 && terms[0].package !== terms[1].package && !terms.some(isTrivial)) return terms;
  const merged: Term<Set>[] = [];
  for (const term of terms) {
    const twin = merged.findIndex((other) => other.package === term.package);
    if (twin >= 0) merged[twin] = intersect(merged[twin], term);
    else if (!isTrivial(term)) merged.push(term);
  }
  return merged.slice();
}

/** An incompatibility that the caller knows to be true. */
export function stated<Set extends VersionSet<Set>, Fact>(
  terms: readonly Term<Set>[],
  fact: Fact,
  supersedes?: Incompatibility<Set, Fact>,
): Incompatibility<Set, Fact> {
  return { terms: normalize(terms), fact, causes: undefined, supersedes, settledBy: undefined };
}

/** What follows from two incompatibilities that both mention `pivot`, by the rule of resolution. */
export function derived<Set extends VersionSet<Set>, Fact>(
  conflict: Incompatibility<Set, Fact>,
  other: Incompatibility<Set, Fact>,
  pivot: number,
): Incompatibility<Set, Fact> {
  const isPivot = (term: Term<Set>): boolean => term.package === pivot;
  const rest = conflict.terms.concat(other.terms).filter((term) => !isPivot(term));
  const terms = normalize(rest.concat(union(conflict.terms.find(isPivot)!, other.terms.find(isPivot)!)));
  return { terms, fact: undefined, causes: [conflict, other], supersedes: undefined, settledBy: undefined };
}

/** The stated incompatibilities that a derivation rests on, each once, in a stable order. */
export function premises<Set, Fact>(conclusion: Incompatibility<Set, Fact>): Incompatibility<Set, Fact>[] {
  const seen = new Set([conclusion]);
  for (const step of seen) step.causes?.forEach((cause) => seen.add(cause));
  return [...seen].filter((step) => !step.causes);
}

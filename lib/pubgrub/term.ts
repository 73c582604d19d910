/** The operations that the solver needs on a set of versions. */
export interface VersionSet<Self> {
  readonly isEmpty: boolean;
  intersect(other: Self): Self;
  union(other: Self): Self;
  subtract(other: Self): Self;
  isSubsetOf(other: Self): boolean;
  isDisjoint(other: Self): boolean;
}

/**
 * A statement about one package. A positive term says that it is selected, at a version in `versions`. A negative
 * term is the opposite: it is not selected, or at another version.
 */
export interface Term<Set> {
  /** The caller numbers its packages from 0. */
  readonly package: number;
  readonly positive: boolean;
  readonly versions: Set;
}

/** The term that holds exactly when `term` does not. */
export function negate<Set>(term: Term<Set>): Term<Set> {
  return { package: term.package, positive: !term.positive, versions: term.versions };
}

/** The term that holds when both do. They must be about one package. */
export function intersect<Set extends VersionSet<Set>>(left: Term<Set>, right: Term<Set>): Term<Set> {
  const versions = left.positive
    ? right.positive ? left.versions.intersect(right.versions) : left.versions.subtract(right.versions)
    : right.positive
    ? right.versions.subtract(left.versions)
    : left.versions.union(right.versions);
  return { package: left.package, positive: left.positive || right.positive, versions };
}

/** The term that holds when either does. They must be about one package. */
export function union<Set extends VersionSet<Set>>(left: Term<Set>, right: Term<Set>): Term<Set> {
  return negate(intersect(negate(left), negate(right)));
}

/** Whether a term holds whatever is selected. */
export function isTrivial<Set extends VersionSet<Set>>(term: Term<Set>): boolean {
  return !term.positive && term.versions.isEmpty;
}

/** Whether `term` holds whenever `known` does. */
export function satisfies<Set extends VersionSet<Set>>(known: Term<Set>, term: Term<Set>): boolean {
  if (known.positive) {
    return term.positive ? known.versions.isSubsetOf(term.versions) : known.versions.isDisjoint(term.versions);
  }
  return !term.positive && term.versions.isSubsetOf(known.versions);
}

/** Whether `term` fails whenever `known` holds. */
export function contradicts<Set extends VersionSet<Set>>(known: Term<Set>, term: Term<Set>): boolean {
  if (known.positive) {
    return term.positive ? known.versions.isDisjoint(term.versions) : known.versions.isSubsetOf(term.versions);
  }
  return term.positive && term.versions.isSubsetOf(known.versions);
}

import type { Incompatibility } from "./incompatibility.ts";
import { intersect, negate, satisfies, type Term, type VersionSet } from "./term.ts";

/** A decision, or a term derived from an incompatibility. Assignments never change, so copies share them. */
export interface Assignment<Set, Fact> {
  readonly term: Term<Set>;
  /** The intersection of this and all earlier terms for the package. */
  readonly known: Term<Set>;
  /** Its place in the order of assignments. */
  readonly position: number;
  /** The number of decisions up to and including it. */
  readonly level: number;
  /** Absent for a decision. */
  readonly cause: Incompatibility<Set, Fact> | undefined;
  /** The package's assignment before this one. */
  readonly previous: Assignment<Set, Fact> | undefined;
  /** The level of the package's first assignment. */
  readonly firstLevel: number;
}

/** The assignments made so far, in order. */
export class PartialSolution<Versions extends VersionSet<Versions>, Fact> {
  #trail: Assignment<Versions, Fact>[] = [];
  #latest: (Assignment<Versions, Fact> | undefined)[] = [];
  #touched: number[] = [];

  /** The number of decisions. */
  get level(): number {
    const trail = this.#trail;
    return trail.length === 0 ? 0 : trail[trail.length - 1].level;
  }

  /** The packages whose assignments have changed since the last call. */
  takeTouched(): number[] {
    return this.#touched.splice(0);
  }

  /** A copy that goes its own way from here. */
  clone(): PartialSolution<Versions, Fact> {
    const copy = new PartialSolution<Versions, Fact>();
    copy.#trail = this.#trail.slice();
    copy.#latest = this.#latest.slice();
    copy.#touched = this.#touched.slice();
    return copy;
  }

  /** A package's last assignment. */
  latest(id: number): Assignment<Versions, Fact> | undefined {
    return this.#latest[id];
  }

  /** Whether an assignment has not been undone. */
  has(assignment: { readonly position: number }): boolean {
    return assignment.position < this.#trail.length && this.#trail[assignment.position] === assignment;
  }

  /** The decided packages, in the order of deciding. */
  decisions(): number[] {
    return this.#trail.filter(({ cause }) => !cause).map(({ term }) => term.package);
  }

  /** Adds a term: a decision, unless it has a cause. */
  assign(term: Term<Versions>, cause?: Incompatibility<Versions, Fact>): Assignment<Versions, Fact> {
    const previous = this.#latest[term.package];
    const known = previous && cause ? intersect(previous.known, term) : term;
    const level = this.level + (cause ? 0 : 1);
    const assignment = {
      term,
      known,
      position: this.#trail.length,
      level,
      cause,
      previous,
      firstLevel: previous?.firstLevel ?? level,
    };
    this.#trail.push(assignment);
    while (this.#latest.length < term.package) this.#latest.push(undefined);
    this.#setLatest(term.package, assignment);
    return assignment;
  }

  /** Undoes every assignment above a level. */
  backtrack(level: number): void {
    while (this.level > level) {
      const { term, previous } = this.#trail.pop()!;
      this.#setLatest(term.package, previous);
    }
  }

  /** The earliest assignment by which `term` holds, given that it holds now. */
  satisfier(term: Term<Versions>): Assignment<Versions, Fact> {
    let assignment = this.#latest[term.package]!;
    while (assignment.previous && satisfies(assignment.previous.known, term)) assignment = assignment.previous;
    return assignment;
  }

  /** The level of the package's earliest assignment that, together with `satisfier`, makes `term` hold. */
  supportLevel(satisfier: Assignment<Versions, Fact>, term: Term<Versions>): number {
    if (satisfies(satisfier.term, term)) return satisfier.firstLevel;
    let assignment = satisfier;
    while (assignment.previous && satisfies(intersect(assignment.previous.known, satisfier.term), term)) {
      assignment = assignment.previous;
    }
    return assignment.level;
  }

  /** The earliest assignment that rules `term` out, given that it is ruled out now. */
  contradictor(term: Term<Versions>): Assignment<Versions, Fact> {
    const latest = this.#latest[term.package]!;
    return latest.previous ? this.satisfier(negate(term)) : latest;
  }

  #setLatest(id: number, assignment: Assignment<Versions, Fact> | undefined): void {
    this.#latest[id] = assignment;
    this.#touched.push(id);
  }
}

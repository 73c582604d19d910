/**
 * `pubgrub/` is the PubGrub algorithm, and knows nothing about Python. Its files are named as in the algorithm's
 * write-up: read `term.ts`, `incompatibility.ts` and `partial_solution.ts`, then {@link Solver}.
 *
 * @module
 */
import { derived, type Incompatibility } from "./incompatibility.ts";
import { type Assignment, PartialSolution } from "./partial_solution.ts";
import { contradicts, negate, satisfies, type Term, type VersionSet } from "./term.ts";

/** A package's incompatibilities, newest first. Copies of a solver share the tail. */
interface Watch<Set, Fact> {
  readonly incompatibility: Incompatibility<Set, Fact>;
  readonly next: Watch<Set, Fact> | undefined;
  /** While this assignment stands, every incompatibility from here on is settled. */
  restSettledBy: { readonly position: number } | undefined;
}

/** A superseded incompatibility is nearly always recent, and does no harm if it is not found. */
const SEARCH_DEPTH = 32;

/** A list without one incompatibility. The entries before it are copied, since other solvers share them. */
function without<Set, Fact>(
  list: Watch<Set, Fact> | undefined,
  unwanted: Incompatibility<Set, Fact>,
  depth: number,
): Watch<Set, Fact> | undefined {
  if (!list || depth === 0) return list;
  if (list.incompatibility === unwanted) return list.next;
  const next = without(list.next, unwanted, depth - 1);
  return next === list.next ? list : { incompatibility: list.incompatibility, next, restSettledBy: list.restSettledBy };
}

/** Hears of each incompatibility that was found to hold in full, and of the package that it then ruled on. */
export type ConflictListener<Set, Fact> = (affected: number, incompatibility: Incompatibility<Set, Fact>) => void;

/**
 * The PubGrub algorithm. The caller drives it: state what is known with `add`, `propagate`, then `decide` one of
 * the undecided packages, until none is left or propagation proves that there is no solution.
 */
export class Solver<Versions extends VersionSet<Versions>, Fact> {
  #solution = new PartialSolution<Versions, Fact>();
  #watches: (Watch<Versions, Fact> | undefined)[] = [];
  #changed: number[] = [];
  /** Incompatibilities that propagation has yet to look at. */
  #fresh: Incompatibility<Versions, Fact>[] = [];
  #backtracks = 0;
  /** Room for `#scan`. */
  #settled: Watch<Versions, Fact>[] = [];

  /** How often decisions have been taken back. */
  get backtracks(): number {
    return this.#backtracks;
  }

  /** Whether a package must be selected but has no version yet. */
  isUndecided(id: number): boolean {
    const latest = this.#solution.latest(id);
    return latest?.cause !== undefined && latest.known.positive;
  }

  /** The packages about which something has been derived or undone since the last call. */
  takeTouched(): number[] {
    return this.#solution.takeTouched();
  }

  /** A copy that goes its own way from here. */
  clone(): Solver<Versions, Fact> {
    const copy = new Solver<Versions, Fact>();
    copy.#solution = this.#solution.clone();
    copy.#watches = this.#watches.slice();
    copy.#changed = this.#changed.slice();
    copy.#fresh = this.#fresh.slice();
    copy.#backtracks = this.#backtracks;
    return copy;
  }

  /** Lets go of all that only further solving needs. The decisions can still be asked for. */
  finish(): void {
    this.#watches = [];
    this.#settled = [];
  }

  /** The versions that an undecided package may still have. */
  allowed(id: number): Versions {
    return this.#solution.latest(id)!.known.versions;
  }

  /** Whether a package has been decided. */
  isDecided(id: number): boolean {
    const latest = this.#solution.latest(id);
    return latest !== undefined && latest.cause === undefined;
  }

  /** The decided packages, in the order of deciding. */
  decisions(): number[] {
    return this.#solution.decisions();
  }

  /** States an incompatibility, for the next propagation to take into account. */
  add(incompatibility: Incompatibility<Versions, Fact>): void {
    this.watch(incompatibility);
    this.#fresh.push(incompatibility);
  }

  /**
   * Gives a package a version, and states that version's dependencies. If one of them rules the version out, the
   * decision is not made and that incompatibility is returned.
   */
  decide(
    id: number,
    version: Versions,
    dependencies: readonly Incompatibility<Versions, Fact>[] = [],
  ): Incompatibility<Versions, Fact> | undefined {
    const decision = { package: id, positive: true, versions: version };
    // Most searches never meet a conflict, so until one does, dependencies are not checked ahead.
    const obstacle = this.#backtracks > 0 ? dependencies.find((one) => this.#wouldHold(one, decision)) : undefined;
    for (const dependency of dependencies) this.watch(dependency);
    if (!obstacle) this.#solution.assign(decision);
    this.#changed.push(id);
    return obstacle;
  }

  #wouldHold({ terms }: Incompatibility<Versions, Fact>, decision: Term<Versions>): boolean {
    return terms.every((term) => {
      const known = term.package === decision.package ? decision : this.#solution.latest(term.package)?.known;
      return known !== undefined && satisfies(known, term);
    });
  }

  /**
   * Whether each term about a package that holds for `kept` holds for `dropped` too. Nothing new then follows from
   * ruling `dropped` out, for as long as `kept` is allowed.
   */
  holdsAlike(id: number, kept: Versions, dropped: Versions): boolean {
    const [ifKept, ifDropped] = [kept, dropped].map((versions) => ({ package: id, positive: true, versions }));
    for (let watch = this.#watches[id]; watch; watch = watch.next) {
      const term = watch.incompatibility.terms.find((term) => term.package === id)!;
      if (satisfies(ifKept, term) && !satisfies(ifDropped, term)) return false;
    }
    return true;
  }

  /** Takes back a package's decision and all later ones. */
  undo(id: number): void {
    if (this.isDecided(id)) this.#backtrack(this.#solution.latest(id)!.level - 1);
  }

  /** Derives all that follows, backtracking out of conflicts. Returns the proof if there is no solution. */
  propagate(onConflict?: ConflictListener<Versions, Fact>): Incompatibility<Versions, Fact> | undefined {
    for (let conflict = this.#findConflict(); conflict; conflict = this.#findConflict()) {
      const learned = this.#resolveConflict(conflict, onConflict);
      if (learned.terms.length === 0) return learned;
      this.#changed.length = 0;
      this.#fresh.push(learned);
    }
    return undefined;
  }

  #backtrack(level: number): void {
    this.#solution.backtrack(level);
    this.#backtracks++;
  }

  /** States an incompatibility that matters only once one of its packages changes. */
  watch(incompatibility: Incompatibility<Versions, Fact>): void {
    for (const term of incompatibility.terms) {
      while (this.#watches.length < term.package) this.#watches.push(undefined);
      const list = this.#watches[term.package];
      const next = incompatibility.supersedes ? without(list, incompatibility.supersedes, SEARCH_DEPTH) : list;
      this.#watches[term.package] = { incompatibility, next, restSettledBy: undefined };
    }
  }

  #findConflict(): Incompatibility<Versions, Fact> | undefined {
    for (let fresh = this.#fresh.pop(); fresh; fresh = this.#fresh.pop()) {
      if (this.#holdsInFull(fresh)) return fresh;
    }
    for (let id = this.#changed.pop(); id !== undefined; id = this.#changed.pop()) {
      const conflict = this.#scan(id);
      if (conflict) return conflict;
    }
    return undefined;
  }

  /** Looks at a package's incompatibilities. Those of versions ruled out long ago are skipped as one. */
  #scan(id: number): Incompatibility<Versions, Fact> | undefined {
    const settled = this.#settled;
    let count = 0;
    let watch = this.#watches[id];
    for (; watch && !this.#stands(watch.restSettledBy); watch = watch.next) {
      const { incompatibility } = watch;
      if (!this.#stands(incompatibility.settledBy)) {
        incompatibility.settledBy = undefined;
        if (this.#holdsInFull(incompatibility)) return incompatibility;
      }
      if (incompatibility.settledBy) settled[count++] = watch;
      else count = 0;
    }
    let latest = watch?.restSettledBy;
    while (count > 0) {
      watch = settled[--count];
      const own = watch.incompatibility.settledBy!;
      watch.restSettledBy = latest = latest && latest.position > own.position ? latest : own;
    }
    return undefined;
  }

  #stands(assignment: { readonly position: number } | undefined): boolean {
    return assignment !== undefined && this.#solution.has(assignment);
  }

  /** Where all terms but one hold, this also derives the opposite of that one. */
  #holdsInFull(incompatibility: Incompatibility<Versions, Fact>): boolean {
    let open: Term<Versions> | undefined;
    for (const term of incompatibility.terms) {
      const latest = this.#solution.latest(term.package);
      if (latest && satisfies(latest.known, term)) continue;
      if (latest && contradicts(latest.known, term)) {
        incompatibility.settledBy = this.#solution.contradictor(term);
        return false;
      }
      if (open) return false;
      open = term;
    }
    if (!open) return true;
    incompatibility.settledBy = this.#solution.assign(negate(open), incompatibility);
    if (!this.#changed.includes(open.package)) this.#changed.push(open.package);
    return false;
  }

  /** Finds the root cause of a conflict, and backtracks to where that cause has one open term. */
  #resolveConflict(
    conflict: Incompatibility<Versions, Fact>,
    onConflict: ConflictListener<Versions, Fact> | undefined,
  ): Incompatibility<Versions, Fact> {
    let current = conflict;
    while (current.terms.length > 0) {
      const { satisfier, previousLevel } = this.#lastSatisfier(current);
      if (!satisfier.cause || previousLevel < satisfier.level) {
        this.#backtrack(previousLevel);
        if (current !== conflict) this.watch(current);
        onConflict?.(satisfier.term.package, current);
        break;
      }
      current = derived(current, satisfier.cause, satisfier.term.package);
      onConflict?.(satisfier.term.package, current);
    }
    return current;
  }

  #lastSatisfier(
    { terms }: Incompatibility<Versions, Fact>,
  ): { satisfier: Assignment<Versions, Fact>; previousLevel: number } {
    const satisfiers = terms.map((term) => this.#solution.satisfier(term));
    const satisfier = satisfiers.reduce((last, other) => other.position > last.position ? other : last);
    let previousLevel = this.#solution.supportLevel(satisfier, terms[satisfiers.indexOf(satisfier)]);
    for (const other of satisfiers) if (other !== satisfier) previousLevel = Math.max(previousLevel, other.level);
    return { satisfier, previousLevel };
  }
}

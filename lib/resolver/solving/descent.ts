import { VersionRange } from "../../version/range.ts";
import type { Candidate } from "../candidates/candidate.ts";
import type { Clause } from "./fact.ts";
import type { Fork } from "./fork.ts";
import type { Part } from "./part.ts";

/** A version that needs a newer Python, and the range from which it was chosen. */
export interface Rung {
  readonly part: Part;
  readonly candidate: Candidate;
  readonly range: VersionRange;
}

/**
 * Follows a fork down a run of versions that need a newer Python. Each sends the solver back to where it first met
 * the package, to make the same decisions again, often hundreds. Once such a round has changed nothing, the next would
 * be the same, so its version can be tried at once. The solver learns what it would have, in the same order.
 */
export class Descent {
  readonly #fork: Fork;
  #last: Rung | undefined;
  /** What `fork.changes` is while nothing has happened but the fall from the last rung. */
  #expected = 0;
  #learned: Clause | undefined;
  #hasFallen = false;
  #wasIdleRound = false;

  constructor(fork: Fork) {
    this.#fork = fork;
  }

  /** Notes a version that is about to be ruled out for its Python. */
  step(rung: Rung): void {
    const { changes } = this.#fork;
    this.#wasIdleRound = this.#last?.part === rung.part && changes === this.#expected;
    this.#last = rung;
    this.#expected = changes + 1;
    this.#hasFallen = false;
  }

  /** Notes what the solver has learned from a conflict. */
  learn(clause: Clause): void {
    this.#learned = clause;
  }

  /** The rung that the next round would end at, if that is certain. `pick` gives a version only if it is too new. */
  next(pick: (part: Part, range: VersionRange) => Candidate | undefined): Rung | undefined {
    if (!this.#last || this.#hasFallen) return undefined;
    this.#hasFallen = true;
    const { part, candidate: fallen, range: before } = this.#last;
    const terms = this.#learned?.terms;
    if (terms?.length !== 1 || terms[0].versions !== fallen.span()) this.#last = undefined;
    if (!this.#last || !this.#wasIdleRound || this.#fork.changes !== this.#expected) return undefined;
    const range = before.subtract(fallen.span());
    const candidate = pick(part, range);
    // The last version in range takes its dependents down with it.
    if (!candidate || range.isSubsetOf(candidate.span())) return undefined;
    const isAlike = this.#fork.solver.holdsAlike(part.id, VersionRange.exactly(candidate.version), fallen.span());
    return isAlike ? { part, candidate, range } : undefined;
  }
}

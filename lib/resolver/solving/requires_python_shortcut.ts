import { VersionRange } from "../../version/range.ts";
import type { Candidate } from "../candidates/candidate.ts";
import type { Clause } from "./fact.ts";
import type { Fork } from "./fork.ts";
import type { Part } from "./part.ts";

/** A version that needs a newer Python, and the range from which it was chosen. */
export interface TooNewVersion {
  readonly part: Part;
  readonly candidate: Candidate;
  readonly range: VersionRange;
}

/**
 * Skips repeated work while a fork rejects one version after another for its `Requires-Python`. Each rejection makes
 * the solver backtrack to where it first met the package and take the same decisions again, often hundreds. Once such
 * a round has changed nothing, the next would be the same, so the next version can be rejected at once. The solver
 * learns the same clauses as without the shortcut, in the same order.
 */
export class RequiresPythonShortcut {
  readonly #fork: Fork;
  #last: TooNewVersion | undefined;
  /** The value of `fork.changes` if the backtrack after the last rejection is all that has happened. */
  #expected = 0;
  #learned: Clause | undefined;
  #hasBacktracked = false;
  #wasIdleRound = false;

  constructor(fork: Fork) {
    this.#fork = fork;
  }

  /** Notes a version that is about to be ruled out for its Python. */
  reject(tooNew: TooNewVersion): void {
    const { changes } = this.#fork;
    this.#wasIdleRound = this.#last?.part === tooNew.part && changes === this.#expected;
    this.#last = tooNew;
    this.#expected = changes + 1;
    this.#hasBacktracked = false;
  }

  /** Notes what the solver has learned from a conflict. */
  learn(clause: Clause): void {
    this.#learned = clause;
  }

  /** The version that the next round would reject, if that is certain. `pick` gives a version only if it is too new. */
  next(pick: (part: Part, range: VersionRange) => Candidate | undefined): TooNewVersion | undefined {
    if (!this.#last || this.#hasBacktracked) return undefined;
    this.#hasBacktracked = true;
    const { part, candidate: rejected, range: before } = this.#last;
    const terms = this.#learned?.terms;
    if (terms?.length !== 1 || terms[0].versions !== rejected.span()) this.#last = undefined;
    if (!this.#last || !this.#wasIdleRound || this.#fork.changes !== this.#expected) return undefined;
    const range = before.subtract(rejected.span());
    const candidate = pick(part, range);
    // Rejecting the last version in range also rules out its dependents, which needs a full round.
    if (!candidate || range.isSubsetOf(candidate.span())) return undefined;
    const isAlike = this.#fork.solver.holdsAlike(part.id, VersionRange.exactly(candidate.version), rejected.span());
    return isAlike ? { part, candidate, range } : undefined;
  }
}

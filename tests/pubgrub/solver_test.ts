import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { type Incompatibility, premises, stated } from "../../lib/pubgrub/incompatibility.ts";
import { Solver } from "../../lib/pubgrub/solver.ts";
import type { Term } from "../../lib/pubgrub/term.ts";

/** A set of the versions 0 to 2, one bit each. */
class Bits {
  constructor(readonly bits: number) {}
  get isEmpty() {
    return this.bits === 0;
  }
  intersect(other: Bits) {
    return new Bits(this.bits & other.bits);
  }
  union(other: Bits) {
    return new Bits(this.bits | other.bits);
  }
  subtract(other: Bits) {
    return new Bits(this.bits & ~other.bits);
  }
  isSubsetOf(other: Bits) {
    return this.subtract(other).isEmpty;
  }
  isDisjoint(other: Bits) {
    return this.intersect(other).isEmpty;
  }
}

type Clause = Incompatibility<Bits, string>;

const PACKAGES = [0, 1, 2, 3, 4];

/** Every way to give each package a version's bit, or 0 for none. */
const CHOICES = PACKAGES.reduce<number[][]>((all) => all.flatMap((some) => [0, 1, 2, 4].map((bit) => [...some, bit])), [
  [],
]);

const term = (id: number, positive: boolean, bits: number): Term<Bits> => ({
  package: id,
  positive,
  versions: new Bits(bits),
});
const breaks = (choice: number[], { terms }: Clause) =>
  terms.every(({ package: id, positive, versions }) => ((choice[id] & versions.bits) !== 0) === positive);

const need = fc.tuple(fc.constantFrom(...PACKAGES), fc.constantFrom(0, 1, 2, 3, 3, 4, 5, 5, 6, 6, 7, 7));
const problems = fc.record({
  roots: fc.array(need, { minLength: 1, maxLength: 3 }),
  needs: fc.array(fc.array(need, { maxLength: 3 }), { minLength: 15, maxLength: 15 }),
  order: fc.shuffledSubarray(PACKAGES, { minLength: PACKAGES.length }),
  /** The step at which the search moves to a copy of the solver, and at which a decision is taken back. */
  twist: fc.nat(6),
});

Deno.test("property: the solver finds a solution if brute force does, and otherwise a valid proof", () => {
  const outcomes = { solved: 0, refuted: 0 };
  fc.assert(
    fc.property(problems, ({ roots, needs, order, twist }) => {
      const given = roots.map(([id, bits]) => stated([term(id, false, bits)], "root"));
      const dependencies = needs.map((list, at) =>
        list.map(([id, bits]) => stated([term(Math.floor(at / 3), true, 1 << at % 3), term(id, false, bits)], "needs"))
      );
      const all = [...given, ...dependencies.flat()];
      let solver = new Solver<Bits, string>();
      given.forEach((clause) => solver.add(clause));
      const told = new Set<number>();
      for (let step = 0;; step++) {
        assert.ok(step < 200);
        const proof = solver.propagate();
        if (proof) {
          assert.ok(premises(proof).every((clause) => all.includes(clause)));
          assert.ok(CHOICES.every((choice) => premises(proof).some((clause) => breaks(choice, clause))));
          return void outcomes.refuted++;
        }
        if (step === twist) {
          solver = solver.clone();
          solver.undo(order[0]);
        }
        const id = order.find((id) => solver.isUndecided(id));
        if (id === undefined) break;
        const version = 31 - Math.clz32(solver.allowed(id).bits);
        const at = id * 3 + version;
        solver.decide(id, new Bits(1 << version), told.has(at) ? [] : dependencies[at]);
        told.add(at);
      }
      const choice = PACKAGES.map((id) => solver.isDecided(id) ? solver.allowed(id).bits : 0);
      assert.ok(!all.some((clause) => breaks(choice, clause)));
      outcomes.solved++;
    }),
    { seed: 2018, numRuns: 1500 },
  );
  assert.ok(outcomes.solved > 200 && outcomes.refuted > 200, JSON.stringify(outcomes));
});

import assert from "node:assert/strict";
import { Solver } from "../../../lib/pubgrub/solver.ts";
import { RequiresPythonShortcut } from "../../../lib/resolver/solving/requires_python_shortcut.ts";
import { type Index, pins, type Scenario } from "../scenario.ts";

const fewest = { forkStrategy: "fewest" } as const;
const range = (length: number) => Array.from({ length }, (_, at) => at + 1);

/** `z` is met first and decided last, and only its version 1 runs on the oldest Python. */
function walking(more: Index = {}): Scenario {
  const others = Object.fromEntries(range(30).map((at) => [`p${at}`, { 1: [] }]));
  const z = Object.fromEntries(range(40).map((at) => [at, { python: at > 1 ? ">=3.12" : ">=3.9" }]));
  const index = { ...others, z, ...more };
  return { index, requires: Object.keys(index).map((name) => name in others ? `${name}==1` : name), options: fewest };
}

/** The result, each version in the order in which it was first tried, and the number of decisions. */
async function observe(scenario: Scenario, { skips }: { skips: boolean }) {
  const [{ decide }, { next }] = [Solver.prototype, RequiresPythonShortcut.prototype];
  const tried = new Set<string>();
  let decisions = 0;
  Solver.prototype.decide = function (id, version, clauses) {
    decisions++;
    tried.add(`${id} ${version}`);
    return decide.call(this, id, version, clauses);
  };
  if (!skips) RequiresPythonShortcut.prototype.next = () => undefined;
  try {
    return { outcome: [await pins(scenario).catch((error) => error.message), [...tried]], decisions };
  } finally {
    Solver.prototype.decide = decide;
    RequiresPythonShortcut.prototype.next = next;
  }
}

Deno.test("a run of versions for a newer Python does not have everything decided again for each", async () => {
  const [quick, plain] = [await observe(walking(), { skips: true }), await observe(walking(), { skips: false })];
  assert.ok(quick.outcome[0].includes("z==1"));
  assert.deepEqual(quick.outcome, plain.outcome);
  assert.ok(quick.decisions * 3 < plain.decisions, `${quick.decisions} against ${plain.decisions}`);
});

Deno.test("skipping rounds changes neither what is tried nor the result", async () => {
  let state = 1;
  const random = (below: number) => (state = state * 48271 % 0x7fffffff) % below;
  let saved = 0;
  for (let round = 0; round < 150; round++) {
    const names = ["a", "b", "c", "d", "e"];
    const index: Index = Object.fromEntries(names.map((name) => {
      const newest = 1 + random(14);
      const release = (at: number) => ({
        python: at > newest || random(12) === 0 ? `>=3.${at > 15 ? 12 : 11}` : undefined,
        requires: names.filter((other) => other !== name && random(5) === 0).map((other) =>
          `${other}${["<", ">=", "!="][random(3)]}${1 + random(20)}${random(4) ? "" : " ; os_name == 'nt'"}`
        ),
      });
      return [name, Object.fromEntries(range(20).map((at) => [at, release(at)]))];
    }));
    const scenario = { index, requires: names.filter(() => random(4) > 0), options: round % 2 ? fewest : {} };
    const [quick, plain] = [await observe(scenario, { skips: true }), await observe(scenario, { skips: false })];
    assert.deepEqual(quick.outcome, plain.outcome, JSON.stringify(scenario));
    saved += plain.decisions - quick.decisions;
  }
  assert.ok(saved > 0);
});

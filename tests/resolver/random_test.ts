import assert from "node:assert/strict";
import { NoSolutionError } from "../../lib/resolver/no_solution.ts";
import type { Eventually, MetadataProvider } from "../../lib/resolver/provider.ts";
import { checkAgainstBruteForce } from "./brute_force.ts";
import { randomScenario, seeded } from "./random_scenario.ts";
import { edgesOf, providerFor, type Scenario, solve } from "./scenario.ts";

Deno.test("random workspaces: the resolver is sound, complete and installs nothing spare", async () => {
  const outcomes = { solved: 0, withManyConflicts: 0, refuted: 0 };
  for (let seed = 0; seed < 250; seed++) {
    const scenario = randomScenario(seed);
    const answer = await checkAgainstBruteForce(scenario).catch((cause) => {
      throw new Error(`Seed ${seed}`, { cause });
    });
    if (answer instanceof NoSolutionError) assert.doesNotMatch(answer.message, /undefined|root|proxy|\{|∅/);
    outcomes[
      answer instanceof NoSolutionError ? "refuted" : scenario.conflicts!.length > 2 ? "withManyConflicts" : "solved"
    ]++;
  }
  assert.ok(Object.values(outcomes).every((count) => count > 30), JSON.stringify(outcomes));
});

/** Answers each question once, after a random number of turns. */
function unhurried(scenario: Scenario, seed: number): MetadataProvider {
  const random = seeded(seed);
  const inner = providerFor(scenario);
  const asked = new Set<string>();
  const later = async <T>(question: string, answer: Eventually<T>): Promise<T> => {
    assert.ok(!asked.has(question), `${question} was asked twice`);
    asked.add(question);
    for (let turns = random() ** 3 * 200; turns > 0; turns--) await undefined;
    return answer;
  };
  return {
    versions: (name) => later(name, inner.versions(name)),
    metadata: (distribution) => later(distribution.file.url, inner.metadata(distribution)),
    direct: (name, source) => later(`member ${name}`, inner.direct(name, source)),
  };
}

Deno.test("neither a result nor an explanation depends on the order in which answers arrive", async () => {
  for (let seed = 1000; seed < 1080; seed++) {
    const scenario = randomScenario(seed);
    const outcome = (provider: MetadataProvider) =>
      solve({ ...scenario, options: { ...scenario.options, provider } }).then(
        (resolution) => [...edgesOf(resolution), ...resolution.forks.map(String)],
        (error) => error instanceof NoSolutionError ? [error.message, ...error.hints] : Promise.reject(error),
      );
    const atOnce = await outcome(providerFor(scenario));
    for (const order of [1, 2]) assert.deepEqual(await outcome(unhurried(scenario, order)), atOnce, `Seed ${seed}`);
  }
});

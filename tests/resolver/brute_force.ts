import assert from "node:assert/strict";
import type { MarkerEnvironment } from "../../lib/marker/environment.ts";
import type { Requirement } from "../../lib/requirement/types.ts";
import { NoSolutionError } from "../../lib/resolver/no_solution.ts";
import type { Resolution } from "../../lib/resolver/resolution.ts";
import { satisfies } from "../../lib/version/specifier.ts";
import { parseVersion } from "../../lib/version/version.ts";
import { PLATFORMS, PYTHONS } from "./random_scenario.ts";
import { installed, machine, type Release, releaseOf, requirement, type Scenario, solve } from "./scenario.ts";

type Versions = Record<string, string>;

/** The parts that requirements lead to, the first that is broken or has no version, and whether one is off. */
interface Finding {
  parts: Set<string>;
  broken?: string;
  open?: string;
  off?: boolean;
}

const requirements = new Map<string, Requirement>();

function read(text: string): Requirement {
  if (!requirements.has(text)) requirements.set(text, requirement(text));
  return requirements.get(text)!;
}

/** Judges choices of versions in one environment by reading the scenario itself. */
class Judge {
  constructor(readonly scenario: Scenario, readonly environment: MarkerEnvironment, readonly off: string[]) {}

  follow(asked: string[], versions: Versions): Finding {
    const { members, index, constraints } = this.scenario;
    const parts = new Set(asked);
    const found: Finding = { parts };
    for (const part of parts) {
      const [name, label] = part.split(/[[\]:]/);
      const release: Release = members![name] ?? releaseOf(index!, name, versions[name]);
      if (
        release.python &&
        !satisfies(parseVersion(this.environment.python_version), read(`p${release.python}`).specifiers)
      ) {
        found.broken ??= `${name} needs another Python`;
      }
      const texts = !label ? release.requires : (part.includes(":") ? release.groups : release.extras)![label];
      for (const text of texts ?? []) {
        const wanted = read(text);
        if (!wanted.marker.evaluate(this.environment)) continue;
        const version = wanted.name in members! ? "1" : versions[wanted.name];
        if (!version) {
          found.open ??= wanted.name;
          continue;
        }
        const limits = [wanted, ...constraints!.map(read)].filter(({ name, marker }) =>
          name === wanted.name && marker.evaluate(this.environment)
        );
        if (!limits.every(({ specifiers }) => satisfies(parseVersion(version), specifiers))) {
          found.broken ??= `${part} needs ${text}`;
        }
        // A package's own extras are only a shorthand for their requirements, so they cannot be off.
        const isOwn = wanted.name === name && !part.includes(":");
        for (const next of [wanted.name, ...wanted.extras.map((extra) => `${wanted.name}[${extra}]`)]) {
          if (!isOwn && (this.off.includes(next) || this.off.includes(wanted.name))) found.off = true;
          else parts.add(next);
        }
      }
    }
    return found;
  }

  isSolvable(asked: string[], versions: Versions = {}): boolean {
    const { open, broken } = this.follow(asked, versions);
    if (broken || !open) return !broken;
    return Object.keys(this.scenario.index![open]).some((one) => this.isSolvable(asked, { ...versions, [open]: one }));
  }
}

/** Each allowed choice among the conflicting items: the most that can be asked for with it, and what is off. */
function selections({ members, conflicts }: Scenario) {
  const items = [...new Set(conflicts!.flat())];
  const all = Object.entries(members!).flatMap(([name, { extras, groups }]) => [
    name,
    ...Object.keys(extras!).map((extra) => `${name}[${extra}]`),
    ...Object.keys(groups!).map((group) => `${name}:${group}`),
  ]);
  return items
    .reduce<string[][]>((subsets, item) => subsets.flatMap((on) => [on, [...on, item]]), [[]])
    .filter((on) => conflicts!.every((set) => set.filter((item) => on.includes(item)).length < 2))
    .map((on) => {
      const off = items.filter((item) => !on.includes(item));
      return { on, off, most: all.filter((part) => !off.includes(part) && !off.includes(part.split("[")[0])) };
    })
    .filter(({ on, most }) => on.every((item) => most.includes(item)));
}

function checkInstall(resolution: Resolution, judge: Judge, asked: string[]): void {
  const got = installed(resolution, judge.environment, asked);
  const where = `${asked} on ${judge.environment.sys_platform} ${judge.environment.python_version} gives ${got}`;
  const { parts, broken, open, off } = judge.follow(asked, Object.fromEntries(got.map((pin) => pin.split("=="))));
  // Installing would turn that item on as well, which is another selection.
  if (off) return;
  assert.ok(!broken && !open, `${where}: ${broken ?? `${open} is missing`}`);
  const needed = [...parts].filter((part) => /^\w+$/.test(part)).sort();
  assert.deepEqual(got.map((pin) => pin.split("==")[0]), needed, `${where}, not ${needed}`);
}

/** Checks that the resolver is sound and complete on a scenario, and installs nothing spare. Returns its answer. */
export async function checkAgainstBruteForce(scenario: Scenario): Promise<Resolution | NoSolutionError> {
  const answer = await solve(scenario).catch((error) =>
    error instanceof NoSolutionError ? error : Promise.reject(error)
  );
  const choices = selections(scenario);
  const machines = PLATFORMS.flatMap((platform) => PYTHONS.map((python) => machine(platform, python)));
  if (answer instanceof NoSolutionError) {
    const named = machines.filter((environment) => answer.explanation.environments.evaluate(environment));
    assert.ok(named.length > 0, `no environment fails: ${answer.message}`);
    for (const environment of named) {
      const fails = choices.some(({ most, off }) => !new Judge(scenario, environment, off).isSolvable(most));
      assert.ok(fails, `${environment.sys_platform} ${environment.python_version} has a solution: ${answer.message}`);
    }
    return answer;
  }
  for (const environment of machines) {
    const forks: Resolution["forks"] = answer.forks;
    assert.equal(forks.filter((fork) => fork.evaluate(environment)).length, Math.min(forks.length, 1));
    for (const { on, off, most } of choices) {
      const judge = new Judge(scenario, environment, off);
      checkInstall(answer, judge, most);
      checkInstall(answer, judge, [...on, ...on.flatMap((item) => item.includes("[") ? item.split("[")[0] : [])]);
    }
  }
  return answer;
}

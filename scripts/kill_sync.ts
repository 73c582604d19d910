// Kills syncs at random moments, and checks that the next sync leaves every file matching its RECORD.
//
//   deno run -A scripts/kill_sync.ts [rounds] [seed]
import assert from "node:assert/strict";
import { ignoringFailure } from "../lib/diagnostic/error.ts";
import { kraitCommand, type Sandbox, sandbox } from "../tests/support/sandbox.ts";
import { recordProblems } from "./check_records.ts";

/** The size of a trial. */
export interface Trial {
  readonly rounds: number;
  readonly seed: number;
  readonly packages: number;
  readonly filesEach: number;
}

/** What a kill had interrupted. */
export type Moment = "before or after the change" | "preparing" | "changing the environment";

function releases({ packages, filesEach }: Trial) {
  const entries = Array.from({ length: packages }, (_, at) => `p${at}`).flatMap((name) =>
    ["1.0", "2.0"].map((version) => {
      // Files in a folder that all share move one by one, which gives a kill something to hit.
      const paths = Array.from(
        { length: filesEach },
        (_, at) => at % 2 ? `${name}/m${at}.py` : `shared/${name}_${at}.py`,
      );
      const files = Object.fromEntries(
        [...paths, `${name}/v${version[0]}.py`].map((path) => [path, `# ${path} ${version}`]),
      );
      return [`${name} ${version}`, { files, scripts: { [name]: `${name}:main` } }] as const;
    })
  );
  return Object.fromEntries(entries);
}

/** Starts a sync and kills it `delay` milliseconds after `trigger` appears, or after its start. */
async function killSync(box: Sandbox, extra: string, { trigger, delay }: { trigger?: string; delay: number }) {
  const [program, ...args] = [...kraitCommand(), "sync", "--frozen", "--extra", extra];
  const child = new Deno.Command(program, { args, cwd: box.directory, env: box.env, clearEnv: true, stderr: "null" })
    .spawn();
  let running = true;
  const ended = child.status.then(() => running = false);
  const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  while (running && trigger && !box.exists(trigger)) await sleep(1);
  await sleep(delay);
  // It may have ended a moment ago.
  if (running) ignoringFailure(() => child.kill("SIGKILL"));
  await ended;
}

/** Runs a trial, and counts what the kills interrupted. It throws on the first environment that is wrong. */
export async function killSyncs(trial: Trial): Promise<Partial<Record<Moment, number>>> {
  await using box = sandbox(releases(trial));
  const names = Array.from({ length: trial.packages }, (_, at) => `p${at}`);
  const pins = (version: string) => JSON.stringify(names.map((name) => `${name}==${version}`));
  box.project(
    [],
    `[project.optional-dependencies]\nv1 = ${pins("1.0")}\nv2 = ${pins("2.0")}\n` +
      `[tool.uv]\nconflicts = [[{ extra = "v1" }, { extra = "v2" }]]`,
  );
  await box.ok("lock");
  const started = performance.now();
  await box.ok("sync --frozen --extra v1");
  const whole = performance.now() - started;
  const site = box.sitePackages();
  const [folder, journal] = [`${site}/.krait-transaction`, `${site}/.krait-transaction/journal`];
  let state = trial.seed;
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const moments: Partial<Record<Moment, number>> = {};
  for (let round = 0; round < trial.rounds; round++) {
    const version = round % 2 ? 1 : 2;
    if (round % 5 === 4) await Deno.remove(box.cache, { recursive: true });
    if (round % 6 === 5) await Deno.remove(box.path(".venv"), { recursive: true });
    // Most of a sync changes nothing, so a third of the kills aim at the part that does.
    const aim =
      [{ trigger: journal, delay: whole / 40 }, { trigger: folder, delay: whole / 4 }, { delay: whole }][round % 3];
    await killSync(box, `v${version}`, { ...aim, delay: aim.delay * random() });
    const moment = box.exists(journal)
      ? "changing the environment"
      : box.exists(folder)
      ? "preparing"
      : "before or after the change";
    moments[moment] = (moments[moment] ?? 0) + 1;
    await box.ok(`sync --frozen --extra v${version}`);
    assert.deepEqual(recordProblems(site), [], `Round ${round}, killed while ${moment}`);
    assert.deepEqual(box.installed(), names.map((name) => `${name} ${version}.0`).sort());
  }
  return moments;
}

if (import.meta.main) {
  const [rounds = 30, seed = 1] = Deno.args.map(Number);
  const moments = await killSyncs({ rounds, seed, packages: 30, filesEach: 100 });
  console.log(`${rounds} syncs killed; after each, the next sync left every file matching its RECORD.`, moments);
}

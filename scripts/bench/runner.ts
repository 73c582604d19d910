import { dirname, join } from "node:path";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { makeDirectory, removeTree, writeAtomic } from "../../lib/system/files.ts";
import { capture } from "../../lib/system/process.ts";
import type { Replay } from "./replay.ts";
import type { Case, Row } from "./rows.ts";
import type { Programs, Tool } from "./tools.ts";

/** What every measurement works with. */
export interface Bench {
  readonly scratch: string;
  readonly python: string;
  readonly programs: Programs;
  readonly tools: readonly Tool[];
  /** The index: its origin, how many requests it has had if that is known, and the variables to trust it by. */
  readonly index: Pick<Replay, "origin"> & { readonly counts?: Replay["counts"]; readonly env: Record<string, string> };
  /** The link to the loopback index. */
  readonly link: Replay["link"];
  readonly runs: number;
  /** In seconds. */
  readonly timeout: number;
}

/** One run, or the medians of several. */
export interface Sample {
  readonly seconds: number;
  /** The peak resident memory of the largest process. */
  readonly megabytes: number;
}

/** For each row and tool, the medians, or `failed`. */
export type Results = Map<Row, Map<Tool, Sample | "failed">>;

/** How often a run that needed new recordings is repeated; what a tool fetches ahead varies a little. */
const MAX_REPEATS = 6;

// Only the parent that reaps a process learns its peak memory, and Deno does not pass that on.
const STOPWATCH = `
import os, sys, time
start = time.perf_counter()
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
sys.exit(status != 0)
`;

/** Where a command runs. */
export interface Place {
  readonly cwd: string;
  readonly env: Record<string, string>;
}

/** Runs a command that must succeed, and measures it. */
export async function time(
  bench: Pick<Bench, "python" | "timeout">,
  command: readonly string[],
  place: Place,
): Promise<Sample> {
  const signal = AbortSignal.timeout(bench.timeout * 1000);
  const args = ["-I", "-S", "-c", STOPWATCH, ...command];
  const { success, stdout, stderr } = await capture(bench.python, args, { ...place, signal }).catch((error) => {
    throw signal.aborted ? new KraitError(`\`${command.join(" ")}\` took more than ${bench.timeout} s`) : error;
  });
  if (!success) throw new KraitError(`\`${command.join(" ")}\` failed:\n${stderr.slice(-2000)}`);
  const [seconds, megabytes] = stdout.split(" ").map(Number);
  return { seconds, megabytes };
}

/** The median time and the median memory. */
export function medians(samples: readonly Sample[]): Sample {
  const median = (key: keyof Sample) => {
    const sorted = samples.map((sample) => sample[key]).sort((a, b) => a - b);
    return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  };
  return { seconds: median("seconds"), megabytes: median("megabytes") };
}

/** Nothing of this machine's own settings for any of the tools gets through. */
function placeFor(bench: Bench, folder: string, index = ""): Place {
  const inherited = Object.entries(Deno.env.toObject()).filter(([name]) =>
    /^(HOME|PATH|DENO_\w+|XDG_CACHE_HOME)$/.test(name)
  );
  const [cache, url] = [join(folder, "cache"), `${bench.index.origin}${index}/simple`];
  const env = {
    ...Object.fromEntries(inherited),
    ...bench.index.env,
    PATH: `${dirname(bench.python)}:${Deno.env.get("PATH")}`,
    XDG_CONFIG_HOME: folder,
    XDG_CONFIG_DIRS: folder,
    DENO_NO_UPDATE_CHECK: "1",
    UV_CACHE_DIR: cache,
    UV_DEFAULT_INDEX: url,
    UV_PYTHON: bench.python,
    UV_PYTHON_DOWNLOADS: "never",
    PIP_CACHE_DIR: cache,
    PIP_INDEX_URL: url,
    PIP_CONFIG_FILE: "/dev/null",
    PIP_DISABLE_PIP_VERSION_CHECK: "1",
    PIP_TOOLS_CACHE_DIR: cache,
    POETRY_CACHE_DIR: cache,
    POETRY_VIRTUALENVS_IN_PROJECT: "true",
    POETRY_KEYRING_ENABLED: "false",
  };
  makeDirectory(join(folder, "project"));
  return { cwd: join(folder, "project"), env };
}

/** The time and memory of an empty program. */
export async function measureFloor(bench: Bench, command: readonly string[]): Promise<Sample> {
  const place = placeFor(bench, join(bench.scratch, "floor"));
  const samples: Sample[] = [];
  while (samples.length <= 3 * bench.runs) samples.push(await time(bench, command, place));
  return medians(samples.slice(1));
}

/** Sets a case up and runs it once, and gives the means to time it. */
async function prepare(bench: Bench, row: Row, tool: Tool, job: Case): Promise<() => Promise<Sample>> {
  const place = placeFor(bench, join(bench.scratch, row.name, tool), row.index);
  const { origin, counts = { requests: 0, recorded: 0 } } = bench.index;
  const run = (line: string) => {
    const [program, ...args] = line.replaceAll("{origin}", origin).split(" ");
    return time(
      bench,
      [...bench.programs[program === "krait" && tool === "baseline" ? tool : program], ...args],
      place,
    );
  };
  const once = async () => {
    for (const path of job.remove ?? []) removeTree(join(place.cwd, path));
    if (job.before) await run(job.before);
    const first = await run(job.command), second = job.after ? await run(job.after) : { seconds: 0, megabytes: 0 };
    return { seconds: first.seconds + second.seconds, megabytes: Math.max(first.megabytes, second.megabytes) };
  };
  for (const [name, text] of Object.entries(row.files)) {
    writeAtomic(join(place.cwd, name), text.replaceAll("{origin}", origin));
  }
  for (const line of job.setup ?? []) await run(line);
  await once();
  return async () => {
    for (let repeats = 0;; repeats++) {
      const before = { ...counts };
      bench.link.megabytesPerSecond = row.megabytesPerSecond;
      const sample = await once().finally(() => bench.link.megabytesPerSecond = undefined);
      const [requests, recorded] = [counts.requests - before.requests, counts.recorded - before.recorded];
      const note = recorded > 0 ? `, of which ${recorded} went to PyPI` : "";
      const figures = `${sample.seconds.toFixed(3)} s, ${Math.round(sample.megabytes)} MB`;
      console.error(`${row.name}, ${tool}: ${figures}${bench.index.counts ? `, ${requests} requests` : ""}${note}`);
      if (recorded === 0) return sample;
      if (repeats === MAX_REPEATS) throw new KraitError("it keeps making requests that have no recording");
    }
  };
}

/** Times each tool on a row, taking turns so that a busy moment falls on all alike. */
export async function measureRow(bench: Bench, row: Row): Promise<Map<Tool, Sample | "failed">> {
  const entrants = bench.tools.flatMap((tool) => {
    const job = row.cases[tool === "baseline" ? "krait" : tool];
    return job ? [{ tool, job, samples: [] as Sample[], failed: false }] : [];
  });
  const timers = new Map<Tool, () => Promise<Sample>>();
  for (let turn = 0; turn < (row.megabytesPerSecond ? 1 : bench.runs); turn++) {
    for (const entrant of entrants.filter(({ failed }) => !failed)) {
      try {
        if (turn === 0) timers.set(entrant.tool, await prepare(bench, row, entrant.tool, entrant.job));
        entrant.samples.push(await timers.get(entrant.tool)!());
      } catch (error) {
        if (!(error instanceof KraitError)) throw error;
        console.error(`${row.name}, ${entrant.tool}: ${error.message}`);
        entrant.failed = true;
      }
    }
  }
  removeTree(join(bench.scratch, row.name));
  return new Map(entrants.map(({ tool, samples, failed }) => [tool, failed ? "failed" : medians(samples)]));
}

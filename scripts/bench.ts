/** Runs krait beside its peers, against PyPI or its recording, and prints Markdown tables. See `--help`. */
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { KraitError } from "../lib/diagnostic/error.ts";
import { removeTree } from "../lib/system/files.ts";
import { makeCertificate } from "./bench/certificate.ts";
import { PYPI_ORIGIN, Replay } from "./bench/replay.ts";
import { formatReport } from "./bench/report.ts";
import { allRows } from "./bench/rows.ts";
import { type Bench, measureFloor, measureRow, type Results } from "./bench/runner.ts";
import { SHIPPED_RUNTIME, shippedCommand } from "./bench/shipped.ts";
import { findPython, installTools, type Tool, TOOLS } from "./bench/tools.ts";

const HELP = `Usage: deno task bench [options]

  --rows A,B        Rows whose names start so (default: all; --list names them)
  --tools A,B       Of ${TOOLS.join(", ")} (default: all)
  --runs N          Timed runs of each case, after one that is not timed (default: 5)
  --krait COMMAND   How to run krait, with absolute paths (default: a new bundle of this checkout, as the binary runs it)
  --baseline COMMAND  Another krait to take turns with; being a tenth slower than it is a miss
  --floor COMMAND   An empty program on krait's runtime (default: on this Deno)
  --project FILE    A pyproject.toml for the large-project rows, which are otherwise left out
  --python PATH     The interpreter to resolve and install for (default: python3)
  --real            Ask PyPI itself, in place of its recording
  --latency MS      Added to each answer (default: 20)
  --timeout S       The longest that one run may take (default: 600)
  --folder PATH     Keeps the peers and the recordings (default: ~/.cache/krait-bench)

A request that has no recording is passed to PyPI and recorded, and the run is repeated. Remove the folder's
\`recordings\` to take today's releases. The exit code is 1 if a limit is missed.`;

const text = { type: "string" } as const;
const { values: flags } = parseArgs({
  args: Deno.args,
  options: {
    rows: { ...text, default: "" },
    tools: { ...text, default: TOOLS.join() },
    runs: { ...text, default: "5" },
    krait: text,
    baseline: text,
    floor: text,
    project: text,
    python: { ...text, default: "python3" },
    latency: { ...text, default: "20" },
    timeout: { ...text, default: "600" },
    folder: { ...text, default: join(Deno.env.get("HOME") ?? ".", ".cache", "krait-bench") },
    real: { type: "boolean" },
    list: { type: "boolean" },
    help: { type: "boolean", short: "h" },
  },
});

function positive(name: "runs" | "timeout"): number {
  if (Number(flags[name]) >= 1) return Number(flags[name]);
  throw new KraitError(`--${name} must be at least 1`);
}

async function main(): Promise<number> {
  const everyRow = allRows(flags.project && Deno.readTextFileSync(flags.project));
  if (flags.help || flags.list) {
    console.log(flags.help ? HELP : everyRow.map(({ name, title }) => `${name.padEnd(24)}${title}`).join("\n"));
    return 0;
  }
  const rows = everyRow.filter(({ name }) => flags.rows.split(",").some((start) => name.startsWith(start)))
    .filter(({ isSynthetic }) => !(isSynthetic && flags.real));
  const peers = flags.tools.split(",") as typeof TOOLS[number][];
  if (rows.length === 0) throw new KraitError(`No row starts with \`${flags.rows}\`; see --list`);
  if (!peers.every((tool) => TOOLS.includes(tool))) throw new KraitError(`--tools takes: ${TOOLS.join(", ")}`);

  const folder = resolve(flags.folder);
  const python = await findPython(flags.python);
  const krait = flags.krait?.split(" ") ?? await shippedCommand(join(folder, "bundle"));
  const tools: Tool[] = [...peers, ...flags.baseline ? ["baseline" as const] : []];
  const programs = {
    ...await installTools({ folder, python, tools, krait }),
    baseline: flags.baseline?.split(" ") ?? [],
  };
  const scratch = Deno.makeTempDirSync({ dir: folder, prefix: "scratch-" });
  Deno.addSignalListener("SIGINT", () => {
    removeTree(scratch);
    Deno.exit(130);
  });
  try {
    const certificate = await makeCertificate(scratch);
    await using replay = new Replay({ folder, python, certificate, latency: Number(flags.latency) });
    const trust = ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"].flatMap((name) => {
      const file = flags.real ? Deno.env.get(name) : certificate.authorityFile;
      return file ? [[name, file]] : [];
    });
    const { origin, counts } = flags.real ? { origin: PYPI_ORIGIN, counts: undefined } : replay;
    const bench: Bench = {
      scratch,
      python,
      programs,
      tools,
      index: { origin, counts, env: Object.fromEntries(trust) },
      link: replay.link,
      runs: positive("runs"),
      timeout: positive("timeout"),
    };
    Deno.writeTextFileSync(join(scratch, "empty.js"), "");
    const floor = await measureFloor(bench, flags.floor?.split(" ") ?? [...SHIPPED_RUNTIME, join(scratch, "empty.js")]);
    const results: Results = new Map();
    for (const row of rows) results.set(row, await measureRow(bench, row));
    const { markdown, holds } = formatReport({ floor, results, tools, runs: bench.runs });
    console.log(markdown);
    return holds ? 0 : 1;
  } finally {
    removeTree(scratch);
  }
}

try {
  Deno.exitCode = await main();
} catch (error) {
  if (!(error instanceof KraitError || error instanceof Deno.errors.NotFound)) throw error;
  console.error(`error: ${error.message}`);
  Deno.exitCode = 2;
}

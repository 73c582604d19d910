/** Times `krait image build` beside uv in a two-layer Dockerfile under Buildah. See `--help`. */
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { measure } from "../lib/cache/inventory.ts";
import { KraitError } from "../lib/diagnostic/error.ts";
import { makeDirectory, removeTree, writeAtomic } from "../lib/system/files.ts";
import { startRegistry } from "../tests/support/image_registry.ts";
import { medians, type Sample, time } from "./bench/runner.ts";
import { check, findPython, installTools } from "./bench/tools.ts";
import { shippedCommand } from "./bench/shipped.ts";

const HELP = `Usage: deno task bench:image [options] ROOT_FOLDER

ROOT_FOLDER holds a Linux system with Python, as from \`debootstrap --include=python3\`, and becomes the base. This needs
root's rights, PyPI, and \`buildah\` and \`docker-registry\` on PATH. The exit code is 1 if a limit is missed.

  --torch          Depend on PyPI's torch, which is 3 GB of wheels
  --alone          Leave out uv and Buildah
  --runs N         Runs of each row (default: 3)
  --krait COMMAND  How to run krait, with absolute paths (default: a new bundle of this checkout, as the binary runs it)`;

const DEPENDENCIES = ["jax", "pandas", "pyarrow", "scikit-learn", "transformers", "fastapi"];
/** The small package that is upgraded, at the version that it starts from. */
const [SMALL, OLD_VERSION] = ["tqdm", "4.66.6"];
const MOST_MEGABYTES = 500;

const DOCKERFILE = `ARG BASE
FROM $BASE
COPY uv /usr/local/bin/
ENV UV_CACHE_DIR=/cache UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never SSL_CERT_FILE=/etc/ssl/certs/ca-certificates.crt
WORKDIR /app
COPY pyproject.toml uv.lock ./
RUN --mount=type=cache,target=/cache uv sync --frozen --no-install-project --no-dev
COPY src src
RUN --mount=type=cache,target=/cache uv sync --locked --no-editable --no-dev
CMD ["/app/.venv/bin/service"]
`;

/** Each row's limits: krait's time over theirs, and the megabytes that it sends, given those of the wheels. */
const ROWS = [
  { name: "First build", ratio: 0.25, sent: (wheels: number) => 1.1 * wheels },
  { name: "After an edit to the code", ratio: 0.5, sent: () => 0.1 },
  { name: "After one small package is upgraded", ratio: 0.1, sent: () => 10 },
];

type Run = Sample & { readonly sent: number; readonly wheels?: number };

const { values: flags, positionals: [root] } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    torch: { type: "boolean" },
    alone: { type: "boolean" },
    runs: { type: "string", default: "3" },
    krait: { type: "string" },
    help: { type: "boolean", short: "h" },
  },
});

interface Setup {
  readonly scratch: string;
  readonly python: string;
  readonly krait: readonly string[];
  /** The lock before the upgrade, and after. */
  readonly locks: readonly string[];
}

/** Runs the three rows for one tool, against a registry of its own that has only the base. */
async function runRows({ scratch, python, krait, locks }: Setup, tool: "krait" | "uv"): Promise<Run[]> {
  const [folder, cwd] = [join(scratch, "run"), join(scratch, "project")];
  makeDirectory(folder);
  await using registry = await startRegistry(join(folder, "registry"));
  const [base, tag, cache] = [`${registry.host}/base`, `${registry.host}/service`, join(folder, "cache")];
  const buildah = (
    ...args: string[]
  ) => ["buildah", `--root=${folder}/images`, `--runroot=${folder}/state`, "--storage-driver=overlay", ...args];
  const env = {
    ...Deno.env.toObject(),
    BUILDAH_ISOLATION: "chroot",
    TMPDIR: folder,
    UV_CACHE_DIR: cache,
    UV_PYTHON: python,
  };
  const run = (command: readonly string[]) => time({ python, timeout: 3600 }, command, { cwd, env });
  await run(
    buildah("push", "--tls-verify=false", await check(buildah("pull", "-q", `oci:${scratch}/base`), env), base),
  );
  await run(buildah("pull", "--tls-verify=false", base));
  const commands = tool === "krait" ? [[...krait, "image", "build", "--base", base, "--tag", tag, "--push"]] : [
    buildah("build", "--layers", "--pull=never", "--network=host", `--build-arg=BASE=${base}`, `--tag=${tag}`, "."),
    buildah("push", "--tls-verify=false", tag),
  ];
  const megabytes = (path: string) => measure(path).bytes / 1e6;
  const runs: Run[] = [];
  for (const [row, { name }] of ROWS.entries()) {
    writeAtomic(join(cwd, "uv.lock"), locks[row === 2 ? 1 : 0]);
    writeAtomic(join(cwd, "src/service/__init__.py"), `def main():\n    print(${Math.min(row, 1)})\n`);
    removeTree(cache);
    // What an earlier row left to be written would slow this one down.
    await check(["sync"]);
    const before = megabytes(join(folder, "registry/docker"));
    const samples: Sample[] = [];
    for (const command of commands) samples.push(await run(command));
    runs.push({
      seconds: samples.reduce((sum, { seconds }) => sum + seconds, 0),
      megabytes: Math.max(...samples.map(({ megabytes }) => megabytes)),
      sent: megabytes(join(folder, "registry/docker")) - before,
      wheels: megabytes(join(cache, "krait", "sources-v1")),
    });
    console.error(`${name}, ${tool}: ${describe(runs[row])}`);
  }
  return runs;
}

function describe({ seconds, megabytes, sent }: Run): string {
  return `${seconds.toPrecision(3)} s, ${Math.round(megabytes)} MB; ${
    sent < 100 ? sent.toPrecision(2) : Math.round(sent)
  } MB sent`;
}

async function setUp(scratch: string): Promise<Setup> {
  const buildah = (...args: string[]) =>
    check(["buildah", `--root=${scratch}/images`, `--runroot=${scratch}/state`, "--storage-driver=vfs", ...args]);
  const container = await buildah("from", "scratch");
  await buildah("add", container, resolve(Deno.env.get("INIT_CWD") ?? ".", root), "/");
  await buildah("config", "--env=PATH=/usr/local/bin:/usr/bin:/bin", container);
  const minor = await buildah(
    "run",
    "--isolation=chroot",
    container,
    "python3",
    "-c",
    "import sys; print('%d.%d' % sys.version_info[:2])",
  );
  await buildah("commit", "--rm", "--disable-compression=false", container, `oci:${scratch}/base`);
  const krait = flags.krait?.split(" ") ?? await shippedCommand(join(scratch, "bundle"));
  const cwd = join(scratch, "project");
  const dependencies = JSON.stringify(flags.torch ? ["torch", SMALL] : DEPENDENCIES);
  writeAtomic(
    join(cwd, "pyproject.toml"),
    `[project]\nname = "service"\nversion = "1.0"\nrequires-python = "==${minor}.*"\ndependencies = ${dependencies}\n` +
      `scripts.service = "service:main"\n[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n`,
  );
  writeAtomic(join(cwd, "Dockerfile"), DOCKERFILE);
  const python = await findPython(await check([...krait, "python", "find", "--project", cwd]));
  const folder = join(Deno.env.get("HOME") ?? ".", ".cache", "krait-bench");
  const { uv: [uv] } = await installTools({ folder, python, tools: ["uv"], krait });
  Deno.copyFileSync(uv, join(cwd, "uv"));
  const locks: string[] = [];
  for (const wanted of [`${SMALL}==${OLD_VERSION}`, SMALL]) {
    await check([...krait, "lock", "--project", cwd, "--upgrade-package", wanted]);
    locks.push(Deno.readTextFileSync(join(cwd, "uv.lock")));
  }
  return { scratch, python, krait, locks };
}

async function main(): Promise<number> {
  if (flags.help || !root) return (console.log(HELP), flags.help ? 0 : 2);
  const scratch = Deno.makeTempDirSync({ prefix: "krait-bench-" });
  const results = { krait: [] as Run[][], uv: [] as Run[][] };
  try {
    const setup = await setUp(scratch);
    for (let turn = 0; turn < Number(flags.runs); turn++) {
      for (const tool of flags.alone ? ["krait"] as const : ["krait", "uv"] as const) {
        results[tool].push(await runRows(setup, tool));
        removeTree(join(scratch, "run"));
      }
    }
  } finally {
    removeTree(scratch);
  }
  console.log(
    "| Row | krait | uv and Buildah | krait ÷ theirs | Limits | Holds |\n| --- | --- | --- | --- | --- | --- |",
  );
  const verdicts = ROWS.map(({ name, ratio, sent }, row) => {
    const [own, theirs] = [results.krait, results.uv].map((all) =>
      all.length > 0 ? { ...all[0][row], ...medians(all.map((runs) => runs[row])) } : undefined
    );
    const [measured, mostSent] = [theirs && own!.seconds / theirs.seconds, sent(results.krait[0][0].wheels!)];
    const holds = (measured ?? 0) <= ratio && own!.sent <= mostSent && own!.megabytes < MOST_MEGABYTES;
    const cells = [
      name,
      describe(own!),
      theirs && describe(theirs),
      measured?.toFixed(2),
      `${ratio}; ${+mostSent.toPrecision(3)} MB sent`,
      holds ? "yes" : "no",
    ];
    console.log(`| ${cells.join(" | ")} |`);
    return holds;
  });
  return verdicts.every(Boolean) ? 0 : 1;
}

try {
  Deno.exit(await main());
} catch (error) {
  if (!(error instanceof KraitError)) throw error;
  console.error(`error: ${error.message}`);
  Deno.exit(2);
}

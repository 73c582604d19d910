import { LAMBDA_ROW } from "./lambda.ts";
import { LARGE_WHEEL } from "./large_wheel.ts";
import { monorepoRows } from "./monorepo.ts";
import { type Growth, GROWTH_SIZES, growthProject, pyproject } from "./synthetic.ts";
import type { Tool } from "./tools.ts";

/** How one tool does a row's job. Commands are split at spaces, and `{origin}` stands for the index's. */
export interface Case {
  /** Run once, first. */
  readonly setup?: readonly string[];
  /** Removed before each run; the tool's cache is `../cache`. */
  readonly remove?: readonly string[];
  /** Run before each run, and not timed. */
  readonly before?: string;
  readonly command: string;
  /** A second step, which is timed with the command. */
  readonly after?: string;
}

/** One job. */
export interface Row {
  readonly name: string;
  readonly title: string;
  readonly files: Readonly<Record<string, string>>;
  /** The path under which the index's `/simple` is; PyPI's is at the root. */
  readonly index?: string;
  readonly cases: Partial<Record<Tool, Case>>;
  /** krait may take this many times uv's time. */
  readonly factor?: number;
  /** krait's peak memory may be this many megabytes, rather than three times uv's. */
  readonly megabytes?: number;
  /** Whether it needs what only the loopback index serves. */
  readonly isSynthetic?: boolean;
  /** The speed to which the loopback link is held. Such a row is timed only once. */
  readonly megabytesPerSecond?: number;
  /** For a growth case: the row that is a tenth of this one. */
  readonly tenth?: Row;
  /** Another row, whose time krait may take so many times. */
  readonly peer?: { readonly row: Row; readonly factor: number };
}

const CACHE = "../cache";
const NEW_ENVIRONMENT = "python -m venv --without-pip .venv";

const POETRY_SETTINGS = `[tool.poetry]\npackage-mode = false\n[tool.poetry.dependencies]\npython = ">=3.10,<4"
[[tool.poetry.source]]\nname = "replay"\nurl = "{origin}/simple"`;
const JUPYTER = { "pyproject.toml": pyproject("bench", ["jupyter"], POETRY_SETTINGS), "requirements.in": "jupyter\n" };
const HATCHLING = '[build-system]\nrequires = ["hatchling"]\nbuild-backend = "hatchling.build"';
const BOTO3 = { "requirements.in": "boto3\nurllib3<1.25.4\n" };

/** The same case for the two tools that share a command line. */
function both({ setup = [], command, ...rest }: Case): Row["cases"] {
  const named = (tool: Tool) => ({
    ...rest,
    setup: setup.map((line) => `${tool} ${line}`),
    command: `${tool} ${command}`,
  });
  return { krait: named("krait"), uv: named("uv") };
}

function syncCases(remove: readonly string[], command = "sync --frozen"): Row["cases"] {
  return {
    ...both({ setup: ["lock"], remove, command }),
    pip: {
      setup: ["uv export --quiet --no-hashes --output-file pins.txt", NEW_ENVIRONMENT],
      remove,
      before: remove.length > 0 ? NEW_ENVIRONMENT : undefined,
      command: "pip --python .venv install --no-deps --no-compile --requirement pins.txt",
    },
    poetry: { setup: ["poetry lock"], remove, command: "poetry install" },
  };
}

const WARM_LOCK = both({ setup: ["lock"], remove: ["uv.lock"], command: "lock --offline" });

const MEMBERS = {
  "pyproject.toml": pyproject("root", [], '[tool.uv.workspace]\nmembers = ["members/*"]'),
  ...Object.fromEntries(
    Array.from({ length: 20 }, (_, at) => `member${at}`).flatMap((name) => [
      [`members/${name}/pyproject.toml`, pyproject(name, [], HATCHLING)],
      [`members/${name}/src/${name}/__init__.py`, ""],
    ]),
  ),
};

/** A row of the jupyter project, for krait and uv alone. */
function jupyterRow(name: string, title: string, { factor, ...job }: Case & { factor: number }): Row {
  return { name, title, factor, files: JUPYTER, cases: both(job) };
}

// pip-tools is left out of the boto3 rows, where it would download hundreds of wheels of many megabytes each.
const SLOW_ROWS: readonly Row[] = [
  jupyterRow("first-sync", "First `sync`: no lock, no cache", {
    factor: 0.7,
    remove: [CACHE, "uv.lock", ".venv"],
    command: "sync",
  }),
  {
    name: "cold-lock",
    title: "Cold `lock`",
    factor: 0.8,
    files: JUPYTER,
    cases: {
      ...both({ remove: [CACHE, "uv.lock"], command: "lock" }),
      "pip-tools": { remove: [CACHE, "requirements.txt"], command: "pip-compile --quiet requirements.in" },
      poetry: { setup: [NEW_ENVIRONMENT], remove: [CACHE, "poetry.lock"], command: "poetry lock" },
    },
  },
  {
    name: "cold-compile",
    title: "Cold `pip compile`, boto3 with `urllib3<1.25.4`",
    factor: 0.5,
    files: BOTO3,
    cases: both({ remove: [CACHE], command: "pip compile requirements.in" }),
  },
  {
    name: "cold-sync",
    title: "Cold `sync --frozen`",
    factor: 1.15,
    files: JUPYTER,
    cases: syncCases([CACHE, ".venv"]),
  },
  jupyterRow("bytecode", "Warm `sync --compile-bytecode` into a new environment", {
    factor: 0.2,
    setup: ["lock"],
    remove: [".venv"],
    command: "sync --frozen --compile-bytecode",
  }),
  {
    name: "members",
    title: "`sync --all-packages --reinstall`, 20 hatchling members",
    factor: 0.5,
    files: MEMBERS,
    cases: both({ setup: ["sync --all-packages"], command: "sync --all-packages --reinstall" }),
  },
  {
    name: "warm-sync",
    title: "Warm `sync` into a new environment",
    factor: 1.15,
    files: JUPYTER,
    cases: syncCases([".venv"]),
  },
];

/** On Linux, 3.2 GB of wheels that unpack to 5.6 GB for each tool. */
const PYTORCH = {
  files: { "pyproject.toml": pyproject("bench", ["torch", "transformers", "pandas"]) },
  cases: both({ setup: ["lock"], remove: [CACHE, ".venv"], command: "sync --frozen" }),
};

const PYTORCH_ROWS: readonly Row[] = [
  { name: "pytorch", title: "Cold `sync --frozen`, torch, transformers and pandas", factor: 1.15, ...PYTORCH },
  {
    name: "slow-link",
    title: "Cold `sync --frozen`, torch, transformers and pandas, at 100 MB/s (one run)",
    factor: 1,
    megabytesPerSecond: 100,
    isSynthetic: true,
    ...PYTORCH,
  },
];

function largeRows(text: string): Row[] {
  const shared = { factor: 1.3, files: { "pyproject.toml": text } };
  const upgrade = both({
    setup: ["lock", "lock --upgrade-package tqdm"],
    command: "lock --offline --upgrade-package tqdm",
  });
  return [
    { name: "large-lock", title: "Warm `lock`, a large project", ...shared, cases: WARM_LOCK },
    { name: "large-upgrade", title: "Warm `lock --upgrade-package tqdm`, a large project", ...shared, cases: upgrade },
  ];
}

const QUICK_ROWS: readonly Row[] = [
  {
    name: "warm-compile",
    title: "Warm `pip compile`, the boto3 case",
    factor: 2,
    files: BOTO3,
    cases: both({ setup: ["pip compile requirements.in"], command: "pip compile --offline requirements.in" }),
  },
  { name: "warm-lock", title: "Warm `lock`", factor: 4, files: JUPYTER, cases: WARM_LOCK },
  jupyterRow("lock-check", "`lock --check`", { factor: 3, setup: ["lock"], command: "lock --check" }),
  jupyterRow("tree", "`tree`", { factor: 3.5, setup: ["lock"], command: "tree" }),
  jupyterRow("pip-list", "`pip list`", { factor: 3, setup: ["sync"], command: "pip list --python .venv" }),
  { name: "idle-sync", title: "`sync` with nothing to do", factor: 1.4, files: JUPYTER, cases: syncCases([], "sync") },
  {
    name: "idle-run",
    title: "`run true` with nothing to do",
    factor: 1.6,
    files: JUPYTER,
    cases: { ...both({ setup: ["sync"], command: "run true" }), poetry: { command: "poetry run true" } },
  },
  {
    name: "large-wheel",
    title: "Cold `pip install`, a 200 MB wheel",
    megabytes: 300,
    isSynthetic: true,
    files: {},
    cases: both({
      remove: [CACHE, ".venv"],
      before: NEW_ENVIRONMENT,
      command: `pip install --python .venv {origin}/${LARGE_WHEEL}`,
    }),
  },
];

function growthRows(growth: Growth): Row[] {
  const row = (size: number, tenth?: Row): Row => ({
    name: `growth-${growth}-${size}`,
    title: `Warm \`lock --offline\`, ${size} ${growth}`,
    ...growthProject(growth, size),
    cases: WARM_LOCK,
    isSynthetic: true,
    tenth,
  });
  const small = row(GROWTH_SIZES[growth]);
  return [small, row(10 * GROWTH_SIZES[growth], small)];
}

/** Every row. `largeProject` is the text of a pyproject.toml, without which its rows are left out. */
export function allRows(largeProject?: string): Row[] {
  return [
    ...SLOW_ROWS,
    ...PYTORCH_ROWS,
    LAMBDA_ROW,
    ...largeProject ? largeRows(largeProject) : [],
    ...QUICK_ROWS,
    ...(Object.keys(GROWTH_SIZES) as Growth[]).flatMap(growthRows),
    ...monorepoRows(),
  ];
}

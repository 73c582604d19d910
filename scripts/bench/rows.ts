import { LARGE_WHEEL } from "./large_wheel.ts";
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
}

/** One job. */
export interface Row {
  readonly name: string;
  readonly title: string;
  readonly files: Readonly<Record<string, string>>;
  /** The path under which the index's `/simple` is; PyPI's is at the root. */
  readonly index?: string;
  readonly cases: Partial<Record<Tool, Case>>;
  /** krait may take the floor plus this many times uv's time. */
  readonly factor?: number;
  /** krait's peak memory may be this many megabytes, rather than four times uv's. */
  readonly megabytes?: number;
  /** For a growth case: the row that is a tenth of this one. */
  readonly tenth?: Row;
}

const CACHE = "../cache";
const NEW_ENVIRONMENT = "python -m venv --without-pip .venv";

const POETRY_SETTINGS = `[tool.poetry]\npackage-mode = false\n[tool.poetry.dependencies]\npython = ">=3.10,<4"
[[tool.poetry.source]]\nname = "replay"\nurl = "{origin}/simple"`;
const JUPYTER = { "pyproject.toml": pyproject("bench", ["jupyter"], POETRY_SETTINGS), "requirements.in": "jupyter\n" };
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

// pip-tools is left out of the boto3 rows, where it would download hundreds of wheels of many megabytes each.
const REAL_ROWS: readonly Row[] = [
  {
    name: "cold-lock",
    title: "Cold `lock`, jupyter",
    factor: 1,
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
    factor: 1,
    files: BOTO3,
    cases: both({ remove: [CACHE], command: "pip compile requirements.in" }),
  },
  {
    name: "cold-sync",
    title: "Cold `sync --frozen`, jupyter",
    factor: 1.5,
    files: JUPYTER,
    cases: syncCases([CACHE, ".venv"]),
  },
  {
    name: "warm-sync",
    title: "Warm `sync --frozen`, jupyter",
    factor: 1.25,
    files: JUPYTER,
    cases: syncCases([".venv"]),
  },
  {
    name: "warm-lock",
    title: "Warm `lock --offline` with no lock, jupyter",
    factor: 4,
    files: JUPYTER,
    cases: WARM_LOCK,
  },
  {
    name: "warm-compile",
    title: "Warm `pip compile --offline`, the boto3 case",
    factor: 3,
    files: BOTO3,
    cases: both({ setup: ["pip compile requirements.in"], command: "pip compile --offline requirements.in" }),
  },
  { name: "idle-sync", title: "`sync` with nothing to do", factor: 1, files: JUPYTER, cases: syncCases([], "sync") },
  {
    name: "idle-run",
    title: "`run true` with nothing to do",
    factor: 1,
    files: JUPYTER,
    cases: { ...both({ setup: ["sync"], command: "run true" }), poetry: { command: "poetry run true" } },
  },
  {
    name: "large-wheel",
    title: "Cold `pip install`, a 200 MB wheel",
    megabytes: 300,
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
    tenth,
  });
  const small = row(GROWTH_SIZES[growth]);
  return [small, row(10 * GROWTH_SIZES[growth], small)];
}

/** Every row. `largeProject` is the text of a pyproject.toml, without which its row is left out. */
export function allRows(largeProject?: string): Row[] {
  const large = (text: string): Row => ({
    name: "warm-lock-large",
    title: "Warm `lock --offline` with no lock, a large project",
    factor: 2.5,
    files: { "pyproject.toml": text },
    cases: WARM_LOCK,
  });
  return [
    ...REAL_ROWS.flatMap((row) => row.name === "warm-lock" && largeProject ? [row, large(largeProject)] : [row]),
    ...(Object.keys(GROWTH_SIZES) as Growth[]).flatMap(growthRows),
  ];
}

/**
 * Bundles the command. Deno takes time over each file, and over each byte whether or not its code runs. So modules
 * share a file if the same usual jobs load them, and the rest are in small files that are read when first imported.
 *
 * @module
 */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type GetManualChunk, type Plugin, rollup } from "npm:rollup@5.0.4";
import { KraitError } from "../lib/diagnostic/error.ts";
import { removeTree } from "../lib/system/files.ts";

const REPOSITORY = fileURLToPath(new URL("..", import.meta.url));

const START = ["commands/main", "session/open"];
const RESOLVE = ["session/index_access", "session/metadata/create_provider", "session/resolving/resolve_requirements"];

/** The modules of `lib` that each usual job reaches by `import()`. One that is missing here costs only time. */
const USUAL_JOBS: Readonly<Record<string, readonly string[]>> = {
  list: [...START, "commands/pip/stand_in", "commands/pip/list"],
  compile: [...START, ...RESOLVE, "commands/pip/stand_in", "commands/pip/compile"],
  tree: [...START, "commands/inspect/tree", "operations/lock/update", "session/python/project_python"],
  lock: [
    ...START,
    ...RESOLVE,
    "commands/lock/lock",
    "operations/lock/update",
    "operations/lock/relock",
    "session/python/project_python",
  ],
  sync: [...START, "commands/sync/sync", "operations/sync/sync", "python/virtualenv"],
};

/** The programs of worker threads, each of which is a file of its own. */
const WORKERS = [
  "lib/install/workers/worker.ts",
  "lib/install/workers/receiver_worker.ts",
  "lib/image/layers/layer_worker.ts",
];

/** Spaces and names only: `deno bundle --minify` also inlines a `using` variable that is used once, and loses its disposal. */
const MINIFIER = ["npm:esbuild@0.25.5", "--minify-whitespace", "--minify-identifiers", "--format=esm"];

/** Deno reads every file that a literal `import()` can reach before it starts. */
const LAZY_IMPORTS: Plugin = {
  name: "lazy-imports",
  renderDynamicImport: ({ targetModuleId }) => targetModuleId ? { left: "import(String(", right: "))" } : null,
};

async function deno(command: "bundle" | "install" | "run", args: readonly string[]): Promise<void> {
  const options = { args: [command, "--quiet", ...args], cwd: REPOSITORY };
  const { success } = await new Deno.Command(Deno.execPath(), options).spawn().status;
  if (!success) throw new KraitError(`\`deno ${command} ${args.join(" ")}\` failed`);
}

/** Fills the absolute path `folder` with the bundle, whose `cli.js` is the command. */
export async function bundle(folder: string): Promise<void> {
  removeTree(folder);
  const scratch = Deno.realPathSync(Deno.makeTempDirSync());
  const [plain, merged] = [join(scratch, "plain"), join(scratch, "merged")];
  try {
    // `deno bundle` does not fetch the packages that `npm-lazy-caching` has left for later.
    await deno("install", ["--entrypoint", "cli.ts"]);
    // Deno knows TypeScript and npm's packages, but cannot be told where to split.
    const named = [...new Set(Object.values(USUAL_JOBS).flat())].map((module) => `lib/${module}.ts`);
    await deno("bundle", ["--code-splitting", "--outdir", plain, "cli.ts", ...named]);
    for (const worker of WORKERS) await deno("bundle", ["--outdir", merged, worker]);
    await merge(plain, merged);
    await deno("run", ["-A", "--no-config", ...MINIFIER, "--log-level=error", `--outdir=${folder}`, `${merged}/*.js`]);
  } finally {
    removeTree(scratch);
  }
}

async function merge(plain: string, merged: string): Promise<void> {
  await using modules = await rollup({
    input: join(plain, "cli.js"),
    external: /^node:/,
    treeshake: false,
    preserveEntrySignatures: false,
    plugins: [LAZY_IMPORTS],
  });
  await modules.write({ dir: merged, manualChunks: fileChooser(plain), hoistTransitiveImports: false });
}

/** Names a module's file after the jobs that load it. What a replay needs stays in `cli.js`. */
function fileChooser(plain: string): GetManualChunk {
  let loaded: (readonly [job: string, modules: Set<string>])[] | undefined;
  return (id, { getModuleInfo }) => {
    const closure = (roots: readonly string[]) => {
      const modules = new Set(roots.map((root) => join(plain, `${root}.js`)));
      for (const module of modules) getModuleInfo(module)?.importedIds.forEach((imported) => modules.add(imported));
      return modules;
    };
    loaded ??= [
      ["cli", closure(["cli"])],
      ...Object.entries(USUAL_JOBS).map(([job, roots]) => [job, closure(roots.map((root) => `lib/${root}`))] as const),
    ];
    const jobs = loaded.filter(([, modules]) => modules.has(id)).map(([job]) => job);
    if (jobs.length > 0) return jobs[0] === "cli" ? "cli" : ["usual", ...jobs].join("-");
  };
}

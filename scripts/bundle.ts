/**
 * Bundles the command into three minified files: `cli.js`, which is enough for a replay; all else that the command may
 * need; and the worker. Deno takes longer over each module than over the code in it.
 *
 * @module
 */
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { KraitError } from "../lib/diagnostic/error.ts";
import { listDirectory, removeTree } from "../lib/system/files.ts";

const REPOSITORY = fileURLToPath(new URL("..", import.meta.url));
const REST = "lib/commands/entry.ts";
/** Spaces and names only: `deno bundle --minify` also inlines a `using` variable that is used once, and loses its disposal. */
const MINIFIER = ["npm:esbuild@0.25.5", "--minify-whitespace", "--minify-identifiers", "--format=esm"];

async function deno(command: "bundle" | "run", args: readonly string[]): Promise<void> {
  const options = { args: [command, "--quiet", ...args], cwd: REPOSITORY };
  const { success } = await new Deno.Command(Deno.execPath(), options).spawn().status;
  if (!success) throw new KraitError(`\`deno ${command} ${args.join(" ")}\` failed`);
}

/** Fills the absolute path `folder` with the bundle, whose `cli.js` is the command. */
export async function bundle(folder: string): Promise<void> {
  removeTree(folder);
  const scratch = Deno.makeTempDirSync();
  try {
    // Splitting makes a file for each `import()`, so the rest is first made one module, which has none.
    const [rest, map, plain] = ["entry.js", "map.json", "plain"].map((name) => join(scratch, name));
    await deno("bundle", ["--output", rest, REST]);
    const imports = { [pathToFileURL(join(REPOSITORY, REST)).href]: pathToFileURL(rest).href };
    Deno.writeTextFileSync(map, JSON.stringify({ imports }));
    await deno("bundle", ["--code-splitting", "--import-map", map, "--outdir", plain, "cli.ts"]);
    await deno("bundle", ["--outdir", plain, "lib/install/workers/worker.ts"]);
    const files = listDirectory(plain).map(({ name }) => join(plain, name));
    await deno("run", ["-A", "--no-config", ...MINIFIER, "--log-level=error", `--outdir=${folder}`, ...files]);
  } finally {
    removeTree(scratch);
  }
}

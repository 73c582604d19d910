/**
 * Bundles the command into three minified files: `cli.js`, which is enough for a replay; all else that the command may
 * need; and the worker. Deno takes longer over each module than over the code in it.
 *
 * @module
 */
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { KraitError } from "../lib/diagnostic/error.ts";
import { removeTree } from "../lib/system/files.ts";

const REPOSITORY = fileURLToPath(new URL("..", import.meta.url));
const REST = "lib/commands/entry.ts";

async function denoBundle(entry: string, options: readonly string[]): Promise<void> {
  const args = ["bundle", "--quiet", ...options, entry];
  const { success } = await new Deno.Command(Deno.execPath(), { args, cwd: REPOSITORY }).spawn().status;
  if (!success) throw new KraitError(`\`deno bundle\` failed for ${entry}`);
}

/** Fills the absolute path `folder` with the bundle, whose `cli.js` is the command. */
export async function bundle(folder: string): Promise<void> {
  removeTree(folder);
  const scratch = Deno.makeTempDirSync();
  try {
    // Splitting makes a file for each `import()`, so the rest is first made one module, which has none.
    const [rest, map] = [join(scratch, "entry.js"), join(scratch, "map.json")];
    await denoBundle(REST, ["--minify", "--output", rest]);
    const imports = { [pathToFileURL(join(REPOSITORY, REST)).href]: pathToFileURL(rest).href };
    Deno.writeTextFileSync(map, JSON.stringify({ imports }));
    await denoBundle("cli.ts", ["--minify", "--code-splitting", "--import-map", map, "--outdir", folder]);
    await denoBundle("lib/install/workers/worker.ts", ["--minify", "--outdir", folder]);
  } finally {
    removeTree(scratch);
  }
}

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

async function denoBundle(entry: string, options: readonly string[]): Promise<void> {
  const args = ["bundle", "--quiet", ...options, entry];
  const { success } = await new Deno.Command(Deno.execPath(), { args, cwd: REPOSITORY }).spawn().status;
  if (!success) throw new KraitError(`\`deno bundle\` failed for ${entry}`);
}

/**
 * The minifier inlines a `using` variable that is used once, and so loses its disposal: a file stays open, or a lock
 * held. So each gets a second use that never runs, and the result is checked.
 */
async function minify(from: string, to: string): Promise<void> {
  const filesIn = (folder: string) => listDirectory(folder).map(({ name }) => join(folder, name));
  const disposals = (folder: string) =>
    filesIn(folder).flatMap((path) => Deno.readTextFileSync(path).match(/\busing [\w$]+ ?=/g) ?? []).length;
  for (const path of filesIn(from)) {
    const text = Deno.readTextFileSync(path);
    // The statement between two also keeps them from being merged, so that they can be counted.
    Deno.writeTextFileSync(
      path,
      text.replace(/^ *(?:await )?using ([\w$]+) =/gm, "globalThis.__unset?.(() => $1);\n$&"),
    );
  }
  await denoBundle(join(from, "cli.js"), ["--minify", "--code-splitting", "--outdir", to]);
  await denoBundle(join(from, "worker.js"), ["--minify", "--outdir", to]);
  const [before, after] = [from, to].map(disposals);
  if (before !== after) throw new KraitError(`The minifier kept ${after} of ${before} \`using\` declarations`);
}

/** Fills the absolute path `folder` with the bundle, whose `cli.js` is the command. */
export async function bundle(folder: string): Promise<void> {
  removeTree(folder);
  const scratch = Deno.makeTempDirSync();
  try {
    // Splitting makes a file for each `import()`, so the rest is first made one module, which has none.
    const [rest, map] = [join(scratch, "entry.js"), join(scratch, "map.json")];
    await denoBundle(REST, ["--output", rest]);
    const imports = { [pathToFileURL(join(REPOSITORY, REST)).href]: pathToFileURL(rest).href };
    Deno.writeTextFileSync(map, JSON.stringify({ imports }));
    const plain = join(scratch, "plain");
    await denoBundle("cli.ts", ["--code-splitting", "--import-map", map, "--outdir", plain]);
    await denoBundle("lib/install/workers/worker.ts", ["--outdir", plain]);
    await minify(plain, folder);
  } finally {
    removeTree(scratch);
  }
}

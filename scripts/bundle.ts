/**
 * Bundles the command for a binary. Deno takes longer over each module than over the code in it, and a bundle also has
 * no comments or source maps to read.
 *
 * @module
 */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { KraitError } from "../lib/diagnostic/error.ts";
import { type Entry, ROOT } from "../lib/commands/table.ts";

/** The ways in which the source hides an import from Deno. Each names its module once as a literal. */
const HIDDEN_IMPORTS = [
  /\bload(?:Module)?<\s*typeof import\(("[^"]+")\)\s*>\(\s*(?:import\.meta\.resolve\("[^"]+"\)|"[^"]+"),?\s*\)/g,
  /\bimport\(import\.meta\.resolve\(("[^"]+")\)\)/g,
];

function commandFiles({ file, commands = {} }: Entry): string[] {
  return [...file ? [file] : [], ...Object.values(commands).flatMap(commandFiles)];
}

/** Makes every import in a copy of the source a literal one, which a bundler can follow. */
function revealImports(folder: string): void {
  const modules = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
  for (const path of modules.map((name) => join(folder, name))) {
    const source = HIDDEN_IMPORTS.reduce((text, form) => text.replace(form, "import($1)"), Deno.readTextFileSync(path));
    if (/\bawait (?:loadModule|load<\s*typeof)|import\.meta\.resolve\(/.test(source)) {
      throw new KraitError(`\`${path}\` loads a module in a way that scripts/bundle.ts does not know`);
    }
    Deno.writeTextFileSync(path, source.replace('new URL("./worker.ts"', 'new URL("./worker.js"'));
  }
  const loaders = [...new Set(commandFiles(ROOT))].map((file) => `"${file}": () => import(".${file}")`);
  const table = `const COMMANDS = { ${loaders.join(", ")} };\nexport const load = (file) => COMMANDS[file]();\n`;
  Deno.writeTextFileSync(join(folder, "lib/commands/framework/load.ts"), table);
}

/** Turns the copy of the source in `folder` into `bundle/` within it, whose `cli.js` is the command. */
export async function bundle(folder: string): Promise<void> {
  revealImports(folder);
  // Names stay, for the stack in a report of a bug. Each run writes flat files, so the worker lies beside its starter.
  for (const entry of ["cli.ts", "lib/install/worker.ts"]) {
    const args = ["bundle", "--quiet", "--code-splitting", "--outdir", "bundle", entry];
    const { success } = await new Deno.Command(Deno.execPath(), { args, cwd: folder }).spawn().status;
    if (!success) throw new KraitError(`\`deno bundle\` failed for ${entry}`);
  }
}

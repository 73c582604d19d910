/**
 * Bundles the command for a binary. Deno takes longer over each module than over the code in it, and a bundle also has
 * no comments or source maps to read.
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import { KraitError } from "../lib/diagnostic/error.ts";
import { removeTree } from "../lib/system/files.ts";

const REPOSITORY = fileURLToPath(new URL("..", import.meta.url));

/** Fills the absolute path `folder` with the bundle, whose `cli.js` is the command. */
export async function bundle(folder: string): Promise<void> {
  removeTree(folder);
  // Names stay, for the stack in a report of a bug. Each run writes flat files, so the worker lies beside its starter.
  for (const entry of ["cli.ts", "lib/install/workers/worker.ts"]) {
    const args = ["bundle", "--quiet", "--code-splitting", "--outdir", folder, entry];
    const { success } = await new Deno.Command(Deno.execPath(), { args, cwd: REPOSITORY }).spawn().status;
    if (!success) throw new KraitError(`\`deno bundle\` failed for ${entry}`);
  }
}

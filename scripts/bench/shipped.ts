import { join } from "node:path";
import { bundle } from "../bundle.ts";
import { RUNTIME_FLAGS } from "../bundle/runtime_flags.ts";

/** Bundles this checkout into a folder, and gives the command that runs it as the binary does. */
export async function shippedCommand(folder: string): Promise<string[]> {
  await bundle(folder);
  return [Deno.execPath(), "run", "--no-lock", ...RUNTIME_FLAGS, join(folder, "cli.js")];
}

import { join } from "node:path";
import { bundle } from "../bundle.ts";
import { RUNTIME_FLAGS } from "../bundle/runtime_flags.ts";

/** This Deno, with the flags that the binary is compiled with. */
export const SHIPPED_RUNTIME: readonly string[] = [Deno.execPath(), "run", "--no-lock", ...RUNTIME_FLAGS];

/** Bundles this checkout into a folder, and gives the command that runs it as the binary does. */
export async function shippedCommand(folder: string): Promise<string[]> {
  await bundle(folder);
  return [...SHIPPED_RUNTIME, join(folder, "cli.js")];
}

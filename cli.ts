#!/usr/bin/env -S deno run -A
/**
 * The `krait` command.
 *
 * @module
 */
import { load } from "./lib/commands/framework/load.ts";
import { replay } from "./lib/commands/replay.ts";

if (import.meta.main) {
  const replayed = await replay(Deno.args);
  Deno.exit(replayed ?? await (await load<typeof import("./lib/commands/main.ts")>("./main.ts")).main(Deno.args));
}

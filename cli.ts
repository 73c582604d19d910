#!/usr/bin/env -S deno run -A
/**
 * The `krait` command.
 *
 * @module
 */
import { reportFailure } from "./lib/commands/framework/failure.ts";
import { load } from "./lib/commands/framework/load.ts";
import { Terminal } from "./lib/commands/framework/terminal.ts";
import { replay } from "./lib/commands/replay.ts";

async function start(argv: readonly string[]): Promise<number> {
  try {
    return await replay(argv) ?? await (await load<typeof import("./lib/commands/main.ts")>("./main.ts")).main(argv);
  } catch (error) {
    return reportFailure(error, new Terminal());
  }
}

if (import.meta.main) Deno.exit(await start(Deno.args));

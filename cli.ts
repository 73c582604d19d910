#!/usr/bin/env -S deno run -A
/**
 * The `krait` command.
 *
 * @module
 */
import { reportFailure } from "./lib/commands/framework/failure.ts";
import { load } from "./lib/commands/framework/load.ts";
import { Terminal } from "./lib/commands/framework/terminal.ts";
import { headStart } from "./lib/commands/head_start.ts";
import { replay } from "./lib/commands/replay.ts";

async function start(argv: readonly string[]): Promise<number> {
  try {
    const replayed = await replay(argv);
    if (replayed !== undefined) return replayed;
    using worker = headStart(argv);
    if (worker) await load<typeof import("./lib/commands/preload.ts")>("./preload.ts");
    return await (await load<typeof import("./lib/commands/main.ts")>("./main.ts")).main(argv);
  } catch (error) {
    return reportFailure(error, new Terminal());
  }
}

if (import.meta.main) Deno.exit(await start(Deno.args));

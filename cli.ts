#!/usr/bin/env -S deno run -A
/**
 * The `krait` command.
 *
 * @module
 */
import { reportFailure } from "./lib/commands/framework/failure.ts";
import { Terminal } from "./lib/commands/framework/terminal.ts";
import { TerminalReporter } from "./lib/commands/framework/terminal_reporter.ts";
import { headStart } from "./lib/startup/head_start.ts";
import { commandLineOf } from "./lib/startup/program_name.ts";
import { replay } from "./lib/startup/replay.ts";

async function start(argv: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  try {
    const replayed = await replay(argv, (output, env) => {
      terminal.configure(output, env);
      return new TerminalReporter(terminal).report;
    });
    if (replayed !== undefined) return replayed;
    using _worker = headStart(argv);
    return await (await import("./lib/commands/main.ts")).main(argv);
  } catch (error) {
    return reportFailure(error, terminal);
  }
}

if (import.meta.main) Deno.exit(await start(commandLineOf(Deno.args)));

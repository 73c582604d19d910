#!/usr/bin/env -S deno run -A
/**
 * The `krait` command.
 *
 * @module
 */
import { reportFailure } from "./lib/commands/framework/failure.ts";
import { Terminal } from "./lib/commands/framework/terminal.ts";
import { TerminalReporter } from "./lib/commands/framework/terminal_reporter.ts";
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
    return await (await import("./lib/commands/main.ts")).main(argv);
  } catch (error) {
    return reportFailure(error, terminal);
  }
}

if (import.meta.main) {
  // Each missing file is an exception, whose stack costs more than the call. Only `-v` shows one.
  Error.stackTraceLimit = 0;
  // A command that never ends must not look like a success.
  Deno.exitCode = 2;
  // Not a top-level `await`: V8 would parse the whole bundle again to place that frame in the first exception's stack.
  Promise.resolve(commandLineOf(Deno.args)).then(start).then(Deno.exit);
}

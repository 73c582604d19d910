import { KraitError } from "../diagnostic/error.ts";
import { StaleLockError } from "../diagnostic/stale_lock.ts";
import { OUTPUT_OPTIONS, type OutputOptions } from "../project/settings/global_options.ts";
import { warnOfFileVariables } from "../project/settings/lacking_variables.ts";
import type { Options } from "../project/settings/option.ts";
import { resolveOptions } from "../project/settings/precedence.ts";
import { openSessionBase, type SessionBase } from "../session/base.ts";
import { Recorder } from "../startup/recorder.ts";
import type { Variables } from "../system/variables.ts";
import type { Arguments, CommandContext } from "./command.ts";
import { ownFlagValues, parseCommandLine, type Question, type Request } from "./framework/command_line.ts";
import { reportFailure } from "./framework/failure.ts";
import { Interrupts } from "./framework/interrupts.ts";
import { Terminal } from "./framework/terminal.ts";
import { TerminalReporter } from "./framework/terminal_reporter.ts";
import { ROOT } from "./table.ts";

const STACK_FRAMES = 20;
/** The commands that resolve a project, and take no files of constraints or overrides. */
const PROJECT_COMMANDS = ["sync", "lock", "run", "export"];

/** Runs a command line and gives its exit code. It reports each failure itself, and never throws. */
export async function main(argv: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  const reporter = new TerminalReporter(terminal);
  const interrupts = new Interrupts();
  try {
    const env = Deno.env.toObject();
    terminal.configure({}, env);
    const line = await parseCommandLine(ROOT, argv, env);
    const output = resolveOptions(OUTPUT_OPTIONS, { cwd: ".", env, flags: line.shared });
    terminal.configure(output, env);
    if (terminal.verbosity > 0) Error.stackTraceLimit = STACK_FRAMES;
    if (line.action === "run") {
      return await interrupts.guard(() => run(line, { argv, env, output, terminal, reporter, interrupts }));
    }
    return await explain(line, terminal);
  } catch (error) {
    reporter.close();
    if (interrupts.exitCode !== undefined) return interrupts.exitCode;
    return reportFailure(error, terminal);
  } finally {
    reporter.close();
  }
}

async function explain(line: Question, terminal: Terminal): Promise<number> {
  const help = await import("./framework/help_text.ts");
  const text = line.action === "version" ? help.versionLine() : help.formatHelp(line, terminal.stdout.style);
  if (line.action === "incomplete") terminal.writeError(`${text}\n`);
  else terminal.writeOutput(`${text}\n`);
  return line.action === "incomplete" ? 2 : 0;
}

interface Surroundings {
  readonly argv: readonly string[];
  readonly env: Variables;
  readonly output: OutputOptions;
  readonly terminal: Terminal;
  readonly reporter: TerminalReporter;
  readonly interrupts: Interrupts;
}

async function run(
  request: Request,
  { argv, env, output, terminal, reporter, interrupts }: Surroundings,
): Promise<number> {
  const { command, directory: cwd, path: [group] } = request;
  const recorder = new Recorder(argv, output);
  if (!command.runFromStamp && !command.remembersLate) recorder.stop();
  const base = openSessionBase({
    cwd,
    env,
    noConfig: command.readsNoFiles,
    reporter: recorder.tap(reporter.report),
    signal: interrupts.signal,
  }, {
    flags: request.shared,
    scope: command.scope ?? (group === "pip" || group === "tool" ? group : "project"),
    pipConfig: group === "pip" ? (await import("./pip/stand_in.ts")).pipConfigFor(request, env) : undefined,
    anyVersion: group === "self",
  });
  let close = () => base.cache.close();
  interrupts.beforeExit = () => [reporter.close(), close()];
  try {
    const write = (text: string) => reporter.around(() => terminal.writeOutput(text));
    const context: CommandContext<Options, Arguments, SessionBase> = {
      session: base,
      flags: ownFlagValues(request, base.sources),
      args: request.args,
      argv,
      root: ROOT,
      verbosity: terminal.verbosity,
      style: terminal.stdout.style,
      terminal,
      print: (text = "") => write(`${text}\n`),
      write,
      remember: (...launch) => recorder.save(base, ...launch),
    };
    if (PROJECT_COMMANDS.includes(group)) warnOfFileVariables(env, base.reporter, group);
    recorder.explain(base);
    const early = await command.runFromStamp?.(context);
    if (!command.remembersLate) recorder.stop();
    if (early !== undefined) return early;
    const { connectSession } = await import("../session/open.ts");
    const session = connectSession(base);
    close = session.close;
    return await command.run({ ...context, session }) ?? 0;
  } catch (error) {
    // As in uv, a stale lock is an answer to `lock` and `sync`, and an error to any other command.
    if (!(error instanceof StaleLockError) || group === "lock" || group === "sync") throw error;
    throw new KraitError(error.message, { hints: error.hints });
  } finally {
    close();
  }
}

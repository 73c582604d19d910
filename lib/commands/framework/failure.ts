import { KraitError, messageOf } from "../../diagnostic/error.ts";
import type { Style } from "./style.ts";
import type { Terminal } from "./terminal.ts";
import { UsageError } from "./usage_error.ts";

const MOST_CAUSES = 20;
const PROGRAMMING_ERRORS = [TypeError, RangeError, ReferenceError, SyntaxError];
const MODULE_DOWNLOAD = /^(Failed loading|Import) '?https?:/;

/** Prints what was thrown, with its causes and hints, and gives the exit code. `label` starts each line. */
export function reportFailure(error: unknown, terminal: Terminal, label = ""): number {
  const { style } = terminal.stderr;
  const body = error instanceof UsageError ? describeUsageError(error, style) : describeError(error, style);
  const stack = terminal.verbosity > 0 && isBug(error) ? `\n\n${error.stack}` : "";
  const { failureShown } = terminal;
  const rest = failureShown && body.startsWith(failureShown) ? body.slice(failureShown.length + 1) : undefined;
  const text = rest ?? `${style.bold(style.red("error"))}: ${body}${stack}`;
  if (text) terminal.writeError(`${text.replace(/^/gm, label)}\n`);
  return error instanceof KraitError ? error.exitCode : 2;
}

function describeUsageError({ message, hints, usage }: UsageError, style: Style): string {
  return [
    message,
    ...hints.map((hint) => `  ${style.green("tip:")} ${hint}`),
    ...usage ? [`${style.bold("Usage:")} ${usage}`] : [],
    "For more information, try '--help'.",
  ].join("\n\n");
}

function describeError(error: unknown, style: Style): string {
  const chain = [error];
  for (let last = error; last instanceof Error && last.cause !== undefined && chain.length < MOST_CAUSES;) {
    chain.push(last = last.cause);
  }
  const messages = chain.map((one) => messageOf(one).trimEnd());
  const causes = messages.filter((message, position) => position > 0 && !messages[position - 1].includes(message));
  const hints = chain.flatMap((one) => one instanceof KraitError ? one.hints : []);
  const permission = permissionHint(messages.join("\n"));
  if (permission && !hints.some((hint) => hint.includes("--allow-"))) hints.splice(0, hints.length, permission);
  else if (MODULE_DOWNLOAD.test(messages[0])) {
    hints.push("Deno fetches krait's own modules on first use: check that this address can be reached");
  } else if (isBug(error)) {
    hints.push("This is a bug in krait. Run the command again with `-v`, and report what it prints");
  }
  return [
    messages[0],
    ...causes.map((cause) => `  ${style.bold(style.red("Caused by"))}: ${cause.replace(/\n(?=.)/g, "\n    ")}`),
    ...hints.length > 0 ? [""] : [],
    ...[...new Set(hints)].map((hint) => `${style.bold(style.cyan("hint"))}: ${hint}`),
  ].join("\n");
}

function isBug(error: unknown): error is Error {
  return PROGRAMMING_ERRORS.some((kind) => error instanceof kind) && !permissionHint(messageOf(error)) &&
    !MODULE_DOWNLOAD.test(messageOf(error));
}

/** Goes by the text, since a refusal may have been wrapped, or have come from a worker. */
function permissionHint(text: string): string | undefined {
  const [, kind, target] = /Requires (read|write|net|env|run|sys|ffi|import|all) access(?: to "([^"]+)")?/.exec(text) ??
    [];
  if (!kind) return undefined;
  const flag = target && kind !== "all" ? `--allow-${kind}=${target}` : `--allow-${kind}`;
  return `Deno has not given krait this permission. To grant it, add \`${flag}\` to \`deno run\``;
}

/**
 * `diagnostic/` has what every layer shares: errors, events, and a few small tools. Start with {@link KraitError},
 * which is any failure that the user can act on; `reporter.ts` has the events through which operations tell of
 * progress.
 *
 * @module
 */
import { describePasted } from "./pasted.ts";

/** What may go with a {@link KraitError}'s message. */
export interface KraitErrorOptions {
  /** The failure underneath, printed as "Caused by". */
  readonly cause?: unknown;
  /** Next steps for the user, one a line. */
  readonly hints?: readonly string[];
  /** 1 when the answer is "no" (no solution, a stale lock); 2, the default, for an error. */
  readonly exitCode?: 1 | 2;
}

/** A failure that the user can act on. The command line prints it without a stack trace. */
export class KraitError extends Error {
  /** The class's name. */
  override readonly name: string = "KraitError";
  /** Next steps for the user. */
  readonly hints: readonly string[];
  /** The status that the command line exits with. */
  readonly exitCode: 1 | 2;

  /** Creates an error whose message names the file or package and the cause. */
  constructor(message: string, options: KraitErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.hints = options.hints ?? [];
    this.exitCode = options.exitCode ?? 2;
  }
}

/** The part of a text that a {@link ParseError} is about. */
export interface Span {
  /** The whole text that was being parsed. */
  readonly input: string;
  /** The offset of the fault. */
  readonly start: number;
  /** The length of the fault; 1 unless given. */
  readonly length?: number;
}

/** Text that breaks a grammar. The message shows the text with carets under the fault. */
export class ParseError extends KraitError {
  /** The class's name. */
  override readonly name: string = "ParseError";
  /** The cause alone, without the text. */
  readonly reason: string;
  /** Where the fault is. */
  readonly span: Span;

  /** Creates an error that points at `span`. */
  constructor(reason: string, span: Span, options?: KraitErrorOptions) {
    super([reason, underline(span), describePasted(span.input, span.start) ?? []].flat().join("\n"), options);
    this.reason = reason;
    this.span = span;
  }
}

const CONTEXT = 160;

function underline({ input, start, length = 1 }: Span): string {
  const from = Math.max(0, start - CONTEXT);
  const width = Math.max(1, Math.min(length, CONTEXT));
  return `${input.slice(from, start + width + CONTEXT)}\n${" ".repeat(start - from)}${"^".repeat(width)}`;
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The result of `read`, or `undefined` if it fails with a {@link KraitError}. Any other error is a bug, and is thrown. */
export function unlessFaulty<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
  }
}

/** The result of `work`, or `undefined` if it fails in any way. It is for work that can be done without. */
export function ignoringFailure<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Runs `work`, and makes a {@link KraitError} from it the cause of one that says what was being done. */
export function withErrorContext<T>(message: string, work: () => T, hints?: readonly string[]): T {
  try {
    return work();
  } catch (cause) {
    throw cause instanceof KraitError ? new KraitError(message, { cause, hints }) : cause;
  }
}

import { KraitError } from "../../diagnostic/error.ts";
import type { OutputOptions } from "../../project/settings/global_options.ts";
import type { Variables } from "../../system/variables.ts";
import { escapeControls, hideCredentials, withBackslashes } from "./safe_text.ts";
import { createStyle, type Style } from "./style.ts";

/** What stdout and stderr have in common. */
export interface Sink {
  writeSync(bytes: Uint8Array): number;
  isTerminal(): boolean;
}

/** One of the two output streams. */
export class Stream {
  color = false;
  style: Style = createStyle(false);
  #isClosed = false;

  constructor(private readonly sink: Sink) {}

  /** Whether a write has found that the reader has gone. */
  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Whether a person is watching it. */
  isTerminal(): boolean {
    return this.sink.isTerminal();
  }

  /** Writes text as it is. Once the reader has gone, as `head` does, the rest is dropped. */
  writeRaw(text: string | Uint8Array): void {
    for (
      let bytes = typeof text === "string" ? new TextEncoder().encode(text) : text;
      bytes.length > 0 && !this.#isClosed;
    ) {
      try {
        bytes = bytes.subarray(this.sink.writeSync(bytes));
      } catch (error) {
        if (error instanceof Deno.errors.BrokenPipe) this.#isClosed = true;
        // Another program may have left a shared pipe non-blocking.
        else if (error instanceof Error && /^WouldBlock|temporarily unavailable/.test(`${error}`)) {
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
        } else throw error;
      }
    }
  }
}

/** Where the command line prints: results to stdout, and all else to stderr. */
export class Terminal {
  readonly stdout: Stream;
  readonly stderr: Stream;
  /** From -2 for `-qq` to 2 for `-vv`. */
  verbosity = 0;
  /** Whether progress bars are drawn. */
  animated = false;
  /** The message of an error that was printed ahead of its hints. */
  failureShown?: string;

  constructor(stdout: Sink = Deno.stdout, stderr: Sink = Deno.stderr) {
    this.stdout = new Stream(stdout);
    this.stderr = new Stream(stderr);
  }

  /** Applies the flags and variables that say what to print. */
  configure(options: OutputOptions, env: Variables): void {
    const { quiet = 0, verbose = 0, noProgress, noColor, color = noColor ? "never" : colorFrom(env) } = options;
    this.verbosity = Math.max(-2, Math.min(2, verbose - quiet));
    const isCapable = (stream: Stream) => env.TERM !== "dumb" && stream.isTerminal();
    this.animated = this.verbosity === 0 && !noProgress && isCapable(this.stderr);
    for (const stream of [this.stdout, this.stderr]) {
      stream.color = color === "auto" ? isCapable(stream) : color === "always";
      stream.style = createStyle(stream.color);
    }
  }

  /** Writes a result, with its control codes made harmless. */
  writeOutput(text: string): void {
    try {
      if (this.verbosity > -2) this.stdout.writeRaw(escapeControls(text, this.stdout.color));
    } catch (cause) {
      throw new KraitError("Failed to write to stdout", { cause });
    }
  }

  /** Writes a message, with its control codes made harmless and its credentials hidden. */
  writeError(message: string): void {
    const text = Deno.build.os === "windows" ? withBackslashes(message) : message;
    try {
      if (this.verbosity > -2) this.stderr.writeRaw(escapeControls(hideCredentials(text), this.stderr.color));
    } catch {
      // There is nowhere left to say so.
    }
  }
}

function colorFrom(env: Variables): "auto" | "always" | "never" {
  if (env.NO_COLOR) return "never";
  return [env.FORCE_COLOR, env.CLICOLOR_FORCE].some((value) => value && value !== "0") ? "always" : "auto";
}

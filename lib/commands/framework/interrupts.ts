import { KraitError } from "../../diagnostic/error.ts";
import { background, foreground } from "../../system/foreground.ts";
import { listenUnlessIgnored } from "../../system/unix_process.ts";

/** How long work may take to undo itself after a signal. Whatever it leaves, the next command repairs. */
const GRACE_MILLISECONDS = 700;

const EXIT_CODES = Deno.build.os === "windows" ? { SIGINT: 130 } : { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 };

/** Turns Ctrl-C, and failures that nothing awaits, into an abort of the work in hand. */
export class Interrupts {
  readonly #controller = new AbortController();
  /** Set once a signal has come. */
  exitCode?: number;
  /** Tidies up when the work does not end by itself in time. */
  beforeExit: () => void = () => {};

  /** Aborted when the work must stop. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Runs the process's one piece of work. Anything of it that still runs afterwards is aborted. */
  async guard(work: () => Promise<number>): Promise<number> {
    for (const [name, code] of Object.entries(EXIT_CODES)) {
      listenUnlessIgnored(name as Deno.Signal, () => this.#interrupt(name as Deno.Signal, code));
    }
    const stray = Promise.withResolvers<never>();
    addEventListener("unhandledrejection", (event) => {
      event.preventDefault();
      // A fetch made ahead of need may fail without anyone wanting its result.
      if (!(event.reason instanceof KraitError) && !this.signal.aborted) stray.reject(event.reason);
    });
    addEventListener("error", (event) => {
      event.preventDefault();
      stray.reject(event.error ?? new Error(event.message));
    });
    try {
      const code = await Promise.race([work(), stray.promise]);
      return this.exitCode ?? code;
    } finally {
      this.#controller.abort();
      this.beforeExit();
    }
  }

  #interrupt(signal: Deno.Signal, code: number): void {
    if (foreground.children > 0) return;
    const exit = () => {
      this.beforeExit();
      Deno.exit(code);
    };
    if (this.exitCode !== undefined) exit();
    this.exitCode = code;
    background.signal = signal;
    this.#controller.abort();
    setTimeout(exit, GRACE_MILLISECONDS + background.graceMilliseconds);
  }
}

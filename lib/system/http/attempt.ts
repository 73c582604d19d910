import { StallError } from "./errors.ts";

/** One try at a request: it can be aborted, and it aborts itself when the server stays silent. */
export class Attempt {
  readonly #controller = new AbortController();
  readonly #timeout: number;
  #timer?: ReturnType<typeof setTimeout>;
  #waitingSince?: number;

  /** Creates an attempt that waits at most `timeout` milliseconds at a time. */
  constructor(timeout: number) {
    this.#timeout = Math.min(timeout, 2 ** 31 - 1);
  }

  /** Aborts whatever the attempt is waiting for. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Whether it was aborted from outside, rather than by a silent server. */
  get cancelled(): boolean {
    return this.signal.aborted && !(this.signal.reason instanceof StallError);
  }

  /** Waits for the server. Time that the caller spends between waits is not held against the server. */
  async wait<T>(pending: Promise<T>): Promise<T> {
    this.#waitingSince = performance.now();
    this.#timer ??= setTimeout(() => this.#check(), this.#timeout);
    try {
      return await pending;
    } catch (error) {
      throw this.signal.aborted ? this.signal.reason : error;
    } finally {
      this.#waitingSince = undefined;
    }
  }

  /** Starts the wait afresh, since the server has taken more of a request, or sent more of its answer. */
  noteProgress(): void {
    this.#waitingSince &&= performance.now();
  }

  /** Ends the attempt early. */
  abort(reason?: unknown): void {
    this.finish();
    this.#controller.abort(reason);
  }

  /** Stops the clock. */
  finish(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  // One timer serves every wait, as setting one for each chunk is costly.
  #check(): void {
    this.#timer = undefined;
    if (this.#waitingSince === undefined) return;
    const left = this.#waitingSince + this.#timeout - performance.now();
    if (left > 0) this.#timer = setTimeout(() => this.#check(), left);
    else this.abort(new StallError(this.#timeout));
  }
}

/** Lets a limited number of tasks run at once, in the order in which they asked. */
export class Semaphore {
  #free: number;
  #waiting: (() => void)[] = [];
  #next = 0;

  /** Creates a semaphore with `slots` places. */
  constructor(slots: number) {
    this.#free = Math.max(1, slots);
  }

  /** Takes a place, waiting for one if need be. Pair it with {@link release}. */
  acquire(): Promise<void> | undefined {
    if (this.#free === 0) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#free--;
  }

  /** Gives a place back. */
  release(): void {
    if (this.#next < this.#waiting.length) return this.#waiting[this.#next++]();
    this.#waiting = [];
    this.#next = 0;
    this.#free++;
  }

  /** Runs `work` in a place of its own. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    await this.acquire();
    try {
      return await work();
    } finally {
      this.release();
    }
  }
}

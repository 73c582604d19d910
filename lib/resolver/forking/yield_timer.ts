import { nextTurn } from "../../diagnostic/next_turn.ts";

/** The first yield in a process is slow, so a resolution that ends within this time never yields. */
const MILLISECONDS_BETWEEN_YIELDS = 250;
const STEPS_BETWEEN_CLOCK_READS = 256;

/** Tells a synchronous search when to yield to the event loop, so that Ctrl-C can interrupt it. */
export class YieldTimer {
  #lastYield = performance.now();
  #steps = 0;

  /** Counts one step, and says whether it is time to yield. */
  isDue(): boolean {
    return ++this.#steps % STEPS_BETWEEN_CLOCK_READS === 0 &&
      performance.now() - this.#lastYield > MILLISECONDS_BETWEEN_YIELDS;
  }

  /** Lets waiting events run. */
  async yield(): Promise<void> {
    await nextTurn();
    this.#lastYield = performance.now();
  }
}

import { tryStat } from "../../system/file_state.ts";
import type { Forecast } from "../store/check_ahead.ts";
import { Verdicts } from "../store/verdicts.ts";

/** A worker for a pool. Disposing of it says that the pool is done with it. */
export interface Recruit extends Disposable {
  readonly worker: Worker;
  /** The memory of its {@link Verdicts}, if it was started ahead of its pool. */
  readonly verdicts?: SharedArrayBuffer;
}

/** Filling an empty environment from a lock of this size almost always takes a worker. */
const LARGE_LOCK_BYTES = 100_000;

let spare: Spare | undefined;

/** It ends only when its holder lets go too: a worker that is ending slows down the renames that follow its jobs. */
class Spare implements Recruit {
  readonly worker = createWorker();
  readonly verdicts = new Verdicts().memory;
  #isInPool = false;
  #isHeld = true;

  constructor(sources: Omit<Forecast, "verdicts">) {
    this.worker.onerror = (event) => (event.preventDefault(), this.letGo());
    this.worker.postMessage({ ...sources, verdicts: this.verdicts } satisfies Forecast);
  }

  take(): Recruit {
    spare = undefined;
    this.#isInPool = true;
    return this;
  }

  letGo(): void {
    if (spare === this) spare = undefined;
    this.#isHeld = false;
    if (!this.#isInPool) this.worker.terminate();
  }

  [Symbol.dispose](): void {
    this.#isInPool = false;
    if (!this.#isHeld) this.worker.terminate();
  }
}

/**
 * Starts a worker, if that pays and none is waiting, for a pool that is yet to fill an environment from a lock. While
 * this thread plans, it checks the likely cache entries. Dispose of the result once the environment is done.
 */
export function startSpareWorker(sources: Omit<Forecast, "verdicts">): Disposable | undefined {
  const pays = () => navigator.hardwareConcurrency > 1 && (tryStat(sources.lockPath)?.size ?? 0) > LARGE_LOCK_BYTES;
  const held = spare ??= pays() ? new Spare(sources) : undefined;
  return held && { [Symbol.dispose]: () => held.letGo() };
}

/** The spare worker, or else a new one. */
export function takeWorker(): Recruit {
  if (spare) return spare.take();
  const worker = createWorker();
  return { worker, [Symbol.dispose]: () => worker.terminate() };
}

function createWorker(): Worker {
  // In a bundle, the worker is JavaScript too.
  const file = new URL(import.meta.url).pathname.endsWith(".js") ? "./worker.js" : "./worker.ts";
  return new Worker(new URL(file, import.meta.url), { type: "module" });
}

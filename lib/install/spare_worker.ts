import type { Forecast } from "./check_ahead.ts";
import { Verdicts } from "./verdicts.ts";

/** A worker, and what it has found out if it was started ahead of its pool. */
export interface Recruit {
  readonly worker: Worker;
  readonly verdicts?: SharedArrayBuffer;
}

let spare: Recruit | undefined;

/**
 * Starts a worker for a pool that is yet to be made, unless one is waiting. While this thread plans, it checks the
 * likely cache entries. Disposing of the result ends the worker if no pool has taken it.
 */
export function startSpareWorker(sources: Omit<Forecast, "verdicts">): Disposable | undefined {
  if (spare) return undefined;
  const { worker, verdicts } = spare = { worker: createWorker(), verdicts: new Verdicts().memory };
  worker.postMessage({ ...sources, verdicts } satisfies Forecast);
  const dispose = () => {
    if (spare?.worker === worker) takeWorker().worker.terminate();
  };
  worker.onerror = (event) => (event.preventDefault(), dispose());
  return { [Symbol.dispose]: dispose };
}

/** The spare worker, or else a new one. */
export function takeWorker(): Recruit {
  const recruit = spare ?? { worker: createWorker() };
  spare = undefined;
  return recruit;
}

function createWorker(): Worker {
  return new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
}

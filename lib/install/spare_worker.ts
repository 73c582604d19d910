import type { Forecast } from "./check_ahead.ts";

let spare: Worker | undefined;

/**
 * Starts a worker for a pool that is yet to be made, unless one is waiting. While this thread plans, it checks the
 * likely cache entries. Disposing of the result ends the worker if no pool has taken it.
 */
export function startSpareWorker(forecast: Forecast): Disposable | undefined {
  if (spare) return undefined;
  const worker = spare = createWorker();
  worker.postMessage(forecast);
  const dispose = () => {
    if (spare === worker) takeWorker().terminate();
  };
  worker.onerror = (event) => (event.preventDefault(), dispose());
  return { [Symbol.dispose]: dispose };
}

/** The spare worker, or else a new one. */
export function takeWorker(): Worker {
  const worker = spare ?? createWorker();
  spare = undefined;
  return worker;
}

function createWorker(): Worker {
  return new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
}

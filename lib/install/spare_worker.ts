import type { Forecast } from "./check_ahead.ts";
import { Verdicts } from "./verdicts.ts";

/** A worker, and the memory of its {@link Verdicts} if it was started ahead of its pool. */
export interface Recruit {
  readonly worker: Worker;
  readonly verdicts?: SharedArrayBuffer;
}

/** Filling an empty environment from a lock of this size almost always takes a worker. */
const LARGE_LOCK_BYTES = 100_000;

let spare: Recruit | undefined;

/**
 * Starts a worker, if that pays, for a pool that is yet to fill an environment from a lock. While this thread plans,
 * it checks the likely cache entries. Disposing of the result ends the worker if no pool has taken it.
 */
export function startSpareWorker({ lockPath, bucket }: Omit<Forecast, "verdicts">): Disposable | undefined {
  if (spare || navigator.hardwareConcurrency < 2 || sizeOf(lockPath) <= LARGE_LOCK_BYTES) return undefined;
  const [worker, verdicts] = [createWorker(), new Verdicts().memory];
  spare = { worker, verdicts };
  worker.postMessage({ lockPath, bucket, verdicts } satisfies Forecast);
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

function sizeOf(path: string): number {
  try {
    return Deno.statSync(path).size;
  } catch {
    return 0;
  }
}

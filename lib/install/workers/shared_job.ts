import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { runWheelJob, type WheelJob, type WheelOutcome } from "./wheel_job.ts";

/** A job that is sent to every thread. The first thread to claim it does it. */
export interface SharedJob {
  readonly id: number;
  readonly job: WheelJob;
  /** Its estimated time in milliseconds. */
  readonly cost: number;
  /** One cell of shared memory: 0, or the number of the thread that has claimed the job. */
  readonly owner: Int32Array;
  /** One cell of shared memory, which is set to stop the job while it runs. */
  readonly stop: Int32Array;
}

/** How a job ended. An error is sent as its fields, since its class does not survive a message between threads. */
export interface JobResult {
  readonly id: number;
  readonly outcome?: WheelOutcome;
  readonly failure?: { readonly message: string; readonly hints?: readonly string[]; readonly exitCode?: 1 | 2 };
}

/** Whether `thread` is the first to claim a job. */
export function claim({ owner }: SharedJob, thread: number): boolean {
  return Atomics.compareExchange(owner, 0, 0, thread) === 0;
}

/** Takes jobs from `queue` until one can be claimed, the costliest first. */
export function claimNext(queue: SharedJob[], thread: number): SharedJob | undefined {
  queue.sort((left, right) => left.cost - right.cost);
  for (let shared = queue.pop(); shared; shared = queue.pop()) if (claim(shared, thread)) return shared;
  return undefined;
}

/** Does a job that this thread has claimed. */
export async function runClaimed({ id, job, stop }: SharedJob): Promise<JobResult> {
  const onProgress = () => {
    if (Atomics.load(stop, 0) !== 0) throw new KraitError("The installation was stopped");
  };
  try {
    return { id, outcome: await runWheelJob(job, onProgress) };
  } catch (error) {
    const { hints, exitCode } = error instanceof KraitError ? error : { hints: undefined, exitCode: undefined };
    return { id, failure: { message: messageOf(error), hints, exitCode } };
  }
}

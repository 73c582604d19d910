import { KraitError, messageOf } from "../../diagnostic/error.ts";

/** Does a job, which is plain data. `onProgress` is called often, and may throw to stop it. */
export type JobRunner<Job, Outcome> = (job: Job, onProgress: () => void) => Promise<Outcome>;

/** A job that is sent to every thread. The first thread to claim it does it. */
export interface SharedJob<Job> {
  readonly id: number;
  readonly job: Job;
  /** Its estimated time in milliseconds. */
  readonly cost: number;
  /** One cell of shared memory: 0, or the number of the thread that has claimed the job. */
  readonly owner: Int32Array;
  /** One cell of shared memory, which is set to stop the job while it runs. */
  readonly stop: Int32Array;
}

/** How a job ended. An error is sent as its fields, since its class does not survive a message between threads. */
export interface JobResult<Outcome> {
  readonly id: number;
  readonly outcome?: Outcome;
  readonly failure?: { readonly message: string; readonly hints?: readonly string[]; readonly exitCode?: 1 | 2 };
}

/** Whether `thread` is the first to claim a job. */
export function claim({ owner }: SharedJob<unknown>, thread: number): boolean {
  return Atomics.compareExchange(owner, 0, 0, thread) === 0;
}

/** Takes jobs from `queue` until one can be claimed, the costliest first. */
export function claimNext<Job>(queue: SharedJob<Job>[], thread: number): SharedJob<Job> | undefined {
  queue.sort((left, right) => left.cost - right.cost);
  for (let shared = queue.pop(); shared; shared = queue.pop()) if (claim(shared, thread)) return shared;
  return undefined;
}

/** Does a job that this thread has claimed. */
export async function runClaimed<Job, Outcome>(
  { id, job, stop }: SharedJob<Job>,
  run: JobRunner<Job, Outcome>,
): Promise<JobResult<Outcome>> {
  const onProgress = () => {
    if (Atomics.load(stop, 0) !== 0) throw new KraitError("The work was stopped");
  };
  try {
    return { id, outcome: await run(job, onProgress) };
  } catch (error) {
    const { hints, exitCode } = error instanceof KraitError ? error : { hints: undefined, exitCode: undefined };
    return { id, failure: { message: messageOf(error), hints, exitCode } };
  }
}

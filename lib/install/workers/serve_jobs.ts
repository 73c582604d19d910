import { claimNext, type JobResult, type JobRunner, runClaimed, type SharedJob } from "./shared_job.ts";

/** What the pool sends to a worker: more jobs, and the number by which this thread claims them. */
export interface JobBatch<Job> {
  readonly thread: number;
  readonly jobs: readonly SharedJob<Job>[];
  /** The batch's place in the order in which the pool sent them. */
  readonly serial: number;
  /** One cell of shared memory, with the serial of the latest batch that the pool has sent. */
  readonly latest: Int32Array;
}

/** Makes this worker do the jobs that its pool sends. */
export function serveJobs<Job, Outcome>(run: JobRunner<Job, Outcome>): void {
  const scope = globalThis as unknown as {
    onmessage: (event: MessageEvent<JobBatch<Job>>) => void;
    postMessage(result: JobResult<Outcome>): void;
  };
  const queue: SharedJob<Job>[] = [];
  let busy = false;
  let lastSeen = 0;
  // Each missing file is an exception, and collecting its stack costs more than the system call. No stack is reported.
  Error.stackTraceLimit = 0;
  scope.onmessage = async ({ data: { thread, jobs, serial, latest } }) => {
    lastSeen = serial;
    queue.push(...jobs);
    if (busy) return;
    busy = true;
    // The loop ends when a newer batch is on its way, since that may hold a large job, which should not be left for
    // last. That batch's arrival starts the loop again.
    for (let next; lastSeen === Atomics.load(latest, 0) && (next = claimNext(queue, thread));) {
      scope.postMessage(await runClaimed(next, run));
    }
    busy = false;
  };
}

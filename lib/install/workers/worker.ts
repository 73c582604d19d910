import { claimNext, type JobResult, runClaimed, type SharedJob } from "./shared_job.ts";

/** What the pool sends to a worker: more jobs, and the number by which this thread claims them. */
export interface JobBatch {
  readonly thread: number;
  readonly jobs: readonly SharedJob[];
  /** The batch's place in the order in which the pool sent them. */
  readonly serial: number;
  /** One cell of shared memory, with the serial of the latest batch that the pool has sent. */
  readonly latest: Int32Array;
}

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<JobBatch>) => void;
  postMessage(result: JobResult): void;
};
const queue: SharedJob[] = [];
let busy = false;
let lastSeen = 0;

async function accept({ thread, jobs, serial, latest }: JobBatch): Promise<void> {
  lastSeen = serial;
  queue.push(...jobs);
  if (busy) return;
  busy = true;
  // The loop ends when a newer batch is on its way, since that may hold a large wheel, which should not be left for
  // last. That batch's arrival starts the loop again.
  for (let next; lastSeen === Atomics.load(latest, 0) && (next = claimNext(queue, thread));) {
    scope.postMessage(await runClaimed(next));
  }
  busy = false;
}

// Each missing file is an exception, and collecting its stack costs more than the system call. No stack is reported.
Error.stackTraceLimit = 0;
scope.onmessage = ({ data }) => accept(data);

/**
 * Hashes, unpacks and links wheels on every core. Start at {@link JobPool}. `wheel_job.ts` is the work on one wheel,
 * `shared_job.ts` is how the threads agree on who does it, and `serve_jobs.ts` is the loop that a worker runs.
 * `receivers.ts` has the threads that take in large wheels while they download.
 *
 * @module
 */
import { KraitError } from "../../diagnostic/error.ts";
import { nextTurn } from "../../diagnostic/next_turn.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import type { JobBatch } from "./serve_jobs.ts";
import { claim, claimNext, type JobResult, type JobRunner, runClaimed, type SharedJob } from "./shared_job.ts";

/** A kind of work that a {@link JobPool} does. */
export interface JobKind<Job, Outcome> {
  readonly run: JobRunner<Job, Outcome>;
  /** The module that calls `serveJobs` with `run`, by its name and a module of its folder. */
  readonly worker: { readonly name: string; readonly beside: string };
  /** Whether a job inflates an archive, which would keep this thread from its downloads. */
  readonly unpacks: (job: Job) => boolean;
}

/** The estimated work, in milliseconds, that pays for the start of one more worker. */
const COST_PER_WORKER = 120;
/** Each worker takes tens of megabytes, and past this many the disk is the limit. */
const MOST_WORKERS = 8;
/** How long this thread works before it lets downloads and Ctrl-C have a turn. */
const LONGEST_TURN_MS = 50;
/** A longer unpacking than this is left to the workers, since nothing could interrupt it on this thread. */
const LONGEST_JOB_MS = 250;
const MAIN_THREAD = -1;

/** Does jobs on this thread while they are few and small, and on workers too once that pays. */
export class JobPool<Job, Outcome> {
  readonly #workers = new Map<number, Worker>();
  readonly #unfinished = new Map<number, { shared: SharedJob<Job>; done: PromiseWithResolvers<JobResult<Outcome>> }>();
  readonly #latestBatch = sharedCell();
  /** Jobs that have not been sent to the workers yet. */
  #unsent: SharedJob<Job>[] = [];
  /** Jobs that this thread may do. */
  readonly #queue: SharedJob<Job>[] = [];
  /** Jobs that this thread may do once it has no other work. */
  readonly #deferred: SharedJob<Job>[] = [];
  #users = 0;
  #occupations = 0;
  #started = 0;
  #nextId = 0;
  #doneByWorkers = 0;
  #busy = false;

  /** Creates a pool, with no worker yet. */
  constructor(
    private readonly kind: JobKind<Job, Outcome>,
    readonly cores: number = navigator.hardwareConcurrency,
  ) {}

  /** Registers a user, whose jobs must have ended before it disposes of the result. Workers end with the last user. */
  use(reporter: Reporter): Disposable {
    this.#users++;
    return {
      [Symbol.dispose]: () => {
        if (--this.#users > 0 || this.#started === 0) return;
        reporter({ type: "debug", message: `Jobs done by worker threads: ${this.#doneByWorkers}` });
        for (const worker of this.#workers.values()) worker.terminate();
        this.#workers.clear();
        this.#started = this.#doneByWorkers = 0;
      },
    };
  }

  /** Starts as many workers as this much work is worth. The amounts are estimated times in milliseconds. */
  expect({ unpacking = 0, linking = 0 }: { unpacking?: number; linking?: number }): void {
    // One core is this thread's. With a single core, a worker still keeps a long unpacking from stalling the downloads.
    const wanted = Math.max(
      Math.min(Math.floor(unpacking / COST_PER_WORKER), Math.max(1, this.cores - 1)),
      Math.min(Math.floor(linking / COST_PER_WORKER), this.cores - 1),
    );
    while (this.#started < Math.min(wanted, MOST_WORKERS)) this.#startWorker(++this.#started);
  }

  /** Says that this thread has other work, such as a download, and leaves unpacking to the workers until that ends. */
  occupy(): Disposable {
    this.#occupations++;
    return {
      [Symbol.dispose]: () => {
        if (--this.#occupations === 0 && this.#deferred.length > 0) queueMicrotask(() => this.#dispatch());
      },
    };
  }

  /**
   * Does a job whose estimated time in milliseconds is `cost`. Of the jobs that wait, the costliest goes first.
   * `signal` stops the job; the promise settles only once no thread touches the job's files any more.
   */
  async run(job: Job, cost: number, signal: AbortSignal): Promise<Outcome> {
    signal.throwIfAborted();
    if (this.kind.unpacks(job) && this.#started === 0) this.expect({ unpacking: Math.min(cost, COST_PER_WORKER) });
    const shared = { id: this.#nextId++, job, cost, owner: sharedCell(), stop: sharedCell() };
    const done = Promise.withResolvers<JobResult<Outcome>>();
    this.#unfinished.set(shared.id, { shared, done });
    if (!this.kind.unpacks(job) || this.#workers.size === 0) this.#queue.push(shared);
    else if (cost <= LONGEST_JOB_MS) this.#deferred.push(shared);
    if (this.#unsent.push(shared) === 1) queueMicrotask(() => this.#dispatch());
    const stop = () => {
      Atomics.store(shared.stop, 0, 1);
      if (claim(shared, MAIN_THREAD)) this.#settle({ id: shared.id, failure: { message: "The job was dropped" } });
    };
    signal.addEventListener("abort", stop);
    const { outcome, failure } = await done.promise;
    signal.removeEventListener("abort", stop);
    if (outcome) return outcome;
    throw new KraitError(failure!.message, failure);
  }

  async #dispatch(): Promise<void> {
    const batch = { jobs: this.#unsent, serial: Atomics.add(this.#latestBatch, 0, 1) + 1, latest: this.#latestBatch };
    this.#unsent = [];
    for (const [thread, worker] of this.#workers) worker.postMessage({ ...batch, thread } satisfies JobBatch<Job>);
    if (this.#occupations === 0) this.#queue.push(...this.#deferred.splice(0));
    if (this.#busy) return;
    this.#busy = true;
    await nextTurn();
    let pausedAt = performance.now();
    for (let next; (next = claimNext(this.#queue, MAIN_THREAD));) {
      this.#settle(await runClaimed(next, this.kind.run));
      if (performance.now() - pausedAt < LONGEST_TURN_MS) continue;
      await nextTurn();
      pausedAt = performance.now();
    }
    this.#busy = false;
  }

  #startWorker(thread: number): void {
    const worker = startWorker(this.kind.worker);
    this.#workers.set(thread, worker);
    worker.onmessage = ({ data }: MessageEvent<JobResult<Outcome>>) => {
      this.#doneByWorkers++;
      this.#settle(data);
    };
    // If a worker cannot start, as under narrow permissions, this thread does its jobs.
    worker.onerror = (event) => {
      event.preventDefault();
      this.#workers.delete(thread);
      worker.terminate();
      for (const { shared } of this.#unfinished.values()) {
        if (shared.owner[0] === thread) this.#settle({ id: shared.id, failure: { message: event.message } });
        else this.#queue.push(shared);
      }
      this.#dispatch();
    };
  }

  #settle(result: JobResult<Outcome>): void {
    this.#unfinished.get(result.id)?.done.resolve(result);
    this.#unfinished.delete(result.id);
  }
}

/** Starts a thread on a module, given by its name and a module of its folder. */
export function startWorker({ name, beside }: JobKind<never, unknown>["worker"]): Worker {
  // In a bundle, the worker is JavaScript too.
  const file = `./${name}${new URL(beside).pathname.endsWith(".js") ? ".js" : ".ts"}`;
  return new Worker(new URL(file, beside), { type: "module" });
}

function sharedCell(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

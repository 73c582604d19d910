import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { Verdicts } from "../store/verdicts.ts";
import { runWheelJob, type WheelJob, type WheelOutcome } from "./wheel_job.ts";

/** A job that every thread is offered, and that the first to claim it does. */
export interface Ticket {
  readonly id: number;
  readonly job: WheelJob;
  /** Its estimated time in milliseconds. */
  readonly cost: number;
  /** One shared cell: 0, or the number of the thread that has claimed it. */
  readonly owner: Int32Array;
  /** The memory of the {@link Verdicts} on cache entries, if some were checked ahead. */
  readonly verdicts?: SharedArrayBuffer;
  /** One shared cell, which is set when all work should stop. */
  readonly stop: Int32Array;
}

/** How a ticket's job ended. An error is taken apart, since its class does not survive a message. */
export interface Receipt {
  readonly id: number;
  readonly outcome?: WheelOutcome;
  readonly failure?: { readonly message: string; readonly hints?: readonly string[]; readonly exitCode?: 1 | 2 };
}

/** Whether `thread` is the first to claim a ticket. */
export function claim(ticket: Ticket, thread: number): boolean {
  return Atomics.compareExchange(ticket.owner, 0, 0, thread) === 0;
}

/** Takes tickets from `queue` until one can be claimed, the costliest first. */
export function claimNext(queue: Ticket[], thread: number): Ticket | undefined {
  queue.sort((left, right) => left.cost - right.cost);
  for (let ticket = queue.pop(); ticket; ticket = queue.pop()) if (claim(ticket, thread)) return ticket;
  return undefined;
}

/** Does the job of a claimed ticket. */
export async function redeem({ id, job, verdicts, stop }: Ticket): Promise<Receipt> {
  const onProgress = () => {
    if (Atomics.load(stop, 0) !== 0) throw new KraitError("The installation was stopped");
  };
  try {
    const intact = verdicts !== undefined && new Verdicts(verdicts).has(job.entry);
    return { id, outcome: await runWheelJob(job, onProgress, intact) };
  } catch (error) {
    const { hints, exitCode } = error instanceof KraitError ? error : { hints: undefined, exitCode: undefined };
    return { id, failure: { message: messageOf(error), hints, exitCode } };
  }
}

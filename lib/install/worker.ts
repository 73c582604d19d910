import { claimNext, type Receipt, redeem, type Ticket } from "./job_ticket.ts";

/** What the pool sends: more tickets, and the number by which this thread claims them. */
export interface Offer {
  readonly thread: number;
  readonly tickets: readonly Ticket[];
}

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<Offer>) => void;
  postMessage(receipt: Receipt): void;
};
const queue: Ticket[] = [];
let busy = false;

scope.onmessage = async ({ data: { thread, tickets } }) => {
  queue.push(...tickets);
  if (busy) return;
  busy = true;
  for (let ticket; (ticket = claimNext(queue, thread));) scope.postMessage(await redeem(ticket));
  busy = false;
};

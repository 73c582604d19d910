import { CheckAhead, type Forecast } from "./check_ahead.ts";
import { claimNext, type Receipt, redeem, type Ticket } from "./job_ticket.ts";
import type { Manifest } from "./manifest.ts";

/** What the pool sends: more tickets, and the number by which this thread claims them. */
export interface Offer {
  readonly thread: number;
  readonly tickets: readonly Ticket[];
}

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<Offer | Forecast>) => void;
  postMessage(receipt: Receipt): void;
};
const ahead = new CheckAhead();
const manifests = new WeakMap<Ticket, Manifest>();
const queue: Ticket[] = [];
let busy = false;

async function accept({ thread, tickets }: Offer): Promise<void> {
  ahead.stop();
  for (const ticket of tickets) {
    const manifest = ahead.take(ticket.job.entry);
    if (!manifest) continue;
    manifests.set(ticket, manifest);
    Atomics.store(ticket.checked, 0, 1);
  }
  queue.push(...tickets);
  if (busy) return;
  busy = true;
  for (let ticket; (ticket = claimNext(queue, thread));) scope.postMessage(await redeem(ticket, manifests.get(ticket)));
  busy = false;
}

scope.onmessage = ({ data }) => "tickets" in data ? accept(data) : ahead.run(data);

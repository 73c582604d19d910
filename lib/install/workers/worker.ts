import { checkAhead, type Forecast } from "../store/check_ahead.ts";
import { claimNext, type Receipt, redeem, type Ticket } from "./job_ticket.ts";

/** What the pool sends: more tickets, and the number by which this thread claims them. */
export interface Offer {
  readonly thread: number;
  readonly tickets: readonly Ticket[];
}

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<Offer | Forecast>) => void;
  postMessage(receipt: Receipt): void;
};
const queue: Ticket[] = [];
let busy = false;
let hasJoined = false;

async function accept({ thread, tickets }: Offer): Promise<void> {
  hasJoined = true;
  queue.push(...tickets);
  if (busy) return;
  busy = true;
  for (let ticket; (ticket = claimNext(queue, thread));) scope.postMessage(await redeem(ticket));
  busy = false;
}

scope.onmessage = ({ data }) => "tickets" in data ? accept(data) : checkAhead(data, () => hasJoined);

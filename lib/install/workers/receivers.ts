import type { InflatedEntry } from "../../system/archive/zip/source.ts";
import { startWorker } from "./job_pool.ts";

/** A wheel that was hashed, and whose large entries were inflated, as it arrived. Nothing of it is checked yet. */
export interface ReceivedWheel {
  readonly hashes: readonly string[];
  readonly inflated: readonly InflatedEntry[];
}

/** What a receiving thread is sent about the wheel that goes to `path`. */
export type Delivery =
  & { readonly path: string }
  & (
    | { readonly step: "start"; readonly hashes: readonly string[] }
    | { readonly step: "bytes"; readonly bytes: Uint8Array<ArrayBuffer> }
    | { readonly step: "end" }
  );

/** The answer to a {@link Delivery}. Answers come in the order of the deliveries. */
export interface Receipt {
  readonly failed?: boolean;
  readonly received?: ReceivedWheel;
}

/** A download waits while its thread has this many of its pieces. */
const PIECES_AHEAD = 6;

/** Threads that take in large wheels, each several at once. They do nothing else, so no long job stalls a download. */
export class Receivers implements Disposable {
  readonly #threads: ReceivingThread[] = [];

  /** Starts no thread yet, and later at most `most`. */
  constructor(private readonly most: number) {}

  /**
   * Saves a wheel as `ArrivingZip` does, and computes the hashes of the kinds in `hashes`. It throws if the download
   * does. After any other fault it gives undefined, and the ordinary way of unpacking will tell what is wrong.
   */
  async receive(
    pieces: AsyncIterable<Uint8Array>,
    { path, hashes }: { path: string; hashes: readonly string[] },
  ): Promise<ReceivedWheel | undefined> {
    const thread = this.#leastBusy();
    const receipts = [thread.send({ step: "start", path, hashes })];
    let last: Receipt;
    thread.wheels++;
    try {
      for await (const piece of pieces) {
        // A piece's buffer is handed over, unless it holds more than the piece.
        const bytes = piece.length === piece.buffer.byteLength
          ? piece as Uint8Array<ArrayBuffer>
          : new Uint8Array(piece);
        receipts.push(thread.send({ step: "bytes", path, bytes }));
        if (receipts.length > PIECES_AHEAD && (await receipts.shift()!).failed) return undefined;
      }
    } finally {
      // Once this is answered, the thread has closed the wheel's files.
      last = await thread.send({ step: "end", path });
      thread.wheels--;
    }
    return (await Promise.all(receipts)).some(({ failed }) => failed) ? undefined : last.received;
  }

  /** Ends the threads. Each call of {@link receive} must have ended. */
  [Symbol.dispose](): void {
    for (const thread of this.#threads.splice(0)) thread.stop();
  }

  #leastBusy(): ReceivingThread {
    const [thread] = this.#threads.sort((left, right) => left.wheels - right.wheels);
    if (thread && (thread.wheels === 0 || this.#threads.length >= this.most)) return thread;
    this.#threads.push(new ReceivingThread());
    return this.#threads.at(-1)!;
  }
}

class ReceivingThread {
  /** How many wheels it is taking in. */
  wheels = 0;
  readonly #worker = startWorker({ name: "receiver_worker", beside: import.meta.url });
  readonly #waiting: ((receipt: Receipt) => void)[] = [];
  #stopped = false;

  constructor() {
    this.#worker.onmessage = ({ data }: MessageEvent<Receipt>) => this.#waiting.shift()?.(data);
    // A worker may be unable to start, as under narrow permissions.
    this.#worker.onerror = (event) => (event.preventDefault(), this.stop());
  }

  send(delivery: Delivery): Promise<Receipt> {
    if (this.#stopped) return Promise.resolve({ failed: true });
    this.#worker.postMessage(delivery, delivery.step === "bytes" ? [delivery.bytes.buffer] : []);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  stop(): void {
    this.#stopped = true;
    this.#worker.terminate();
    for (const resolve of this.#waiting.splice(0)) resolve({ failed: true });
  }
}

import { downloadReporting, type ReportedDownload, saveToFile } from "../../system/http/reported_download.ts";
import { Semaphore } from "../../system/semaphore.ts";
import { type ReceivedWheel, Receivers } from "../workers/receivers.ts";

/** From this size, inflating a wheel as it arrives pays for the start of a thread. */
export const LARGE_WHEEL_BYTES = 32 * 2 ** 20;
/** The thread that downloads cannot feed more. */
const MOST_RECEIVERS = 4;
/** A few large downloads fill the link. More would all end together, and leave their small files for the very end. */
const LARGE_AT_ONCE = 4;

/** One wheel to download. */
export interface WheelDownload extends Omit<ReportedDownload, "onHeaders"> {
  /** A new file. Others may be made whose paths start so. */
  readonly path: string;
  /** The hashes that it may have. */
  readonly hashes: readonly string[];
  /** Whether to save every byte, however large it is. */
  readonly whole: boolean;
}

/** How a download has ended. */
export interface DownloadedWheel {
  readonly headers: Headers;
  /** Set if the wheel was not saved whole; `failed` if what was saved is of no use. */
  readonly received?: ReceivedWheel | "failed";
}

/** Downloads small wheels to files, and large ones to threads that inflate them as they arrive. */
export class WheelDownloads implements Disposable {
  readonly #receivers: Receivers;
  readonly #large = new Semaphore(LARGE_AT_ONCE);

  /** Starts nothing yet, and later no more threads than `cores`. */
  constructor(cores: number) {
    this.#receivers = new Receivers(Math.min(cores, MOST_RECEIVERS));
  }

  /** Downloads a wheel. After a failure, the caller removes the files. */
  download(wheel: WheelDownload): Promise<DownloadedWheel> {
    return (wheel.size ?? 0) < LARGE_WHEEL_BYTES ? this.#save(wheel) : this.#large.run(() => this.#save(wheel));
  }

  /** Ends the threads. Each download must have ended. */
  [Symbol.dispose](): void {
    this.#receivers[Symbol.dispose]();
  }

  async #save(wheel: WheelDownload): Promise<DownloadedWheel> {
    let headers = new Headers();
    const rest = downloadReporting({ ...wheel, onHeaders: (given) => headers = given });
    // Some indexes give no sizes, so the answer decides.
    const pieces = await withFirstArrived(rest);
    if (!wheel.whole && (wheel.size ?? Number(headers.get("content-length"))) >= LARGE_WHEEL_BYTES) {
      return { headers, received: await this.#receivers.receive(pieces, wheel) ?? "failed" };
    }
    await saveToFile(wheel.path, pieces);
    return { headers };
  }
}

/** The same pieces, once the first is there. */
async function withFirstArrived(pieces: AsyncGenerator<Uint8Array, void>): Promise<AsyncIterable<Uint8Array>> {
  const arrived = [await pieces.next()];
  const next = () => arrived.length > 0 ? Promise.resolve(arrived.pop()!) : pieces.next();
  return { [Symbol.asyncIterator]: () => ({ next, return: () => pieces.return() }) };
}

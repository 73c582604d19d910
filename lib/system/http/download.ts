import type { Attempt } from "./attempt.ts";
import { HttpError, statusError } from "./errors.ts";
import { discard } from "./exchange.ts";
import { isPassingStatus, isUnframed, type Network } from "./network.ts";
import { PieceReader } from "./piece_reader.ts";
import type { DownloadOptions } from "./types.ts";

/** What is known of a file across the attempts to fetch it. */
interface Transfer {
  readonly url: string;
  readonly options: DownloadOptions;
  /** Bytes that the caller has had. */
  delivered: number;
  size?: number;
  /** The `ETag` or `Last-Modified` of the first answer. */
  validator?: string | null;
  verbatim?: boolean;
  /** Whether the server compresses the file in transit, so that its ranges are of other bytes. */
  compressed?: boolean;
  /** Whether the server has refused a range, so that the file must be read from its start. */
  refusesRanges?: boolean;
  /** Whether the last answer ended without saying that the file does, so that the rest is being asked for. */
  mayBeWhole?: boolean;
}

/** See `HttpClient.download`. */
export async function* download(network: Network, url: string, options: DownloadOptions): AsyncGenerator<Uint8Array> {
  const transfer: Transfer = { url, options, delivered: 0 };
  await network.downloads.acquire();
  try {
    for (let failures = 0;; failures++) {
      const attempt = network.begin(options.signal);
      const { delivered, verbatim } = transfer;
      const request = {
        headers: { ...options.headers, ...headersFor(transfer) },
        ownLogin: options.ownLogin,
        verbatim,
      };
      let setback: unknown;
      try {
        const { response } = await network.send(url, request, attempt);
        if (response.ok) {
          transfer.mayBeWhole = false;
          if (yield* relay(response, transfer, attempt)) {
            transfer.mayBeWhole = transfer.delivered > delivered && canAskForMore(response, transfer);
            if (!transfer.mayBeWhole) return;
          }
          failures--;
          continue;
        }
        setback = discard(response);
        if (transfer.mayBeWhole && !isPassingStatus(response.status)) return;
        if (!isPassingStatus(response.status) && "range" in headersFor(transfer)) {
          transfer.refusesRanges = true;
          continue;
        }
        if (!isPassingStatus(response.status) || failures >= network.retries) throw statusError(url, response.status);
      } catch (error) {
        // A connection that breaks often still gets there, as long as each try moves on.
        if (transfer.delivered > delivered && network.retries > 0) failures = 0;
        network.giveUpOn(url, error, attempt, failures);
        setback = error;
      } finally {
        network.end(attempt);
      }
      await network.pause(url, setback, failures, options.signal);
    }
  } finally {
    network.downloads.release();
  }
}

function canAskForMore({ status, headers }: Response, { compressed, refusesRanges, size }: Transfer): boolean {
  const hasRanges = status === 206 || headers.get("accept-ranges") === "bytes";
  return hasRanges && !refusesRanges && !compressed && size === undefined && isUnframed(headers);
}

function headersFor({ delivered, compressed, refusesRanges }: Transfer): Record<string, string> {
  const resumes = delivered > 0 && !compressed && !refusesRanges;
  return { "accept-encoding": "identity", ...(resumes && { range: `bytes=${delivered}-` }) };
}

/** Yields what the caller has not had yet. Returns false if the file must be asked for again, verbatim. */
async function* relay(response: Response, transfer: Transfer, attempt: Attempt): AsyncGenerator<Uint8Array, boolean> {
  const isGzipFile = /\.t?gz$/i.test(new URL(transfer.url).pathname);
  transfer.compressed = !isGzipFile && response.headers.get("content-encoding") === "gzip";
  const body = transfer.compressed ? response.body?.pipeThrough(new DecompressionStream("gzip")) : response.body;
  const reader = new PieceReader(body ?? new Blob().stream(), () => attempt.noteProgress());
  try {
    let position = startOf(response, transfer);
    let next = await attempt.wait(reader.read());
    // Deno 2.7 inflates an archive that is labelled `Content-Encoding: gzip`, and hides that it did.
    const inflated = isGzipFile && position === 0 && next?.[0] !== 0x1f &&
      !response.headers.has("content-length");
    if (inflated && !transfer.verbatim) return !(transfer.verbatim = true);
    begin(response, transfer);
    for (; next; next = await attempt.wait(reader.read())) {
      const repeated = transfer.delivered - position;
      position += next.length;
      if (position <= transfer.delivered) continue;
      transfer.delivered = position;
      yield repeated > 0 ? next.subarray(repeated) : next;
    }
    if (position < (transfer.size ?? transfer.delivered)) {
      throw new Error("the connection closed before the file's end");
    }
    return true;
  } finally {
    reader.cancel();
  }
}

function startOf(response: Response, { url, delivered }: Transfer): number {
  if (response.status !== 206) return 0;
  const start = Number(/^bytes (\d+)-/.exec(response.headers.get("content-range") ?? "")?.[1]);
  if (start <= delivered) return start;
  throw new HttpError(url, "the server sent another part of the file than was asked for");
}

function begin({ headers }: Response, transfer: Transfer): void {
  const validator = headers.get("etag") ?? headers.get("last-modified");
  if (transfer.validator === undefined) {
    const length = transfer.compressed ? null : headers.get("content-length");
    transfer.validator = validator;
    transfer.size = length === null ? undefined : Number(length);
    transfer.options.onStart?.({ size: transfer.size, headers });
  } else if (validator !== null && transfer.validator !== null && validator !== transfer.validator) {
    throw new HttpError(transfer.url, "the file changed during the download", { hints: ["Run the command again."] });
  }
}

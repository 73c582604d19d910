import { KraitError } from "../../diagnostic/error.ts";
import { percentDecode } from "../../requirement/portable_path.ts";
import { fileError } from "../files.ts";
import type { DownloadOptions, HttpResponse, RequestOptions } from "./types.ts";

const CHUNK_BYTES = 1024 * 1024;

/** Answers a request for a `file:` URL: 200 with the file, or 404. */
export async function requestFile(url: string, { limit = Infinity }: RequestOptions): Promise<HttpResponse> {
  const headers = new Headers();
  try {
    if ((await Deno.stat(new URL(url))).size <= limit) {
      return { url, status: 200, headers, body: await Deno.readFile(new URL(url)) };
    }
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return { url, status: 404, headers, body: new Uint8Array() };
    throw fileError("read", pathOf(url), error);
  }
  throw new KraitError(`\`${pathOf(url)}\` is larger than the limit of ${limit} bytes`);
}

/** The bytes at a `file:` URL. */
export async function* streamFile(url: string, { onStart, signal }: DownloadOptions): AsyncGenerator<Uint8Array, void> {
  let file: Deno.FsFile | undefined;
  try {
    file = await Deno.open(new URL(url));
    const { size } = await file.stat();
    onStart?.({ size, headers: new Headers() });
    for (let left = size; left > 0;) {
      signal?.throwIfAborted();
      const buffer = new Uint8Array(Math.min(left, CHUNK_BYTES));
      const count = await file.read(buffer);
      if (count === null) return;
      left -= count;
      yield buffer.subarray(0, count);
    }
  } catch (error) {
    throw signal?.aborted ? error : fileError("read", pathOf(url), error);
  } finally {
    file?.close();
  }
}

function pathOf(url: string): string {
  return percentDecode(url.replace(/^file:\/\//, ""));
}

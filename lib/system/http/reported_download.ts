import type { Reporter, Task } from "../../diagnostic/reporter.ts";
import { createEntryFile, writeAll } from "../archive/entry_file.ts";
import type { Hasher } from "../hash.ts";
import type { HttpClient } from "./client.ts";
import type { DownloadOptions } from "./types.ts";

/** A download whose progress the user sees. */
export interface ReportedDownload extends Pick<DownloadOptions, "headers" | "ownLogin"> {
  readonly http: HttpClient;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  readonly url: string;
  /** What the progress bar calls it. */
  readonly subject: string;
  /** Its size, in case the server gives none. */
  readonly size?: number;
  /** Is given every byte. */
  readonly hasher?: Hasher;
  readonly onHeaders?: (headers: Headers) => void;
}

/** The bytes of a download. Its task starts when the server answers, and not while it waits for its turn. */
export async function* downloadReporting(download: ReportedDownload): AsyncGenerator<Uint8Array, void> {
  const { http, reporter, signal, url, subject, hasher, headers, ownLogin } = download;
  let task: Task | undefined;
  const onStart = ({ size = download.size, headers }: { size?: number; headers: Headers }) => {
    download.onHeaders?.(headers);
    if (!task) reporter({ type: "task-start", task: task = { kind: "download", subject, total: size } });
  };
  let [done, failed] = [0, true];
  try {
    for await (const piece of http.download(url, { onStart, signal, headers, ownLogin })) {
      hasher?.update(piece);
      if (task) reporter({ type: "task-progress", task, done: done += piece.length });
      yield piece;
    }
    failed = false;
  } finally {
    if (task) reporter({ type: "task-end", task, failed });
  }
}

/** Downloads to a new file, and gives the answer's headers. After a failure, the caller removes the file. */
export async function downloadToFile(path: string, download: ReportedDownload): Promise<Headers> {
  let headers = new Headers();
  await saveToFile(path, downloadReporting({ ...download, onHeaders: (given) => headers = given }));
  return headers;
}

/** Saves the pieces of a download in a new file, and frees each. After a failure, the caller removes the file. */
export async function saveToFile(path: string, pieces: AsyncIterable<Uint8Array>): Promise<void> {
  let file: Deno.FsFile | undefined;
  try {
    for await (const piece of pieces) {
      // The file is opened only now, as hundreds of downloads may be waiting their turn.
      writeAll(file ??= createEntryFile(path, false), piece, path);
      // This frees the piece at once, since the garbage collector would let tens of megabytes pile up.
      if (piece.length === piece.buffer.byteLength) (piece.buffer as ArrayBuffer).transfer(0);
    }
    file ??= createEntryFile(path, false);
  } finally {
    file?.close();
  }
}

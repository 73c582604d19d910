import { KraitError } from "../../diagnostic/error.ts";
import { type Reporter, type Task, withTask } from "../../diagnostic/reporter.ts";
import { type Content, ContentReader, type FileContent, sizeOf } from "../../system/archive/packed_entry.ts";
import { onFile } from "../../system/files.ts";
import { HttpError } from "../../system/http/errors.ts";
import { isPassingStatus } from "../../system/http/network.ts";
import type { HttpResponse } from "../../system/http/types.ts";
import type { Connection, RegistryRequest } from "./connection.ts";

/** A blob to put into a repository. */
export interface Upload {
  readonly connection: Connection;
  readonly reporter: Reporter;
  readonly digest: string;
  readonly content: Content;
  /** What progress and errors call the blob, and the image that it is for. */
  readonly subject: string;
  readonly image: string;
  /** Where to send it, if the registry has opened an upload already. */
  readonly location?: string;
  /** The most bytes in one request; by default, all of them. */
  readonly chunkSize?: number;
}

/** Up to this size a body is held in memory, and so is sent with its length. */
const IN_MEMORY_BYTES = 2 ** 20;
/** For a proxy that refuses a body of unstated length. */
const FALLBACK_CHUNK_BYTES = 32 * 2 ** 20;
const PIECE_BYTES = 256 * 1024;
const MOST_ATTEMPTS = 4;
/** A registry may hash or copy a whole blob before it answers. */
const TIMEOUT_SECONDS = 300;

class Refusal extends Error {
  constructor(readonly response: HttpResponse) {
    super();
  }
}

/** Asks a registry to open an upload, or to `mount` a blob from another of its repositories. */
export function openUpload(connection: Connection, mount?: { digest: string; from: string }): Promise<HttpResponse> {
  const query = mount ? `?${new URLSearchParams({ mount: mount.digest, from: mount.from })}` : "";
  return connection.send(`blobs/uploads/${query}`, { method: "POST", body: () => new Uint8Array(), from: mount?.from });
}

/** Where an upload goes on after this answer; undefined if it was refused. */
export function nextLocation({ status, headers, url }: HttpResponse): string | undefined {
  const location = [201, 202, 204].includes(status) ? headers.get("location") : null;
  return location === null ? undefined : URL.parse(location, url)?.href;
}

/** Sends a blob. A broken upload is started again, since registries differ in whether one can be resumed. */
export function uploadBlob(upload: Upload): Promise<void> {
  const task: Task = { kind: "upload", subject: upload.subject, total: sizeOf(upload.content) };
  const action = `push ${upload.subject} to \`${upload.image}\``;
  return withTask(upload.reporter, task, async () => {
    for (let [attempt, current] = [1, upload];; attempt++) {
      try {
        return await transfer(current, (done) => upload.reporter({ type: "task-progress", task, done }));
      } catch (cause) {
        const response = cause instanceof Refusal ? cause.response : undefined;
        if (!response && !(cause instanceof HttpError)) throw cause;
        const needsLength = response?.status === 411 && current.chunkSize === undefined;
        // A 404 or a 416 says that the registry has lost track of the upload.
        const mayPass = !response || needsLength || isPassingStatus(response.status) ||
          [404, 416].includes(response.status);
        if (mayPass && attempt < MOST_ATTEMPTS) {
          current = { ...current, location: undefined, ...needsLength && { chunkSize: FALLBACK_CHUNK_BYTES } };
          await new Promise((resolve) => setTimeout(resolve, 100 * 4 ** (attempt - 1)));
          continue;
        }
        const hints = response?.status === 413
          ? ["Send it in parts, as with `--chunk-size 50MB`"]
          : ["The tag is unchanged. Run the command again: it sends only what is still missing"];
        throw response
          ? upload.connection.authorizer.failure(action, response, hints)
          : new KraitError(`Failed to ${action}`, { cause, hints });
      }
    }
  });
}

async function transfer({ connection, content, digest, ...upload }: Upload, onSent: (bytes: number) => void) {
  const follow = (response: HttpResponse) => {
    const next = nextLocation(response);
    if (next === undefined) throw new Refusal(response);
    return next;
  };
  let location = upload.location ?? follow(await openUpload(connection));
  const size = sizeOf(content), { chunkSize = size } = upload;
  const common = { optional: true, timeoutSeconds: TIMEOUT_SECONDS };
  const type = { "content-type": "application/octet-stream" };
  for (let start = 0; start < size; start += chunkSize) {
    const end = Math.min(size, start + chunkSize);
    const streams = "file" in content && upload.chunkSize === undefined && size > IN_MEMORY_BYTES;
    const body: RegistryRequest["body"] = streams
      ? (onProgress) => streamOf(content, (sent) => (onProgress(), onSent(sent)))
      : () => readPart(content, start, end);
    const headers = chunkSize < size ? { ...type, "content-range": `${start}-${end - 1}` } : type;
    location = follow(await connection.send(location, { ...common, method: "PATCH", headers, body }));
    onSent(end);
  }
  // The registry's own query may be signed, so it is left as it is.
  const closing = `${location}${location.includes("?") ? "&" : "?"}digest=${encodeURIComponent(digest)}`;
  const response = await connection.send(closing, {
    ...common,
    method: "PUT",
    headers: type,
    body: () => new Uint8Array(),
  });
  if (![201, 202, 204].includes(response.status)) throw new Refusal(response);
}

async function readPart(content: Content, start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
  using reader = new ContentReader();
  return "file" in content
    ? await reader.readAll({ file: content.file, start: (content.start ?? 0) + start, size: end - start })
    : (await reader.readAll(content)).subarray(start, end);
}

/** The file is opened for each piece, since a request that fails does not always cancel its body. */
function streamOf({ file: path, start = 0, size }: FileContent, onSent: (bytes: number) => void) {
  let sent = 0;
  return new ReadableStream<Uint8Array>({
    pull(controller) {
      const piece = new Uint8Array(Math.min(PIECE_BYTES, size - sent));
      using file = onFile("read", path, () => Deno.openSync(path));
      file.seekSync(start + sent, Deno.SeekMode.Start);
      const count = file.readSync(piece) ?? 0;
      controller.enqueue(piece.subarray(0, count));
      onSent(sent += count);
      if (sent === size || count === 0) controller.close();
    },
  });
}

import { KraitError } from "../../diagnostic/error.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";
import { urlToPath } from "../../requirement/portable_path.ts";
import { readZipDirectory } from "../../system/archive/zip/directory.ts";
import { readZipEntry } from "../../system/archive/zip/entry.ts";
import { openZipFile, zipInMemory, type ZipSource } from "../../system/archive/zip/source.ts";
import { onFile } from "../../system/files.ts";
import type { HttpClient } from "../../system/http/client.ts";
import type { HttpResponse } from "../../system/http/types.ts";
import type { IndexContext } from "../context.ts";

/** Enough for the central directory and the `.dist-info` folder of most wheels. */
const TAIL_BYTES = 128 * 1024;
/** Where a server ignores `Range`, a wheel up to this size is kept from that very answer. */
const IN_MEMORY_BYTES = 4 * 1024 * 1024;

/** A wheel's METADATA file, or else what is wrong with the wheel. */
export interface WheelContent {
  readonly bytes?: Uint8Array;
  readonly fault?: string;
  /** Those of the server's answer. */
  readonly headers?: Headers;
}

/** Reads METADATA, of at most `limit` bytes, out of a wheel: by ranges where the server allows, else by a download. */
export async function readWheelMetadata(
  context: IndexContext,
  wheel: RemoteWheel,
  limit: number,
): Promise<WheelContent> {
  const extract = (source: ZipSource) => extractMetadata(source, wheel.name, limit);
  if (wheel.url.startsWith("file:")) {
    using source = openZipFile(urlToPath(wheel.url));
    return await extract(source);
  }
  // Some servers refuse a range that is counted from the end, so a known size is put to use.
  const range = wheel.size === undefined ? `-${TAIL_BYTES}` : `${Math.max(0, wheel.size - TAIL_BYTES)}-`;
  const response = await requestRange(context.http, wheel.url, range);
  const source = response && sourceOf(context.http, wheel.url, response);
  const content = source && await extract(source);
  // A fault seen through ranges may be the server's, so only the whole file condemns the wheel.
  if (content?.bytes || (content && response?.status === 200)) return { ...content, headers: response?.headers };
  return await withDownload(context, wheel.url, extract);
}

function requestRange(http: HttpClient, url: string, range: string): Promise<HttpResponse | undefined> {
  return http.tryRequest(url, {
    headers: { range: `bytes=${range}`, "accept-encoding": "identity" },
    wantsBody: (status, headers) =>
      status === 206 || (status === 200 && !headers.has("content-encoding") &&
        Number(headers.get("content-length") ?? Infinity) <= IN_MEMORY_BYTES),
  });
}

function sourceOf(http: HttpClient, url: string, tail: HttpResponse): ZipSource | undefined {
  if (tail.status === 200 && tail.body.length > 0) return zipInMemory(tail.body);
  const { start: tailStart, size } = extentOf(tail);
  if (tailStart + tail.body.length !== size) return undefined;
  const read = async (start: number, end: number) => {
    if (start >= tailStart) return tail.body.subarray(start - tailStart, end - tailStart);
    const part = await requestRange(http, url, `${start}-${end - 1}`);
    if (part && extentOf(part).start === start && part.body.length === end - start) return part.body;
    throw new KraitError("The server did not send the range that was asked for");
  };
  return { size, read };
}

function extentOf({ status, headers }: HttpResponse): { start: number; size: number } {
  const match = status === 206 ? /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get("content-range") ?? "") : null;
  return { start: Number(match?.[1]), size: Number(match?.[2]) };
}

async function withDownload(
  { cache, http }: IndexContext,
  url: string,
  extract: (source: ZipSource) => Promise<WheelContent>,
): Promise<WheelContent> {
  using scratch = cache.scratchFolder();
  const path = `${scratch.path}/wheel`;
  let headers: Headers | undefined;
  using file = onFile("write", path, () => Deno.createSync(path));
  for await (const chunk of http.download(url, { onStart: (start) => headers = start.headers })) {
    for (let at = 0; at < chunk.length;) at += onFile("write", path, () => file.writeSync(chunk.subarray(at)));
  }
  using source = openZipFile(path);
  return { ...await extract(source), headers };
}

async function extractMetadata(source: ZipSource, name: Name, limit: number): Promise<WheelContent> {
  try {
    const candidates = (await readZipDirectory(source)).filter((entry) => {
      const folder = /^(?:\.\/)?([^/]+)\.dist-info\/METADATA$/i.exec(entry.name)?.[1];
      return folder !== undefined && `${normalizeName(folder)}-`.startsWith(`${name}-`);
    });
    const entries = candidates.length > 1 ? candidates.filter((entry) => ownerOf(entry.name) === name) : candidates;
    if (entries.length !== 1) {
      return {
        fault: `The wheel has ${candidates.length > 0 ? "several" : "no"} \`.dist-info\` folders for \`${name}\``,
      };
    }
    if (entries[0].size > limit) return { fault: `The wheel's METADATA is larger than the limit of ${limit} bytes` };
    return { bytes: await readZipEntry(source, entries[0]) };
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    return { fault: error.message };
  }
}

function ownerOf(entryName: string): Name {
  return normalizeName(entryName.replace(/^\.\//, "").split("-", 1)[0]);
}

/** A wheel whose metadata is wanted. */
export interface RemoteWheel {
  readonly name: Name;
  readonly url: string;
  readonly size?: number;
  /** Whether there is a PEP 658 `.metadata` file beside it. */
  readonly sidecar: "advertised" | "possible" | "none";
  /** That file's hash, where the index gives one. */
  readonly sidecarHash?: string;
}

import { dirname, join } from "node:path";
import { cacheKey } from "../../lib/cache/cache.ts";
import { makeDirectory, readBytes, readIfExists, writeAtomic } from "../../lib/system/files.ts";
import type { Certificate } from "./certificate.ts";
import { LARGE_WHEEL, serveLargeWheel } from "./large_wheel.ts";
import { Link } from "./link.ts";
import { answerSynthetic } from "./synthetic.ts";

/** Where the real index is. */
export const PYPI_ORIGIN = "https://pypi.org";
const FILES = "https://files.pythonhosted.org";
const KEPT_HEADERS = ["content-type", "cache-control", "etag", "last-modified", "accept-ranges", "content-range"];
const HELD_BYTES = 64 * 1024;

interface Recording {
  readonly status: number;
  readonly headers: Record<string, string>;
  /** The file with the body, and its size. */
  readonly file: string;
  readonly size: number;
  /** The body, if it is held in memory. */
  readonly body?: Uint8Array<ArrayBuffer>;
}

/** Where recordings are kept, and how they are served. */
export interface ReplayOptions {
  readonly folder: string;
  readonly python: string;
  /** In milliseconds. */
  readonly latency: number;
  readonly certificate: Certificate;
}

/** PyPI on loopback, over TLS and HTTP/2 as it really is. Each distinct request is passed on once, and replayed ever after. */
export class Replay implements AsyncDisposable {
  /** Such as `https://127.0.0.1:1234`. */
  readonly origin: string;
  /** How many requests there have been, and how many of those had no recording. */
  readonly counts = { requests: 0, recorded: 0 };
  /** Carries every file that is not held in memory. */
  readonly link = new Link();
  readonly #options: ReplayOptions;
  readonly #server: Deno.HttpServer<Deno.NetAddr>;
  readonly #held = new Map<string, Recording>();

  /** Starts serving. */
  constructor(options: ReplayOptions) {
    this.#options = options;
    const { cert, key } = options.certificate;
    this.#server = Deno.serve({ hostname: "127.0.0.1", port: 0, cert, key, onListen() {} }, async (request) => {
      this.counts.requests++;
      const delay = new Promise((resolve) => setTimeout(resolve, options.latency));
      const response = await this.#answer(request);
      await delay;
      return response;
    });
    this.origin = `https://127.0.0.1:${this.#server.addr.port}`;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#server.shutdown();
  }

  async #answer(request: Request): Promise<Response> {
    const path = request.url.slice(this.origin.length);
    if (path.startsWith("/synthetic/")) return answerSynthetic(path);
    if (path === `/${LARGE_WHEEL}`) return await serveLargeWheel(this.#options);
    const isPage = path.startsWith("/simple/");
    const accept = isPage ? request.headers.get("accept") ?? "" : "";
    const range = request.headers.get("range");
    const key = cacheKey(`${request.method} ${path} ${accept.includes("json")} ${range}`);
    let recording = this.#held.get(key);
    if (recording === undefined) {
      const file = join(this.#options.folder, "recordings", key.slice(0, 2), key);
      const headers = { ...(accept && { accept }), ...(range && { range }) };
      recording = load(file) ??
        await this.#record(file, (isPage ? PYPI_ORIGIN : FILES) + path, { method: request.method, headers });
      if (isPage || recording.size <= HELD_BYTES) {
        const body = readBytes(file);
        this.#held.set(key, recording = { ...recording, body: isPage ? this.#relink(body) : body });
      }
    }
    const { status, headers, body, file, size } = recording;
    const unchanged = headers.etag !== undefined && request.headers.get("if-none-match") === headers.etag;
    if (unchanged || size === 0) return new Response(null, { status: unchanged ? 304 : status, headers });
    if (body) return new Response(body, { status, headers });
    return new Response(this.link.send(file), { status, headers: { ...headers, "content-length": `${size}` } });
  }

  async #record(file: string, url: string, init: RequestInit): Promise<Recording> {
    this.counts.recorded++;
    const response = await fetch(url, init);
    const isHead = init.method === "HEAD";
    const names = isHead ? [...KEPT_HEADERS, "content-length"] : KEPT_HEADERS;
    const headers = Object.fromEntries([...response.headers].filter(([name]) => names.includes(name)));
    // Compressing would take processor time from the tool that is being measured.
    headers["cache-control"] = [headers["cache-control"] ?? [], "no-transform"].flat().join(", ");
    if (response.status === 429 || response.status >= 502) throw new Error(`${url} answered ${response.status}`);
    makeDirectory(dirname(file));
    const partial = `${file}.${crypto.randomUUID()}`;
    await Deno.writeFile(partial, response.body ?? new Uint8Array());
    Deno.renameSync(partial, file);
    writeAtomic(`${file}.json`, JSON.stringify({ status: response.status, headers }));
    return load(file)!;
  }

  #relink(page: Uint8Array): Uint8Array<ArrayBuffer> {
    return new TextEncoder().encode(new TextDecoder().decode(page).replaceAll(FILES, this.origin));
  }
}

function load(file: string): Recording | undefined {
  const description = readIfExists(`${file}.json`);
  if (description === undefined) return undefined;
  return { ...JSON.parse(description), file, size: Deno.statSync(file).size };
}

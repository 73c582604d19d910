import { cacheKey } from "../cache/cache.ts";
import { readEntry } from "../cache/entry.ts";
import { parseHeaders } from "../distribution/headers.ts";
import type { Name } from "../requirement/name.ts";
import { HttpError } from "../system/http/errors.ts";
import type { IndexContext } from "./context.ts";
import { store } from "./storage.ts";

/** The largest METADATA file, in bytes. */
export const MAX_METADATA_BYTES = 16 * 1024 * 1024;

/** For how long a host that had no unadvertised `.metadata` file is not asked for another. */
const RETRY_SIDECARS_MILLISECONDS = 7 * 24 * 3600 * 1000;
const FIELDS = ["name", "version", "requires-python", "requires-dist", "provides-extra"];
const decoder = new TextDecoder();

/** A wheel whose metadata is wanted. */
export interface RemoteWheel {
  readonly name: Name;
  readonly url: string;
  readonly size?: number;
  /** Whether there is a PEP 658 `.metadata` file beside it. */
  readonly sidecar: "advertised" | "possible" | "none";
}

/** The fields of METADATA that resolution needs, or else what is wrong with the wheel. */
export interface Reading {
  readonly fields?: readonly (readonly [string, readonly string[]])[];
  readonly fault?: string;
}

/** Gets a wheel's metadata by the cheapest way that its host allows. */
export class MetadataFetcher {
  readonly #context: IndexContext;
  readonly #servesSidecars = new Map<string, boolean | undefined>();

  /** Creates a fetcher. */
  constructor(context: IndexContext) {
    this.#context = context;
  }

  /** Tries the `.metadata` file, then the end of the wheel, then all of it. */
  async fetch(wheel: RemoteWheel): Promise<Reading & { headers?: Headers }> {
    if (wheel.sidecar !== "none" && !wheel.url.startsWith("file:")) {
      const { origin } = new URL(wheel.url);
      const guessing = wheel.sidecar === "possible";
      if (!guessing || this.#recall(origin) !== false) {
        const reading = await this.#fetchSidecar(wheel.url);
        if (guessing) this.#learn(origin, reading !== undefined);
        if (reading !== undefined) return reading;
      }
    }
    const { readWheelMetadata } = await import("./remote_wheel.ts");
    const { bytes, fault, headers } = await readWheelMetadata(this.#context, wheel, MAX_METADATA_BYTES);
    return { fields: bytes && fieldsOf(bytes), fault, headers };
  }

  async #fetchSidecar(url: string): Promise<Reading & { headers: Headers } | undefined> {
    try {
      const sidecar = url.replace(/(\?.*)?$/s, ".metadata$1");
      const { status, body, headers } = await this.#context.http.request(sidecar, { limit: MAX_METADATA_BYTES });
      const fields = status === 200 ? fieldsOf(body) : [];
      // Some servers answer any path with a page of their own, or with the wheel.
      return fields.some(([field]) => field === "name") && !isZip(body) ? { fields, headers } : undefined;
    } catch (error) {
      const tooLarge = error instanceof HttpError && error.status !== undefined;
      if (!tooLarge) throw error;
    }
  }

  #recall(origin: string): boolean | undefined {
    if (!this.#servesSidecars.has(origin)) {
      const { cache } = this.#context;
      const entry = cache.shouldRefresh() ? undefined : readEntry<boolean>(this.#pathOf(origin), cache);
      const recent = entry !== undefined && Date.now() - entry.storedAt < RETRY_SIDECARS_MILLISECONDS;
      this.#servesSidecars.set(origin, recent ? entry.header : undefined);
    }
    return this.#servesSidecars.get(origin);
  }

  // One success outweighs any number of failures, as a host may lack the files for old wheels alone.
  #learn(origin: string, served: boolean): void {
    const known = this.#servesSidecars.get(origin);
    if (known === true || known === served) return;
    this.#servesSidecars.set(origin, served);
    store(this.#context, this.#pathOf(origin), served);
  }

  #pathOf(origin: string): string {
    return this.#context.cache.bucket("hosts", `sidecars-${cacheKey(origin)}`);
  }
}

function fieldsOf(bytes: Uint8Array): NonNullable<Reading["fields"]> {
  return [...parseHeaders(decoder.decode(bytes))].filter(([field]) => FIELDS.includes(field));
}

function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3;
}

import { getOrCompute } from "../../diagnostic/memo.ts";
import { parseHeaders } from "../../distribution/headers.ts";
import { algorithmOf } from "../../requirement/hash_algorithms.ts";
import { createHasher } from "../../system/hash.ts";
import { displayUrl } from "../../system/http/errors.ts";
import type { StoringContext } from "../storage.ts";
import type { RemoteWheel } from "./remote_wheel.ts";
import { SidecarSupport } from "./sidecar_support.ts";

/** The largest METADATA file, in bytes. */
export const MAX_METADATA_BYTES = 16 * 1024 * 1024;

/** How long a server may stay silent about a file that it never promised. */
const GUESS_SECONDS = 5;

const FIELDS = ["name", "version", "requires-python", "requires-dist", "provides-extra"];
const decoder = new TextDecoder();

/** The fields of METADATA that resolution needs, or else what is wrong with the wheel. */
export interface Reading {
  readonly fields?: readonly (readonly [string, readonly string[]])[];
  readonly fault?: string;
}

/** Gets a wheel's metadata by the cheapest way that its host allows. */
export class MetadataFetcher {
  readonly #context: StoringContext;
  readonly #hosts = new Map<string, SidecarSupport>();

  /** Creates a fetcher. */
  constructor(context: StoringContext) {
    this.#context = context;
  }

  /** Tries the `.metadata` file, then the end of the wheel, then all of it. */
  async fetch(wheel: RemoteWheel): Promise<Reading & { headers?: Headers }> {
    if (wheel.sidecar !== "none" && !wheel.url.startsWith("file:")) {
      const host = wheel.sidecar === "possible" ? this.#hostOf(wheel.url) : undefined;
      if (host?.isWorthAsking(wheel.size) ?? true) {
        const reading = await this.#fetchSidecar(wheel);
        host?.learn(reading !== undefined);
        if (reading !== undefined) return reading;
      }
    }
    const { readWheelMetadata } = await import("./remote_wheel.ts");
    const { bytes, fault, headers } = await readWheelMetadata(this.#context, wheel, MAX_METADATA_BYTES);
    return { fields: bytes && fieldsOf(bytes), fault, headers };
  }

  #hostOf(url: string): SidecarSupport {
    const origin = url.split("/", 3).join("/");
    return getOrCompute(this.#hosts, origin, () => new SidecarSupport(this.#context, origin));
  }

  async #fetchSidecar(wheel: RemoteWheel): Promise<Reading & { headers: Headers } | undefined> {
    const url = wheel.url.replace(/(\?.*)?$/s, ".metadata$1");
    const patience = wheel.sidecar === "advertised" ? { optional: false } : { timeoutSeconds: GUESS_SECONDS };
    const response = await this.#context.http.tryRequest(url, { limit: MAX_METADATA_BYTES, looksWhole, ...patience });
    if (response?.status !== 200) return undefined;
    const { body, headers } = response;
    if (wheel.sidecarHash && !await hasHash(body, wheel.sidecarHash)) {
      const shown = displayUrl(url).split("?", 1)[0];
      const message = `\`${shown}\` does not have the hash that the index gives, so the wheel itself is read`;
      return void this.#context.reporter?.({ type: "warning", message });
    }
    const fields = fieldsOf(body);
    // Some servers answer any path with a page of their own, or with the wheel.
    return fields.some(([field]) => field === "name") && !isZip(body) ? { fields, headers } : undefined;
  }
}

async function hasHash(bytes: Uint8Array, hash: string): Promise<boolean> {
  // `krait lock` hashes nothing else, so Web Crypto spares it the time that `node:crypto` takes to load.
  if (algorithmOf(hash) === "sha256") {
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>));
    return hash === `sha256:${digest.toHex()}`;
  }
  const hasher = await createHasher([hash]);
  hasher.update(bytes);
  return hasher.digest().includes(hash);
}

function fieldsOf(bytes: Uint8Array): NonNullable<Reading["fields"]> {
  return [...parseHeaders(decoder.decode(bytes))].filter(([field]) => FIELDS.includes(field));
}

/** A blank line ends the fields. Without one, some requirements may have been cut off. */
function looksWhole(bytes: Uint8Array): boolean {
  return /\n\r?\n/.test(decoder.decode(bytes));
}

function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3;
}

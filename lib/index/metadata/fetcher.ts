import { parseHeaders } from "../../distribution/headers.ts";
import { HttpError } from "../../system/http/errors.ts";
import type { IndexContext } from "../context.ts";
import type { RemoteWheel } from "./remote_wheel.ts";
import { SidecarSupport } from "./sidecar_support.ts";

/** The largest METADATA file, in bytes. */
export const MAX_METADATA_BYTES = 16 * 1024 * 1024;

const FIELDS = ["name", "version", "requires-python", "requires-dist", "provides-extra"];
const decoder = new TextDecoder();

/** The fields of METADATA that resolution needs, or else what is wrong with the wheel. */
export interface Reading {
  readonly fields?: readonly (readonly [string, readonly string[]])[];
  readonly fault?: string;
}

/** Gets a wheel's metadata by the cheapest way that its host allows. */
export class MetadataFetcher {
  readonly #context: IndexContext;
  readonly #hosts = new Map<string, SidecarSupport>();

  /** Creates a fetcher. */
  constructor(context: IndexContext) {
    this.#context = context;
  }

  /** Tries the `.metadata` file, then the end of the wheel, then all of it. */
  async fetch(wheel: RemoteWheel): Promise<Reading & { headers?: Headers }> {
    if (wheel.sidecar !== "none" && !wheel.url.startsWith("file:")) {
      const host = wheel.sidecar === "possible" ? this.#hostOf(wheel.url) : undefined;
      if (host?.isWorthAsking(wheel.size) ?? true) {
        const reading = await this.#fetchSidecar(wheel.url);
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
    let host = this.#hosts.get(origin);
    if (!host) this.#hosts.set(origin, host = new SidecarSupport(this.#context, origin));
    return host;
  }

  async #fetchSidecar(url: string): Promise<Reading & { headers: Headers } | undefined> {
    try {
      const sidecar = url.replace(/(\?.*)?$/s, ".metadata$1");
      const { status, body, headers } = await this.#context.http.request(sidecar, {
        limit: MAX_METADATA_BYTES,
        looksWhole,
      });
      const fields = status === 200 ? fieldsOf(body) : [];
      // Some servers answer any path with a page of their own, or with the wheel.
      return fields.some(([field]) => field === "name") && !isZip(body) ? { fields, headers } : undefined;
    } catch (error) {
      const tooLarge = error instanceof HttpError && error.status !== undefined;
      if (!tooLarge) throw error;
    }
  }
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

import { cacheKey } from "../../cache/cache.ts";
import { readEntry } from "../../cache/entry.ts";
import type { StoringContext } from "../storage.ts";

/** A host that seems to have none is still asked for one in this many, as a mirror may lack only the newest. */
const SAMPLE_EVERY = 8;
/** A wheel up to this size arrives whole in one range request, which cannot miss. */
const SMALL_WHEEL_BYTES = 128 * 1024;

/** What is known of whether a host serves `.metadata` files that its pages do not advertise. */
export class SidecarSupport {
  readonly #context: StoringContext;
  readonly #path: string;
  #serves: boolean | undefined;
  #hasMissed = false;
  #passedOver = 0;

  /** Recalls what earlier runs saw of the host. */
  constructor(context: StoringContext, origin: string) {
    const { cache } = this.#context = context;
    this.#path = cache.bucket("hosts", `sidecars-${cacheKey(origin)}`);
    this.#serves = cache.shouldRefresh() ? undefined : readEntry<boolean>(this.#path, cache)?.header;
  }

  /** Whether to ask for the file of a wheel of this size. */
  isWorthAsking(size = Infinity): boolean {
    if (this.#serves === false) return ++this.#passedOver % SAMPLE_EVERY === 0;
    return !this.#hasMissed || size > SMALL_WHEEL_BYTES;
  }

  /** Notes an answer. One success outweighs any number of failures. */
  learn(served: boolean): void {
    this.#hasMissed ||= !served;
    if (this.#serves === true || this.#serves === served) return;
    this.#serves = served;
    this.#context.writer.store(this.#path, served);
  }
}

import { cacheKey } from "../../cache/cache.ts";

/** How long a verdict stands in for the check at the time of use. */
const VALID_MS = 1000;
const MOST_ENTRIES = 2048;
/** A verdict is the three words of the key of an entry's path, and a time. */
const WORDS = 4;

/** The cache entries that were found intact a moment ago, in memory that one thread writes and every thread reads. */
export class Verdicts {
  /** The number of verdicts, and then each of them. */
  readonly #words: Int32Array;

  /** A view of the `memory` of other verdicts, or else an empty list. */
  constructor(readonly memory: SharedArrayBuffer = new SharedArrayBuffer(4 + 4 * WORDS * MOST_ENTRIES)) {
    this.#words = new Int32Array(memory);
  }

  /** Notes that an entry was intact at a time, in milliseconds since the epoch. */
  add(entry: string, checkedAt: number): void {
    const count = Atomics.load(this.#words, 0);
    if (count === MOST_ENTRIES) return;
    this.#words.set([...wordsOf(entry), checkedAt], 1 + WORDS * count);
    Atomics.store(this.#words, 0, count + 1);
  }

  /** Whether an entry's files need not be checked again. */
  has(entry: string): boolean {
    const words = this.#words;
    const [first, second, third] = wordsOf(entry);
    for (let at = 1, end = WORDS * Atomics.load(words, 0); at < end; at += WORDS) {
      if (words[at] !== first || words[at + 1] !== second || words[at + 2] !== third) continue;
      // Only the low 32 bits of the time are kept.
      return (Date.now() - words[at + 3]) >>> 0 < VALID_MS;
    }
    return false;
  }
}

function wordsOf(entry: string): number[] {
  const key = cacheKey(entry);
  return [0, 8, 16].map((start) => parseInt(key.slice(start, start + 8), 16) | 0);
}

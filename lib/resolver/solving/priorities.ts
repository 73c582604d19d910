import type { Name } from "../../requirement/name.ts";
import type { Part } from "./part.ts";

/** How urgent a package is. Within a class, the package that was seen first goes first. */
export const enum Priority {
  Ordinary,
  /**
   * Its version keeps getting other packages rejected. It is decided right after those, to settle the conflict early.
   */
  Culprit,
  /** It keeps being rejected because of others. */
  Affected,
  Pinned,
  /** It must keep the version that a lock gives it. */
  Binding,
  Url,
  Python,
}

/** After this many conflicts, the order of two packages is taken to be the problem. */
const CONFLICT_THRESHOLD = 5;
/** A rank packs three numbers, each below this: priority class, the package's order of first sight, and the part's. */
const WIDTH = 2 ** 22;

/**
 * The order in which a fork decides its parts. A waiting part takes its package's rank each time that the solver
 * learns something about it, and keeps that place in between.
 */
export class Priorities {
  /** Grows whenever a package or a part gets a rank that it did not have last. */
  changes = 0;
  #priorities = new Map<Name, number>();
  /** The parts in order of first sight, and by part's number each one's place in that list. */
  #seen: Part[] = [];
  #places: (number | undefined)[] = [];
  /** A binary max-heap of ranks, and by part's place the one rank of it that counts, negated once dropped. */
  #heap: number[] = [];
  #ranks: number[] = [];
  #caused = new Map<Part, number>();
  #suffered = new Map<Part, number>();
  #culprits: Part[] = [];

  /** A copy for another fork. */
  clone(): Priorities {
    const copy = new Priorities();
    copy.#priorities = new Map(this.#priorities);
    copy.#seen = this.#seen.slice();
    copy.#places = this.#places.slice();
    copy.#heap = this.#heap.slice();
    copy.#ranks = this.#ranks.slice();
    copy.#caused = new Map(this.#caused);
    copy.#suffered = new Map(this.#suffered);
    copy.#culprits = this.#culprits.slice();
    return copy;
  }

  /** Notes a dependency on a part. */
  notice(part: Part, priority: Priority): void {
    while (this.#places.length <= part.id) this.#places.push(undefined);
    if (this.#places[part.id] === undefined) {
      this.#places[part.id] = this.#seen.push(part) - 1;
      this.#ranks.push(0);
    }
    if (!this.#priorities.has(part.name)) {
      this.#priorities.set(part.name, (priority + 1) * WIDTH - 1 - this.#priorities.size);
    } else if (priority > Priority.Affected && priority > this.#priorityOf(part)) this.#setPriority(part, priority);
  }

  /** Queues a part that waits for a decision. */
  enqueue(part: Part): void {
    const place = this.#places[part.id]!;
    const rank = this.#priorities.get(part.name)! * WIDTH + (WIDTH - 1 - place);
    if (this.#ranks[place] === rank) return;
    if (this.#ranks[place] !== -rank) this.changes++;
    this.#ranks[place] = rank;
    const heap = this.#heap;
    let hole = heap.length;
    for (; hole > 0 && heap[(hole - 1) >> 1] < rank; hole = (hole - 1) >> 1) heap[hole] = heap[(hole - 1) >> 1];
    heap[hole] = rank;
  }

  /** The part to decide next. */
  first(isWaiting: (part: Part) => boolean): Part | undefined {
    for (; this.#heap.length > 0; this.#dropFirst()) {
      const place = WIDTH - 1 - this.#heap[0] % WIDTH;
      if (this.#ranks[place] !== this.#heap[0]) continue;
      if (isWaiting(this.#seen[place])) return this.#seen[place];
      this.#ranks[place] = -this.#heap[0];
    }
    return undefined;
  }

  /** Notes that deciding a part ran into a conflict with others. */
  blame(affected: Part, culprits: readonly Part[]): void {
    for (const culprit of culprits) {
      if (count(this.#caused, culprit) === CONFLICT_THRESHOLD) this.#culprits.push(culprit);
    }
    if (culprits.length === 0 || count(this.#suffered, affected) !== CONFLICT_THRESHOLD || affected.kind === "python") {
      return;
    }
    if (![Priority.Pinned, Priority.Binding].includes(this.#priorityOf(affected))) {
      this.#setPriority(affected, Priority.Affected);
    }
  }

  /** Puts off the parts that have caused too many conflicts, and returns them to be decided again. */
  demoteCulprits(): readonly Part[] {
    if (this.#culprits.length === 0) return this.#culprits;
    return this.#culprits.splice(0).filter((part) => {
      // A package that is itself often rejected is not demoted, since that would only swap the two packages' roles.
      if ([Priority.Culprit, Priority.Affected, Priority.Binding, Priority.Python].includes(this.#priorityOf(part))) {
        return false;
      }
      this.#setPriority(part, Priority.Culprit);
      return true;
    });
  }

  #dropFirst(): void {
    const heap = this.#heap;
    const last = heap.pop()!;
    let hole = 0;
    for (let child = 1; child < heap.length; hole = child, child = 2 * hole + 1) {
      if (child + 1 < heap.length && heap[child + 1] > heap[child]) child++;
      if (heap[child] <= last) break;
      heap[hole] = heap[child];
    }
    if (hole < heap.length) heap[hole] = last;
  }

  #priorityOf({ name }: Part): Priority {
    return Math.floor(this.#priorities.get(name)! / WIDTH);
  }

  #setPriority({ name }: Part, priority: Priority): void {
    this.changes++;
    this.#priorities.set(name, priority * WIDTH + this.#priorities.get(name)! % WIDTH);
  }
}

function count(counts: Map<Part, number>, part: Part): number {
  const total = (counts.get(part) ?? 0) + 1;
  counts.set(part, total);
  return total;
}

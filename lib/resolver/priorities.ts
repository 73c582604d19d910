import type { Name } from "../requirement/name.ts";
import type { Part } from "./part.ts";

/** How urgent a package is. Within a class, the package that was seen first goes first. */
export const enum Urgency {
  /** Its choice keeps getting others rejected. */
  Culprit,
  Ordinary,
  /** It keeps being rejected because of others. */
  Victim,
  Pinned,
  Url,
}

/** After this many conflicts, the order of two packages is taken to be the problem. */
const PATIENCE = 5;
const CLASS_WIDTH = 2 ** 24;

/** The order in which a fork decides its packages. */
export class Priorities {
  /** Each package's urgency and order of first sight, as one number: higher goes first. */
  #ranks = new Map<Name, number>();
  #seen = new Map<Part, number>();
  #caused = new Map<Name, number>();
  #suffered = new Map<Name, number>();
  #culprits: Name[] = [];

  /** A copy for another fork. */
  clone(): Priorities {
    const copy = new Priorities();
    copy.#ranks = new Map(this.#ranks);
    copy.#seen = new Map(this.#seen);
    copy.#caused = new Map(this.#caused);
    copy.#suffered = new Map(this.#suffered);
    copy.#culprits = this.#culprits.slice();
    return copy;
  }

  /** Notes a dependency on a part. */
  notice(part: Part, urgency: Urgency): void {
    if (!this.#seen.has(part)) this.#seen.set(part, this.#seen.size);
    if (!this.#ranks.has(part.name)) this.#ranks.set(part.name, (urgency + 1) * CLASS_WIDTH - 1 - this.#ranks.size);
    else if (urgency > Urgency.Victim && urgency > this.#urgency(part.name)) this.#reclass(part.name, urgency);
  }

  /** The part to decide next: a package before its extras, and those in the order of first sight. */
  first(parts: Iterable<number>, partAt: (id: number) => Part): Part | undefined {
    let best: Part | undefined;
    let bestRank = -1;
    for (const id of parts) {
      const part = partAt(id);
      const rank = this.#ranks.get(part.name)!;
      if (rank > bestRank || (rank === bestRank && this.#order(part) < this.#order(best!))) {
        best = part;
        bestRank = rank;
      }
    }
    return best;
  }

  /** Notes that a package lost a version to others. */
  blame(victim: Name, culprits: readonly Name[]): void {
    for (const culprit of culprits) {
      if (count(this.#caused, culprit) === PATIENCE) this.#culprits.push(culprit);
    }
    if (culprits.length > 0 && count(this.#suffered, victim) === PATIENCE && this.#urgency(victim) < Urgency.Victim) {
      this.#reclass(victim, Urgency.Victim);
    }
  }

  /** Puts off the packages that have caused too many conflicts, and returns them to be decided again. */
  demoteCulprits(): Name[] {
    const demoted = this.#culprits.splice(0).filter((name) => this.#urgency(name) === Urgency.Ordinary);
    for (const name of demoted) this.#reclass(name, Urgency.Culprit);
    return demoted;
  }

  #order(part: Part): number {
    return part.kind === "package" ? -1 : this.#seen.get(part)!;
  }

  #urgency(name: Name): Urgency {
    return Math.floor(this.#ranks.get(name)! / CLASS_WIDTH);
  }

  #reclass(name: Name, urgency: Urgency): void {
    this.#ranks.set(name, urgency * CLASS_WIDTH + this.#ranks.get(name)! % CLASS_WIDTH);
  }
}

function count(counts: Map<Name, number>, name: Name): number {
  const total = (counts.get(name) ?? 0) + 1;
  counts.set(name, total);
  return total;
}

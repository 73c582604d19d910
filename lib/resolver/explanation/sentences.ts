import type { Inference } from "./own_last.ts";
import type { Phrases } from "./phrases.ts";
import type { Statement } from "./statements.ts";
import { listed } from "./wording.ts";

/** A conclusion that only leads on to the next is left unsaid, while the sentence has at most this many clauses. */
const MOST_CLAUSES = 3;

/**
 * Writes a proof as lines that each draw one conclusion, following the PubGrub write-up. A conclusion that is used
 * again later gets a number.
 */
export function narrate(proof: Inference, phrases: Phrases): string[] {
  const narrator = new Narrator(proof, phrases);
  narrator.write(proof);
  return narrator.lines;
}

class Narrator {
  readonly lines: string[] = [];
  readonly #phrases: Phrases;
  readonly #uses = new Map<Inference, number>();
  readonly #numbers = new Map<Inference, number>();

  constructor(proof: Inference, phrases: Phrases) {
    this.#phrases = phrases;
    const uses = this.#uses.set(proof, 1);
    for (const step of uses.keys()) step.causes?.forEach((cause) => uses.set(cause, (uses.get(cause) ?? 0) + 1));
  }

  /** Writes the lines that lead to a conclusion. A chain of steps, however long, takes no recursion. */
  write(last: Inference): void {
    const chain = [last];
    let unwritten = this.#unwritten(last);
    while (unwritten.length === 1 && this.#uses.get(unwritten[0]) === 1) {
      chain.push(unwritten[0]);
      unwritten = this.#unwritten(unwritten[0]);
    }
    let step = chain.pop()!;
    let opening = unwritten.length > 0 ? "And because" : "Because";
    const justWritten = this.#writeAll(unwritten);
    let reasons = (step.causes ?? [step]).filter((cause) => cause !== justWritten);
    for (const next of chain.reverse()) {
      const more = next.causes!.filter((cause) => cause !== step);
      const count = this.#clauses([...reasons, ...more]).length;
      const isIdle = this.#phrases.conclusion(step.terms) === this.#phrases.conclusion(next.terms);
      if (isIdle || count <= Math.max(MOST_CLAUSES, this.#clauses(reasons).length)) reasons.push(...more);
      else {
        this.#conclude(opening, reasons, step);
        [opening, reasons] = ["And because", more];
      }
      step = next;
    }
    this.#conclude(opening, reasons, step);
  }

  /** Returns the step that the last line concludes. */
  #writeAll(steps: readonly Inference[]): Inference | undefined {
    let latest: Inference | undefined;
    for (const step of steps) {
      if (this.#numbers.has(step)) continue;
      if (latest) {
        this.#number(latest);
        this.lines.push("");
      }
      this.write(latest = step);
    }
    return latest;
  }

  #unwritten({ causes = [] }: Inference): Inference[] {
    return causes.filter((cause) => cause.causes && !this.#numbers.has(cause));
  }

  #number(step: Inference): void {
    if (this.#numbers.has(step)) return;
    this.#numbers.set(step, this.#numbers.size + 1);
    this.lines[this.lines.length - 1] += ` (${this.#numbers.size})`;
  }

  #clauses(reasons: readonly Inference[]): string[] {
    const phrases = this.#phrases;
    const earlier = [...new Set(reasons)].filter(({ fact }) => !fact);
    const statements = reasons.flatMap(({ fact }) => fact ?? []);
    const own = statements.filter((one) => phrases.isOwn(one)).sort((a, b) =>
      (a.subject?.part.id ?? 0) - (b.subject?.part.id ?? 0)
    );
    return [
      ...earlier.map((step) => `${phrases.conclusion(step.terms)} (${this.#numbers.get(step)})`),
      ...phrases.clauses([...inReadingOrder(statements.filter((one) => !phrases.isOwn(one))), ...own]),
    ];
  }

  #conclude(opening: string, reasons: readonly Inference[], step: Inference): void {
    const phrases = this.#phrases;
    const clauses = this.#clauses(reasons);
    // A comma keeps a clause's own "and" apart from the one between clauses.
    const premise = clauses.length > 1 && clauses.some((clause) => clause.includes(" and "))
      ? `${clauses.slice(0, -1).join(", ")}, and ${clauses.at(-1)}`
      : listed(clauses);
    const conclusion = `we can conclude that ${phrases.conclusion(step.terms)}.`;
    const rivals = step.terms.length === 0 ? phrases.rivals() : [];
    if (rivals.length > 0) {
      this.lines.push(
        `${opening} ${premise}, we can conclude that ${listed(rivals)} are incompatible.`,
        `And because ${phrases.userRequires} ${listed(rivals)}, ${conclusion}`,
      );
    } else this.lines.push(`${opening} ${premise}, ${conclusion}`);
    if (this.#uses.get(step)! > 1) this.#number(step);
  }
}

/** "a depends on b and b depends on c" reads better than the reverse. */
function inReadingOrder(statements: readonly Statement[]): Statement[] {
  const ordered: Statement[] = [];
  for (const statement of statements) {
    const name = statement.kind === "dependency" ? statement.target.part.name : undefined;
    const position = ordered.findIndex(({ subject }) => subject?.part.name === name);
    ordered.splice(position < 0 ? ordered.length : position, 0, statement);
  }
  return ordered;
}

import { listed, type Phrases } from "./phrases.ts";
import type { Derivation } from "./statements.ts";

/**
 * Writes a derivation as lines that each draw one conclusion, following the PubGrub write-up. A conclusion that
 * is used again later gets a number.
 */
export function narrate(proof: Derivation, phrases: Phrases): string[] {
  const uses = new Map<Derivation, number>([[proof, 1]]);
  for (const step of uses.keys()) step.causes?.forEach((cause) => uses.set(cause, (uses.get(cause) ?? 0) + 1));
  const numbers = new Map<Derivation, number>();
  const lines: string[] = [];

  const mention = (step: Derivation): string[] =>
    step.fact ? phrases.statement(step.fact) : [`${phrases.conclusion(step.terms)} (${numbers.get(step)})`];
  const needsLines = (step: Derivation): boolean => step.causes !== undefined && !numbers.has(step);
  const number = (step: Derivation): void => {
    if (numbers.has(step)) return;
    numbers.set(step, numbers.size + 1);
    lines[lines.length - 1] += ` (${numbers.size})`;
  };
  const conclude = (opening: string, reasons: readonly Derivation[], step: Derivation): void => {
    const clauses = [...new Set(reasons.flatMap(mention))];
    lines.push(`${opening} ${listed(clauses)}, we can conclude that ${phrases.conclusion(step.terms)}.`);
    if (uses.get(step)! > 1) number(step);
  };

  const write = (step: Derivation): void => {
    const causes = step.causes ?? [step];
    const [first, second] = causes.filter(needsLines);
    if (!first) return conclude("Because", inReadingOrder(causes), step);
    const other = causes.find((cause) => cause !== first)!;
    if (second) {
      write(first);
      if (!needsLines(second)) return conclude("And because", [second], step);
      number(first);
      lines.push("");
      write(second);
      return conclude("And because", [first], step);
    }
    // A conclusion that only leads on to the next one is left unsaid.
    const deeper = first.causes!.filter(needsLines);
    if (uses.get(first) === 1 && deeper.length === 1 && other.fact) {
      write(deeper[0]);
      return conclude("And because", [first.causes!.find((cause) => cause !== deeper[0])!, other], step);
    }
    write(first);
    conclude("And because", [other], step);
  };
  write(proof);
  return lines;
}

/** "a depends on b and b depends on c" reads better than the reverse. */
function inReadingOrder(causes: readonly Derivation[]): readonly Derivation[] {
  const [first, second] = causes.map(({ fact }) => fact);
  const leadsToFirst = first?.kind === "dependency" && second?.kind === "dependency" &&
    second.target.part.name === first.subject?.part.name;
  return leadsToFirst ? causes.toReversed() : causes;
}

import { KraitError } from "../diagnostic/error.ts";
import { mostSimilar } from "../diagnostic/similar.ts";

/** Refuses a key that is not among `known`. Plain JavaScript would otherwise have a misspelt `dryRun` ignored. */
export function checkOptions(subject: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new KraitError(`Expected an object as the options of \`${subject}\``);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const similar = mostSimilar(unknown, known);
  throw new KraitError(`\`${subject}\` has no option \`${unknown}\``, {
    hints: [similar ? `Did you mean \`${similar}\`?` : `Its options are: ${known.join(", ")}`],
  });
}

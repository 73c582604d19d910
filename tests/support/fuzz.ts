import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError, ParseError } from "../../lib/diagnostic/error.ts";

/** Feeds a parser valid samples with random splices, and loose pieces. Each must give a value or a `KraitError`. */
export function fuzz(samples: string[], pieces: string[], parse: (text: string) => void): void {
  const piece = fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...pieces) }, {
    weight: 1,
    arbitrary: fc.constantFrom("\0", "\n", "\ud800", "İ", "\u00a0", "٣", "😀"),
  });
  const splices = fc.array(fc.tuple(fc.nat(200), fc.nat(3), piece), { maxLength: 3 });
  const mutated = fc.tuple(fc.constantFrom(...samples), splices).map(([sample, edits]) =>
    edits.reduce((text, [at, cut, added]) => {
      const start = at % (text.length + 1);
      return text.slice(0, start) + added + text.slice(start + cut);
    }, sample)
  );
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(fc.oneof(mutated, fc.array(piece).map((all) => all.join(""))), (text) => {
      try {
        parse(text);
        outcomes.add("accepted");
      } catch (error) {
        if (!(error instanceof KraitError)) throw error;
        if (error instanceof ParseError) {
          assert.ok(error.span.start >= 0 && error.span.start <= error.span.input.length);
        }
        outcomes.add("refused");
      }
    }),
    { seed: 440, numRuns: 2000 },
  );
  assert.equal(outcomes.size, 2);
}

/** The reason that a parser gives for refusing a text, and the part that it underlines. */
export function fault(parse: (text: string) => unknown, text: string): [reason: string, underlined: string] {
  try {
    parse(text);
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const { input, start, length } = error.span;
    return [error.reason, input.slice(start, start + (length || 1))];
  }
  assert.fail(`\`${text}\` was accepted`);
}

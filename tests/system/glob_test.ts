import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { globToRegExp } from "../../lib/system/glob.ts";

Deno.test("globs match whole paths", () => {
  const cases = [
    ["*.py", "a.py", "d/a.py"],
    ["**/a?.c", "x/y/ab.c", "x/a.c"],
    ["d/**", "d/e/f", "dd/e"],
    ["[a-c]x", "bx", "dx"],
    ["[!a]x", "bx", "ax"],
    ["*.{c,h}", "a.h", "a.ch"],
    ["a\\*(b)", "a*(b)", "ax(b)"],
  ];
  for (const [pattern, match, other] of cases) {
    assert.deepEqual([match, other].map((path) => globToRegExp(pattern).test(path)), [true, false], pattern);
  }
});

Deno.test("any text is a glob", () => {
  const text = fc.string({ unit: fc.constantFrom(..."*?[]!{},\\/-^az(.é\n") });
  fc.assert(fc.property(text, (pattern) => globToRegExp(pattern) instanceof RegExp), { seed: 1, numRuns: 20_000 });
});

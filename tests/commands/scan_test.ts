import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { defineCommand, SYNC_SETTINGS } from "../../lib/commands/command.ts";
import { flagsOf } from "../../lib/commands/framework/flag_table.ts";
import { flagValues } from "../../lib/commands/framework/flag_values.ts";
import { scanWords } from "../../lib/commands/framework/scan.ts";
import { UsageError } from "../../lib/commands/framework/usage_error.ts";
import { list, toggle, value } from "../../lib/project/settings/option.ts";
import { choice, NAME, TEXT } from "../../lib/project/settings/value_types.ts";

const flags = flagsOf(defineCommand({
  settings: SYNC_SETTINGS,
  flags: {
    exact: toggle("", { short: "e", negation: "inexact", aliases: ["strict"] }),
    extra: list(NAME, "", { separator: "," }),
    installDir: value(TEXT, "", { short: "i" }),
    format: value(choice(["text", "json"]), ""),
  },
  run() {},
}));

function parse(line: string, restAt?: number) {
  const { uses, positionals } = scanWords(line.split(" "), flags, restAt);
  return { ...flagValues(uses, "own", "/"), ...flagValues(uses, "shared", "/"), positionals };
}

Deno.test("values may be attached or follow, and letters cluster", () => {
  assert.deepEqual(parse("a -vvep3.12 --extra=A_b,c - --extra d -i=x --format json"), {
    verbose: 2,
    exact: true,
    python: "3.12",
    extra: ["a-b", "c", "d"],
    installDir: "x",
    format: "json",
    positionals: ["a", "-"],
  });
});

Deno.test("the last of a flag, its alias and its negation wins", () => {
  assert.deepEqual(parse("--exact --inexact"), { exact: false, positionals: [] });
  assert.deepEqual(parse("--inexact --strict"), { exact: true, positionals: [] });
});

Deno.test("a program's own arguments pass through untouched", () => {
  assert.deepEqual(parse("-e python -e --help -- x", 0), {
    exact: true,
    positionals: ["python", "-e", "--help", "--", "x"],
  });
  assert.deepEqual(parse("-- -e", 0), { positionals: ["-e"] });
  assert.deepEqual(parse("a -- -e"), { positionals: ["a", "-e"] });
});

Deno.test("mistakes are named, with a way out", () => {
  assert.throws(() => parse("--extar"), { hints: ["a similar argument exists: '--extra'"] });
  assert.throws(() => parse("-offline"), { hints: ["a similar argument exists: '--offline'"] });
  assert.throws(() => parse("--python --exact"), /a value is required for '--python <PYTHON>'/);
  assert.throws(() => parse("--exact=1"), /unexpected value '1' for '--exact'/);
  assert.throws(() => parse("--format xml"), /invalid value 'xml' .*\n {2}\[possible values: text, json\]/);
});

Deno.test("any words give values or a usage error", () => {
  const pieces = fc.constantFrom("-", "--", "=", ":", ",", "e", "C", "%", "http://", "file:", "[", "\0", "é", "a");
  const word = fc.oneof(
    fc.string({ unit: pieces, maxLength: 4 }),
    fc.constantFrom(...flags.map(({ name }) => `--${name}`)),
  );
  fc.assert(
    fc.property(fc.array(word, { maxLength: 3 }), (words) => {
      try {
        return Array.isArray(parse(words.join(" ")).positionals);
      } catch (error) {
        return error instanceof UsageError;
      }
    }),
    { seed: 1, numRuns: 5000 },
  );
});

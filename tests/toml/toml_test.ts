import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { tomlKey, tomlString } from "../../lib/toml/format.ts";
import { parseToml } from "../../lib/toml/parse.ts";
import { readToml } from "../../lib/toml/table_reader.ts";

function failure(work: () => unknown) {
  try {
    work();
  } catch (error) {
    assert.ok(error instanceof KraitError);
    return [error.message, (error.cause as Error).message, ...error.hints].join("\n");
  }
  assert.fail("did not throw");
}

Deno.test("a syntax error names the file and the line, with a caret", () => {
  assert.equal(
    failure(() => parseToml("a = 1\r\nb = nope\r\n", "x.toml")),
    "Failed to parse: `x.toml`\nTOML parse error at line 2, column 5: invalid value\nb = nope\n    ^",
  );
  assert.match(failure(() => parseToml("<<<<<<< HEAD\na = 1\n", "x.toml")), /conflict marks/);
});

Deno.test("a byte order mark and CRLF change nothing", () => {
  assert.deepEqual(parseToml("\ufeffa = 1\r\n[b]\r\nc = 'd'", "x"), parseToml("a = 1\n[b]\nc = 'd'\n", "x"));
});

Deno.test("a wrong type names the whole key", () => {
  const table = readToml(`[tool."a.b"]\nlist = ["x", 2]\nmode = "fast"`, "x.toml").table("tool")!.table("a.b")!;
  assert.match(failure(() => table.strings("list")), /`tool\."a\.b"\.list\[1\]` must be a string, but is `2`/);
  assert.match(failure(() => table.choice("mode", ["slow"])), /must be one of `slow`, but is the string "fast"/);
  assert.match(failure(() => table.require("name")), /is missing the field `name`/);
  assert.match(failure(() => table.allowOnly(["list"])), /unknown field `mode`/);
  assert.equal(table.string("constructor"), undefined);
});

Deno.test("any string comes back from being written as a key and a value", () => {
  const unit = fc.oneof(fc.constantFrom(...`'"\\\n\t\0\x7f.`), fc.string({ unit: "grapheme", maxLength: 2 }));
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      assert.equal(parseToml(`${tomlKey(text)} = ${tomlString(text)}`, "x")[text], text);
    }),
    { seed: 1, numRuns: 500 },
  );
});

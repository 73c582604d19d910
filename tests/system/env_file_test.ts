import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { loadEnvFiles, parseEnvFile } from "../../lib/system/env_file.ts";
import { sandbox } from "../support/sandbox.ts";

const parse = (text: string, env = {}) => Object.fromEntries(parseEnvFile(text, ".env", env));

Deno.test("an env file has comments, quotes, escapes and references", () => {
  const text = String.raw`
# A comment
export PLAIN = two words   # and another
HASH=a#b
BARE=it's ["x"]
EMPTY= # nothing
SINGLE='$PLAIN \n'
DOUBLE="line\none \"$HASH\" \$5
more"
WINDOWS=C:\new\tools
OUTER=from the file
` + "REFERENCE=${OUTER}/${MISSING:-default}$MISSING";
  assert.deepEqual(parse(text, { OUTER: "outer" }), {
    PLAIN: "two words",
    HASH: "a#b",
    BARE: `it's ["x"]`,
    EMPTY: "",
    SINGLE: "$PLAIN \\n",
    DOUBLE: 'line\none "a#b" $5\nmore',
    WINDOWS: "C:\\new\\tools",
    OUTER: "from the file",
    REFERENCE: "outer/default",
  });
});

Deno.test("a fault in an env file gives its line but not its secret", () => {
  assert.throws(() => parse("A=1\nB='secret\nC=3"), {
    message: "Failed to parse environment file `.env` at line 2: the ' quote is never closed",
  });
  assert.throws(() => parse("\n\nsecret"), {
    message: "Failed to parse environment file `.env` at line 3: expected a name and `=`",
  });
  assert.throws(() => parse(`A=x\n${"A=$A$A\n".repeat(40)}`), /longer than/);
});

Deno.test("a legacy code page is accepted in a comment, and not guessed in a value", async () => {
  await using box = sandbox();
  const latin1 = (text: string) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  box.write({ comment: latin1("# café\nA=1 # é"), value: latin1("A=1\nB=café") });
  assert.deepEqual(loadEnvFiles(["comment"], box.directory, {}), { A: "1" });
  assert.throws(() => loadEnvFiles(["value"], box.directory, {}), /`value` at line 2: the value is not valid UTF-8/);
});

Deno.test("any env file gives values or a clear error", () => {
  const piece = fc.constantFrom(..."A_1= \t\n#'\"\\${}:-né", "export ", "A=", "${A}", "constructor", "$toString");
  const property = fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
    try {
      for (const value of parseEnvFile(pieces.join(""), ".env").values()) {
        assert.doesNotMatch(value, /undefined|native code/);
      }
    } catch (error) {
      if (!(error instanceof KraitError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

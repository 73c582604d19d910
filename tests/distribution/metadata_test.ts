import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { parseHeaders } from "../../lib/distribution/headers.ts";
import { hasStaticDependencies, parseMetadata } from "../../lib/distribution/metadata.ts";
import { formatRequirement } from "../../lib/requirement/format.ts";
import { satisfies } from "../../lib/version/specifier.ts";
import { parseVersion } from "../../lib/version/version.ts";

const HEAD = "Metadata-Version: 2.1\nName: My_Package\nVersion: 1.0\n";

Deno.test("only the headers count, whatever their case, folding and line ends", () => {
  const text = `\ufeff${HEAD}License: one\n        \n        two\nrequires-dist: a\n (>=1)\n` +
    "Provides-Extra: Bye_Bye\nProvides-Extra: not valid\nRequires-Dist: b; extra == 'bye_bye'\n\nRequires-Dist: body\n";
  for (const variant of [text, text.replaceAll("\n", "\r\n")]) {
    const metadata = parseMetadata(variant);
    assert.equal(metadata.name, "my-package");
    assert.deepEqual(metadata.requiresDist.map(formatRequirement), ["a>=1", "b ; extra == 'bye-bye'"]);
    assert.deepEqual(metadata.providesExtras, ["bye-bye"]);
  }
});

Deno.test("published specifiers are repaired", () => {
  for (const specifiers of [">=3.6,", ">=3.0.*", ">= 3.5.*", ">=3.0.0a1.0", ">=2.7 !=3.0.*"]) {
    const metadata = parseMetadata(`${HEAD}Requires-Python: ${specifiers}\nRequires-Dist: a (${specifiers})\n`);
    for (const repaired of [metadata.requiresPython!, metadata.requiresDist[0].specifiers]) {
      assert.ok(satisfies(parseVersion("3.12"), repaired) && !satisfies(parseVersion("2.6"), repaired), specifiers);
    }
  }
  assert.equal(parseMetadata(`${HEAD}Requires-Python: UNKNOWN\n`).requiresPython, undefined);
});

Deno.test("a field beyond repair is an error that names it", () => {
  assert.throws(() => parseMetadata(`${HEAD}Requires-Dist: a >= banana\n`), /invalid `Requires-Dist`/);
  assert.throws(() => parseMetadata(`${HEAD}Requires-Python: banana\n`), /invalid `Requires-Python`/);
  assert.throws(() => parseMetadata("Name: a\n"), /no `Version` field/);
});

Deno.test("PKG-INFO is trusted from version 2.2, unless its dependencies are dynamic", () => {
  const trusted = (text: string) => hasStaticDependencies(parseHeaders(text));
  assert.ok(trusted("Metadata-Version: 2.4\nDynamic: summary\n"));
  assert.ok(!trusted("Metadata-Version: 2.4\nDynamic: Requires-Dist\n") && !trusted(HEAD));
});

Deno.test("any metadata gives a value or a KraitError", () => {
  const fields = ["Requires-Dist:", "Requires-Python:", "Provides-Extra:", "\n", "\r", " ", ":"];
  const piece = fc.constantFrom(...fields, "a", ">=", "1", ".*", ";", "extra", "==", "'", "(", ")", "[", "]", "@", ",");
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 20, size: "max" }), (text) => {
      try {
        assert.equal(parseMetadata(HEAD + text).name, "my-package");
      } catch (error) {
        if (!(error instanceof KraitError)) throw error;
      }
    }),
    { seed: 566, numRuns: 2000 },
  );
});

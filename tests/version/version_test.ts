import assert from "node:assert/strict";
import { parseVersion, tryParseVersion } from "../../lib/version/version.ts";
import { fault, fuzz } from "../support/fuzz.ts";

Deno.test("versions are ordered by epoch, release, phase and local part", () => {
  const ascending = `0.dev0 0 0.0.1 0.9 0.10 1.0.dev2 1.0.dev10 1.0a1.dev1 1.0a1 1.0a1+x 1.0a1.post1.dev1 1.0a1.post1
    1.0a2 1.0b1 1.0rc1 1.0 1.0+a 1.0+a.b 1.0+a.2 1.0+a.10 1.0+ab 1.0+2 1.0+10 1.0.post0.dev0 1.0.post0 1.0.post1+x
    1.0.0.1 1.1.dev1 2024.1 9007199254740992 9007199254740993 1!0.1 2!0`.split(/\s+/).map(parseVersion);
  ascending.forEach((left, i) =>
    ascending.forEach((right, j) => assert.equal(left.compare(right), Math.sign(i - j), `${left} and ${right}`))
  );
});

Deno.test("every spelling is normalized", () => {
  const spellings = {
    " v01.002 ": "1.2",
    "0!1": "1",
    "1.0-ALPHA.1": "1.0a1",
    "1.0beta": "1.0b0",
    "1.0c2": "1.0rc2",
    "1.0_preview_3": "1.0rc3",
    "1.0-4": "1.0.post4",
    "1.0rev": "1.0.post0",
    "1.0-r.5dev": "1.0.post5.dev0",
    "1.0+Ubuntu-01_x": "1.0+ubuntu.1.x",
    "1.0.dev20240101120000123": "1.0.dev20240101120000123",
    "1.20240101120000123456+x": "1.20240101120000123456+x",
  };
  for (const [text, normal] of Object.entries(spellings)) assert.equal(`${parseVersion(text)}`, normal);
});

Deno.test("trailing zeros are kept in print and ignored in comparison", () => {
  assert.ok(parseVersion("1").equals(parseVersion("1.0.0")));
  assert.equal(`${parseVersion("1.0.0+cpu").withoutLocal()}`, "1.0.0");
  assert.deepEqual(["1a1", "1.dev0", "1.post1", "1+a1"].map((text) => parseVersion(text).isPrerelease), [
    true,
    true,
    false,
    false,
  ]);
});

Deno.test("what is not a version is refused at the fault", () => {
  for (const text of ["", "1.", "1..2", "1.0+", "1.0a1b2", "2004d", "1.0-SNAPSHOT", "-1", "1".repeat(21)]) {
    assert.equal(tryParseVersion(text), undefined, text);
  }
  assert.deepEqual(fault(parseVersion, "1.2.x"), [
    "After `1.2`, found `.x`, which is not part of a valid version",
    ".x",
  ]);
});

Deno.test("fuzz: a version is refused, or prints as a text that means the same", () => {
  fuzz(
    ["1!2.0rc1.post2.dev3+a.1", "1.0"],
    [..."0129.-_!+v ", "a", "rc", "post", "dev", "99999999999999999"],
    (text) => {
      const version = parseVersion(text);
      assert.equal(tryParseVersion(`${version}`)?.key, version.key);
    },
  );
});

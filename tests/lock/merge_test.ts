import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { changeLines, diffPackages } from "../../lib/lock/diff/package_changes.ts";
import { diffAsMarkdown, diffAsText } from "../../lib/lock/diff/report.ts";
import { conflictSides, pinsOfConflict } from "../../lib/lock/merge.ts";
import { EVERY_FEATURE, exampleLock } from "./example_lock.ts";

Deno.test("the sides of a conflict are told apart in git's merge and diff3 styles", () => {
  assert.deepEqual(conflictSides("a\r\n<<<<<<< HEAD\r\nb\r\n=======\r\nc\r\n>>>>>>> topic\r\nd"), [
    "a\nb\nd",
    "a\nc\nd",
  ]);
  const nested = "<<<<<<<<< one\nx\n=========\ny\n>>>>>>>>> two";
  assert.deepEqual(conflictSides(`<<<<<<< HEAD\nb\n||||||| base\n${nested}\n=======\nc\n>>>>>>> topic`), ["b", "c"]);
});

Deno.test("both sides' versions are preferred, the higher first, and the ancestor's is not", () => {
  const text =
    `[[package]]\nname = "a"\n<<<<<<< HEAD\nversion = "2"\n||||||| base\nversion = "1"\n=======\nversion = "10"\n` +
    `>>>>>>> topic\nsource = { registry = "r" }\nwheels = [\n[[package]]\nname = "b"\nversion = "3"\nsource = { registry = "r" }`;
  assert.deepEqual(pinsOfConflict(text).map(({ name, version }) => `${name} ${version}`), ["a 10", "b 3", "a 2"]);
});

Deno.test("conflict marks anywhere lose at most the entries that they garble", () => {
  const lines = EVERY_FEATURE.split("\n");
  const all = new Set(pinsOfConflict(EVERY_FEATURE).map(({ name }) => name));
  fc.assert(
    fc.property(fc.noBias(fc.nat(lines.length)), fc.nat(30), fc.string(), (start, length, theirs) => {
      const hunk = [
        "<<<<<<< HEAD",
        ...lines.slice(start, start + length),
        "=======",
        `name = ${theirs}`,
        ">>>>>>> topic",
      ];
      const found = new Set(pinsOfConflict(lines.toSpliced(start, length, ...hunk).join("\n")).map(({ name }) => name));
      assert.ok(all.size > 20 && all.isSubsetOf(found));
    }),
    { seed: 1, numRuns: 100 },
  );
});

Deno.test("a difference names what was added, removed, upgraded, downgraded and moved", () => {
  const packages = (...ids: string[]) => exampleLock(Object.fromEntries(ids.map((id) => [id, ""]))).packages;
  const changes = diffPackages(
    packages("moved", "same 1", "gone 1", "up 9", "down 2", "forked 1", "forked 5"),
    packages("moved 0.1", "same 1", "new 1", "up 10", "down 2rc1", "forked 2", "forked 5"),
  );
  assert.equal(
    diffAsText(changes),
    "Added new v1\nRemoved gone v1\nUpgraded forked v1, v5 -> v2, v5\nUpgraded up v9 -> v10\nDowngraded down v2 -> v2rc1\n" +
      "Changed moved v0.1 from editable+. -> v0.1 from registry+https://index.example.com/simple\n",
  );
  assert.deepEqual(changeLines(changes, true).slice(1, 4), [
    "Update forked v1, v5 -> v2, v5",
    "Remove gone v1",
    "Add new v1",
  ]);
  assert.match(
    diffAsMarkdown(changes),
    /^1 added, 1 removed, 2 upgraded, 1 downgraded, 1 changed\.\n\n(.*\n){2}\| new \| added \| {2}\| v1 \|\n/,
  );
});

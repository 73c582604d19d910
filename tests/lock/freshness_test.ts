import assert from "node:assert/strict";
import { lockRequirements, requirementsIdentity } from "../../lib/lock/declared.ts";
import { conflictsIdentity } from "../../lib/lock/freshness.ts";
import { parseRequirement } from "../../lib/requirement/parse.ts";

function identity(text, changes = {}) {
  const requirements = lockRequirements([{ ...parseRequirement(text), ...changes }], "/p");
  return requirementsIdentity(requirements, { root: "/p", requiresPython: [] });
}

Deno.test("a requirement may be spelled otherwise, but the ending of its URL counts", () => {
  assert.equal(identity("a[x,y]>=1.0,<2"), identity("A<2,>=1", { extras: ["y", "x", "x"] }));
  assert.notEqual(identity("a @ git+https://example.com/a"), identity("a @ git+https://example.com/a.git"));
  const from = (index) => identity("a", { index });
  assert.notEqual(from("https://example.com/simple"), from("https://example.com/simple/"));
  assert.equal(from("https://example.com"), from("https://me:secret@example.com/"));
});

Deno.test("the order of conflicts counts, except where included groups may have shuffled it", () => {
  const sets = (kind) => ["ab", "cd"].map((names) => [...names].map((name) => ({ kind, package: "p", name })));
  assert.notEqual(conflictsIdentity(sets("extra")), conflictsIdentity(sets("extra").reverse()));
  assert.equal(conflictsIdentity(sets("group")), conflictsIdentity(sets("group").reverse()));
});

import assert from "node:assert/strict";
import { parseMarker } from "../../../lib/marker/parse.ts";
import { withoutImplied } from "../../../lib/resolver/forking/selections.ts";
import { conflictItem, edgesOf, installed, machine, pins, requirement, solve } from "../scenario.ts";

Deno.test("a fork keeps an inherited edge that never applies in it, as uv's locks do", async () => {
  const index = {
    a: { 1: ["c ; python_version < '3.10'"] },
    b: { 1: ["c"] },
    c: { 1: [], 2: { python: ">=3.10" } },
  };
  const edges = edgesOf(await solve({ index, requires: ["a", "b"] }));
  assert.deepEqual(edges.filter((edge) => edge.startsWith("a ")), [
    "a -> c==1 ; python_full_version < '3.10'",
    "a -> c==2 ; python_version < '0'",
  ]);
});

Deno.test("an extra is solved together with its project, however many conflict sets there are", async () => {
  const resolution = await solve({
    index: { b: { 1: [] } },
    members: { m: { extras: { x: ["b"] }, groups: { x: [] } }, n: { extras: { x: [] }, groups: { x: [] } } },
    conflicts: [["m[x]", "n[x]"], ["m", "n"], ["m:x", "n:x"]],
  });
  assert.deepEqual(installed(resolution, machine("linux"), ["m[x]"]), ["b==1", "m==1"]);
});

Deno.test("a variable that a conflict makes redundant is dropped, and no other", () => {
  const conflicts = [["p[a]", "p[b]"].map(conflictItem)];
  const [a, b, c] = ["a", "b", "c"].map((name) => parseMarker(`extra == 'extra-1-p-${name}'`));
  assert.equal(withoutImplied(a.and(b.not()).and(c.not()), conflicts), a.and(c.not()));
  assert.equal(withoutImplied(a.not().and(b.not()), conflicts), a.not().and(b.not()));
});

Deno.test("given environments are solved newest Python first, or oldest first under `fewest`", async () => {
  const environments = ["python_version == '3.10'", "python_version >= '3.11'", "python_version < '3.10'"];
  const scenario = { index: { a: { 1: [], 2: { python: ">=3.11" } } }, requires: ["a"], environments };
  assert.deepEqual(await pins(scenario), [
    "a==1 ; python_full_version < '3.11'",
    "a==2 ; python_full_version >= '3.11'",
  ]);
  assert.deepEqual(await pins({ ...scenario, options: { forkStrategy: "fewest" } }), ["a==1"]);
});

Deno.test("a tree that is editable in one fork and not in another is two entries", async () => {
  const requirements = ([["editable", "=="], ["regular", "!="]] as const).map(([mode, operator]) => ({
    ...requirement(`m ; sys_platform ${operator} 'linux'`),
    source: { kind: "directory", path: "/m", mode } as const,
  }));
  const { packages } = await solve({ members: { m: {} }, options: { members: [], requirements } });
  const found = packages.map(({ distribution, marker }) => [
    distribution?.kind === "direct" && distribution.source.kind === "directory" && distribution.source.mode,
    marker.evaluate(machine("linux")),
  ]);
  assert.deepEqual(found.sort(), [["editable", true], ["regular", false]]);
});

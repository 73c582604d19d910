import assert from "node:assert/strict";
import type { Event } from "../../../lib/diagnostic/reporter.ts";
import { normalizeName } from "../../../lib/requirement/name.ts";
import { parseVersion } from "../../../lib/version/version.ts";
import { edgesOf, failure, type Index, installed, machine, type Scenario, solve } from "../scenario.ts";

const TWO = { 1: [], 2: [] };
const LINUX = machine("linux");

Deno.test("conflicting extras, groups or both get a version each, on edges without markers", async () => {
  const project = { extras: { x: ["a==1"], y: ["a==2"] }, groups: { g: ["a==1"], h: ["a==2"] } };
  await failure({ index: { a: TWO }, project, conflicts: [["project[x]", "project[y]"]] });
  const conflicts = [["project[x]", "project[y]", "project:g", "project:h"]];
  assert.deepEqual(edgesOf(await solve({ index: { a: TWO }, project, conflicts })).sort(), [
    "project:g -> a==1",
    "project:h -> a==2",
    "project[x] -> a==1",
    "project[y] -> a==2",
  ]);
});

Deno.test("items of different members, and whole members, may conflict", async () => {
  const index = { a: TWO };
  const items = await solve({
    index,
    members: { m: { extras: { x: ["a==1"] } }, n: { groups: { g: ["a==2"] } } },
    conflicts: [["m[x]", "n:g"]],
  });
  assert.deepEqual(installed(items, LINUX, ["m[x]", "n"]), ["a==1", "m==1", "n==1"]);
  assert.deepEqual(installed(items, LINUX, ["n:g"]), ["a==2"]);
  const whole = await solve({
    index,
    members: { m: { requires: ["a==1"] }, n: { requires: ["a==2"] } },
    conflicts: [["m", "n"]],
  });
  assert.deepEqual(edgesOf(whole), ["m -> a==1", "n -> a==2"]);
});

Deno.test("an edge that depends on the choice has a conflict marker, combined with its own", async () => {
  const resolution = await solve({
    index: { a: TWO, b: { 1: ["a ; sys_platform == 'linux'"] } },
    project: { requires: ["b"], extras: { foo: ["a==1"] }, groups: { foo: ["a==2"] } },
    conflicts: [["project[foo]", "project:foo"]],
  });
  assert.deepEqual(edgesOf(resolution).filter((edge) => edge.startsWith("b ")), [
    "b -> a==1 ; sys_platform == 'linux' and extra == 'extra-7-project-foo'",
    "b -> a==2 ; sys_platform == 'linux' and extra != 'extra-7-project-foo'",
  ]);
});

Deno.test("what is on along every path to a package drops out of its edges, even round a cycle", async () => {
  const resolution = await solve({
    index: { a: TWO, b: { 1: ["c"] }, c: { 1: ["a", "b"] } },
    project: { extras: { x: ["a==1", "b"], y: ["a==2"] } },
    conflicts: [["project[x]", "project[y]"]],
  });
  assert.deepEqual(edgesOf(resolution).slice(0, 3), ["b -> c==1", "c -> a==1", "c -> b==1"]);
});

Deno.test("an extra turns on no namesake, and cannot pass for a conflict variable", async () => {
  const resolution = await solve({
    index: { a: TWO, b: { 1: { requires: ["a"], extras: { x2: ["c"], "extra-3-pkg-x2": ["c"] } } }, c: TWO },
    members: { pkg: { requires: ["b"], extras: { x1: ["a==1"], x2: ["a==2"], "extra-3-pkg-x1": ["c==1"] } } },
    conflicts: [["pkg[x1]", "pkg[x2]"]],
  });
  assert.deepEqual(installed(resolution, LINUX, ["pkg[x2]"]), ["a==2", "b==1", "pkg==1"]);
  assert.deepEqual(installed(resolution, LINUX, ["pkg[x1]"]), ["a==1", "b==1", "pkg==1"]);
  assert.deepEqual(installed(resolution, LINUX, ["pkg[x2]", "pkg[extra-3-pkg-x1]"]), [
    "a==2",
    "b==1",
    "c==1",
    "pkg==1",
  ]);
});

/** Pair n chooses between two versions of a package of its own, which `base` needs too. */
function pairs(count: number, shared: (side: number) => string[]): Scenario {
  const numbers = Array.from({ length: count }, (_, n) => n);
  const index: Index = { common: TWO, base: { 1: numbers.map((n) => `p${n}`) } };
  for (const n of numbers) index[`p${n}`] = { 1: shared(1), 2: shared(2) };
  const extras = Object.fromEntries(numbers.flatMap((n) => [[`old${n}`, [`p${n}==1`]], [`new${n}`, [`p${n}==2`]]]));
  return {
    index,
    project: { requires: ["base"], extras },
    conflicts: numbers.map((n) => [`project[old${n}]`, `project[new${n}]`]),
  };
}

const SHARING: Record<string, (side: number) => string[]> = {
  "nothing": () => [],
  "an ordinary dependency": () => ["common"],
  "a dependency that only one side has": (side) => side === 1 ? ["common"] : [],
  "a dependency that one side caps": (side) => side === 1 ? ["common<2"] : ["common"],
};

for (const [what, shared] of Object.entries(SHARING)) {
  Deno.test(`conflict pairs that share ${what} take a solve for each member, and short markers`, async () => {
    for (const count of [10, 20]) {
      let solves = 0;
      const reporter = (event: Event) => {
        if (event.type === "debug" && event.message.startsWith("Solving for")) assert.ok(++solves <= 2 * count + 1);
      };
      const resolution = await solve({ ...pairs(count, shared), options: { reporter } });
      assert.ok(solves > count);
      const tests = (edge: string) => edge.split("extra ").length - 1;
      assert.equal(edgesOf(resolution).find((edge) => tests(edge) > (edge.includes("common") ? count : 1)), undefined);
      const chosen = installed(resolution, LINUX, ["project[old0]", "project[new1]", "project[old7]"]);
      assert.deepEqual(chosen.filter((pin) => /^p\d+==1/.test(pin)), ["p0==1", "p7==1"]);
    }
  });
}

Deno.test("an extra is solved for every environment in which another conflict set picks its version", async () => {
  const scenario = pairs(4, () => []);
  const plain = { extras: { x: [] } };
  scenario.index!.c = { 1: plain, 2: { extras: { x: ["common ; sys_platform == 'darwin'"] } }, 3: plain };
  scenario.project!.extras!.old0.push("c==2");
  scenario.project!.extras!.old1.push("c[x] ; sys_platform == 'darwin'", "c[x]==2 ; sys_platform == 'linux'");
  scenario.project!.requires!.push("c ; sys_platform == 'darwin'");
  scenario.options = { preferences: [{ name: normalizeName("c"), version: parseVersion("3") }] };
  const chosen = installed(await solve(scenario), machine("darwin"), ["project[old0]", "project[old1]"]);
  assert.ok(chosen.includes("c==2") && chosen.includes("common==2"), `${chosen}`);
});

Deno.test("an extra is solved with its project on, where both are in conflicts", async () => {
  const resolution = await solve({
    index: { a: TWO },
    members: { m: { extras: { x: ["a"] }, groups: { g: [] } }, n: { extras: { x: [] }, groups: { g: [] } } },
    conflicts: [["m[x]", "n[x]"], ["m", "n"], ["m:g", "n:g"]],
  });
  assert.deepEqual(installed(resolution, LINUX, ["m", "m[x]"]), ["a==2", "m==1"]);
});

Deno.test("conflict sets that meet in one package are solved together", async () => {
  const scenario = pairs(4, () => []);
  scenario.index!.common = { 1: [], 2: [], 3: [] };
  scenario.project!.extras!.old0.push("common!=3");
  scenario.project!.extras!.old1.push("common!=2");
  const resolution = await solve(scenario);
  assert.ok(installed(resolution, LINUX, ["project[old0]", "project[old1]"]).includes("common==1"));
  scenario.project!.extras!.old2.push("common!=1");
  assert.match(
    (await failure(scenario)).message,
    /project\[old0\], project\[old1\] and project\[old2\] are incompatible/,
  );
});

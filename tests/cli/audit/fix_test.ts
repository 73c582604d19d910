import assert from "node:assert/strict";
import { parseLock } from "../../../lib/lock/read/parse_lock.ts";
import type { Releases } from "../../support/index_server.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";
import { serveOsv } from "./osv_server.ts";

/** A project that was locked when the index had only `early`. */
async function lockedBefore(early: Releases, late: Releases, dependencies: string[]) {
  const box = sandbox(early);
  box.project(dependencies);
  await box.ok("lock");
  box.index.add(late);
  return box;
}

function versions(box: Sandbox) {
  const { packages } = parseLock(box.read("uv.lock"), "uv.lock");
  return packages.filter(({ name }) => name !== "project").map(({ name, version }) => `${name} ${version}`);
}

Deno.test("a fix takes the lowest safe version, moves a parent as little as it can, and nothing else", async () => {
  await using box = await lockedBefore({ "parent 1.0": ["leaf<2"], "leaf 1.0": [], "other 1.0": [] }, {
    ...{ "leaf 1.5": [], "leaf 1.6rc1": [], "leaf 1.7": { yanked: true }, "leaf 2.0": ["new"], "leaf 3.0": [] },
    ...{ "parent 0.1": ["leaf"], "parent 1.1": ["leaf<2"], "parent 1.2": ["leaf"], "parent 1.3": ["leaf"] },
    ...{ "parent 2.0": ["leaf"], "other 2.0": [], "new 1.0": [], "new 2.0": [] },
  }, ["parent", "other"]);
  await using osv = serveOsv({
    "A-1": { name: "leaf", versions: ["1.0"], fixed: "1.5" },
    "A-2": { name: "leaf", versions: ["1.5"], fixed: "1.6rc1" },
    "A-3": { name: "parent", versions: ["1.2"], fixed: "1.3" },
  });
  const [project, lock] = [box.read("pyproject.toml"), box.read("uv.lock")];
  const diff = "Added new v2.0\nUpgraded leaf v1.0 -> v2.0\nUpgraded parent v1.0 -> v1.3\n";
  assert.equal((await box.ok(`audit --fix --dry-run --service-url ${osv.url}`)).stdout, diff);
  assert.equal(box.read("uv.lock"), lock);
  assert.equal((await box.ok(`audit --fix --service-url ${osv.url}`)).stdout, diff);
  assert.deepEqual(versions(box), ["leaf 2.0", "new 2.0", "other 1.0", "parent 1.3"]);
  assert.deepEqual([box.read("pyproject.toml"), box.list()], [project, ["pyproject.toml", "uv.lock"]]);
  await box.ok("lock --check");
});

Deno.test("what cannot be fixed is named with its cause, and the rest is fixed", async () => {
  const early = { "a 1.0": [], "b 1.0": [], "c 1.0": [], "d 1.0": [], "holder 1.0": ["d<2"], "holder 0.1": ["d"] };
  await using box = await lockedBefore(early, { "a 2.0": [], "b 2.0": [], "d 2.0": [] }, [
    "a>=1,<2",
    "b",
    "c",
    "holder",
  ]);
  await using osv = serveOsv(Object.fromEntries([..."abcd"].map((name) => [`A-${name}`, { name, versions: ["1.0"] }])));
  const { stdout } = await box.fails(1, /Found 3 known/, `audit --fix --service-url ${osv.url}`);
  assert.match(
    stdout,
    /a 2.0 has no known vulnerability, but `a>=1,<2`, in `project.dependencies` of `pyproject.toml`, is in the way/,
  );
  assert.match(stdout, /→ c\nNot fixed: No fix exists/);
  assert.match(stdout, /d 2.0 has no known vulnerability, but it cannot be locked:\n.*holder.* d<2/);
  assert.deepEqual(versions(box), ["a 1.0", "b 2.0", "c 1.0", "d 1.0", "holder 1.0"]);
  await box.ok("lock --check");
});

Deno.test("a fix that needs a newer Python is made for the Pythons that can have it", async () => {
  await using box = await lockedBefore({ "a 1.0": [] }, {
    "a 2.0": { python: ">=3.10" },
    "a 3.0": { python: ">=3.11" },
  }, ["a"]);
  await using osv = serveOsv({ "A-1": { name: "a", versions: ["1.0"], fixed: "2.0" } });
  const { stdout } = await box.fails(1, /Found 1 known/, `audit --fix --service-url ${osv.url}`);
  assert.match(stdout, /but where `python_full_version < '3.10'`/);
  assert.deepEqual(versions(box), ["a 1.0", "a 2.0"]);
  await box.ok("lock --check");
  await box.ok("lock --verify");
});

Deno.test("more versions than one batch takes are asked about in several", async () => {
  const many = Array.from({ length: 1100 }, (_, minor) => `1.${minor + 1}`);
  await using box = await lockedBefore({ "a 1.0": [] }, Object.fromEntries(many.map((one) => [`a ${one}`, []])), ["a"]);
  await using osv = serveOsv({ "A-1": { name: "a", versions: ["1.0", ...many.slice(0, 1050)] } });
  await box.ok(`audit --fix --service-url ${osv.url}`);
  assert.deepEqual(versions(box), ["a 1.1051"]);
});

Deno.test("a version that one of two conflicting groups holds does not keep the other's from being fixed", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [] });
  const conflicts = '[tool.uv]\nconflicts = [[{ group = "old" }, { group = "new" }]]';
  box.project([], `[dependency-groups]\nold = ["a<2"]\nnew = ["a==2.0"]\n${conflicts}`);
  await box.ok("lock");
  box.index.add({ "a 1.1": [], "a 2.1": [] });
  await using osv = serveOsv({ "A-1": { name: "a", versions: ["1.0", "2.0"], fixed: "2.1" } });
  const { code, stdout } = await box.krait(`audit --fix --service-url ${osv.url}`);
  assert.match(stdout, /`a==2.0`, in `dependency-groups.new`/);
  assert.deepEqual([code, versions(box)], [1, ["a 1.1", "a 2.0"]]);
});

Deno.test("a release that this machine cannot install is passed over, also for a parent that must move", async () => {
  const elsewhere = { wheels: ["py3-none-aix_7_ppc64"] };
  await using box = await lockedBefore({ "parent 1.0": ["leaf<1.1"], "leaf 1.0": [], "alone 1.0": [] }, {
    ...{ "leaf 1.1": elsewhere, "leaf 1.2": [], "leaf 1.3": [], "alone 2.0": elsewhere },
    ...{ "parent 1.1": { requires: ["leaf"], ...elsewhere }, "parent 1.2": ["leaf"] },
  }, ["parent", "alone"]);
  await using osv = serveOsv({
    "A-1": { name: "leaf", versions: ["1.0"] },
    "A-2": { name: "alone", versions: ["1.0"] },
  });
  const { stdout, stderr } = await box.fails(1, /./, `audit --fix --service-url ${osv.url}`);
  assert.match(stdout + stderr, /alone 2.0 has no file that this machine can install/);
  assert.deepEqual(versions(box), ["alone 1.0", "leaf 1.2", "parent 1.2"]);
});

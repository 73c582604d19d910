import assert from "node:assert/strict";
import { pyproject, sandbox } from "../../support/sandbox.ts";

const RELEASES = {
  "a 1.0": ["c<3"],
  "a 2.1": ["c<3"],
  "b 1.4": [],
  "b 3.2.1": [],
  "c 1.0": [],
  "c 2.5": [],
  "c 3.0": [],
  "d 1.0": [],
  "d 2.0": { python: ">=3.12" },
};

Deno.test("upgrade moves caps across extras, groups and members, as far as resolves", async () => {
  await using box = sandbox(RELEASES);
  const root = (a, b, c) =>
    pyproject(
      "project",
      [a],
      `optional-dependencies.x = ['${b}'] # why\n[dependency-groups]\ng = ["${c}"]\n[tool.uv.workspace]\nmembers = ["m"]`,
    );
  const before = root("A >= 1, < 2", "b~=1.4", "c==1.*");
  box.write({ "pyproject.toml": before, "m/pyproject.toml": pyproject("m", ["c==1.0", "d==1.0"]) });
  await box.ok("lock");
  const lock = box.read("uv.lock");
  const report = JSON.parse((await box.ok("upgrade --dry-run --output-format json")).stdout);
  assert.deepEqual(report.requirements.map(({ after }) => after), [
    "A >= 1, < 3",
    "b~=3.2",
    "c==2.*",
    "c==2.5",
    "d>=1.0,<=2.0",
  ]);
  assert.deepEqual([box.read("pyproject.toml"), box.read("uv.lock")], [before, lock]);
  const { stderr } = await box.ok("upgrade --exclude d");
  assert.match(stderr, /Updated a v1.0 -> v2.1[^]*Updated requirement: `c==1.0` -> `c==2.5` \(m.pyproject.toml\)/);
  assert.equal(box.read("pyproject.toml"), root("A >= 1, < 3", "b~=3.2", "c==2.*"));
  assert.equal(box.read("m/pyproject.toml"), pyproject("m", ["c==2.5", "d==1.0"]));
  await box.ok("lock --check");
});

Deno.test("upgrade takes names, and raises lower bounds on request", async () => {
  await using box = sandbox(RELEASES);
  box.project(["b>=1,<2", "c>=1,<2"]);
  await box.ok("upgrade b --raise-lower-bounds");
  assert.equal(box.read("pyproject.toml"), pyproject("project", ["b>=3.2.1,<4", "c>=1,<2"]));
  assert.match((await box.ok("upgrade b")).stderr, /Nothing to upgrade/);
  await box.fails(2, /Dependency `a` was not found/, "upgrade a");
});

Deno.test("upgrade does not trade one dependency down for another", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [], "a 3.0": [], "z 1.0": [], "z 2.0": ["a<3"] });
  box.project(["a<2", "z"]);
  await box.ok("lock");
  await box.ok("upgrade");
  assert.equal(box.read("pyproject.toml"), pyproject("project", ["a<3", "z"]));
  assert.match(box.read("uv.lock"), /name = "z"\nversion = "2.0"/);
});

Deno.test("upgrade edits a script", async () => {
  await using box = sandbox(RELEASES);
  const script = (wanted) => `# /// script\n# requires-python = ">=3.8"\n# dependencies = ["${wanted}"]\n# ///\n`;
  box.write({ "s.py": script("b<2") });
  await box.ok("upgrade --script s.py");
  assert.deepEqual([box.list(), box.read("s.py")], [["s.py"], script("b<4")]);
});

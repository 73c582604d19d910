import assert from "node:assert/strict";
import { treeKey } from "../../lib/build/tree_key.ts";
import { needs } from "../support/machine.ts";
import { type Sandbox, sandbox } from "../support/sandbox.ts";

/** Whether an action changes the key of the sandbox's project. */
async function changes(box: Sandbox, action: () => unknown) {
  const before = treeKey(box.directory, box.env);
  await action();
  return treeKey(box.directory, box.env) !== before;
}

Deno.test("by default, the build files and the existence of src count", async () => {
  await using box = sandbox();
  box.project();
  assert.equal(await changes(box, () => box.write({ "setup.cfg": "" })), true);
  assert.equal(await changes(box, () => box.project(["a"])), true);
  assert.equal(await changes(box, () => box.write({ "src/a/__init__.py": "" })), true);
  assert.equal(await changes(box, () => box.write({ "src/a.egg-info/PKG-INFO": "", "README.md": "" })), false);
});

Deno.test("cache-keys replace the defaults with files, variables, the commit and the tags", needs("git"), async () => {
  await using box = sandbox();
  box.project([], '[tool.uv]\ncache-keys = ["**/*.{c,h}", { env = "CC" }, { git = { commit = true, tags = true } }]');
  await box.commit(".", {});
  assert.equal(await changes(box, () => box.write({ "setup.py": "", ".venv/pyvenv.cfg": "", ".venv/x.h": "" })), false);
  assert.equal(await changes(box, () => box.write({ "deep/er/x.h": "" })), true);
  assert.equal(await changes(box, () => box.env.CC = "clang"), true);
  assert.equal(await changes(box, () => box.commit(".", {})), true);
  assert.equal(await changes(box, () => box.git(".", "tag", "v1")), true);
  assert.equal(await changes(box, () => box.git(".", "pack-refs", "--all")), false);
});

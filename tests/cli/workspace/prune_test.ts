import assert from "node:assert/strict";
import { needs } from "../../support/machine.ts";
import { append, MONOREPO, RELEASES } from "../../support/monorepo.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";
import { snapshot } from "../../support/workspace_operations.ts";

Deno.test("prune writes a workspace that syncs, and that others' changes leave alone", needs("git"), async () => {
  await using box = sandbox(RELEASES);
  await box.commit(".", { ...MONOREPO, "apps/api/debug.log": "" });
  await box.ok("workspace prune --package api --output out");
  const first = snapshot(box.path("out"));
  assert.deepEqual(Object.keys(first).sort(), [
    ".krait-pruned",
    "apps/api/main.py",
    "apps/api/pyproject.toml",
    "libs/core/pyproject.toml",
    "libs/core/src/core/__init__.py",
    "pyproject.toml",
    "uv.lock",
  ]);
  assert.doesNotMatch(first["uv.lock"] + first["pyproject.toml"], /worker|queue|old|root|plugin/);

  append(box, "apps/api/plugin/hook.py", "x = 1\n");
  box.write({
    "pyproject.toml": MONOREPO["pyproject.toml"].replace("[]", '["lint"]'),
    "apps/new/pyproject.toml": pyproject("new", ["web"]),
  });
  await box.ok("workspace prune --output ../../out", { cwd: "apps/api" });
  assert.deepEqual(snapshot(box.path("out")), first);

  await box.ok("sync --locked", { cwd: "out" });
  assert.deepEqual(box.installed("out/.venv"), ["base 1.0", "core 0.1.0", "web 1.0"]);
  await box.ok("workspace prune --package worker --output out --manifests-only");
  assert.deepEqual([box.list("out/apps"), box.list("out/libs/core")], [["worker"], ["pyproject.toml"]]);
  await box.ok("sync --locked --no-install-workspace", { cwd: "out" });
  assert.deepEqual(box.installed("out/.venv"), ["base 1.0", "queue 2.0"]);

  box.write({ "out/libs/notes.txt": "mine" });
  await box.fails(
    2,
    /it has `libs\/notes.txt`, which no earlier prune wrote/,
    "workspace prune --package api --output out",
  );
  await box.fails(2, /would make it a member/, "workspace prune --package api --output apps/out");
  assert.deepEqual([box.list("out/apps"), box.exists("apps/out")], [["worker"], false]);
});

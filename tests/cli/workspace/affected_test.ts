import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { needs } from "../../support/machine.ts";
import { MONOREPO, RELEASES } from "../../support/monorepo.ts";
import { sandbox } from "../../support/sandbox.ts";

Deno.test("--affected lists and builds what differs from the merge base", needs("git"), async () => {
  await using box = sandbox(RELEASES);
  box.write(MONOREPO);
  await box.ok("lock");
  await box.commit(".", {});
  await box.git(".", "branch", "feature");
  await box.commit(".", { "apps/old/later.py": "" });
  await box.git(".", "switch", "feature");
  assert.match((await box.ok("build --affected main")).stderr, /Nothing to build/);

  await box.commit(".", { "apps/api/plugin/hook.py": "x = 1\n" });
  box.index.add({ "web 2.0": [] });
  await box.ok("lock --upgrade-package web");
  assert.equal(
    (await box.ok("workspace list --affected main -v")).stdout,
    "api     `web` went from 1.0 to 2.0\nplugin  `apps/api/plugin/hook.py` changed\n",
  );

  await box.git(".", "reset", "--hard", "main~");
  box.write({ "libs/core/src/core/new.py": "" });
  const json = await box.ok("workspace list --affected main --output-format json", { cwd: "apps/api" });
  const reason = "`libs/core/src/core/new.py` changed";
  assert.deepEqual(JSON.parse(json.stdout), [
    { name: "api", path: "apps/api", reason: `it uses \`core\`, where ${reason}` },
    { name: "core", path: "libs/core", reason },
    { name: "worker", path: "apps/worker", reason: `it uses \`core\`, where ${reason}` },
  ]);
  await box.ok("build --affected main --wheel");
  assert.deepEqual(box.list("dist"), [".gitignore", "core-0.1.0-py3-none-any.whl"]);

  await box.git(".", "clone", "--depth=1", "--branch=main", pathToFileURL(box.directory).href, "../shallow");
  const hint =
    /`origin\/feature` is not in this shallow[^]*git fetch --unshallow origin feature:refs\/remotes\/origin\//;
  assert.equal(
    (await box.fails(2, hint, "workspace list --affected origin/feature", { cwd: "../shallow" })).stdout,
    "",
  );
});

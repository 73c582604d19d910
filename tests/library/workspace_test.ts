import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { affectedMembers, lock, pruneWorkspace } from "../../mod.ts";
import { needs } from "../support/machine.ts";
import { MONOREPO, RELEASES } from "../support/monorepo.ts";
import { sandbox } from "../support/sandbox.ts";

Deno.test("the library finds affected members, and prunes", needs("git"), async () => {
  await using box = sandbox(RELEASES);
  const place = { cwd: box.directory, env: box.env };
  box.write(MONOREPO);
  await lock(place);
  await box.commit(".", {});
  box.write({ "apps/old/new.py": "" });
  const affected = await affectedMembers({ ...place, base: "main", locked: true });
  assert.deepEqual(affected.map(({ name, reason }) => [name, reason]), [["old", "`apps/old/new.py` changed"]]);
  const output = pathToFileURL(box.path("../out"));
  const { members, files } = await pruneWorkspace({ ...place, packages: ["Worker"], output, manifestsOnly: true });
  assert.deepEqual([members, files.length, box.exists("../out/uv.lock")], [["core", "worker"], 4, true]);
});

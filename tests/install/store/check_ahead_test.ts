import assert from "node:assert/strict";
import { checkAhead } from "../../../lib/install/store/check_ahead.ts";
import { Verdicts } from "../../../lib/install/store/verdicts.ts";
import { recordProblems } from "../../../scripts/check_records.ts";
import { sandbox } from "../../support/sandbox.ts";

/** A project whose environment is gone, with a lock large enough for a head start and one damaged cache entry. */
async function afterDamage() {
  const box = sandbox({ "a 1.0": [], "b-c 1.0": [], "d 1.0": [] });
  box.project(["a", "b-c", "d"]);
  await box.ok("sync");
  box.project(["a", "b-c"]);
  await box.ok("lock");
  box.write({ "uv.lock": `${box.read("uv.lock")}${"# padding\n".repeat(11_000)}` });
  Deno.removeSync(box.path(".venv"), { recursive: true });
  const bucket = `${box.cache}/krait/wheels-v3`;
  const entryOf = (name) => `${bucket}/${name}/${box.list(`${bucket}/${name}`)[0]}`;
  Deno.truncateSync(`${entryOf("a")}/files/a/__init__.py`, 1);
  return { box, bucket, entryOf, [Symbol.asyncDispose]: () => box[Symbol.asyncDispose]() };
}

Deno.test("only the intact entries of a lock's wheels get a verdict", async () => {
  await using it = await afterDamage();
  const verdicts = new Verdicts();
  await checkAhead({ lockPath: it.box.path("uv.lock"), bucket: it.bucket, verdicts: verdicts.memory }, () => false);
  assert.deepEqual(["a", "b-c", "d"].map((name) => verdicts.has(it.entryOf(name))), [false, true, false]);
});

Deno.test("a sync or a run with a head start still fetches a damaged entry again", async () => {
  for (const command of ["sync --frozen", "run --frozen python -V"]) {
    await using it = await afterDamage();
    it.box.index.requests.length = 0;
    await it.box.ok(command);
    assert.deepEqual([it.box.installed(), it.box.index.requests.length], [["a 1.0", "b-c 1.0"], 1]);
    assert.deepEqual(recordProblems(it.box.sitePackages()), []);
  }
});

Deno.test("a verdict is for one path, is seen through the shared memory, and lapses", () => {
  const verdicts = new Verdicts();
  verdicts.add("/cache/a/1", Date.now() - 60_000);
  verdicts.add("/cache/b/1", Date.now());
  const view = new Verdicts(verdicts.memory);
  assert.deepEqual(["/cache/b/1", "/cache/a/1", "/other/b/1"].map((entry) => view.has(entry)), [true, false, false]);
});

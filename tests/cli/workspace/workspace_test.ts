import assert from "node:assert/strict";
import { pyproject, sandbox } from "../../support/sandbox.ts";

Deno.test("a workspace is listed, described and exported as a bill of materials", async () => {
  await using box = sandbox({ "a 1.0": {} });
  box.project([], '[dependency-groups]\ndev = ["a"]\n[tool.uv.workspace]\nmembers = ["m"]');
  box.write({
    "m/pyproject.toml": pyproject("m", ["a ; os_name == 'java'"]),
    "job.py": "# /// script\n# ///\n",
    "plain.py": "",
  });
  assert.equal((await box.ok("workspace", "list")).stdout, "m\nproject\n");
  assert.equal((await box.ok("workspace", "list", "--scripts")).stdout, "job.py\n");
  assert.equal((await box.ok("workspace", "dir", "--package", "m")).stdout.trim(), box.path("m"));

  const described = JSON.parse((await box.ok("workspace", "metadata")).stdout);
  const [{ id, marker }] = described.resolution[described.members[0].id].dependencies;
  assert.deepEqual([described.resolution[id].name, marker, box.exists("uv.lock")], ["a", "os_name == 'java'", false]);
  const synced = JSON.parse((await box.ok("workspace", "metadata", "--sync")).stdout);
  assert.deepEqual(synced.modules.a, { owners: [{ package_id: id }] });

  const bill = JSON.parse((await box.ok("export", "--format", "cyclonedx1.5")).stdout);
  assert.deepEqual(bill.dependencies, [{ ref: "a-2@1.0" }, { ref: "project-1@0.1.0", dependsOn: ["a-2@1.0"] }]);
  assert.match(bill.components[0].purl, /^pkg:pypi\/a@1.0\?repository_url=http/);
});

import assert from "node:assert/strict";
import { pyproject, sandbox } from "../../support/sandbox.ts";

Deno.test("version reads, bumps and locks", async () => {
  await using box = sandbox();
  box.write({ "pyproject.toml": pyproject("project").replace('"0.1.0"', "'0.1.0' # note") });
  assert.equal((await box.ok("version")).stdout, "project 0.1.0\n");
  assert.equal((await box.ok("version 2.0 --dry-run --short")).stdout, "2.0\n");
  assert.deepEqual(box.list(), ["pyproject.toml"]);
  assert.equal((await box.ok("version --bump minor --bump rc")).stdout, "project 0.1.0 => 0.2.0rc1\n");
  assert.match(box.read("pyproject.toml"), /version = '0.2.0rc1' # note/);
  assert.match(box.read("uv.lock"), /version = "0.2.0rc1"/);
  await box.fails(2, /needs to be updated/, "version --bump stable --locked");
  const { stdout } = await box.ok("version --output-format json");
  assert.deepEqual(JSON.parse(stdout), { package_name: "project", version: "0.2.0rc1", commit_info: null });
});

Deno.test("version names a member, and leaves a dynamic one alone", async () => {
  await using box = sandbox();
  box.write({
    "pyproject.toml": '[tool.uv.workspace]\nmembers = ["m", "d"]',
    "m/pyproject.toml": pyproject("m"),
    "d/pyproject.toml": '[project]\nname = "d"\ndynamic = ["version"]',
  });
  await box.fails(2, /--package/, "version");
  await box.fails(2, /dynamic version/, "version --package d 1.0");
  assert.equal((await box.ok("version --package m 3 --frozen --quiet")).stdout, "");
  assert.match(box.read("m/pyproject.toml"), /version = "3"/);
  assert(!box.exists("uv.lock"));
});

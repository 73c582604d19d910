import assert from "node:assert/strict";
import { delimiter, dirname } from "node:path";
import { serveIndex } from "../../support/index_server.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";

/** Leaves the sandbox with pip's settings alone, and none of the machine's. */
function actAsPip(box: Sandbox, settings: string): void {
  delete box.env.UV_DEFAULT_INDEX;
  box.write({ "pip.conf": `[global]\nextra-index-url = ${box.index.url}\nindex-url = ${box.index.url}\n${settings}` });
  Object.assign(box.env, { KRAIT_AS_PIP: "1", PIP_CONFIG_FILE: box.path("pip.conf") });
}

Deno.test("as pip, compile obeys pip's settings and writes beside its input; otherwise it does neither", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [] });
  box.write({ "dev.in": "a", "limits.txt": "a<2" });
  box.env.PIP_CONSTRAINT = "limits.txt";
  assert.match((await box.ok("pip compile dev.in", { env: { KRAIT_AS_PIP: "0" } })).stdout, /a==2\.0/);
  assert.ok(!box.exists("dev.txt"));
  actAsPip(box, "");
  await box.ok("pip compile dev.in");
  assert.match(box.read("dev.txt"), /a==1\.0/);
  await box.fails(2, /`PIP_TIMEOUT`/, "pip compile dev.in", { env: { PIP_TIMEOUT: "soon" } });
});

Deno.test("as pip, a file's index and a flag's replace that of pip's settings", async () => {
  await using box = sandbox();
  await using other = serveIndex({ "a 3.0": [] });
  actAsPip(box, "");
  await using replaced = serveIndex({ "a 1.0": [] });
  box.env.PIP_INDEX_URL = replaced.url;
  assert.match((await box.ok("pip compile -", { stdin: `-i ${other.url}\na` })).stdout, /a==3\.0/);
  assert.match((await box.ok(`pip compile - -i ${other.url}`, { stdin: "a" })).stdout, /a==3\.0/);
  assert.deepEqual(replaced.requests, []);
});

Deno.test("as pip, install needs no virtual environment, unless pip is told to insist on one", async () => {
  await using box = sandbox({ "a 1.0": [] });
  actAsPip(box, "[install]\nbreak-system-packages = true");
  assert.match((await box.ok("pip install a --dry-run")).stderr, /\+ a==1\.0/);
  for (const env of [{ PIP_REQUIRE_VIRTUALENV: "1" }, { KRAIT_AS_PIP: "0" }]) {
    await box.fails(2, /No virtual environment found/, "pip install a --dry-run", { env });
  }
  await box.ok("venv app");
  await box.ok("pip install a", { env: { PATH: dirname(box.executable("python", "app")) + delimiter + box.env.PATH } });
  assert.deepEqual(box.installed("app"), ["a 1.0"]);
});

Deno.test("pip's flags may come before its command, and `pip cache purge` empties the cache", async () => {
  await using box = sandbox({ "a 1.0": [] });
  await box.ok("pip --cache-dir list --disable-pip-version-check --default-timeout 9 install --target vendor a");
  assert.ok(box.exists("vendor/a") && box.exists("list/krait/wheels-v3"));
  await box.ok("pip cache purge --cache-dir list");
  assert.ok(!box.exists("list/krait/wheels-v3"));
});

import assert from "node:assert/strict";
import { serveIndex } from "../../support/index_server.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";
import { makeWheel } from "../../support/wheel.ts";

Deno.test("an index that fails every third request gives the right result", async () => {
  let count = 0;
  const faults = [
    () => new Response(null, { status: 503 }),
    () => new Response(null, { status: 429, headers: { "retry-after": "0" } }),
  ];
  const intercept = () => ++count % 3 === 0 ? faults[count % 2]() : undefined;
  await using box = sandbox({ "a 1.0": ["b", "c"], "b 1.0": ["c"], "c 1.0": [] }, { intercept });
  box.project(["a"]);
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["a 1.0", "b 1.0", "c 1.0"]);
});

Deno.test("one lock serves every mirror, and its hashes still hold", async () => {
  await using box = sandbox({ "a 1.0": [] });
  await using mirror = serveIndex({ "a 1.0": [] });
  box.project(["a"]);
  await box.ok("lock --no-cache");
  const lock = box.read("uv.lock");
  box.index.requests.length = 0;
  box.env.KRAIT_INDEX_MIRROR = `${box.index.url}=${mirror.url}`;
  Deno.removeSync(box.path("uv.lock"));
  await box.ok("lock --no-cache");
  assert.equal(box.read("uv.lock"), lock);
  await box.ok("sync --frozen --no-cache");
  assert.deepEqual(box.installed(), ["a 1.0"]);

  mirror.addFile("a 1.0", makeWheel("a 1.0", { files: { "a.py": "tampered" } }));
  await box.fails(1, /Hash mismatch/, "sync --frozen --no-cache --reinstall");
  await box.fails(1, /The mirror's `a-1.0-py3-none-any.whl` is not the file that is locked/, "lock --upgrade");
  assert.equal(box.read("uv.lock"), lock);
  await box.ok("lock --upgrade-package a");
  assert.notEqual(box.read("uv.lock"), lock);
  assert.deepEqual(box.index.requests, []);
});

Deno.test("a named index's credentials reach neither the output, the lock nor the cache", async () => {
  await using box = sandbox();
  await using index = serveIndex({ "a 1.0": [] }, { credentials: "me:s3cret" });
  box.project(["a"], `[[tool.uv.index]]\nname = "corp"\nurl = "${index.url}"`);
  await box.fails(1, /401 Unauthorized/, "lock");
  assert.deepEqual(box.index.requests, []);
  const { stderr } = await box.ok("sync -vv", {
    env: { UV_INDEX_CORP_USERNAME: "me", UV_INDEX_CORP_PASSWORD: "s3cret" },
  });
  assert.deepEqual(box.installed(), ["a 1.0"]);
  assert.ok(!(stderr + box.read("uv.lock")).includes("s3cret"));
  assert.deepEqual(box.filesWith("s3cret"), []);
});

Deno.test("an index with no hashes, sizes or times locks; under exclude-newer, a warning says why it does not", async () => {
  await using box = sandbox({ "a 1.0": [] }, { format: "bare" });
  box.project(["a"]);
  await box.fails(1, /upload (date|time)/, "lock --exclude-newer 2030-01-01");
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["a 1.0"]);
});

Deno.test("a member's own index gets its credentials, and serves only what is pinned to it", async () => {
  await using box = sandbox({ "b 1.0": [] });
  await using index = serveIndex({ "a 1.0": ["b"], "b 2.0": [] }, { credentials: "me:pw" });
  const settings = `[tool.uv.sources]\na = { index = "corp" }\n[[tool.uv.index]]\nname = "corp"\nurl = "${index.url}"`;
  box.project([], '[tool.uv.workspace]\nmembers = ["member"]');
  box.write({ "member/pyproject.toml": pyproject("member", ["a"], settings) });
  Object.assign(box.env, { UV_INDEX_CORP_USERNAME: "me", UV_INDEX_CORP_PASSWORD: "pw" });
  await box.ok("lock");
  await box.ok("sync --frozen --no-cache --all-packages");
  assert.deepEqual(box.installed(), ["a 1.0", "b 1.0"]);
});

Deno.test("a URL's credentials stay out of the lock, and still serve a frozen sync", async () => {
  await using box = sandbox();
  await using host = serveIndex({ "a 1.0": [] }, { credentials: "me:s3cret" });
  box.project([`a @ ${host.file("a-1.0-py3-none-any.whl").url.replace("//", "//me:s3cret@")}`]);
  await box.ok("lock");
  assert.ok(!box.read("uv.lock").includes("s3cret"));
  await box.ok("sync --frozen --no-cache");
  assert.deepEqual(box.installed(), ["a 1.0"]);
});

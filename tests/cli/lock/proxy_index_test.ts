import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";
import { serveIndex } from "../../support/index_server.ts";

const index = (url, more = "") => `[[tool.uv.index]]\nname = "up"\nurl = "${url}"\ndefault = true\n${more}\n`;

Deno.test("a proxy index serves a lock that names its upstream, with credentials of its own", async () => {
  await using box = sandbox({ "a 1.0": [] }, { credentials: "me:pw" });
  await using upstream = serveIndex();
  box.project(["a"], index(upstream.url, `artifact-base-url = "${upstream.origin}/store"`));
  Object.assign(box.env, {
    UV_PROXY_INDEX: `the-office=${box.index.url}`,
    UV_PROXY_INDEX_THE_OFFICE_PROXY_FOR: "up",
    UV_PROXY_INDEX_THE_OFFICE_ARTIFACT_BASE_URL: `${box.index.origin}/files`,
    UV_INDEX_THE_OFFICE_USERNAME: "me",
    UV_INDEX_THE_OFFICE_PASSWORD: "pw",
  });
  await box.fails(2, /UV_DEFAULT_INDEX_IS_PROXY/, "lock");
  box.env.UV_DEFAULT_INDEX_IS_PROXY = "1";
  await box.fails(2, /index `nope`, which is not configured/, "lock", {
    env: { UV_PROXY_INDEX_THE_OFFICE_PROXY_FOR: "nope" },
  });
  const elsewhere = { UV_PROXY_INDEX_THE_OFFICE_ARTIFACT_BASE_URL: `${box.index.origin}/elsewhere` };
  await box.fails(2, /is not under the `artifact-base-url`/, "lock", { env: elsewhere });
  assert.doesNotMatch((await box.ok("lock --preview --preview-features proxy-index,pylock")).stderr, /warning/);
  assert.ok(box.read("uv.lock").includes(`"${upstream.origin}/store/a-1.0-py3-none-any.whl"`));
  assert.ok(!box.read("uv.lock").includes(box.index.origin));
  box.index.requests.length = 0;
  await box.ok("sync --frozen --no-cache");
  assert.deepEqual([box.index.requests, upstream.requests], [["GET /files/a-1.0-py3-none-any.whl"], []]);
});

Deno.test("an index's own cutoff comes between a package's and the general one", async () => {
  const releases = [1, 2, 3].map((n) => [`a ${n}.0`, { uploaded: `202${n}-06-01T00:00:00Z` }]);
  await using box = sandbox(Object.fromEntries(releases));
  delete box.env.UV_DEFAULT_INDEX;
  const pinned = async (own, flags = "") => {
    box.project(["a"], index(`${box.index.url}/`, own));
    const { stdout } = await box.ok(`pip compile pyproject.toml --exclude-newer 2022-01-01 ${flags}`);
    return /^a==(.*)/m.exec(stdout)[1];
  };
  assert.equal(await pinned('exclude-newer = "2023-01-01"'), "2.0");
  assert.equal(await pinned('exclude-newer = "2023-01-01"\nexclude-newer-package = { A = false }'), "3.0");
  assert.equal(await pinned("exclude-newer = false", "--exclude-newer-package a=2023-01-01"), "2.0");
});

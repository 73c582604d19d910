import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

const RELEASES = {
  "a 1.0": ["late", "other ; sys_platform == 'nowhere'", "old"],
  "late 1.0": ["a<2"],
  "old 1.0": [],
  "old 2.0": { python: ">=3.99" },
  "other 1.0": [],
  "unasked 1.0": [],
};
const EXTRA = '[project.optional-dependencies]\nx = ["unasked"]';

function downloads(requests: string[]) {
  return requests.flatMap((line) => /^GET \/files\/(.*)-py3.*\.whl$/.exec(line)?.[1] ?? []).sort();
}

Deno.test("a first sync downloads this machine's wheels while it resolves, each once, and no others", async () => {
  const downloading = Promise.withResolvers<void>();
  await using box = sandbox(RELEASES, {
    async intercept({ url }) {
      if (url.endsWith("/a-1.0-py3-none-any.whl")) downloading.resolve();
      // The lock cannot be finished until a download has begun.
      if (url.endsWith("/simple/late/")) await downloading.promise;
      return undefined;
    },
  });
  box.project(["a"], EXTRA);
  assert.match((await box.ok("sync", { env: { UV_HTTP_RETRIES: "0" } })).stderr, /Prepared 3 packages/);
  assert.deepEqual(box.installed(), ["a 1.0", "late 1.0", "old 1.0"]);
  assert.deepEqual(downloads(box.index.requests), ["a-1.0", "late-1.0", "old-1.0"]);
});

Deno.test("a wrong guess that never ends holds nothing up, and a dry run makes none", async () => {
  const finished = Promise.withResolvers<undefined>();
  await using box = sandbox({ ...RELEASES, "a 2.0": ["late"] }, {
    intercept: ({ url }) => url.endsWith("/a-2.0-py3-none-any.whl") ? finished.promise : undefined,
  });
  box.project(["a", "late"]);
  await box.ok("sync --dry-run");
  assert.deepEqual(downloads(box.index.requests), []);
  await box.ok("sync").finally(() => finished.resolve(undefined));
  assert.deepEqual(box.installed(), ["a 1.0", "late 1.0", "old 1.0"]);
  assert.ok(downloads(box.index.requests).includes("a-2.0"));
});

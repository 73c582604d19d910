import assert from "node:assert/strict";
import { join } from "node:path";
import { bucketFolder } from "../../../lib/cache/cache.ts";
import { sandbox } from "../../support/sandbox.ts";

Deno.test("cache dir, size, prune and clean", async () => {
  await using box = sandbox();
  box.write({
    "../cache/uv-owns-this": "",
    [`../cache/krait/${bucketFolder("pages")}/a/x`]: "x".repeat(2048),
    [`../cache/krait/${bucketFolder("pages")}/b/x`]: "x",
  });
  Deno.utimeSync(join(box.cache, "krait", bucketFolder("pages"), "a/x"), 0, 0);
  assert.equal((await box.ok("cache dir")).stdout.trim(), join(box.cache, "krait"));
  assert.equal((await box.ok("cache size")).stdout, "2049\n");
  assert.equal((await box.ok("cache size -H")).stdout, "2.0KiB\n");
  const json = async (command) => JSON.parse((await box.ok(`cache ${command} --output-format json`)).stdout);
  const path = join(box.cache, "krait");
  assert.deepEqual(await json("size"), { path, bytes: 2049 });
  box.write({ "../cache/krait/pages-v0/old": "old" });
  assert.deepEqual(await json("prune"), { path, removed: { files: 1, bytes: 3 } });
  await box.fails(2, /expected a size/, "cache prune --max-size lots");
  assert.match((await box.ok("cache prune --max-size 2.1kB")).stderr, /No unused entries found/);
  await box.fails(2, /expected an age/, "cache prune --older-than soon");
  assert.match((await box.ok("cache prune --older-than 30d --max-size 1GB")).stderr, /^Removed 1 file \(2\.0KiB\)$/m);
  assert.match((await box.ok("cache clean")).stderr, /^Clearing cache at: .*\nRemoved 1 file \(1B\)\n$/);
  assert.ok(box.exists("../cache/uv-owns-this"));
});

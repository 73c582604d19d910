import assert from "node:assert/strict";
import { bucketFolder, Cache } from "../../lib/cache/cache.ts";
import { cacheSize, cleanCache, pruneCache } from "../../lib/cache/prune.ts";
import { writeAtomic } from "../../lib/system/files.ts";
import { runs } from "../index/fixture.ts";

const DAY = 86_400_000;
const AGES = {
  "builds-v1/a/built/a.whl": 40,
  "environments-v1/script/python": 2,
  "pages-v0/a/page": 0,
  [`${bucketFolder("pages")}/a/page`]: 1,
  "tmp/left/over": 0,
  "wheels-v3/b/1/new.py": 3,
  "wheels-v3/b/1/old.py": 50,
  "wheels-v3/b/2/old.py": 20,
};

/** Fills a cache with files of 100 bytes, acts on it, and gives the files that are left. */
async function survivors(act) {
  using run = runs();
  const root = `${run.root}/cache`;
  for (const [name, days] of Object.entries(AGES)) {
    const time = new Date(Date.now() - days * DAY);
    writeAtomic(`${root}/${name}`, new Uint8Array(100));
    Deno.utimeSync(`${root}/${name}`, time, time);
  }
  const removed = await act(root);
  assert.equal(removed.bytes + cacheSize(root), 800);
  return run.cached().map((path) => path.slice(root.length + 1)).filter((name) => !name.startsWith(".")).sort();
}

const NAMES = Object.keys(AGES);
const files = (...positions) => positions.map((at) => NAMES[at]);

Deno.test("prune removes what is outdated, and under --ci all but builds", async () => {
  assert.deepEqual(await survivors((root) => pruneCache(root)), files(0, 3, 5, 6, 7));
  assert.deepEqual(await survivors((root) => pruneCache(root, { ci: true })), files(0));
});

Deno.test("limits remove whole entries, the least recently used first", async () => {
  assert.deepEqual(
    await survivors((root) => pruneCache(root, { unusedSince: Date.now() - 10 * DAY })),
    files(1, 3, 5, 6),
  );
  assert.deepEqual(await survivors((root) => pruneCache(root, { maxSize: 399 })), files(1, 3));
});

Deno.test("clean removes everything, or one package's entries", async () => {
  assert.deepEqual(await survivors((root) => cleanCache(root, [])), []);
  assert.deepEqual(await survivors((root) => cleanCache(root, ["a"])), files(1, 2, 4, 5, 6, 7));
});

Deno.test("removal waits for those that use the cache, unless forced", async () => {
  using run = runs();
  const cache = new Cache({ root: run.root });
  writeAtomic(cache.bucket("pages", "a", "page"), "x");
  await assert.rejects(cleanCache(run.root, [], { signal: AbortSignal.timeout(30) }), { name: "TimeoutError" });
  assert.equal((await cleanCache(run.root, [], { force: true })).files, 1);
  writeAtomic(cache.bucket("pages", "a", "page"), "x");
  const waiting = cleanCache(run.root, []);
  cache.close();
  assert.equal((await waiting).files, 1);
});

Deno.test("a temporary cache is gone once closed", () => {
  const cache = new Cache({ root: "unused", noCache: true });
  const folder = cache.makeTemporaryFolder();
  cache.close();
  assert.throws(() => Deno.statSync(folder), Deno.errors.NotFound);
});

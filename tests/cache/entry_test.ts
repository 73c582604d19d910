import assert from "node:assert/strict";
import { Cache } from "../../lib/cache/cache.ts";
import { readEntry, writeEntry } from "../../lib/cache/entry.ts";
import { sandbox } from "../support/sandbox.ts";

Deno.test("any part of a large body is read rightly, walking backwards, forwards or by leaps", () => {
  const cache = new Cache({ root: "", noCache: true });
  try {
    const text = Array.from({ length: 30_000 }, (_, number) => number).join();
    writeEntry(cache.bucket("pages", "a", "x"), {}, new TextEncoder().encode(text));
    const { body } = readEntry(cache.bucket("pages", "a", "x"), cache);
    const starts = Array.from({ length: Math.ceil(text.length / 1300) }, (_, step) => step * 1300);
    for (const start of [...starts.toReversed(), ...starts, ...starts.map((at) => at * 37 % text.length)]) {
      const end = Math.min(start + 1300, text.length);
      assert.equal(body.text(start, end), text.slice(start, end));
    }
  } finally {
    cache.close();
  }
});

Deno.test("an entry is replaced while a reader has it open", async () => {
  await using box = sandbox();
  const cache = new Cache({ root: box.cache }), path = box.path("entry");
  writeEntry(path, "old", new Uint8Array(1 << 20).fill(97));
  const old = readEntry(path, cache)!;
  writeEntry(path, "new");
  assert.deepEqual([old.body.text(900_000, 900_002), readEntry(path, cache)?.header], ["aa", "new"]);
  cache.close();
  assert.deepEqual(box.list(), ["entry"]);
});

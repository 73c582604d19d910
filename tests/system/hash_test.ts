import assert from "node:assert/strict";
import { HASH_ALGORITHMS } from "../../lib/requirement/hash_algorithms.ts";
import { createHasher } from "../../lib/system/hash.ts";
import { capture } from "../../lib/system/process.ts";
import { defaultPython } from "../support/python.ts";

const DIGESTS = `import hashlib
for name in hashlib.algorithms_guaranteed:
    print(name + ":" + hashlib.new(name, b"data").hexdigest(*[40] * name.startswith("shake")))
print("blake2b:" + hashlib.blake2b(b"data", digest_size=32).hexdigest())`;

Deno.test("every algorithm that hashlib guarantees gives hashlib's digest, at any length", async () => {
  const expected = (await capture(defaultPython().executable, ["-c", DIGESTS])).stdout.trim().split(/\s+/);
  assert.equal(expected.length, HASH_ALGORITHMS.length + 1);
  const hasher = await createHasher(expected);
  for (const part of ["da", "ta"]) hasher.update(new TextEncoder().encode(part));
  assert.deepEqual(hasher.digest().sort(), expected.sort());
});

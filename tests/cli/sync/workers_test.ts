import assert from "node:assert/strict";
import { recordProblems } from "../../../scripts/check_records.ts";
import { sandbox } from "../../support/sandbox.ts";
import { makeWheel } from "../../support/wheel.ts";

Deno.test("a large wheel is unpacked by a worker, whose errors come back whole", async () => {
  // The main thread leaves a wheel of this size alone, unless no worker can start.
  const noise = new Uint8Array(7_000_000);
  for (let at = 0; at < noise.length; at += 50_000) crypto.getRandomValues(noise.subarray(at, at + 50_000));
  const { filename, bytes } = makeWheel("big 1.0", { files: { "big/noise": noise } });
  await using box = sandbox({ "small 1.0": [] });
  box.write({ [`good/${filename}`]: bytes, [`bad/${filename}`]: bytes.with(1000, bytes[1000] ^ 1) });
  await box.ok("venv");
  const byWorkers = /Jobs done by worker threads: [1-9]/;
  assert.match((await box.fails(1, /CRC-32/, `pip install -v bad/${filename}`)).stderr, byWorkers);
  assert.match((await box.ok(`pip install -v good/${filename} small`)).stderr, byWorkers);
  assert.deepEqual([box.installed(), recordProblems(box.sitePackages())], [["big 1.0", "small 1.0"], []]);
});

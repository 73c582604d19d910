import assert from "node:assert/strict";
import { rename } from "../../lib/system/rename.ts";

/** Renames on a stand-in system that fails `failures` times, and gives how it ended and how long it paused. */
function attempt({ os = "windows", failures = Infinity, code = 5, to = "missing" }) {
  let paused = 0;
  try {
    rename("from", to, {
      os: os as typeof Deno.build.os,
      pause: (milliseconds) => paused += milliseconds,
      rename() {
        if (failures-- > 0) throw new Error(`Refused. (os error ${code}): rename`);
      },
    });
    return ["renamed", paused];
  } catch {
    return ["failed", paused];
  }
}

Deno.test("a rename on Windows waits for a file that is held, but not for ever", () => {
  assert.deepEqual(attempt({ failures: 0 }), ["renamed", 0]);
  for (const code of [5, 32, 33]) assert.deepEqual(attempt({ failures: 3, code }), ["renamed", 70]);
  assert.deepEqual(attempt({}), ["failed", 5000]);
});

Deno.test("a rename does not wait for what will not pass", () => {
  assert.deepEqual(attempt({ code: 2 }), ["failed", 0]);
  assert.deepEqual(attempt({ to: import.meta.dirname! }), ["failed", 0]);
  assert.deepEqual(attempt({ os: "linux" }), ["failed", 0]);
});

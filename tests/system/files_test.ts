import assert from "node:assert/strict";
import { join } from "node:path";
import { tryFileLock, withFileLock } from "../../lib/system/file_lock.ts";
import { listDirectory, writeAtomic } from "../../lib/system/files.ts";
import { capture } from "../../lib/system/process.ts";
import { sandbox } from "../support/sandbox.ts";

const ignore = Deno.build.os === "windows";

Deno.test("an atomic write keeps a link and its target's permissions", { ignore }, async () => {
  await using box = sandbox();
  Deno.writeTextFileSync(box.path("real"), "old", { mode: 0o640 });
  Deno.symlinkSync("real", box.path("link"));
  writeAtomic(box.path("link"), "new", { durable: true });
  assert.equal(box.read("real"), "new");
  assert.equal(Deno.statSync(box.path("real")).mode! & 0o777, 0o640);
  assert.deepEqual(listDirectory(box.directory).map(({ name, isSymlink }) => [name, isSymlink]), [["link", true], [
    "real",
    false,
  ]]);
});

Deno.test("a failed write names the path and leaves nothing behind", async () => {
  await using box = sandbox();
  box.write({ "taken/file": "" });
  assert.throws(() => writeAtomic(box.path("taken"), "text"), /Failed to write `.*taken`/);
  assert.deepEqual(box.list(), ["taken"]);
});

Deno.test("a file lock admits one holder at a time, and a wait can be aborted", async () => {
  await using box = sandbox();
  const path = join(box.root, "locks", "one");
  const steps: string[] = [];
  const hold = () =>
    withFileLock(path, async () => {
      steps.push("in");
      await new Promise((resolve) => setTimeout(resolve, 5));
      steps.push("out");
    });
  await Promise.all([hold(), hold(), hold()]);
  assert.equal(steps.join(" "), "in out in out in out");

  using _held = tryFileLock(path);
  const controller = new AbortController();
  const waiting = withFileLock(path, () => assert.fail("the lock is held"), { signal: controller.signal });
  controller.abort();
  await assert.rejects(waiting, { name: "AbortError" });
});

Deno.test("a captured program gets its input and only the given variables", { ignore }, async () => {
  const env = { PATH: Deno.env.get("PATH"), GIVEN: "yes" };
  const result = await capture("sh", ["-c", 'cat; echo "$GIVEN-$HOME" >&2; exit 3'], { env, input: "text" });
  assert.deepEqual(result, { success: false, code: 3, stdout: "text", stderr: "yes-\n" });
});

Deno.test("aborting a captured program kills what it started", { ignore }, async () => {
  const controller = new AbortController();
  let pid = "";
  const onOutput = (text: string) => {
    pid = text.trim();
    controller.abort();
  };
  await assert.rejects(capture("sh", ["-c", "sleep 600 & echo $!; wait"], { signal: controller.signal, onOutput }), {
    name: "AbortError",
  });
  const { stdout: state } = await capture("ps", ["-o", "stat=", "-p", pid]);
  assert.match(state.trim(), /^(Z.*)?$/);
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { tryFileLock, withFileLock } from "../../lib/system/file_lock.ts";
import { listDirectory, writeAtomic } from "../../lib/system/files.ts";
import { capture } from "../../lib/system/process.ts";
import { needs } from "../support/machine.ts";
import { defaultPython } from "../support/python.ts";
import { sandbox } from "../support/sandbox.ts";

Deno.test(
  "an atomic write keeps a link and its target's permissions",
  needs("symbolic links", "file modes"),
  async () => {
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
  },
);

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

Deno.test("a captured program gets its input and only the given variables", async () => {
  const env = {
    SYSTEMROOT: Deno.env.get("SYSTEMROOT"),
    LD_LIBRARY_PATH: Deno.env.get("LD_LIBRARY_PATH"),
    GIVEN: "yes",
  };
  const code = "import os, sys; sys.stdout.write(input()); " +
    "sys.stderr.write(os.environ['GIVEN'] + '-' + os.environ.get('HOME', '')); sys.exit(3)";
  const result = await capture(defaultPython().executable, ["-c", code], { env, input: "text" });
  assert.deepEqual(result, { success: false, code: 3, stdout: "text", stderr: "yes-" });
});

Deno.test("aborting a captured program kills what it started", async () => {
  const controller = new AbortController();
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const child =
    `import socket, time; held = socket.create_connection(('127.0.0.1', ${listener.addr.port})); time.sleep(600)`;
  const parent = "import subprocess, sys; subprocess.run([sys.executable, '-c', sys.argv[1]])";
  const running = capture(defaultPython().executable, ["-c", parent, child], { signal: controller.signal });
  using connection = await listener.accept();
  controller.abort();
  await assert.rejects(running, { name: "AbortError" });
  // The connection ends, or is reset, only when the grandchild does.
  assert.equal(await connection.read(new Uint8Array(1)).catch(() => null), null);
});

import assert from "node:assert/strict";
import { needs } from "../../support/machine.ts";
import { kraitCommand, sandbox } from "../../support/sandbox.ts";

const EXEC = needs("exec", "/bin/sh");
const FACTS = `
import os, signal
print(os.getpid() == int(open("outer").read()), signal.getsignal(signal.SIGHUP) == signal.SIG_IGN, os.environb[b"ODD"])`;

Deno.test(
  "run becomes its program unless files are left to remove; either way it passes on what it got",
  EXEC,
  async () => {
    await using box = sandbox({ "a 1.0": {} });
    box.project();
    box.write({ "facts.py": FACTS });
    const start = async (command: string[], ...args: string[]) => {
      const line = `trap '' HUP; echo $$ > outer; ODD=$(printf '\\351') exec "$@"`;
      const { stdout, stderr } = await box.run("sh", "-c", line, "sh", ...command, ...args, "facts.py");
      return stdout.trim() || stderr;
    };
    const krait = kraitCommand();
    // A sync, a stamp and a replay.
    for (const _ of [1, 2, 3, 4]) assert.equal(await start(krait, "run"), "True True b'\\xe9'");
    assert.equal(await start(krait, "tool", "run", "python"), "True True b'\\xe9'");
    assert.equal(await start(krait, "run", "--with", "a"), "False True b'\\xe9'");
    assert.deepEqual(box.list(`${box.cache}/krait/tmp`), []);
    if (krait.length > 1) assert.match(await start(krait.toSpliced(3, 0, "--deny-ffi"), "run"), /^False \w+ b'\\xe9'/);
    const { stdout, stderr } = await box.ok("run", "sh", "-c", "yes | head -1");
    assert.deepEqual([stdout, stderr], ["y\n", ""]);
  },
);

Deno.test("a program holds the cache against pruning only if it lives there", EXEC, async () => {
  await using box = sandbox();
  box.project();
  box.write({
    "held.py": `import fcntl\ntry: fcntl.flock(open("${box.cache}/krait/.lock"), fcntl.LOCK_EX | fcntl.LOCK_NB)\n` +
      "except OSError: print('held')",
  });
  for (const _ of [1, 2, 3]) {
    assert.equal((await box.ok("tool run python held.py")).stdout, "held\n");
    assert.equal((await box.ok("run held.py")).stdout, "");
  }
});

Deno.test("the program can start krait again by $UV", async () => {
  await using box = sandbox();
  box.write({ "again.py": "import os, subprocess; subprocess.run([os.environ['UV'], '--version'], check=True)" });
  for (const line of ["run", "run --no-cache", "tool run python"]) {
    assert.match((await box.ok(`${line} again.py`)).stdout, /^krait /);
  }
});

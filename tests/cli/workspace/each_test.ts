import assert from "node:assert/strict";
import { needs } from "../../support/machine.ts";
import { append, MONOREPO, PACKAGE, RELEASES } from "../../support/monorepo.ts";
import { kraitCommand, pyproject, sandbox } from "../../support/sandbox.ts";

const IMPORTABLE = "from importlib.util import find_spec as f; import os, sys; " +
  "sys.stdout.write(' '.join([os.path.basename(os.getcwd())] + [n for n in ('core', 'web', 'base') if f(n)]))";

function task(code: string): string {
  return `[tool.krait.tasks]\ncheck = ${JSON.stringify(["python", "-c", code])}\n`;
}

/** The summary's rows, without their times. */
function summaryOf(stderr: string): string[] {
  return stderr.split("\n\n").at(-1)!.trim().split("\n").map((row) =>
    row.replace(/ [\d.]+m?s\b/, " TIME").replace(/ +/g, " ")
  );
}

Deno.test(
  "--each runs in every member with its own dependencies, and a failure stops its users",
  needs("git"),
  async () => {
    await using box = sandbox(RELEASES);
    box.write(MONOREPO);
    const { stdout } = await box.ok("run", "--each", "python", "-c", IMPORTABLE);
    const lines = stdout.trimEnd().split("\n");
    assert.deepEqual(lines.toSorted(), [
      "[api] api core web base",
      "[core] core core base",
      "[old] old",
      "[plugin] plugin",
      "[root] project",
      "[worker] worker core base",
    ]);
    assert.ok(lines.indexOf("[core] core core base") < lines.indexOf("[api] api core web base"));
    assert.equal(box.exists(".venv"), false);

    await box.commit(".", {});
    append(box, "libs/core/pyproject.toml", task("import sys; sys.exit('broken')"));
    for (const name of ["api", "old"]) append(box, `apps/${name}/pyproject.toml`, task("print('fine')"));
    const stopped = await box.fails(1, /^\[core\] broken$/m, "run --each --affected HEAD check");
    assert.deepEqual([stopped.stdout, ...summaryOf(stopped.stderr)], [
      "[old] fine\n",
      "api blocked `core` failed",
      "core failed TIME exit code 1",
      "old passed TIME",
      "worker skipped no task `check`",
      "4 members: 1 blocked, 1 failed, 1 passed, 1 skipped",
    ]);
    const all = await box.fails(1, /broken/, "run --each --keep-going --package api --package core check");
    assert.equal(all.stdout, "[api] fine\n");
  },
);

Deno.test("--each runs a cycle side by side, and a root's task in each member's folder", async () => {
  await using box = sandbox();
  // Each writes half a line, and waits for the other to have done so.
  const meet = "import os, time; me = os.path.basename(os.getcwd()); print(me, end=' ', flush=True); " +
    "open('../met-' + me, 'w'); [time.sleep(0.01) for _ in range(6000) if not all(os.path.exists('../met-' + n) for n in 'ab')]; " +
    "print(sorted(n for n in os.listdir('..') if n.startswith('met')))";
  box.write({
    "pyproject.toml": '[tool.uv.workspace]\nmembers = ["a", "b"]\n[tool.uv.sources]\na.workspace = true\n' +
      `b.workspace = true\n[dependency-groups]\ndev = []\n${task(meet)}`,
    "a/pyproject.toml": pyproject("a", ["b"], PACKAGE),
    "a/src/a/__init__.py": "",
    "b/pyproject.toml": pyproject("b", ["a"], PACKAGE),
    "b/src/b/__init__.py": "",
  });
  const { stdout } = await box.ok("run --each --jobs 2 check", { cwd: "a" });
  assert.deepEqual(stdout.trimEnd().split("\n").sort(), ["[a] a ['met-a', 'met-b']", "[b] b ['met-a', 'met-b']"]);
  await box.fails(1, /^\[a\] error: Failed to spawn: `absent`[^]*pass `--group dev`/m, "run --each absent");
});

Deno.test("Ctrl-C ends all that --each started, however deep or stubborn", needs("signals", "/bin/sh"), async () => {
  await using box = sandbox();
  const stubborn =
    "import os, signal, time; signal.signal(signal.SIGINT, signal.SIG_IGN); print(os.getpid()); time.sleep(600)";
  box.write({
    "pyproject.toml": pyproject("root"),
    "spawn.py": `import subprocess as s, sys, time\ncommand = [sys.executable, "-c", ${JSON.stringify(stubborn)}]\n` +
      's.run(["/bin/sh", "-c", \'"$@" &\', "sh", *command])\ns.Popen(command, start_new_session=True)\n' +
      "try: time.sleep(600)\nfinally: print('cleaned up')",
  });
  const [program, ...args] = [...kraitCommand(), "run", "--each", "spawn.py"];
  const options = { args, cwd: box.directory, env: box.env, clearEnv: true, stdout: "piped", stderr: "null" } as const;
  const child = new Deno.Command(program, options).spawn();
  let [output, isSent] = ["", false];
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    output += text;
    if (isSent || output.split("\n").length < 3) continue;
    child.kill("SIGINT");
    isSent = true;
  }
  assert.equal((await child.status).code, 130);
  assert.match(output, /^\[root\] cleaned up$/m);
  // A process that nobody has reaped yet is shown with a `Z`.
  const states = await box.run("ps", "-o", "stat=", "-p", output.match(/\d+/g)!.join());
  assert.match(states.stdout, /^(\s*Z\S*)*\s*$/);
});

Deno.test("--each closes a program's pipe once its own output is no longer read", needs("/bin/sh"), async () => {
  await using box = sandbox();
  box.write({ "pyproject.toml": pyproject("root") });
  const command = [...kraitCommand(), "run", "--each", "python", "-c", "for _ in range(500000): print('y')"];
  const { stdout, stderr } = await box.run("/bin/sh", "-c", '"$@" | head -n 1', "sh", ...command);
  assert.equal(stdout, "[root] y\n");
  assert.match(stderr, /^\[root\] BrokenPipeError/m);
});

Deno.test("member-environments gives each member a .venv of its own, under one lock", async () => {
  await using box = sandbox(RELEASES);
  box.write(MONOREPO);
  append(box, "pyproject.toml", "[tool.krait]\nmember-environments = true\n");
  const worker = { cwd: "apps/worker" };
  await box.ok("sync", worker);
  await box.ok("run --package old python -c pass");
  await box.ok("add --package old lint");
  assert.deepEqual(box.installed("apps/worker/.venv"), ["base 1.0", "core 0.1.0", "queue 2.0"]);
  assert.deepEqual(box.installed("apps/old/.venv"), ["lint 1.0", "queue 1.0"]);
  assert.deepEqual([box.exists(".venv"), box.exists("apps/worker/uv.lock")], [false, false]);

  const prefix = async (...flags: string[]) =>
    (await box.ok("run", ...flags, "python", "-c", "import sys; print(sys.prefix)", worker)).stdout.trim();
  assert.equal(await prefix("--each", "--package", "api"), `[api] ${box.path("apps/api/.venv")}`);
  assert.equal(await prefix("--no-sync", "--package", "old"), box.path("apps/old/.venv"));
  // The later runs come from a stamp and a replay, which must notice the setting's change.
  for (let run = 0; run < 3; run++) assert.equal(await prefix(), box.path("apps/worker/.venv"));
  box.write({ "pyproject.toml": MONOREPO["pyproject.toml"] });
  assert.equal(await prefix(), box.path(".venv"));
});

import assert from "node:assert/strict";
import { ANSWER_FRESH_MS } from "../../lib/session/installing/environment_for_needs.ts";
import { needs } from "../support/machine.ts";
import { pyproject, type Sandbox, sandbox } from "../support/sandbox.ts";

const records = (box: Sandbox) =>
  box.list(`${box.cache}/krait/environments-v1`).filter((name) => name.endsWith(".replay"))
    .map((name) => `${box.cache}/krait/environments-v1/${name}`);

/** Runs a command until it is recorded, and marks the record, so that a replay shows as a line on stderr. */
async function record(box: Sandbox, ...args: string[]) {
  // Where an environment's interpreter is no link, the second run still has to ask it, and so is not settled.
  for (const _ of [1, 2, 3, 4]) await box.ok(...args);
  for (const path of records(box)) {
    box.write({
      [path]: JSON.stringify({ ...JSON.parse(box.read(path)), events: [{ type: "status", message: "replayed" }] }),
    });
  }
  assert.equal((await box.ok(...args)).stderr, "replayed\n");
}

Deno.test("a sync is replayed until a variable, a setting, a member or a package changes", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project(["a"], '[tool.uv.workspace]\nmembers = ["libs/*"]');
  await record(box, "sync");
  await box.fails(2, /UV_LINK_MODE/, "sync", { env: { UV_LINK_MODE: "wrong" } });
  box.write({ "../home/.config/uv/uv.toml": "not toml" });
  await box.fails(2, /uv\.toml/, "sync");
  Deno.removeSync(box.path("../home/.config/uv/uv.toml"));
  assert.equal((await box.ok("sync")).stderr, "replayed\n");

  box.write({ "libs/new/pyproject.toml": pyproject("new") });
  assert.match((await box.ok("sync")).stderr, /Resolved 3 packages/);
  await record(box, "sync");
  await box.ok("pip uninstall a");
  assert.match((await box.ok("sync")).stderr, /\+ a==1\.0/);
});

Deno.test("a lock's check is replayed until the project, a path dependency or the lock changes", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project(["near"], '[tool.uv.sources]\nnear = { path = "near" }');
  box.write({ "near/pyproject.toml": pyproject("near") });
  await box.ok("lock");
  for (const [file, from, to] of [["pyproject.toml", '"near"]', '"a"]'], ["near/pyproject.toml", "0.1.0", "0.2.0"]]) {
    await record(box, "lock", "--check");
    const text = box.read(file);
    box.write({ [file]: text.replace(from, to) });
    await box.fails(1, /needs to be updated/, "lock", "--check");
    box.write({ [file]: text });
  }
  await record(box, "lock", "--check");
  Deno.removeSync(box.path("uv.lock"));
  await box.fails(2, /Unable to find lockfile/, "lock", "--check");
});

Deno.test("a lock that an index had a say in is not replayed", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project(["a"]);
  box.write({ [`${box.cache}/krait/environments-v1/other`]: "" });
  for (const line of ["lock", "lock --upgrade", "lock --upgrade", "lock --refresh"]) await box.ok(line);
  assert.deepEqual(records(box), []);
});

Deno.test(
  "a check with a named Python is replayed until that has gone, and never if it is a wrapper",
  needs("/bin/sh"),
  async () => {
    await using box = sandbox();
    box.project();
    await box.ok("venv named");
    await box.ok("lock");
    box.write({ wrapper: `#!/bin/sh\nexec "${box.path("named/bin/python")}" "$@"\n` });
    Deno.chmodSync(box.path("wrapper"), 0o755);
    box.write({ [`${box.cache}/krait/environments-v1/other`]: "" });
    for (const _ of [1, 2, 3]) await box.ok("lock --check --python ./wrapper");
    assert.deepEqual(records(box), []);

    await record(box, "lock", "--check", "--python", "./named");
    Deno.removeSync(box.path("named/bin/python"));
    await box.fails(2, /named/, "lock", "--check", "--python", "./named");
  },
);

Deno.test("a replayed run passes on new arguments, stdin and the exit code, and records no secret", async () => {
  await using box = sandbox();
  box.project();
  box.write({ ".env": "TOKEN=secret" });
  await record(box, "run", "python", "-c", "'secret'");
  const code = "import os, sys; print(input(), os.environ['VIRTUAL_ENV']); sys.exit(7)";
  assert.deepEqual(await box.krait("run", "python", "-c", code, { stdin: "typed\n" }), {
    code: 7,
    stdout: `typed ${box.path(".venv")}\n`,
    stderr: "replayed\n",
  });
  await box.ok("run --env-file=.env python -c 1");
  assert.deepEqual(records(box).filter((path) => box.read(path).includes("secret")), []);
});

Deno.test("a script that gains inline metadata is no longer run in the project's environment", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project();
  box.write({ "script.py": "" });
  await record(box, "run", "script.py");
  box.write({ "script.py": '# /// script\n# dependencies = ["a"]\n# ///\nimport a; a.main()' });
  assert.equal((await box.ok("run script.py")).stdout, "a 1.0\n");
});

Deno.test("a run that syncs nothing is replayed until its environment goes", async () => {
  await using box = sandbox();
  box.project();
  await record(box, "run", "--no-sync", "python", "-V");
  Deno.removeSync(box.path(".venv"), { recursive: true });
  assert.match((await box.ok("run --no-sync python -V")).stderr, /Creating virtual environment/);
  assert.equal((await box.ok("run --no-sync python -V")).stderr, "");
});

Deno.test("a tool's run is replayed until its answer expires, or the tool is installed", async () => {
  const scripts = { hello: "hello:main" };
  await using box = sandbox({ "hello 1.0": { scripts }, "hello 2.0": { scripts } });
  await record(box, "tool", "run", "hello");
  assert.deepEqual(await box.krait("tool run hello you"), { code: 0, stdout: "hello 2.0 you\n", stderr: "replayed\n" });
  const [path] = records(box);
  const saved = JSON.parse(box.read(path));
  assert.ok(saved.usesCache && saved.fingerprint.expires <= Date.now() + ANSWER_FRESH_MS);
  box.write({ [path]: JSON.stringify({ ...saved, fingerprint: { ...saved.fingerprint, expires: Date.now() - 1 } }) });
  assert.equal((await box.ok("tool run hello")).stderr, "");
  await box.ok("tool install hello==1.0");
  assert.equal((await box.ok("tool run hello")).stdout, "hello 1.0\n");
  await box.ok("tool uninstall hello");
  assert.equal((await box.ok("tool run hello")).stdout, "hello 2.0\n");
});

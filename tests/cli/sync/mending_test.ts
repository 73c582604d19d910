import assert from "node:assert/strict";
import { recordProblems } from "../../../scripts/check_records.ts";
import { sandbox } from "../../support/sandbox.ts";

const WHERE = { files: { "w.py": "import sys\ndef main(): print(sys.prefix)\n" }, scripts: { w: "w:main" } };

Deno.test("a moved environment is mended offline, there and back, with packages that the lock lacks", async () => {
  await using box = sandbox({ "w 1.0": WHERE });
  box.project();
  await box.ok("sync");
  await box.ok("pip install w");
  let from = box.directory;
  for (const cwd of [box.path("../it's here"), box.directory]) {
    Deno.renameSync(from, from = cwd);
    const { stdout } = await box.ok("run --offline w", { cwd });
    assert.equal(stdout.trim(), box.path(cwd, ".venv"));
    assert.deepEqual(recordProblems(box.sitePackages(`${cwd}/.venv`)), []);
    assert.doesNotMatch((await box.ok("sync --inexact", { cwd })).stderr, /Updated the scripts/);
  }
});

Deno.test("a deleted module, script or pyvenv.cfg comes back, though the last sync had nothing to do", async () => {
  await using box = sandbox({ "w 1.0": WHERE });
  box.project(["w"]);
  await box.ok("sync");
  const module = `${box.sitePackages()}/w.py`;
  const cases = [[module, "sync"], [box.executable("w"), "sync"], [".venv/pyvenv.cfg", "sync"], [
    module,
    "pip install w",
  ]];
  for (const [path, command] of cases) {
    await box.ok(command);
    await box.ok(command);
    Deno.removeSync(box.path(path));
    await box.ok(command);
    assert.ok(box.exists(path), path);
  }
});

Deno.test("a file or folder that a package has lost comes back, and what it has gained changes nothing", async () => {
  await using box = sandbox({ "a 1.0": { files: { "a/__init__.py": "", "a/part/__init__.py": "" } } });
  box.project(["a"]);
  await box.ok("sync");
  await box.python("import a");
  assert.doesNotMatch((await box.ok("sync")).stderr, /Installed/);
  for (const name of ["__init__.py", "part"]) {
    await box.ok("sync");
    Deno.removeSync(`${box.sitePackages()}/a/${name}`, { recursive: true });
    await box.ok("sync --offline");
    assert.deepEqual(recordProblems(box.sitePackages()), []);
  }
});

Deno.test("an environment that is being replaced comes back after a failure or a kill", async () => {
  const beforeBuild = "if os.environ['HOW'] == 'kill': os.kill(os.getppid(), 9)\nraise SystemExit('no compiler')";
  await using box = sandbox({ "w 1.0": WHERE, "bad 1.0": { wheels: [], sdist: true, beforeBuild } });
  box.project(["w"], "[project.optional-dependencies]\nmore = ['bad']");
  await box.ok("sync");
  const unfit = box.read(".venv/pyvenv.cfg").replace(/version_info = .*/, "version_info = 3.1.0");
  box.write({ ".venv/pyvenv.cfg": unfit, ".venv/mine": "" });
  const before = box.list(".venv");
  await box.fails(1, /no compiler/, "sync --extra more", { env: { HOW: "fail" } });
  assert.deepEqual([box.list(".venv"), box.installed()], [before, ["w 1.0"]]);
  assert.notEqual((await box.krait("sync --extra more", { env: { HOW: "kill" } })).code, 0);
  await box.ok("run --no-sync w");
  assert.deepEqual(box.list(".venv"), before);
  await box.ok("sync");
  assert.deepEqual(box.list(".venv"), before.filter((name) => name !== "mine"));
});

Deno.test("a .venv file redirects every command, and may be changed", async () => {
  await using box = sandbox({ "w 1.0": WHERE });
  box.project(["w"]);
  for (const name of ["one", "two"]) {
    await box.ok(`venv ../${name}`);
    box.write({ ".venv": `../${name}\r\n` });
    for (const _ of [1, 2, 3]) assert.equal((await box.ok("run w")).stdout.trim(), box.path("..", name));
  }
  assert.match((await box.ok("pip freeze")).stdout, /^w==1.0/);
  assert.ok((await box.ok("python find .venv")).stdout.startsWith(box.path("../two")));
  const report = JSON.parse((await box.ok("sync --output-format json")).stdout);
  assert.equal(report.sync.environment.python.path, box.executable("python", "../two"));
  box.write({ ".venv": "../gone" });
  await box.fails(2, /names `.*gone`, which is not a virtual environment/, "sync");
  box.write({ ".venv": "" });
  await box.fails(2, /is empty/, "pip install w");
});

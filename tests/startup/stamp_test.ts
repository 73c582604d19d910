import assert from "node:assert/strict";
import { type SyncOptions, syncProject } from "../../lib/operations/sync/sync.ts";
import { normalizeName } from "../../lib/requirement/name.ts";
import { readFreshStamp } from "../../lib/startup/stamp.ts";
import { defaultPython } from "../support/python.ts";
import { pyproject, type Sandbox, sandbox } from "../support/sandbox.ts";
import { openSession } from "../support/session.ts";
import { makeWheel } from "../support/wheel.ts";

const open = (box: Sandbox) => openSession({ cwd: box.directory, env: box.env });

function isFresh(box: Sandbox, options: SyncOptions = {}) {
  using session = open(box);
  return readFreshStamp(session, options) !== undefined;
}

/** Syncs until there is a stamp, which files that were only just written do not get. */
async function settle(box: Sandbox, options: SyncOptions = {}) {
  for (let attempt = 0; !isFresh(box, options); attempt++) {
    assert.ok(attempt < 100, "No stamp was written");
    await new Promise((resolve) => setTimeout(resolve, 20));
    using session = open(box);
    await syncProject(session, options);
  }
}

Deno.test("the stamp notices each thing that matters, and nothing else", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const sources =
    `[tool.uv.sources]\none = { workspace = true }\ndep = { path = "dep" }\nw = { path = "w-1.0-py3-none-any.whl" }`;
  const wheel = `far @ ${box.index.origin}/\${TOKEN}/far-1.0-py3-none-any.whl ; python_version < '3'`;
  box.project(["a", "one", "dep", "w", wheel], `[tool.uv.workspace]\nmembers = ["packages/*"]\n${sources}`);
  const keys = `cache-keys = [{ file = "**/*.c" }, { env = "CFLAGS" }]`;
  const backend = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n' +
    '[tool.uv.build-backend]\nmodule-root = ""';
  box.write({
    "packages/one/pyproject.toml": pyproject("one", [], backend),
    "packages/one/one/__init__.py": "",
    "dep/pyproject.toml": pyproject("dep", [], `[tool.uv]\n${keys}\n${backend}`),
    "dep/dep/__init__.py": "",
    "w-1.0-py3-none-any.whl": makeWheel("w").bytes,
  });
  await settle(box);
  const site = box.sitePackages();
  const append = (name: string) => () => Deno.writeTextFileSync(box.path(name), "\n", { append: true });
  const write = (name: string, text = "") => () => box.write({ [name]: text });
  const changes: Record<string, () => void> = {
    "the project": append("pyproject.toml"),
    "a member": append("packages/one/pyproject.toml"),
    "a member's build file": write("packages/one/setup.cfg"),
    "a member's layout": write("packages/one/src/one.py"),
    "a new member": write("packages/two/pyproject.toml", pyproject("two")),
    "a path dependency": append("dep/pyproject.toml"),
    "a new file under cache-keys": write("dep/native/x.c"),
    "a variable under cache-keys": () => box.env.CFLAGS = "-O3",
    "a local wheel": () => box.write({ "w-1.0-py3-none-any.whl": makeWheel("w").bytes }),
    "the lock": append("uv.lock"),
    "no lock": () => Deno.removeSync(box.path("uv.lock")),
    "the user's settings": write(`${box.home}/.config/uv/uv.toml`, 'link-mode = "copy"'),
    "a setting's variable": () => box.env.UV_RESOLUTION = "lowest",
    "a variable in a file": () => box.env.TOKEN = "secret",
    "a pin": write(".python-version", defaultPython().version),
    "the interpreter": () => Deno.removeSync(box.executable("python")),
    "pyvenv.cfg": append(".venv/pyvenv.cfg"),
    "a package added": write(`${site}/extra-1.0.dist-info/RECORD`),
    "a package removed": () => Deno.removeSync(`${site}/a-1.0.dist-info`, { recursive: true }),
    "a package half removed": () => Deno.removeSync(`${site}/a-1.0.dist-info/RECORD`),
    "an interrupted change": write(`${site}/.krait-transaction/journal`),
    "another environment": () => box.env.UV_PROJECT_ENVIRONMENT = "other",
  };
  for (const [what, change] of Object.entries(changes)) {
    // File times advance in steps of a few milliseconds.
    await new Promise((resolve) => setTimeout(resolve, 15));
    change();
    assert.equal(isFresh(box), false, what);
    await settle(box);
  }
  box.write({ "main.py": "", "packages/one/src/more.py": "", [`${box.sitePackages("other")}/__pycache__/x.pyc`]: "" });
  box.env.EDITOR = "ed";
  assert.equal(isFresh(box), true);
});

Deno.test("a stamp answers only the options that it was made for", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project([], '[project.optional-dependencies]\nx = ["a"]');
  await settle(box, { exact: false });
  assert.equal(isFresh(box), false);
  await settle(box);
  assert.equal(isFresh(box, { exact: false, extras: [], frozen: false, noInstall: {} }), true);
  const withExtra = { extras: [normalizeName("x")] };
  for (const options of [withExtra, { frozen: true }, { dryRun: true }]) {
    assert.equal(isFresh(box, options), false);
  }
  await settle(box, withExtra);
  assert.equal(isFresh(box), false);
});

Deno.test("an edit during a sync leaves no stamp", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project(["a"]);
  await settle(box);
  using session = open(box);
  await syncProject(session.withReporter((event) => event.type === "summary" && box.project([])));
  assert.equal(isFresh(box), false);
});

Deno.test("a sync that compiles bytecode leaves a stamp too", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project(["a"], "[tool.uv]\ncompile-bytecode = true");
  await settle(box);
  assert.ok(box.exists(`${box.sitePackages()}/a/__pycache__`));
});

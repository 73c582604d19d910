import assert from "node:assert/strict";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";

const ENGINE = "import shared, ns.tuned\ndef main():\n    import sys; print(sys.prefix)\n";
const RELEASES = {
  "engine 1.0+tuned": {
    requires: ["shared", "tuned", "absent ; python_version < '3'"],
    extras: { fast: ["booster"] },
    files: { "engine/__init__.py": ENGINE, "engine.pth": "import os; os.environ['HOOKED'] = 'yes'\n" },
    scripts: { launch: "engine:main" },
  },
  "engine 2.0": { requires: ["shared", "driver"], extras: { fast: ["booster"] }, scripts: { launch: "engine:main" } },
  "tuned 1.0": { files: { "ns/tuned/__init__.py": "" } },
  "unrelated 1.0": { files: { "ns/unrelated/__init__.py": "", "unrelated.py": "" } },
  "shared 1.0": {},
  "shared 2.0": {},
  "driver 1.0": ["firmware"],
  "firmware 1.0": {},
  "booster 1.0": {},
  "plugin 1.0": ["engine"],
  "vision 1.0": ["engine>=2"],
};
const VISIBLE =
  "import importlib.metadata as m; print(*sorted(d.metadata['Name'] + ' ' + d.version for d in m.distributions()), sep=',')";

/** A sandbox whose base has a build of `engine` of its own. */
async function withBase(): Promise<Sandbox> {
  const box = sandbox(RELEASES);
  await box.ok("venv ../base");
  await box.ok("pip install --python ../base engine==1.0+tuned shared==1.0 unrelated");
  Object.assign(box.env, { UV_PYTHON: box.executable("python", "../base"), PYTHONDONTWRITEBYTECODE: "1" });
  return box;
}

function filesIn(box: Sandbox, folder: string): string[] {
  return box.list(folder).filter((name) => name !== "__pycache__").flatMap((name) =>
    Deno.lstatSync(box.path(folder, name)).isDirectory ? filesIn(box, `${folder}/${name}`) : [`${folder}/${name}`]
  );
}

Deno.test("a system package brings what only it needs and nothing else, and a later sync goes back to the lock", async () => {
  await using box = await withBase();
  box.project(["engine[fast]", "shared"]);
  await box.ok("lock");
  const before = [filesIn(box, "../base"), box.read("uv.lock")];
  for (const _ of [1, 2]) {
    await box.ok("sync --system-package Engine");
    assert.equal(await box.python(VISIBLE), "booster 1.0,engine 1.0+tuned,shared 2.0,tuned 1.0");
    assert.equal(await box.python("import engine, os; print(os.environ['HOOKED'])"), "yes");
    assert.equal(
      await box.python("from importlib.util import find_spec as f; print(f('unrelated'), f('ns.unrelated'))"),
      "None None",
    );
    const env = { KRAIT_SYSTEM_PACKAGES: "engine" };
    assert.equal((await box.ok("run launch", { env })).stdout.trim(), box.path(".venv"));
    await box.ok("sync --check", { env });
    await box.fails(1, /- engine==1.0\+tuned \(from file:.*\n \+ engine==2.0/, "sync --check");
    assert.equal((await box.ok("run launch")).stdout.trim(), "engine 2.0");
    assert.equal(await box.python(VISIBLE), "booster 1.0,driver 1.0,engine 2.0,firmware 1.0,shared 2.0");
  }
  assert.deepEqual([filesIn(box, "../base"), box.read("uv.lock")], before);
});

Deno.test("a system package that is ruled out names both versions and who asks, and changes nothing", async () => {
  await using box = await withBase();
  const cases: [string[], string, RegExp][] = [
    [
      ["engine>=1.5"],
      "",
      /`engine==1.0\+tuned`.* does not meet `engine>=1.5`, which `project==0.1.0` requires; the lock has 2.0/,
    ],
    [["vision"], "", /does not meet `engine>=2`, which `vision==1.0` requires/],
    [[], "[dependency-groups]\ndev = ['engine==2.0']", /which the group `dev` of/],
  ];
  for (const [dependencies, more, message] of cases) {
    box.project(dependencies, more);
    await box.fails(2, message, "sync --system-package engine");
    assert.equal(await box.python(VISIBLE), "");
  }
  box.project(["vision"], "[tool.uv]\noverride-dependencies = ['engine>=1']");
  await box.ok("sync --system-package engine");
});

Deno.test("the locked package serves where the base has none, and a change to the base is noticed", async () => {
  await using box = await withBase();
  box.project(["driver"], "[tool.krait]\nsystem-packages = ['driver']");
  for (const _ of [1, 2, 3]) await box.ok("sync");
  assert.deepEqual(box.installed(), ["driver 1.0", "firmware 1.0"]);
  await box.ok("pip install --no-deps driver");
  await box.ok("sync");
  assert.deepEqual([box.installed(), await box.python(VISIBLE)], [["firmware 1.0"], "driver 1.0,firmware 1.0"]);
});

Deno.test("--with and the pip commands see a system package, and leave it alone", async () => {
  await using box = await withBase();
  box.project(["engine"], "[tool.krait]\nsystem-packages = ['engine']");
  const before = filesIn(box, "../base");
  assert.doesNotMatch((await box.ok("run", "--with", "plugin", "python", "-c", VISIBLE)).stdout, /driver|engine 2/);
  delete box.env.UV_PYTHON;
  await box.ok("pip install plugin");
  await box.ok("pip check");
  assert.match((await box.ok("pip list")).stdout, /engine +1.0\+tuned/);
  await box.krait("pip uninstall engine");
  assert.deepEqual([box.installed(), filesIn(box, "../base")], [["plugin 1.0"], before]);
});

import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

Deno.test("a folder that a command names is built again, whatever has changed in it", async () => {
  await using box = sandbox();
  box.write(within("app", makeTree("app 1.0", { scripts: { app: "app:main" } })));
  await box.ok("venv");
  const installed = ["tool run app"];
  const cases = [
    ["tool install ./app", ...installed],
    ["tool install ./app", ...installed],
    ["tool upgrade app", ...installed],
    ["tool run --from ./app app"],
    ["tool run --from ./app app"],
    ["run --with ./app app"],
    ["pip install ./app", "run app"],
    ["pip install ./app", "run app"],
  ];
  for (const [edition, commands] of cases.entries()) {
    box.write({ "app/src/app/__init__.py": `def main(): print("${"x".repeat(edition)}.")\n` });
    let said = "";
    for (const command of commands) said = (await box.ok(command)).stdout.trim();
    assert.equal(said, `${"x".repeat(edition)}.`, commands[0]);
  }
});

Deno.test("tool upgrade mends a tool that has lost a file, or whose recorded Python is gone", async () => {
  await using box = sandbox({ "a 1.0": { scripts: { a: "a:main" } } });
  box.env.UV_TOOL_DIR = box.path("tools");
  await box.ok("venv gone");
  await box.ok("tool", "install", "a", "--python", box.executable("python", "gone"));
  const module = `${box.sitePackages("tools/krait/a")}/a/__init__.py`;
  Deno.removeSync(module);
  await box.ok("tool upgrade a");
  assert.ok(box.exists(module));
  for (const path of [box.path("gone"), box.executable("python", "tools/krait/a")]) {
    Deno.removeSync(path, { recursive: true });
  }
  assert.match((await box.ok("tool upgrade a")).stderr, /which is gone; using/);
  assert.equal(await box.python("import a; print(a.__version__)", "tools/krait/a"), "1.0");
});

Deno.test("pip compile asks the backend again about a folder that its input lists", async () => {
  await using box = sandbox({ "a 1.0": [], "b 1.0": [] });
  const backend = `import os
def prepare_metadata_for_build_wheel(folder, settings):
    os.mkdir(folder + "/lib-1.dist-info")
    with open(folder + "/lib-1.dist-info/METADATA", "w") as file:
        file.write("Metadata-Version: 2.1\\nName: lib\\nVersion: 1\\nRequires-Dist: " + open("needs.txt").read())
    return "lib-1.dist-info"
`;
  const system = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n';
  box.write({ "r.in": "./lib\n", "lib/backend.py": backend, "lib/pyproject.toml": system });
  for (const name of ["a", "b"]) {
    box.write({ "lib/needs.txt": name });
    assert.deepEqual((await box.ok("pip compile r.in")).stdout.match(/^\w+==.*/gm), [`${name}==1.0`]);
  }
});

Deno.test("a named folder's `[project]` is read as leniently as its wheel, or left to its backend", async () => {
  await using box = sandbox();
  const tree = makeTree("app 1.0", { scripts: { app: "app:main" } });
  const head = `${tree["pyproject.toml"]}`.replace(/\[project\][^]*?(?=\[build-system|$)/, "");
  for (const more of ['requires-python = ">=3.6.*"', 'optional-dependencies = { "a b" = [] }']) {
    const text = `${head}\n[project]\nname = "app"\nversion = "1.0"\n${more}\n`;
    box.write(within("app", { ...tree, "pyproject.toml": text }));
    assert.equal((await box.ok("tool run --from ./app app")).stdout, "app 1.0\n");
  }
});

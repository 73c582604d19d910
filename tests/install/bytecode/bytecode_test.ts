import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

const FILES = {
  "a/__init__.py": "def fail():\n    raise ValueError({'x', 'y'} in (1, 2))\n",
  "a/deep/er.py": "",
  "a/old.py": "print 1",
  "top.py": "",
  "a-1.0.data/purelib/moved.py": "",
};

/** Imports every module with the compiler out of reach, and prints the file that a traceback names. */
const IMPORT = `
import importlib.machinery, traceback
importlib.machinery.SourceFileLoader.source_to_code = None
import a, a.deep.er, top, moved
try: a.fail()
except ValueError as error: print(traceback.extract_tb(error.__traceback__)[-1].filename)`;

function bytecodeOf(box: ReturnType<typeof sandbox>, environment: string) {
  const folder = `${box.sitePackages(environment)}/a/__pycache__`;
  return `${folder}/${box.list(folder)[0]}`;
}

for (const mode of ["hardlink", "copy", "symlink"]) {
  Deno.test(`Python takes the cache's bytecode as it is, under --link-mode ${mode}`, async () => {
    await using box = sandbox({ "a 1.0": { files: FILES }, "b 1.0": [] });
    box.project(["a"]);
    const sync = (environment: string) =>
      box.ok(`sync --compile-bytecode --link-mode ${mode}`, { env: { UV_PROJECT_ENVIRONMENT: environment } });
    await sync("first");
    assert.match((await sync(".venv")).stderr, /Bytecode compiled 5 files/);
    assert.equal(await box.python(IMPORT), box.path(box.sitePackages(), "a", "__init__.py"));
    const [first, second] = ["first", ".venv"].map((name) => bytecodeOf(box, name));
    if (mode === "hardlink") assert.equal(Deno.statSync(first).ino, Deno.statSync(second).ino);

    box.project(["a", "b"]);
    await sync(".venv");
    assert.deepEqual(Deno.readFileSync(second), Deno.readFileSync(first));
    box.project([]);
    await sync(".venv");
    assert.deepEqual(box.list(box.sitePackages()), []);
  });
}

Deno.test("bytecode is the same from any cache, and damage to it is mended", async () => {
  await using box = sandbox({ "a 1.0": { files: FILES } });
  box.project(["a"]);
  const compiled = async (environment: string, cache: string) => {
    await box.ok("sync --compile-bytecode", {
      env: { UV_PROJECT_ENVIRONMENT: environment, UV_CACHE_DIR: box.path(cache) },
    });
    return Deno.readFileSync(bytecodeOf(box, environment));
  };
  const bytes = await compiled("one", "../cache-1");
  assert.deepEqual(await compiled("two", "../cache-2"), bytes);
  Deno.truncateSync(bytecodeOf(box, "one"), 20);
  assert.deepEqual(await compiled("three", "../cache-1"), bytes);
});

import assert from "node:assert/strict";
import { readInstalled } from "../../../lib/install/installed/site_packages.ts";
import { foldCase } from "../../../lib/install/wheel/fold_case.ts";
import { makeZip } from "../../support/archive.ts";
import { has } from "../../support/machine.ts";
import { makeWheel, metadataOf } from "../../support/wheel.ts";
import { installer } from "../installer.ts";

const FILENAME = "a-1.0-py3-none-any.whl";
const WHEEL = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n";
const INFO = { "a-1.0.dist-info/METADATA": metadataOf("a 1.0"), "a-1.0.dist-info/WHEEL": WHEEL };

Deno.test("a wheel's scripts and .data folders are installed, recorded and removed without a trace", async () => {
  await using it = await installer();
  const before = it.snapshot();
  const files = {
    "a/__init__.py": "class App:\n    def run(): print('ran')\n",
    [has("quotes in names") ? 'a/x,"y".txt' : "a/x,y.txt"]: "odd name",
    "a-1.0.data/scripts/old": "#!python -u\r\nimport sys; print(sys.prefix)\n",
    "a-1.0.data/scripts/shell": "#!/bin/sh\necho shell\n",
    "a-1.0.data/platlib/extra.py": "",
    "a-1.0.data/headers/a.h": "",
    "a-1.0.data/data/share/a/doc.txt": "doc",
    "a-1.0.dist-info/INSTALLER": "someone else",
    "a-1.0.dist-info/entry_points.txt":
      "[console_scripts]\nnew = a:App.run [x]\n[gui_scripts]\ngui=a : App.run\n[o]\nx=y",
  };
  await it.install([makeWheel("a 1.0", { files })]);
  const output = async (...words: string[]) => (await it.box.run(words[0], ...words.slice(1))).stdout.trim();
  for (const name of ["new", "gui"]) assert.equal(await output(it.box.executable(name)), "ran");
  const [old, shell] = ["old", "shell"].map((name) => `${it.environment.scheme.scripts}/${name}`);
  assert.equal(
    await (has("/bin/sh") ? output(old) : output(it.box.executable("python"), old, "-")),
    it.environment.root,
  );
  if (has("/bin/sh")) assert.equal(await output(shell), "shell");
  assert.equal(it.box.read(".venv/share/a/doc.txt"), "doc");
  assert.ok(it.box.exists(`${it.environment.scheme.include}/a/a.h`) && it.box.exists(`${it.site}/extra.py`));
  assert.equal(it.box.read(`${it.site}/a-1.0.dist-info/INSTALLER`), "krait");
  assert.deepEqual(it.problems(), []);
  await it.box.python("import extra");
  await it.uninstall("a");
  const left = it.snapshot().filter((path) => !before.includes(path) && !/__pycache__\/(_virtualenv|$)/.test(path));
  assert.deepEqual(left, []);
});

Deno.test("scripts start from a path that is long or has spaces and quotes, and after a relocatable move", async () => {
  for (const [folder, relocatable] of [["it's a #1 é%", false], ["x".repeat(130), false], ["here", true]] as const) {
    await using it = await installer({ folder, relocatable });
    await it.install([makeWheel("a 1.0", { scripts: { hello: "a:main" } })]);
    if (relocatable) Deno.renameSync(it.box.path(folder), it.box.path("there"));
    const { stdout } = await it.box.run(it.box.executable("hello", relocatable ? "there" : folder), "one two", "3");
    assert.equal(stdout, "a 1.0 one two 3\n");
  }
});

Deno.test("each link mode does what it says", async () => {
  for (const linkMode of ["hardlink", "copy", "symlink", "clone"] as const) {
    if (linkMode === "symlink" && !has("symbolic links")) continue;
    await using it = await installer({ settings: { linkMode } });
    await it.install([makeWheel("a 1.0")]);
    const { nlink, isSymlink } = Deno.lstatSync(`${it.site}/a/__init__.py`);
    assert.equal(isSymlink, linkMode === "symlink");
    if (linkMode !== "clone") assert.equal(nlink, linkMode === "hardlink" ? 2 : 1);
    assert.deepEqual([it.problems(), it.warnings], [[], []]);
    await it.uninstall("a");
    await it.install([makeWheel("a 1.0")]);
    assert.equal(it.box.index.requests.length, 1);
  }
});

Deno.test("a local version that METADATA lacks installs once, and differs from the public one", async () => {
  await using it = await installer();
  const local = { ...makeWheel("a 1.0"), filename: "a-1.0+cpu-py3-none-any.whl" };
  await it.install([makeWheel("a 1.0")]);
  assert.equal((await it.install([local])).installed.length, 1);
  assert.deepEqual((await it.install([local])).changes, []);
});

Deno.test("odd spellings, vendored metadata, empty tags, ./ entries and unrecorded files are accepted", async () => {
  await using it = await installer();
  const before = it.snapshot();
  const wheel = {
    filename: "my_lib-1.0-py3-none-any.whl",
    bytes: makeZip({
      "./my_lib/__init__.py": "x = 1",
      "my_lib/_vendor/six-1.0.dist-info/METADATA": metadataOf("six 1.0"),
      "My.Lib-1.0.0.data/data/note.txt": "note",
      "./My.Lib-1.0.0.dist-info/METADATA": metadataOf("My.Lib 1.0.0"),
      "My.Lib-1.0.0.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag:\nTag: \n",
      "My.Lib-1.0.0.dist-info/RECORD": "../../../pyvenv.cfg,,\nmissing.py,,\n",
    }),
  };
  await it.install([wheel]);
  assert.deepEqual(readInstalled(it.environment).map(({ name }) => name), ["my-lib"]);
  assert.deepEqual(it.problems(), []);
  assert.deepEqual((await it.install([wheel])).changes, []);
  await it.uninstall("my-lib");
  assert.deepEqual(it.snapshot(), before);
});

Deno.test("a wheel whose WHEEL names another platform is not installed again and again", async () => {
  await using it = await installer();
  const wheel = { ...makeWheel("a 1.0", {}, "cp27-cp27m-win32"), filename: FILENAME };
  await it.install([wheel]);
  assert.deepEqual((await it.install([wheel])).changes, []);
});

Deno.test("a bad wheel is a clear error, and nothing is installed", async () => {
  await using it = await installer();
  const before = it.snapshot();
  const scripts = (line: string) => ({ ...INFO, "a-1.0.dist-info/entry_points.txt": `[console_scripts]\n${line}` });
  const cases: [Record<string, string>, RegExp][] = [
    [{ ...INFO, "../../evil.py": "" }, /outside its folder/],
    [{ ...INFO, "a-1.0.data/scripts/../../../evil": "" }, /outside its folder/],
    [{ ...INFO, "a-1.0.data/other/x": "" }, /none of the `.data` folders/],
    [{ ...INFO, "a-1.0.data/scripts/python3": "" }, /would replace the interpreter/],
    [scripts("../../evil = a:main"), /outside the scripts folder/],
    [scripts("python = a:main"), /would replace the interpreter/],
    [{ ...INFO, "a-1.0.dist-info/METADATA": metadataOf("a 2.0") }, /its METADATA says `a==2.0`/],
    [{ ...INFO, "a-1.0.dist-info/WHEEL": "Wheel-Version: 2.0" }, /only 1.x/],
    [{ ...INFO, "A-1.0.0.dist-info/METADATA": "" }, /several `.dist-info`/],
    [{ "b-1.0.dist-info/METADATA": "" }, /no `.dist-info` folder for `a`/],
  ];
  for (const [files, message] of cases) {
    await assert.rejects(
      it.install([makeWheel("good 1.0"), { filename: FILENAME, bytes: makeZip(files) }]),
      (error: Error) => {
        assert.equal(error.message, "Failed to download `a==1.0`");
        assert.match((error.cause as Error).message, message);
        return true;
      },
    );
    assert.deepEqual(it.snapshot(), before);
  }
});

Deno.test("a wrong hash is an error, even for a wheel that is in the cache", async () => {
  await using it = await installer();
  const hashes = new Map([[it.publish(makeWheel("a 1.0")).name, ["sha256:00"]]]);
  const isMismatch = (error: Error) => /Hash mismatch for `a==1.0`/.test((error.cause as Error).message);
  await assert.rejects(it.install([makeWheel("a 1.0")], { hashes }), isMismatch);
  await it.install([makeWheel("a 1.0")]);
  await it.uninstall("a");
  await assert.rejects(it.install([makeWheel("a 1.0")], { hashes }), isMismatch);
  assert.deepEqual(it.box.installed(), []);
});

Deno.test("bytecode is compiled, past files that do not compile, and goes with its package", async () => {
  await using it = await installer({ settings: { compileBytecode: true } });
  await it.install([makeWheel("a 1.0", { files: { "a/__init__.py": "", "a/old.py": "print 1", "a/é.py": "" } })]);
  assert.deepEqual(it.box.list(`${it.site}/a/__pycache__`).map((name) => name.split(".")[0]), ["__init__", "é"]);
  await it.uninstall("a");
  assert.ok(!it.box.exists(`${it.site}/a`));
});

Deno.test("a script keeps its encoding, docstring and future imports where the shell must start it", async () => {
  await using it = await installer({ folder: "two words" });
  const latin1 = (text: string) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  const files = {
    "a-1.0.data/scripts/coded": latin1("#!python\n# -*- coding: latin-1 -*-\nprint(ord('ü'))\n"),
    "a-1.0.data/scripts/told": '#!python -u\n# c\n"""Usage"""\nfrom __future__ import division\nprint(__doc__)\n',
    "a-1.0.data/scripts/large": `#!python\nprint("large")\n${"# padding\n".repeat(1 << 20)}`,
  };
  await it.install([makeWheel("a 1.0", { files })]);
  const run = (name: string) =>
    it.box.run(it.box.executable("python", "two words"), `${it.environment.scheme.scripts}/${name}`, "-");
  const start = (name: string) => !has("/bin/sh") ? run(name) : it.box.run(it.box.executable(name, "two words"));
  const outputs = await Promise.all(["coded", "told", "large"].map(start));
  assert.deepEqual(outputs.map(({ stdout, stderr }) => (stdout + stderr).trim()), ["252", "Usage", "large"]);
});

Deno.test("an odd entry point works if it can, and spoils no other; pip's is named for the Python", async () => {
  await using it = await installer();
  const main = "def main(): print('ran')\n";
  const scripts = { dash: "a-b:main", call: "a:main() # why", bare: "a", pip: "a:main", "pip2.7": "a:main" };
  await it.install([makeWheel("a 1.0", { files: { "a.py": main, "a-b.py": main }, scripts })]);
  const names = ["dash", "call", "pip3", `pip${it.environment.interpreter.markers.python_version}`, "bare"];
  const outputs = await Promise.all(names.map((name) => it.box.run(it.box.executable(name))));
  assert.deepEqual(outputs.map(({ stdout }) => stdout.trim()), ["ran", "ran", "ran", "ran", ""]);
  assert.ok(!it.box.exists(it.box.executable("pip2.7")));
  assert.deepEqual(it.problems(), []);
});

Deno.test("a wheel's empty folders are made, and go with their package", async () => {
  await using it = await installer();
  const folders = {
    "a/": "",
    "a/var/log/": "",
    "top/": "",
    "a-1.0.data/data/share/a/spool/": "",
    "a-1.0.data/scripts/": "",
  };
  await it.install([{ filename: FILENAME, bytes: makeZip({ ...INFO, "a/__init__.py": "", ...folders }) }]);
  for (const path of [`${it.site}/a/var/log`, `${it.site}/top`, ".venv/share/a/spool"]) {
    assert.deepEqual(it.box.list(path), []);
  }
  await it.uninstall("a");
  assert.ok(!it.box.exists(`${it.site}/a`));
});

Deno.test("names that differ only in case install, and leave the cache entry sound", async () => {
  await using it = await installer();
  const files = {
    "a/Data.txt": "first",
    "a/data.txt": "the last",
    "a/Sub/x.py": "",
    "a/sub/y.py": "",
    "B/x.py": "",
    "b/y.py": "",
  };
  for (const _ of [1, 2]) {
    await it.install([makeWheel("a 1.0", { files })]);
    assert.equal(it.box.read(`${it.site}/a/data.txt`), "the last");
    assert.equal(it.box.read(`${it.site}/a/Data.txt`), has("names that differ in case") ? "first" : "the last");
    assert.deepEqual(
      ["a/Sub/x.py", "a/sub/y.py", "B/x.py", "b/y.py"].filter((name) => !it.box.exists(`${it.site}/${name}`)),
      [],
    );
    assert.deepEqual(it.problems(), []);
    await it.uninstall("a");
  }
  assert.equal(it.box.index.requests.length, 1);
  const folded = foldCase(new Map([["A/b/One", 1], ["a/B/one", 2], ["a/B/two", 3]]));
  assert.deepEqual([...folded], [["A/b/One", 2], ["A/b/two", 3]]);
});

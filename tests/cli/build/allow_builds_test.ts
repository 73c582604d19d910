import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { PACKAGE } from "../../support/monorepo.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";
import { makeSdist, makeTree, within } from "../../support/wheel.ts";

/** A release whose build code leaves a file of its name in the home folder. */
const source = (name, more = {}) => ({
  wheels: [],
  sdist: true,
  beforeBuild: `(pathlib.Path.home() / "ran-${name}").touch()`,
  ...more,
});
const ran = (box) => box.list(box.home).filter((name) => name.startsWith("ran-")).map((name) => name.slice(4));
const allow = (...names) => `[tool.krait]\nallow-builds = ${JSON.stringify(names)}\n`;
const REFUSED = /would run its code, and `allow-builds` does not list it/;

Deno.test("a build that is not listed is refused with who needs it and the line to add, cached or not", async () => {
  await using box = sandbox({ "web 1.0": ["my-ext"], "my-ext 1.0": source("my-ext") });
  box.project(["web"], allow("other"));
  const { stderr } = await box.fails(1, REFUSED, "sync");
  assert.match(stderr, /`my-ext` was included because `project` depends on `web==1.0`, which depends on `my-ext`/);
  assert.match(stderr, /`\[tool.krait\]` of `.*pyproject.toml`: allow-builds = \["other", "my-ext"\]/);
  assert.deepEqual(ran(box), []);

  const { sync } = inProcess(box);
  box.project(["web"], allow("My_Ext"));
  assert.deepEqual(await sync(), ["my-ext", "web"]);
  box.project(["web"], allow());
  Deno.removeSync(box.path(".venv"), { recursive: true });
  assert.match(await failureOf(sync()), REFUSED);
});

Deno.test("locking stops at a refused build, and does not fall back to an older wheel", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": source("a", { sdist: "dynamic" }) });
  const { lock } = inProcess(box);
  box.project(["a"], allow());
  assert.match(await failureOf(lock()), REFUSED);
  assert.deepEqual([ran(box), box.exists("uv.lock")], [[], false]);
  box.project(["a"], allow("a"));
  assert.equal(`${(await lock()).lock.packages[0].version}`, "2.0");
  box.project(["a"], allow());
  Deno.removeSync(box.path("uv.lock"));
  assert.match(await failureOf(lock()), REFUSED);
});

Deno.test("own folders and archives are exempt, but what their builds require is not", async () => {
  await using box = sandbox({ "helper 1.0": source("helper") });
  const { sync } = inProcess(box);
  const archive = makeSdist("packed 1.0", source("packed"));
  box.write({
    ...within("lib", makeTree("lib 1.0", { buildRequires: ["helper"] })),
    [archive.filename]: archive.bytes,
  });
  const sources = `[tool.uv.sources]\nlib = { path = "lib" }\npacked = { path = "${archive.filename}" }\n`;
  box.project(["lib", "packed"], sources + allow());
  assert.match(await failureOf(sync()), /Failed to build `lib @[^]*Building `helper` would run its code/);
  assert.deepEqual(ran(box), []);
  box.project(["lib", "packed"], sources + allow("helper"));
  assert.deepEqual(await sync(), ["lib", "packed"]);
});

Deno.test("a repository and the folders in it are not exempt, unless no code runs", needs("git"), async () => {
  await using box = sandbox();
  const { sync } = inProcess(box);
  const tree = makeTree("remote 1.0", source("remote", { buildRequires: ["inner"] }));
  await box.commit("repo", {
    ...tree,
    "pyproject.toml": `${tree["pyproject.toml"]}[tool.uv.sources]\ninner = { path = "inner" }\n`,
    ...within("inner", makeTree("inner 1.0", source("inner"))),
    "plain/pyproject.toml": pyproject("plain", [], PACKAGE),
    "plain/src/plain/__init__.py": "",
  });
  const url = `git+${pathToFileURL(box.path("repo"))}`;
  box.project([`remote @ ${url}`], allow());
  assert.match(await failureOf(sync()), /Building `remote` would run/);
  box.project([`remote @ ${url}`], allow("remote"));
  assert.match(await failureOf(sync()), /Building `inner` would run/);
  box.project([`plain @ ${url}#subdirectory=plain`], allow());
  assert.deepEqual(await sync(), ["plain"]);
  await box.fails(2, /Only a build can tell its name/, "pip", "install", url);
  assert.deepEqual(ran(box), []);
});

Deno.test("the list holds for downloads, for a script that has one, and for tools from the user's file", async () => {
  await using box = sandbox({ "a 1.0": source("a") });
  box.project(["a"], allow());
  await box.fails(1, REFUSED, "download wheels");
  box.project();
  box.write({ "job.py": '# /// script\n# dependencies = ["a"]\n# [tool.krait]\n# allow-builds = []\n# ///\n' });
  await box.fails(1, REFUSED, "run job.py");
  box.write({ "../home/.config/krait/krait.toml": "allow-builds = []" });
  await box.fails(1, /put this line in `.*krait.toml`: allow-builds = \["a"\]/, "tool run a");
  assert.deepEqual(ran(box), []);
});

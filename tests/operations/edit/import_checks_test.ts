import assert from "node:assert/strict";
import { importProject } from "../../../mod.ts";
import { parseToml } from "../../../lib/toml/parse.ts";
import { serveIndex } from "../../support/index_server.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";

const RELEASES = {
  ...{ "a 1.0": ["b", "w ; sys_platform == 'win32'"], "a 2.0": ["b"], "b 1.0": [], "b 2.0": [] },
  ...{ "t 1.0": [], "t 2.0": [], "w 1.0": [] },
};
const APP = '[tool.poetry]\npackage-mode = false\n[tool.poetry.dependencies]\npython = ">=3.8"\n';
const BUILT_IN = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n';

async function imported(box: Sandbox, files: Record<string, string>, env = {}) {
  box.write(files);
  const result = await importProject({ cwd: box.directory, env: { ...box.env, ...env } });
  return {
    ...result,
    toml: JSON.parse(JSON.stringify(parseToml(result.pyproject, "pyproject.toml"))),
    said: result.notes.join("\n"),
    messages: result.differences.map(({ message }) => message),
    versions: result.lock.packages.filter(({ source }) => source.kind === "registry").map((one) =>
      `${one.name} ${one.version}`
    ),
  };
}

function entry(id: string, more = "", source = "") {
  const [name, version] = id.split(" ");
  const table = source && `[package.source]\ntype = "legacy"\nurl = "${source}"\nreference = "renamed"\n`;
  return `[[package]]\nname = "${name}"\nversion = "${version}"\n${more}\n${table}`;
}

function source(name: string, url: string, priority = "primary") {
  return `[[tool.poetry.source]]\nname = "${name}"\nurl = "${url}"\npriority = "${priority}"\n`;
}

Deno.test("the locks are compared for each platform, extra and group, and by their hashes and sources", async () => {
  await using box = sandbox(RELEASES);
  const main = 'groups = ["main"]';
  const { messages, differences } = await imported(box, {
    "pyproject.toml": `${APP}a = "1.0"\nt = { version = "*", optional = true, platform = "linux" }\n` +
      '[tool.poetry.extras]\nfast = ["t"]\n[tool.poetry.group.test.dependencies]\nt = "*"\n',
    "poetry.lock": entry("a 1.0", `${main}\nfiles = [{ file = "a.whl", hash = "sha256:${"0".repeat(64)}" }]`) +
      entry("b 1.0", main, "https://gone.example/simple") + entry("t 1.0", `${main}\nmarkers = "extra == 'fast'"`),
  });
  assert.deepEqual(messages, [
    "a 1.0 has none of the hashes in `poetry.lock`",
    `b 1.0 came from \`https://gone.example/simple\`, and now comes from \`${box.index.url}\``,
    "w 1.0 is newly installed when `sys_platform == 'win32'`",
    "t 1.0 is no longer installed with the extra `fast` when `sys_platform != 'linux'`",
    "t 1.0 is newly installed with the group `test`",
  ]);
  assert.deepEqual(differences[1].details, ["The project no longer lists that index."]);
  assert.match(differences[2].details[0], /required by `a`/);
});

Deno.test("a pin keeps its index, however that is spelled, though an earlier one has the same release", async () => {
  await using box = sandbox(RELEASES);
  await using own = serveIndex({ "b 1.0": [] });
  const { lock, toml, differences } = await imported(box, {
    "pyproject.toml": `${APP}a = "2.0"\n${source("one", box.index.url)}${source("two", `${own.url}/`)}` +
      source("again", own.url),
    "poetry.lock": entry("a 2.0", "", box.index.url) + entry("b 1.0", "", own.url),
  });
  assert.ok(lock.packages.find(({ name }) => name === "b")!.source.location.startsWith(own.url));
  assert.deepEqual([toml.tool.uv.sources, differences], [{ b: { index: "two" } }, []]);
});

Deno.test("markers on extras become conflicts, each side with its own source and version", async () => {
  await using gpu = serveIndex({ "t 2.0+gpu": [] });
  const entries = (plain: string) =>
    `t = [{ version = "1.0", markers = "${plain}" }, { source = "gpu", markers = "extra == 'gpu' and extra != 'cpu'" }]\n` +
    source("gpu", gpu.url, "explicit");
  const lists = '[project.optional-dependencies]\ncpu = ["t"]\ngpu = ["t"]\n';
  for (
    const [text, side] of [
      [pyproject("app", [], lists + APP + entries("extra == 'cpu' and extra != 'gpu'")), "cpu"],
      [APP + entries("extra != 'gpu'"), "no-gpu"],
    ]
  ) {
    await using box = sandbox(RELEASES);
    const { lock, toml } = await imported(box, { "pyproject.toml": text });
    const extras = lock.packages.find(({ source }) => source.kind === "virtual")!.optionalDependencies;
    const versions = Object.fromEntries(
      [...extras].map(([extra, edges]) => [extra, edges.map((one) => `${one.target.version}`)]),
    );
    assert.deepEqual(versions, { [side]: ["1.0"], gpu: ["2.0+gpu"] });
    assert.deepEqual(toml.tool.krait?.["default-extras"], side === "cpu" ? undefined : [side]);
  }
});

Deno.test("what Poetry's table adds to a standard list holds, and each key that does not is named", async () => {
  await using box = sandbox(RELEASES);
  const { toml, said } = await imported(box, {
    "pyproject.toml": pyproject(
      "app",
      ["t", "b", "part"],
      `${APP}t = { platform = "win32" }\nb = "~=1"\nw = { platform = "!darwin" }\n` +
        'part = { path = "libs", subdirectory = "part" }\n[tool.poetry.group.docs]\ncolour = "red"\n',
    ),
    "libs/part/pyproject.toml": pyproject("part"),
    "poetry.toml": '[installer]\nonly-binary = "t,b"\n[http-basic.corp]\npassword = "hush"\n',
  });
  assert.deepEqual(toml.project.dependencies, ["t ; sys_platform == 'win32'", "b", "part"]);
  const { sources, "constraint-dependencies": limits, "no-build-package": wheels } = toml.tool.uv;
  assert.deepEqual([sources, limits, wheels], [{ part: { path: "libs/part" } }, ["b>=1,<2"], ["t", "b"]]);
  for (const part of ["`!darwin`", "entry for `w`", "docs.colour", "http-basic.corp.password"]) {
    assert.ok(said.includes(part), said);
  }
  assert.doesNotMatch(said, /hush/);
});

Deno.test("a variable's value is never written if it looks like a secret, and is reported if not", async () => {
  await using box = sandbox(RELEASES);
  const url = box.index.url.replace(/simple\/?$/, "");
  for (
    const files of [
      { Pipfile: `[[source]]\nname = "own"\nurl = "${url}$MY_TOKEN"\n` },
      { "requirements.txt": `--find-links ${url}\${MY_TOKEN}\nt\n` },
    ] as Record<string, string>[]
  ) {
    await using other = sandbox(RELEASES);
    await assert.rejects(imported(other, files, { MY_TOKEN: "simple" }), /value of `MY_TOKEN` would be written/);
    assert.deepEqual(other.list(), Object.keys(files));
  }
  const text = `--extra-index-url ${url}\${FOLDER}\nt @ ${url}\${MY_TOKEN}/t-1.0-py3-none-any.whl\n`;
  const { said } = await imported(box, { "requirements.txt": text }, { FOLDER: "simple", MY_TOKEN: "files" });
  assert.match(said, /value of `FOLDER`/);
  for (const file of ["pyproject.toml", "uv.lock"]) assert.doesNotMatch(box.read(file), /files\/t-1/);
});

Deno.test("a Pipfile's production pins win, and its scripts get no shell", async () => {
  await using box = sandbox(RELEASES);
  const { versions, moved, toml, said } = await imported(box, {
    Pipfile: `[packages]\na = "==2.0; os_name != 'java'"\nw = { version = ">=1", os_name = "== 'nt'" }\n[lint]\nb = "*"
[scripts]\nplain = "A=1 show b>=1 'c d'"\nboth = ["one *", "two $HOME/x"]\ncall = { call = "app:main" }\n`,
    "Pipfile.lock": JSON.stringify({
      lint: { b: { version: "==2.0" } },
      default: { a: { version: "==2.0" }, b: { version: "==1.0" }, w: { version: ">=1" } },
    }),
    ".env": "",
  });
  assert.deepEqual([versions, moved.map(({ version }) => version)], [["a 2.0", "b 1.0", "w 1.0"], ["2.0"]]);
  assert.deepEqual(toml.tool.krait.tasks, {
    plain: { cmd: ["show", "b>=1", "c d"], env: { A: "1" } },
    both: `one '*' && two "$HOME"/x`,
    call: ["python", "-c", "import app as _m; _m.main()"],
  });
  assert.match(said, /`\.env`/);
});

Deno.test("a compiled file is paired with its input by its header or its comments, and options are kept", async () => {
  await using box = sandbox(RELEASES);
  const { toml, versions, said, differences } = await imported(box, {
    "deps/wanted.in": "--only-binary a\na\n-c ../requirements/limits.txt\n",
    "requirements/limits.txt": "t<9\n",
    "pinned.txt": "#    uv pip compile deps/wanted.in -o pinned.txt\na==2.0\nb==1.0\n",
    "requirements/checks.in": "t\n",
    "checks-requirements.txt": "t==1.0\n    # via -r requirements/checks.in\n",
    "old.requirements.pip": "",
  });
  assert.deepEqual([toml.project.dependencies, toml["dependency-groups"]], [["a"], { checks: ["t"] }]);
  assert.deepEqual(toml.tool.uv, { "no-build-package": ["a"], "constraint-dependencies": ["t<9"] });
  assert.deepEqual([versions, differences], [["a 2.0", "b 1.0", "t 1.0"], []]);
  assert.match(said, /`old.requirements.pip` is not carried over/);
});

Deno.test("a library's wheel keeps its requirements, and a change to it is reported", async () => {
  for (const stated of [["b"], []]) {
    await using box = sandbox(RELEASES);
    const { toml, differences } = await imported(box, {
      "pyproject.toml": pyproject("app", stated, BUILT_IN),
      "src/app/__init__.py": "",
      "requirements.txt": "b\nt>=1\n",
    });
    const details = differences.map((one) => one.details);
    if (stated.length === 0) assert.deepEqual(details, [["+ b", "+ t>=1"]]);
    else assert.deepEqual([details, toml["dependency-groups"]], [[], { runtime: ["t>=1"] }]);
  }
});

Deno.test("[pypi] the wheel of a Poetry 1 package keeps its files, classifiers and URLs", async () => {
  await using box = sandbox();
  delete box.env.UV_DEFAULT_INDEX;
  const { differences, said } = await imported(box, {
    "pyproject.toml": `[tool.poetry]\nname = "app"\nversion = "1"\ndescription = ""\nauthors = []\nlicense = "MIT"
homepage = "https://example.com"\nclassifiers = ["Typing :: Typed"]\ninclude = ["notes.txt"]
[tool.poetry.dependencies]\npython = ">=3.9,<3.14"
[build-system]\nrequires = ["poetry-core==1.9.1"]\nbuild-backend = "poetry.core.masonry.api"\n`,
    "app/__init__.py": "",
    "notes.txt": "",
  });
  assert.doesNotMatch(said, /not compared/);
  assert.deepEqual(differences, []);
});

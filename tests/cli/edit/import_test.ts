import assert from "node:assert/strict";
import { audit, importProject } from "../../../mod.ts";
import { parseLock } from "../../../lib/lock/read/parse_lock.ts";
import { splitGitUrl } from "../../../lib/project/foreign/git_source.ts";
import { serveIndex } from "../../support/index_server.ts";
import { needs } from "../../support/machine.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeTree } from "../../support/wheel.ts";
import { serveOsv } from "../audit/osv_server.ts";

const RELEASES = {
  ...{ "a 1.0": ["b"], "a 1.1": ["b"], "a 2.0": ["b>=2"], "b 1.0": [], "b 2.0": [] },
  ...{ "c 1.0": [], "c 2.0": { python: ">=3.11" }, "c 2.1": { python: ">=3.11" }, "t 1.0": [], "t 2.0": [] },
};

function locked(box: Sandbox) {
  const { packages } = parseLock(box.read("uv.lock"), "uv.lock");
  return packages.filter(({ source }) => source.kind === "registry").map(({ name, version }) => `${name} ${version}`);
}

function poetryLock(...entries: string[]) {
  return entries.map((entry) => {
    const [, name, version, more] = /^(\S+) (\S+)(.*)$/s.exec(entry)!;
    return `[[package]]\nname = "${name}"\nversion = "${version}"${more}\n`;
  }).join("\n");
}

const POETRY_1 = `# The whole file.
[tool.poetry]
name = "My-App"
version = "1.2.0" # bumped by a bot
authors = ["Ada <ada@example.com>"]
license = "MIT"
repository = "https://example.com/app"
packages = [{ include = "app" }]

[tool.poetry.dependencies]
python = "^3.9"
# The web part.
a = "^1.0" # not 2
c = [{ version = "~1.0", python = "<3.11" }, { version = "^2.0", python = ">=3.11", platform = "linux" }]
t = { version = "*", optional = true }
b = { version = "*", optional = true }

[tool.poetry.extras]
fast = ["T"]

[tool.poetry.group.test.dependencies]
t = "<3"

[tool.poetry.group.docs]
optional = true
include-groups = ["test"]

[tool.poetry.scripts]
app = "app:main"

[tool.poetry.plugins."app.themes"]
dark = "app:dark"

[tool.other]
key = 1 # theirs

[build-system]
requires = ["poetry>=0.12"]
build-backend = "poetry.masonry.api"
`;

const IMPORTED = `# The whole file.
[project]
name = "My-App"
version = "1.2.0" # bumped by a bot
authors = [
    { name = "Ada", email = "ada@example.com" },
]
license = { text = "MIT" }
requires-python = ">=3.9,<4.0"
dependencies = [
    # The web part.
    "a>=1.0,<2.0", # not 2
    "c>=1.0,<1.1 ; python_full_version < '3.11'",
    "c>=2.0,<3.0 ; python_full_version >= '3.11' and sys_platform == 'linux'",
]

[project.optional-dependencies]
fast = [
    "t",
]

[project.urls]
Repository = "https://example.com/app"

[project.scripts]
app = "app:main"

[project.entry-points."app.themes"]
dark = "app:dark"

[dependency-groups]
test = [
    "t<3",
]
docs = [
    { include-group = "test" },
]

[tool.poetry]
packages = [{ include = "app" }]

[tool.other]
key = 1 # theirs

[tool.uv]
default-groups = ["test"]

[build-system]
requires = ["poetry-core>=2.0"]
build-backend = "poetry.core.masonry.api"
`;

Deno.test("a Poetry 1 project gets the standard tables, and keeps its comments, line ends and versions", async () => {
  await using box = sandbox(RELEASES);
  const lock = poetryLock("a 1.0", "b 1.0", "c 1.0", "c 2.0", "t 1.0");
  box.write({ "pyproject.toml": POETRY_1.replaceAll("\n", "\r\n"), "poetry.lock": lock });
  for (const line of ["lock", "sync", "add t"]) await box.fails(2, /hint: Run `krait import`/, line);
  assert.equal((await box.ok("import --dry-run")).stdout, IMPORTED);
  assert.deepEqual(box.list(), ["poetry.lock", "pyproject.toml"]);
  assert.match((await box.ok("import")).stderr, /`b` is optional but in no extra[^]*keeping 5 of 5/);
  assert.deepEqual([box.read("pyproject.toml"), box.read("poetry.lock")], [IMPORTED.replaceAll("\n", "\r\n"), lock]);
  assert.deepEqual(locked(box), ["a 1.0", "b 1.0", "c 1.0", "c 2.0", "t 1.0"]);
  await box.ok("lock --check");
  await box.fails(2, /`uv.lock` exists/, "import");
});

Deno.test("Poetry 2's tables only add sources, and a commit stays where it was locked", needs("git"), async () => {
  await using box = sandbox(RELEASES);
  await using extra = serveIndex({ "x 1.0": ["y"], "x 2.0": [], "y 1.0": [], "y 2.0": [], "a 9.0": [] });
  const first = await box.commit("../repository", makeTree("g 1.0"));
  await box.commit("../repository", makeTree("g 2.0"));
  const repository = new URL(`file:///${box.path("../repository").replace(/^\//, "")}`).href;
  const fromExtra = `\n[package.source]\ntype = "legacy"\nurl = "${extra.url}"\nreference = "extra"`;
  box.write({
    "pyproject.toml": pyproject("app", ["a (>=1)", "x", "g", "part"]) + `[tool.poetry]\npackage-mode = false
[tool.poetry.dependencies]\ng = { git = "${repository}", branch = "main" }\npart = { path = "part", develop = true }
[[tool.poetry.source]]\nname = "extra"\nurl = "${extra.url}"\npriority = "supplemental"\n`,
    "part/pyproject.toml": pyproject("part"),
    "poetry.lock": poetryLock(
      ...["a 1.1", "b 1.0", `x 1.0${fromExtra}`, `y 1.0${fromExtra}`],
      `g 1.0\n[package.source]\ntype = "git"\nurl = "${repository}"\nreference = "main"\nresolved_reference = "${first}"`,
    ),
  });
  assert.match((await box.ok("import")).stderr, /`extra` is now explicit[^]*keeping 4 of 4/);
  assert.deepEqual(locked(box), ["a 1.1", "b 1.0", "x 1.0", "y 1.0"]);
  assert.ok(box.read("uv.lock").includes(`#${first}`));
  assert.match(box.read("pyproject.toml"), /package = false[^]*part = \{ path = "part", editable = true \}/);
  assert.doesNotMatch(box.read("pyproject.toml"), /poetry/);
  await box.ok("lock --check");
});

Deno.test("several primary sources are searched together only where no pin says which to use", async () => {
  for (const [pin, isUnsafe] of [["2.0", false], ["", true]] as const) {
    await using box = sandbox(RELEASES);
    await using first = serveIndex({ "t 1.0": [] });
    delete box.env.UV_DEFAULT_INDEX;
    const source = (name: string, url: string) => `[[tool.poetry.source]]\nname = "${name}"\nurl = "${url}"\n`;
    box.write({
      "pyproject.toml":
        '[tool.poetry]\npackage-mode = false\n[tool.poetry.dependencies]\npython = ">=3.9"\nt = "^2"\n' +
        source("one", first.url) + source("two", box.index.url),
    });
    if (pin) box.write({ "poetry.lock": poetryLock(`t ${pin}\n[package.source]\ntype = "legacy"\nreference = "two"`) });
    await box.ok("import");
    assert.deepEqual([locked(box), box.read("pyproject.toml").includes("unsafe-best-match")], [["t 2.0"], isUnsafe]);
    assert.match(box.read("pyproject.toml"), /name = "two"\n.*\ndefault = true/);
    await box.ok("lock --check");
  }
});

Deno.test("a Pipfile's categories become groups, and its scripts tasks", async () => {
  await using box = sandbox(RELEASES);
  await using own = serveIndex({ "x 1.0": [], "x 2.0": [] });
  const pins = (...ids: string[]) => Object.fromEntries(ids.map((id) => [id[0], { version: `==${id.slice(2)}` }]));
  box.write({
    Pipfile: `[[source]]\nname = "pypi"\nurl = "https://pypi.org/simple"
[[source]]\nname = "own"\nurl = "${own.url.replace("://", "://${USER}:${TOKEN}@")}"
[packages]\na = "*"\nx = { version = "<3", index = "own", sys_platform = "!= 'aix'" }
[dev-packages]\nt = ">=1"\n[docs]\nc = "==1.0"\n[requires]\npython_version = "3.8"\n[scripts]\nserve = "python -m app"\n`,
    "Pipfile.lock": JSON.stringify({
      _meta: {},
      default: pins("a 1.0", "b 1.0", "x 1.0"),
      develop: pins("t 1.0"),
      docs: pins("c 1.0"),
    }),
  });
  assert.match((await box.ok("import")).stderr, /UV_INDEX_OWN_USERNAME[^]*keeping 5 of 5/);
  assert.deepEqual(locked(box), ["a 1.0", "b 1.0", "c 1.0", "t 1.0", "x 1.0"]);
  const text = box.read("pyproject.toml").replace(/\s+/g, " ");
  for (
    const part of [`"x<3 ; sys_platform != 'aix'"`, 'dev = [ "t>=1", ] docs = [ "c==1.0", ]', 'serve = "python -m app"']
  ) {
    assert.ok(text.includes(part), text);
  }
  await box.ok("lock --check");
});

Deno.test("pip-tools' layers become groups, and each pin that moves is explained", async () => {
  await using box = sandbox(RELEASES);
  box.write({
    "requirements.in": "a>=2\n-c limits.txt\n",
    "limits.txt": "t<9\n",
    "requirements.txt": "# This file is autogenerated by pip-compile with Python 3.8\na==2.0\nb==1.0\nc==1.0\n",
    "requirements-dev.in": "-r requirements.in\n-c requirements.txt\nt\n",
    "requirements-dev.txt": "a==1.0\nt==1.0 \\\n  --hash=sha256:" + "0".repeat(64),
    Pipfile: "",
  });
  await box.fails(2, /several tools: pipenv, pip-tools[^]*--from/, "import");
  const { stderr } = await box.ok("import --from pip-tools");
  assert.match(stderr, /b 1.0, from `requirements.txt`, moved to 2.0:\n.*b>=2/);
  assert.match(stderr, /c 1.0, from `requirements.txt`, is left out:\n +Nothing requires it/);
  assert.match(stderr, /a 1.0, from `requirements-dev.txt`, moved to 2.0:\n +`requirements.txt` pins 2.0/);
  assert.deepEqual(locked(box), ["a 2.0", "b 2.0", "t 1.0"]);
  assert.equal(
    box.read("pyproject.toml").replace(/\s+/g, " "),
    '[project] name = "project" version = "0.1.0" requires-python = ">=3.8" dependencies = [ "a>=2", ] ' +
      '[tool.uv] constraint-dependencies = [ "t<9", ] [dependency-groups] dev = [ "t", ] ',
  );
});

Deno.test("bad input, or a project that cannot be locked, leaves every file as it was", async () => {
  const poetry = (line: string) => `[tool.poetry]\nname = "app"\nversion = "1"\n[tool.poetry.dependencies]\n${line}\n`;
  const inputs: [number, RegExp, Record<string, string>][] = [
    [1, /No solution found[^]*Nothing was written/, { "pyproject.toml": poetry('a = "^7"') }],
    [2, /tool.poetry.dependencies.a.*pyproject.toml[^]*`\^x` is not a valid/, { "pyproject.toml": poetry('a = "^x"') }],
    [2, /names `gone`/, { "pyproject.toml": poetry('a = { version = "*", source = "gone" }') }],
    [2, /poetry.lock/, { "pyproject.toml": poetry(""), "poetry.lock": "<<<<<<< ours\n" }],
    [2, /poetry.lock` is empty/, { "pyproject.toml": poetry(""), "poetry.lock": "# generated\n" }],
    [2, /Pipfile.lock/, { Pipfile: "", "Pipfile.lock": "{" }],
    [2, /requirements.txt/, { "requirements.txt": "a=1\n" }],
    [2, /nothing to import/, {}],
  ];
  for (const [code, message, files] of inputs) {
    await using box = sandbox(RELEASES);
    box.write(files);
    await box.fails(code, message, "import");
    assert.deepEqual(Object.fromEntries(box.list().map((name) => [name, box.read(name)])), files);
  }
});

Deno.test("the library imports a plain requirements file, and audits the result", async () => {
  await using box = sandbox(RELEASES);
  await using osv = serveOsv({ "A-1": { name: "b", versions: ["1.0"] } });
  box.write({ "requirements.txt": "a==1.0\nb>=1,<2\n" });
  const place = { cwd: box.directory, env: box.env };
  const { from, kept } = await importProject(place);
  assert.deepEqual([from, kept, locked(box)], ["pip-tools", 1, ["a 1.0", "b 1.0"]]);
  const { findings, unfixed } = await audit({ ...place, serviceUrl: osv.url, fix: true });
  assert.deepEqual([findings[0].chain, unfixed[0].name], [["project", "b"], "b"]);
});

Deno.test("a compiled file's paths from another machine are passed over, and the input's comments are kept", async () => {
  await using box = sandbox(RELEASES);
  box.write({
    "lib/pyproject.toml": pyproject("lib"),
    "requirements.in": "-e .\n-e ./lib\n# The web part.\r\na  # not yet 2\n",
    "requirements.txt": "-e file:///home/ada/app\n-e file:///home/ada/app/lib\na==1.0\nb==1.0\n",
  });
  await box.ok("import");
  assert.deepEqual(locked(box), ["a 1.0", "b 1.0"]);
  assert.match(box.read("pyproject.toml"), /# The web part\.\n +"a", +# not yet 2\n[^]*lib = \{ path = "lib"/);
});

Deno.test("a Pipfile may name a folder by a hash or by its path alone, and give a range of Pythons", async () => {
  await using box = sandbox();
  box.write({
    "one/pyproject.toml": pyproject("first"),
    "two/pyproject.toml": pyproject("second"),
    "Pipfile": '[packages]\n"0a1b2c3" = { path = "one" }\nsecond = "./two"\n[requires]\npython_version = ">=3.8"\n',
  });
  await box.ok("import");
  assert.match(box.read("pyproject.toml"), /">=3.8"[^]*first = \{ path = "one" \}\nsecond = \{ path = "two" \}/);
});

Deno.test("a Pipfile's repository may carry its reference and folder as pip's URLs do", () => {
  assert.deepEqual(splitGitUrl("git+https://me:secret@example.com/a.git@fix/it#egg=a&subdirectory=py"), {
    repository: "https://example.com/a.git",
    reference: "fix/it",
    subdirectory: "py",
  });
  assert.deepEqual(Object.values(splitGitUrl("git@example.com:a.git")), [
    "ssh://git@example.com/a.git",
    undefined,
    undefined,
  ]);
});

Deno.test("what only Poetry takes for a name, a version or `requires-python` is made standard", async () => {
  for (
    const [given, wanted] of [
      [
        '[tool.poetry]\npackage-mode = false\nname = "My App"\nversion = "dev"\n',
        /name = "project"\nversion = "0.1.0"/,
      ],
      [pyproject("app", [], "[tool.poetry]\npackage-mode = false").replace(">=3.8", "^3.8"), /">=3.8, ?<4.0"/],
    ] as const
  ) {
    await using box = sandbox();
    box.write({ "pyproject.toml": given });
    await box.ok("import");
    assert.match(box.read("pyproject.toml"), wanted);
  }
});

Deno.test("import takes a lone production file for the dependencies, and names the options and files that it leaves", async () => {
  await using box = sandbox(RELEASES);
  box.write({
    "requirements/prod.in": "b\n",
    "requirements/prod.txt": "#    pip-compile --pre --constraint=../held --strip-extras prod.in\nb==1.0\n",
    "docs/requirements.txt": "t\n",
    "runtime.txt": "python-3.11.9\n",
    "Pipfile": "",
  });
  const { stderr } = await box.ok("import --from pip-tools");
  assert.match(box.read("pyproject.toml"), /^dependencies = \[\s*"b",?\s*\]/m);
  assert.match(stderr, /compiled `requirements\/prod.txt` had `--pre`, `--constraint`, which/);
  const unread = [...stderr.matchAll(/`(\S+)` is not carried over/g)].map(([, file]) => file);
  assert.deepEqual(unread, ["Pipfile", "docs/requirements.txt", "runtime.txt"]);
});

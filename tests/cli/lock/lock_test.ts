import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { parseLock } from "../../../lib/lock/read/parse_lock.ts";
import { needs } from "../../support/machine.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeTree, makeWheel, within } from "../../support/wheel.ts";

function locked(box: Sandbox, file = "uv.lock"): string[] {
  return parseLock(box.read(file)).packages.filter(({ name }) => name !== "project").map((one) =>
    `${one.name} ${one.version}`
  );
}

Deno.test("lock writes uv's format, and locking again in any way changes nothing", async () => {
  await using box = sandbox({
    "a 1.0": { requires: ["b ; sys_platform == 'win32'"], sdist: true, uploaded: "2024-01-01T00:00:00.120999Z" },
    "b 1.0": { wheels: ["cp37-cp37m-win32", "cp38-cp38-win32", "cp38-cp38-manylinux2014_x86_64"] },
  });
  box.project(["a>=1"]);
  await box.ok("lock", "--default-index", box.index.url.replace("//", "//me:secret@"));
  const text = box.read("uv.lock");
  assert.equal(
    box.scrub(text).replace(/hash = "sha256:\w{64}", size = \d+/g, "…"),
    `version = 1
revision = 5
requires-python = ">=3.8"

[[package]]
name = "a"
version = "1.0"
source = { registry = "[INDEX]/simple" }
dependencies = [
    { name = "b", marker = "sys_platform == 'win32'" },
]
sdist = { url = "[INDEX]/files/a-1.0.tar.gz", …, upload-time = "2024-01-01T00:00:00.12Z" }
wheels = [
    { url = "[INDEX]/files/a-1.0-py3-none-any.whl", …, upload-time = "2024-01-01T00:00:00.12Z" },
]

[[package]]
name = "b"
version = "1.0"
source = { registry = "[INDEX]/simple" }
wheels = [
    { url = "[INDEX]/files/b-1.0-cp38-cp38-win32.whl", …, upload-time = "2024-01-01T00:00:00Z" },
]

[[package]]
name = "project"
version = "0.1.0"
source = { virtual = "." }
dependencies = [
    { name = "a" },
]

[package.metadata]
requires-dist = [{ name = "a", specifier = ">=1" }]
`,
  );
  box.write({ "uv.lock": `# A comment survives only if the file is left alone.\n${text}` });
  box.index.requests.length = 0;
  assert.equal(box.scrub((await box.ok("lock --no-cache")).stderr), "Resolved 3 packages in [TIME]\n");
  assert.deepEqual(box.index.requests, []);
  await box.ok("lock --refresh");
  await box.ok("lock --upgrade");
  assert.equal(box.read("uv.lock"), `# A comment survives only if the file is left alone.\n${text}`);
});

Deno.test("a change keeps the other versions, and asks the index only about what changed", async () => {
  await using box = sandbox({ "a 1.0": [], "b 1.0": [], "c 1.0": [] });
  box.project(["a", "b"]);
  await box.ok("lock");
  box.index.add({ "a 2.0": [], "a 3.0": [], "d 1.0": [], "d 2.0": ["a>=2,<3"] });
  box.project(["a", "c"]);
  box.index.requests.length = 0;
  assert.match((await box.ok("lock")).stderr, /\nRemoved b v1.0\nAdded c v1.0\n$/);
  assert.deepEqual(box.index.requests.filter((line) => line.includes("/simple/")), ["GET /simple/c/"]);
  box.project(["a", "c", "d>=2"]);
  assert.match((await box.ok("lock")).stderr, /\nUpdated a v1.0 -> v2.0\nAdded d v2.0\n$/);
});

Deno.test("a release that the cached page lacks is found before another package is downgraded for it", async () => {
  await using box = sandbox({
    "a 1.0": { extras: { x: [] } },
    "a 2.0": { requires: ["b"], extras: { x: ["b>=3"] } },
    "b 1.0": [],
  });
  box.project(["a"]);
  await box.ok("lock");
  box.index.add({ "b 2.0": [] });
  box.project(["a"], '[tool.uv]\nconstraint-dependencies = ["b>=2"]');
  await box.ok("lock");
  assert.deepEqual(locked(box), ["a 2.0", "b 2.0"]);
  box.index.add({ "b 3.0": [] });
  box.project(["a[x]"]);
  await box.ok("lock");
  assert.deepEqual(locked(box), ["a 2.0", "b 3.0"]);
});

Deno.test("a package that moves from a path to the index keeps its version, and a missing path is an error", async () => {
  await using box = sandbox({ "a 0.1.0": [], "a 2.0": [] });
  box.project(["a"], '[tool.uv.sources]\na = { path = "a" }');
  await box.fails(2, /^error: Distribution not found at/m, "lock");
  box.write({ "a/pyproject.toml": pyproject("a") });
  await box.ok("lock");
  await box.ok("lock --no-sources");
  assert.deepEqual(locked(box), ["a 0.1.0"]);
});

Deno.test("a requires-python that admits more than was likely meant gets a warning", async () => {
  await using box = sandbox();
  for (const [bound, warning] of [["<4", /does not contain a lower bound/], ["~=3.8", /write `~=3.8.0`/]] as const) {
    box.write({ "pyproject.toml": pyproject("project").replace(">=3.8", bound) });
    assert.match((await box.ok("lock")).stderr, warning);
  }
});

Deno.test("upgrades move only what is named, and a dry run writes nothing", async () => {
  await using box = sandbox({ "a 1.0": [], "b 1.0": [], "c 1.0": [] });
  box.project(["a", "b"], `[dependency-groups]\nlint = ["c"]`);
  await box.ok("lock");
  box.index.add({ "a 2.0": [], "a 3.0": [], "b 2.0": [], "c 2.0": [] });
  assert.match((await box.ok("lock --upgrade --dry-run")).stderr, /\nUpdate a v1.0 -> v3.0\nUpdate b v1.0 -> v2.0\n/);
  await box.ok("lock --upgrade-package a<3 --upgrade-group lint");
  assert.deepEqual(locked(box), ["a 2.0", "b 1.0", "c 2.0"]);
  const report = JSON.parse((await box.ok("lock -U --output-format json")).stdout);
  assert.deepEqual([report.written, report.changes[0].kind, report.changes[0].after[0].version], [
    true,
    "upgraded",
    "3.0",
  ]);
});

Deno.test("a changed resolution mode sets the lock aside; other settings only resolve again", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [] });
  box.project(["a>=1"]);
  await box.ok("lock --resolution lowest");
  const { stderr } = await box.ok("lock --resolution lowest --exclude-newer 2025-01-01T00:00:00Z");
  assert.match(stderr, /Resolving despite existing lockfile due to addition of global exclude newer 2025/);
  assert.match(
    box.read("uv.lock"),
    /\[options\]\nresolution-mode = "lowest"\nexclude-newer = "2025-01-01T00:00:00Z"\n/,
  );
  assert.match(
    (await box.ok("lock")).stderr,
    /Ignoring existing lockfile due to change in resolution mode: `lowest` vs. `highest`/,
  );
  assert.deepEqual(locked(box), ["a 2.0"]);
});

Deno.test("--check notices each input, offline and with no cache, and says which", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const tables = `[tool.uv.sources]\nlocal = { path = "local" }\n[tool.uv.workspace]\nmembers = ["members/*"]\n`;
  const files = {
    "pyproject.toml": pyproject("project", ["local"], `${tables}[tool.uv]\n`),
    "local/pyproject.toml": pyproject("local", ["a>=1,<2"]),
  };
  box.write(files);
  await box.fails(2, /Unable to find lockfile at `uv.lock`, but `--check` was provided/, "lock --check");
  await box.ok("lock");
  const text = box.read("uv.lock");
  const check = "lock --check --offline --no-cache";
  box.write({ "local/pyproject.toml": pyproject("Local", ["A <2.0, >=1 ; python_version >= '3'"]) });
  await box.ok(check, { env: { UV_DEFAULT_INDEX: undefined } });
  await box.fails(
    1,
    /`a` being from an index that is not configured/,
    `${check} --default-index ${box.index.origin}/other`,
  );
  box.write({ "../home/.config/uv/uv.toml": `[[index]]\nurl = "${box.index.url}"\ndefault = true` });
  await box.fails(1, /not configured/, check, { env: { UV_DEFAULT_INDEX: `${box.index.origin}/other` } });
  const changes: [RegExp, string, string][] = [
    [/dependencies of `local`/, "local/pyproject.toml", pyproject("local", ["a"])],
    [/version of `local`/, "local/pyproject.toml", files["local/pyproject.toml"].replace("0.1.0", "0.2")],
    [/extras of `local`/, "local/pyproject.toml", `${files["local/pyproject.toml"]}optional-dependencies.x = []`],
    [/`requires-python`/, "pyproject.toml", files["pyproject.toml"].replace("3.8", "3.9")],
    [/constraints/, "pyproject.toml", `${files["pyproject.toml"]}constraint-dependencies = ["a<5"]`],
    [/supported environments/, "pyproject.toml", `${files["pyproject.toml"]}environments = ["os_name == 'nt'"]`],
    [/workspace members/, "members/m/pyproject.toml", pyproject("m")],
  ];
  for (const [reason, file, content] of changes) {
    box.write({ ...files, [file]: content });
    await box.fails(1, reason, check);
  }
  await box.fails(2, /Missing workspace member `m`/, "lock --check-exists");
  assert.equal(box.read("uv.lock"), text);
});

Deno.test(
  "git, URL, archive and dynamic sources are recorded, and a commit stays until it is upgraded",
  needs("git"),
  async () => {
    await using box = sandbox({ "u 1.0": [] });
    const first = await box.commit("../repo", within("sub", makeTree("g 1.0")));
    const wheel = makeWheel("w 1.0");
    const tree = makeTree("dynamic 1.0");
    tree["pyproject.toml"] += `[project]\nname = "dynamic"\ndynamic = ["version"]\n`;
    box.write({ [wheel.filename]: wheel.bytes, ...within("dynamic", tree) });
    const sources = `[tool.uv.sources]
g = { git = "${pathToFileURL(box.path("../repo"))}", branch = "main", subdirectory = "sub" }
u = { url = "${box.index.file("u-1.0-py3-none-any.whl").url}" }
w = { path = "${wheel.filename}" }
dynamic = { path = "dynamic" }`;
    box.project(["g", "u", "w", "dynamic"], sources);
    await box.ok("lock");
    assert.ok(box.read("uv.lock").includes(`/repo?subdirectory=sub&branch=main#${first}" }`));
    assert.ok(box.read("uv.lock").includes(`{ filename = "${wheel.filename}", hash = "sha256:${wheel.sha256}" }`));
    assert.ok(box.read("uv.lock").includes(`name = "dynamic"\nsource = { directory = "dynamic" }`));
    await box.ok("lock --check --offline");
    const second = await box.commit("../repo", {});
    box.project(["g", "w"], sources);
    await box.ok("lock --refresh");
    assert.ok(box.read("uv.lock").includes(first));
    assert.ok(
      (await box.ok("lock -P g")).stderr.includes(
        `Updated g v1.0 (${first.slice(0, 8)}) -> v1.0 (${second.slice(0, 8)})`,
      ),
    );
  },
);

Deno.test("a script is locked beside itself, with its own settings", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [] });
  const block = ['requires-python = ">=3.8"', 'dependencies = ["a>=1"]', "[tool.uv]", 'resolution = "lowest"'];
  box.write({ "job.py": `# /// script\n${block.map((line) => `# ${line}\n`).join("")}# ///\n` });
  await box.ok("lock --script job.py");
  assert.deepEqual(locked(box, "job.py.lock"), ["a 1.0"]);
  assert.match(box.read("job.py.lock"), /\[manifest\]\nrequirements = \[{ name = "a", specifier = ">=1" }\]/);
  await box.ok("lock --script job.py --check");
});

Deno.test("a lock that cannot be made or read is left as it was", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project(["a"]);
  await box.ok("lock");
  const text = box.read("uv.lock");
  box.project(["a>1"]);
  await box.fails(1, /No solution found/, "lock");
  assert.equal(box.read("uv.lock"), text);
  box.write({ "uv.lock": "version = [" });
  await box.fails(2, /Failed to parse: `uv.lock`[^]*delete it and run `krait lock`/, "lock");
  assert.deepEqual([box.read("uv.lock"), box.list()], ["version = [", ["pyproject.toml", "uv.lock"]]);
});

Deno.test("lock --refresh keeps a version that a package which is not needed there would crowd out", async () => {
  await using box = sandbox({
    "top 1.0": ["shim ; sys_platform == 'linux' or python_version < '3.12'", "util"],
    "shim 1.0": ["util<2 ; python_version >= '3.11'"],
    "shim 2.0": { requires: ["util"], python: ">=3.12" },
    "util 1.0": [],
    "util 2.0": [],
  });
  box.write({
    "pyproject.toml":
      `[project]\nname = "project"\nversion = "1"\nrequires-python = ">=3.10"\ndependencies = ["top ; sys_platform == 'darwin'"]\n`,
  });
  await box.ok("lock");
  const lock = box.read("uv.lock");
  assert.match(lock, /name = "util"\nversion = "2.0"/);
  await box.ok("lock --refresh");
  assert.equal(box.read("uv.lock"), lock);
});

import assert from "node:assert/strict";
import { serveIndex } from "../../support/index_server.ts";
import { needs } from "../../support/machine.ts";
import { kraitCommand, pyproject, sandbox } from "../../support/sandbox.ts";
import { makeTree, makeWheel } from "../../support/wheel.ts";

const RELEASES = { "a 1.0": [], "a 1.2.3": ["b"], "b 2.0": { extras: { x: ["c"] } }, "c 0.1": [], "c 0.2": [] };

/** `add` records `UV_DEFAULT_INDEX` in the project, but not pip's name for it. */
function projectBox(releases = RELEASES, options = {}) {
  const box = sandbox(releases, options);
  box.env.UV_INDEX_URL = box.env.UV_DEFAULT_INDEX;
  delete box.env.UV_DEFAULT_INDEX;
  box.project();
  return box;
}

Deno.test("add bounds, locks and installs, and remove undoes all of it", async () => {
  await using box = projectBox();
  const before = `# mine\r\n${pyproject("project").replaceAll("\n", "\r\n")}`;
  box.write({ "pyproject.toml": before });
  const { stderr } = await box.ok("add a");
  assert.equal(stderr.match(/Resolved/g).length, 1);
  assert.equal(box.read("pyproject.toml"), before.replace("[]", '[\r\n    "a>=1.2.3",\r\n]'));
  assert.deepEqual(box.installed(), ["a 1.2.3", "b 2.0"]);
  await box.ok("lock --check");
  await box.ok("remove A");
  assert.equal(box.read("pyproject.toml"), before);
  assert.deepEqual(box.installed(), []);
});

Deno.test("extras and groups, with bounds from a flag or the setting", async () => {
  await using box = projectBox();
  box.project([], '[tool.uv]\nadd-bounds = "major"');
  await box.ok("add b --extra x --optional Cli");
  assert.deepEqual(box.installed(), ["b 2.0", "c 0.2"]);
  await box.ok("add a --dev --bounds exact --no-sync");
  assert.match(box.read("pyproject.toml"), /cli = \[\n {4}"b\[x\]>=2.0,<3.0",\n\][^]*dev = \[\n {4}"a==1.2.3",\n\]/);
  assert.deepEqual(box.installed(), ["b 2.0", "c 0.2"]);
  await box.fails(2, /could not be found in `project.dependencies`[^]*krait remove b --optional cli/, "remove b");
});

Deno.test("a file's requirements are added, and its constraints obeyed but not recorded", async () => {
  await using box = projectBox();
  box.write({ "r.txt": "c ; os_name != 'java'\n-c c.txt\nb>1\n", "c.txt": "c<0.2\n" });
  await box.ok("add -r r.txt --no-sync");
  assert.match(box.read("pyproject.toml"), /"b>1",\n {4}"c>=0.1 ; os_name != 'java'",/);
  assert.doesNotMatch(box.read("uv.lock"), /constraints/);
});

Deno.test("the lower bound admits every fork", async () => {
  await using box = projectBox({ "a 1.0": [], "a 2.0": { python: ">=3.12" } });
  await box.ok("add a --no-sync");
  assert.match(box.read("pyproject.toml"), /"a>=1.0"/);
});

Deno.test("a failure leaves the files as they were", async () => {
  await using box = projectBox({ ...RELEASES, "foreign 1.0": { wheels: ["cp38-cp38-no_such_platform"] } });
  const before = box.read("pyproject.toml");
  await box.fails(1, /No solution found/, "add missing");
  assert(!box.exists("uv.lock"));
  await box.ok("lock");
  const lock = box.read("uv.lock");
  await box.fails(2, /foreign/, "add foreign");
  await box.fails(2, /needs to be updated/, "add a --locked");
  await box.fails(2, /self-dependencies/, "add c project");
  assert.deepEqual([box.read("pyproject.toml"), box.read("uv.lock")], [before, lock]);
});

Deno.test("Ctrl-C leaves the files as they were", needs("signals"), async () => {
  await using box = projectBox();
  const before = box.read("pyproject.toml");
  const [program, ...args] = kraitCommand();
  const options = { args: [...args, "add", "a"], cwd: box.path(), env: box.env, clearEnv: true, stderr: "null" };
  const child = new Deno.Command(program, options).spawn();
  let during;
  box.index.options.intercept = async () => {
    if (during === undefined) {
      // Read first, since the signal has the file put back.
      during = box.read("pyproject.toml");
      child.kill("SIGINT");
    }
    await child.status;
  };
  assert.equal((await child.status).code, 130);
  assert.match(during, /"a"/);
  assert.equal(box.read("pyproject.toml"), before);
  assert(!box.exists("uv.lock"));
});

Deno.test("credentials serve the run and stay out of the files, unless --raw", async () => {
  await using box = projectBox();
  await using guarded = serveIndex({ "p 1.0": [], "q 1.0": [] }, { credentials: "me:secret" });
  const withSecret = (url) => url.replace("//", "//me:secret@");
  const { url } = guarded.file("q-1.0-py3-none-any.whl");
  await box.ok("add", withSecret(url));
  await box.ok("add", "p", "--index", `private=${withSecret(guarded.url)}`);
  assert.deepEqual(box.installed(), ["p 1.0", "q 1.0"]);
  assert(box.read("pyproject.toml").includes(`q = { url = "${url}" }\np = { index = "private" }`));
  assert.doesNotMatch(box.read("pyproject.toml") + box.read("uv.lock"), /secret/);
  box.project();
  await box.ok("add", "--raw", "--frozen", `Q @ ${withSecret(url)}`, "A >= 1");
  assert(box.read("pyproject.toml").endsWith(`[\n    "A >= 1",\n    "Q @ ${withSecret(url)}",\n]\n\n`));
});

Deno.test("a folder in the workspace joins it, and one outside becomes a path", async () => {
  await using box = projectBox();
  box.write({
    "app/pyproject.toml": pyproject("app"),
    "app/in/pyproject.toml": pyproject("in"),
    "out/pyproject.toml": pyproject("out"),
  });
  await box.ok("add ./in --no-sync", { cwd: "app" });
  await box.ok("add ../../out --editable --no-sync", { cwd: "app/in" });
  assert.match(
    box.read("app/pyproject.toml"),
    /members = \[\n {4}"in",\n\]\n\n\[tool.uv.sources\]\nin = { workspace = true }/,
  );
  assert.match(box.read("app/in/pyproject.toml"), /out = { path = "..\/..\/out", editable = true }/);
  await box.ok("remove out --package in --no-sync", { cwd: "app" });
  assert.equal(box.read("app/in/pyproject.toml").trim(), pyproject("in").trim());
});

Deno.test("a git source keeps its reference, which a bare name can move", needs("git"), async () => {
  await using box = projectBox();
  await box.commit("repo", makeTree("g 1.0"));
  await box.git("repo", "tag", "v1");
  const url = new URL(`file://${box.path("repo")}`).href;
  await box.ok("add", `git+${url}`, "--tag", "v1");
  assert(box.read("pyproject.toml").includes(`g = { git = "${url}", tag = "v1" }`));
  assert.deepEqual(box.installed(), ["g 1.0"]);
  await box.ok("add g --branch main --frozen");
  assert.match(box.read("pyproject.toml"), /branch = "main" }/);
  await box.fails(2, /did not resolve to a Git repository/, "add a --tag v1");
});

Deno.test("the root's source stays while a member needs it", async () => {
  await using box = projectBox();
  box.project(["x"], '[tool.uv]\nworkspace.members = ["m"]\nsources.x = { path = "../x" }');
  box.write({ "m/pyproject.toml": pyproject("m", ["X>1"]) });
  await box.ok("remove x --frozen");
  assert.match(box.read("pyproject.toml"), /dependencies = \[\][^]*sources.x/);
});

Deno.test("a script gets a block, and a lock only if it has one", async () => {
  await using box = projectBox();
  box.write({ "s.py": "#!/usr/bin/env python\r\nimport a\r\n" });
  await box.fails(1, /No solution found/, "add --script s.py missing");
  assert.equal(box.read("s.py"), "#!/usr/bin/env python\r\nimport a\r\n");
  await box.ok("add --script s.py a");
  assert.match(
    box.read("s.py"),
    /^#!.*\r\n# \/\/\/ script\r\n.*\r\n# dependencies = \[\r\n# {5}"a>=1.2.3",\r\n# \]\r\n# \/\/\/\r\nimport a\r\n$/,
  );
  assert(!box.exists("s.py.lock"));
  await box.ok("lock --script s.py");
  await box.ok("remove --script s.py a");
  assert.doesNotMatch(box.read("s.py.lock"), /name = "a"/);
});

Deno.test("removing from a script that has no lock says that the script changed", async () => {
  await using box = sandbox();
  box.write({ "x.py": '# /// script\n# dependencies = ["a"]\n# ///\n' });
  assert.equal((await box.ok("remove --script x.py a")).stderr, "Updated `x.py`\n");
});

Deno.test("edits at the same time all land, whichever member and command they are of", async () => {
  await using box = projectBox();
  box.project(["c"], '[tool.uv.workspace]\nmembers = ["part"]');
  box.write({ "part/pyproject.toml": pyproject("part") });
  const edits = ["add --no-sync a", "add --no-sync --package part b", "remove --no-sync c", "version --no-sync 3.0"];
  await Promise.all(edits.map((line) => box.ok(line)));
  assert.match(box.read("pyproject.toml"), /version = "3.0"[^]*dependencies = \[\s*"a>=1.2.3",\s*\]/);
  assert.match(box.read("part/pyproject.toml"), /"b>=2.0"/);
  await box.ok("lock --check");
  assert.deepEqual(box.list(), ["part", "pyproject.toml", "uv.lock"]);
});

for (const settings of ["pyproject.toml", "uv.toml"]) {
  Deno.test(`add -r records the file's index, links and --pre, in ${settings}`, async () => {
    await using box = projectBox();
    await using other = serveIndex({ "early 2.0rc1": [], "early 1.0": [] });
    const wheel = makeWheel("local 1.0", {}, "py3-none-any");
    box.write({
      [`wheels/${wheel.filename}`]: wheel.bytes,
      "needs/r.txt": `--extra-index-url ${other.url}\n--find-links ../wheels\n--pre\nearly\nlocal\n`,
      ...settings === "uv.toml" && { "uv.toml": "# mine\n" },
    });
    await box.ok("add --no-sync -r needs/r.txt");
    for (const line of [`url = "${other.url}"`, '"wheels"', 'prerelease = "allow"']) {
      assert.ok(box.read(settings).includes(line), box.read(settings));
    }
    await box.ok("lock --check");
    await box.ok("lock --upgrade --check");
  });
}

Deno.test("add -r says so where the file's index is passed over, and makes the group of an empty file", async () => {
  await using box = projectBox();
  box.write({ "r.txt": "--index-url http://127.0.0.1:1/simple\n" });
  assert.match((await box.ok("add --no-sync --group docs -r r.txt")).stderr, /--index-url .* is passed over/);
  assert.match(box.read("pyproject.toml"), /\[dependency-groups\]\ndocs = \[\]\n$/);
});

Deno.test("add puts each entry where uv does", async () => {
  await using box = projectBox();
  box.project(
    [],
    '[dependency-groups]\nlint = []\ndocs = ["a", { include-group = "lint" }]\n[tool.uv]\ndev-dependencies = ["a"]',
  );
  box.write({ "../part/pyproject.toml": pyproject("part"), "../copy/pyproject.toml": pyproject("copy") });
  for (const line of ["--group docs b", "--group dev b", "--no-editable ../copy", "--optional all project[x]"]) {
    await box.ok(`add --frozen ${line}`);
  }
  await box.ok("add", "--frozen", "part @ file:///${PROJECT_ROOT}/../part");
  const text = box.read("pyproject.toml").replace(/\s+/g, " ");
  for (
    const part of [
      'docs = [ "a", "b", { include-group = "lint" }, ] dev = [ "b", ]',
      'dev-dependencies = ["a"]',
      'copy = { path = "../copy", editable = false }',
      "project = { workspace = true }",
      'part = { path = "../part" }',
    ]
  ) assert.ok(text.includes(part), `${part} is not in ${text}`);
  await box.fails(2, /Directory not found for index: `absent`/, "add --frozen c --index ./absent");
});

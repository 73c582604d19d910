import assert from "node:assert/strict";
import { has } from "../../support/machine.ts";
import { sandbox } from "../../support/sandbox.ts";

Deno.test("a new application runs", async () => {
  await using box = sandbox();
  await box.ok("init My.App");
  assert.deepEqual(box.list("My.App"), [
    ...has("git") ? [".git", ".gitignore"] : [],
    ".python-version",
    "README.md",
    "pyproject.toml",
    "src",
  ]);
  assert.equal((await box.ok("run my-app", { cwd: "My.App" })).stdout.trim(), "Hello from my-app!");
  await box.fails(2, /already initialized/, "init My.App");
});

Deno.test("each kind has its layout, and no file is replaced", async () => {
  await using box = sandbox();
  box.write({ "flat/main.py": "mine" });
  await Promise.all([
    box.ok("init flat --no-package --vcs none --no-readme --no-pin-python"),
    box.ok("init rusty --lib --build-backend maturin --vcs none"),
    box.ok("init bare --bare --name Other --python 3.12"),
    box.fails(2, /not a valid package name/, "init a+b"),
  ]);
  assert.deepEqual([box.list("flat"), box.read("flat/main.py")], [["main.py", "pyproject.toml"], "mine"]);
  assert.doesNotMatch(box.read("flat/pyproject.toml"), /build-system/);
  assert.deepEqual(box.list("rusty/src/rusty"), ["__init__.py", "_core.pyi", "py.typed"]);
  assert.match(box.read("rusty/pyproject.toml"), /module-name = "rusty._core"[^]*build-backend = "maturin"/);
  assert.deepEqual(box.list("bare"), ["pyproject.toml"]);
  assert.equal(
    box.read("bare/pyproject.toml"),
    '[project]\nname = "other"\nversion = "0.1.0"\nrequires-python = ">=3.12"\ndependencies = []\n',
  );
});

Deno.test("a project joins the workspace around it, and takes its Python", async () => {
  await using box = sandbox();
  box.project([], '[tool.uv.workspace]\nmembers = ["libs/*"] # all\nexclude = ["old"]');
  const before = box.read("pyproject.toml");
  assert.match((await box.ok("init --bare libs/a")).stderr, /already a member/);
  assert.match((await box.ok("init --bare old")).stderr, /is excluded/);
  await box.ok("init --bare alone --no-workspace");
  await box.fails(2, /already has a member named `a`/, "init --bare apps/a");
  assert.equal(box.read("pyproject.toml"), before);
  await box.ok("init --bare apps/b");
  assert.match(box.read("pyproject.toml"), /\[\n {4}"libs\/\*",\n {4}"apps\/b",\n\] # all/);
  assert.match(box.read("apps/b/pyproject.toml"), /requires-python = ">=3.8"/);
});

Deno.test("a script gets a block, once", async () => {
  await using box = sandbox();
  box.write({ "s.py": "# mine\nprint(1)\n" });
  await box.ok("init --script s.py --python 3.10");
  assert.equal(
    box.read("s.py"),
    '# /// script\n# requires-python = ">=3.10"\n# dependencies = []\n# ///\n\n# mine\nprint(1)\n',
  );
  await box.fails(2, /already a PEP 723 script/, "init --script s.py");
});

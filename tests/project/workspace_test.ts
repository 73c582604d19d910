import assert from "node:assert/strict";
import { matchesMemberGlob } from "../../lib/project/member_glob.ts";
import { select } from "../../lib/project/selection.ts";
import { discoverWorkspace, findWorkspace, requiresPythonWith } from "../../lib/project/workspace.ts";
import { describeConflictItem } from "../../lib/requirement/conflict.ts";
import { formatSpecifiers } from "../../lib/version/specifier.ts";
import { folder, project, saying } from "./folder.ts";

const modes = (workspace) => [...workspace.members.values()].map(({ name, source }) => `${name} ${source.mode}`);

function workspaceOf(more) {
  using files = folder({ "pyproject.toml": project("p", more) });
  return discoverWorkspace(files.root);
}

Deno.test("members come from globs, less excluded, unmanaged and left-over folders", () => {
  using files = folder({
    "pyproject.toml": project(
      "root",
      `[tool.uv.workspace]\nmembers = ["./libs/*", "apps/**/cli"]\nexclude = ["libs/old*"]
       [tool.uv.sources]\nb = { workspace = true }\ncli = { workspace = true, editable = false }`,
    ),
    "libs/a/pyproject.toml": project("A", "[build-system]"),
    "libs/b/pyproject.toml": project("b"),
    "libs/c/pyproject.toml": project("c", "[build-system]\n[tool.uv]\npackage = false"),
    "libs/older/pyproject.toml": project("older"),
    "libs/free/pyproject.toml": project("free", "[tool.uv]\nmanaged = false"),
    "libs/gone/src/__pycache__/x.pyc": "",
    "libs/README.md": "",
    "libs/a/src/deep/x.py": "",
    "apps/x/y/cli/pyproject.toml": project("cli"),
  });
  const workspace = discoverWorkspace(`${files.root}/libs/a/src/deep`);
  assert.deepEqual(modes(workspace), ["a editable", "b editable", "c virtual", "cli regular", "root virtual"]);
  assert.equal(workspace.current.name, "a");
  assert.equal(workspace.lockPath, `${files.root}/uv.lock`);
  assert.deepEqual(modes(discoverWorkspace(`${files.root}/libs/older`)), ["older virtual"]);
  assert.throws(() => discoverWorkspace(`${files.root}/libs/free`), /marked as unmanaged/);
});

Deno.test("a root without [project] has groups of its own, and selects every member", () => {
  using files = folder({
    "pyproject.toml": '[tool.uv.workspace]\nmembers = ["a", "b"]\n[dependency-groups]\ndev = ["x"]',
    "a/pyproject.toml": project("a", 'requires-python = ">=3.9"'),
    "b/pyproject.toml": project("b", 'requires-python = ">=3.10,<4"'),
  });
  const workspace = discoverWorkspace(files.root);
  assert.equal(workspace.current, undefined);
  assert.equal(formatSpecifiers(workspace.requiresPython), ">=3.10,<4");
  assert.deepEqual([...workspace.dependencyGroups.keys()], ["dev"]);
  assert.deepEqual(select(workspace).members, ["a", "b"]);
  assert.deepEqual([...select(workspace).groups], ["dev"]);
});

Deno.test("a lone member gets the root's groups only by name, and only those that it lacks", () => {
  for (const head of ["", project("root")]) {
    using files = folder({
      "pyproject.toml": `${head}[tool.uv.workspace]\nmembers = ["a", "b"]
        [dependency-groups]\ndev = []\nlint = []\ntest = []
        [tool.uv.dependency-groups]\ndev = { requires-python = ">=3.12" }`,
      "a/pyproject.toml": project("a", 'requires-python = ">=3.9"\n[dependency-groups]\ntest = []'),
      "b/pyproject.toml": project("b"),
    });
    const workspace = discoverWorkspace(`${files.root}/a`);
    const lent = (options) => [...select(workspace, options).root.groups].join(" ");
    assert.equal(lent({}), "");
    assert.equal(lent({ groups: ["lint", "test"] }), "lint");
    assert.equal(lent({ packages: ["b"], onlyGroups: ["test"] }), "test");
    assert.equal(lent({ allGroups: true, noGroups: ["lint"] }), "dev");
    assert.equal(lent({ packages: ["a", "b"] }), head ? "" : "dev");
    const python = (options) => formatSpecifiers(requiresPythonWith(workspace, select(workspace, options)));
    assert.deepEqual([{}, { groups: ["dev"] }, { allPackages: true }].map(python), [">=3.9", ">=3.12", ">=3.12"]);
  }
});

Deno.test("a malformed workspace names the member at fault", () => {
  const root = project("root", 'requires-python = "<3.9"\n[tool.uv.workspace]\nmembers = ["m"]');
  for (
    const [member, message] of [
      [{ "m/pyproject.toml": project("m", "[tool.uv.workspace]") }, /Nested workspaces .*\/m/],
      [{ "m/pyproject.toml": project("Root") }, /both named `root`/],
      [{ "m/pyproject.toml": "[tool.black]" }, /No `project` table found in: `.*m\/pyproject.toml`/],
      [{ "m/main.py": "" }, /missing a `pyproject.toml` \(matches: `m`\)/],
      [{ "m/pyproject.toml": project("m", 'requires-python = ">=3.10"') }, /- m: >=3.10\n- root: <3.9/],
    ]
  ) {
    using files = folder({ "pyproject.toml": root, ...member });
    assert.throws(() => discoverWorkspace(files.root), saying(message));
  }
});

Deno.test("the search stops at the ceiling", () => {
  using files = folder({ "pyproject.toml": project("p"), "sub/x": "" });
  assert.equal(findWorkspace(`${files.root}/sub`, { ceiling: `${files.root}/sub` }), undefined);
});

Deno.test("member globs", () => {
  for (
    const [pattern, path] of [["a/*", "a/b"], ["**/b", "b"], ["a.[b-d]?", "a.cx"], ["[!a]", "b"], [
      "a (1)/[",
      "a (1)/[",
    ]]
  ) {
    assert(matchesMemberGlob(pattern, path), pattern);
  }
  for (const [pattern, path] of [["a/*", "a/b/c"], ["a.b", "axb"], ["[!a]", "a"], ["[z-a]", "b"]]) {
    assert(!matchesMemberGlob(pattern, path), pattern);
  }
});

Deno.test("bad values name their key, and a bad requirement gets a caret", () => {
  for (
    const [more, message] of [
      ['requires-python = "3.9"', /`project.requires-python` in `.*pyproject.toml`/],
      ['dependencies = "a"', /`project.dependencies` must be an array/],
      ['[tool.uv]\nconstraint-dependencies = ["a >= >1"]', /constraint-dependencies[^]*a >= >1\n +\^/],
      ['[tool.uv]\nconflicts = [[{ extra = "a" }]]', /at least two different entries/],
      ['[tool.uv]\nconflicts = [{ extra = "a" }, { extra = "b" }]', /conflicts\[0\]` must be an array/],
      [`[tool.uv]\nenvironments = ["os_name == 'nt'", "sys_platform != 'linux'"]`, /must be disjoint/],
      ["[dependency-groups]\na_b = []\nA-B = []", /both `a_b` and `A-B`/],
      ["[tool.uv.workspace]\nmember = []", /unknown field `member`/],
    ]
  ) assert.throws(() => workspaceOf(more), saying(message));
});

Deno.test("a byte-order mark, CRLF and UTF-16 read as the plain file does", () => {
  const text = project("p", 'requires-python = ">=3.9"').replaceAll("\n", "\r\n");
  for (
    const content of [
      `\ufeff${text}`,
      new Uint8Array(Uint16Array.from(`\ufeff${text}`, (c) => c.charCodeAt(0)).buffer),
    ]
  ) {
    using files = folder({ "pyproject.toml": content });
    assert.equal(formatSpecifiers(discoverWorkspace(files.root).requiresPython), ">=3.9");
  }
});

Deno.test("text that is not UTF-8 may be in a comment, but not in a value", () => {
  const latin1 = (more) => Uint8Array.from(project("p", more), (character) => character.charCodeAt(0));
  using files = folder({ "a/pyproject.toml": latin1("# café"), "b/pyproject.toml": latin1('description = "café"') });
  assert.equal(discoverWorkspace(`${files.root}/a`).current.name, "p");
  assert.throws(() => discoverWorkspace(`${files.root}/b`), saying(/`project.description` .* not valid UTF-8/));
});

Deno.test("a group that includes a conflicting group conflicts too", () => {
  const { conflicts } = workspaceOf(`[dependency-groups]
    a = []
    b = []
    c = [{ include-group = "a" }]
    d = [{ include-group = "b" }]
    e = [{ include-group = "c" }]
    [tool.uv]
    conflicts = [[{ group = "b" }, { group = "a" }]]`);
  const sets = conflicts.map((set) => set.map(describeConflictItem).join(" ").replaceAll("p:", ""));
  assert.equal(sets[0], "a b");
  assert.deepEqual(sets.sort(), ["a b", "a d", "b c", "b e", "c d", "d e"]);
});

Deno.test("an included group counts by its name, also where the conflict is another member's", () => {
  const { conflicts } = workspaceOf(`[dependency-groups]\ng = []\ndev = [{ include-group = "g" }]
    [tool.uv]\nconflicts = [[{ package = "m", group = "g" }, { package = "m", extra = "x" }]]`);
  assert.deepEqual(conflicts.map((set) => set.map(describeConflictItem).join(" ")), ["m[x] m:g", "m[x] p:dev"]);
});

Deno.test("groups are chosen from defaults and flags, and may narrow the Python", () => {
  const workspace = workspaceOf(`requires-python = ">=3.9"
    [dependency-groups]
    dev = []
    docs = []
    all = [{ include-group = "docs" }]
    [tool.uv]
    default-groups = ["dev", "docs"]
    dependency-groups.docs.requires-python = ">=3.12"`);
  const groups = (options) => [...select(workspace, options).groups].join(" ");
  assert.equal(groups({}), "dev docs");
  assert.equal(groups({ groups: ["all"], noGroups: ["dev"] }), "all docs");
  assert.equal(groups({ noDefaultGroups: true }), "");
  assert.equal(groups({ allGroups: true, noGroups: ["docs"] }), "all dev");
  assert.equal(groups({ onlyGroups: ["all"] }), "all");
  assert.equal(select(workspace, { onlyGroups: ["all"] }).production, false);
  assert.throws(() => groups({ noGroups: ["x"] }), /Group `x` is not defined in the project's/);
  assert.throws(
    () => groups({ extras: ["x"] }),
    /Extra `x` is not defined in the `optional-dependencies` table for `p`/,
  );
  assert.equal(formatSpecifiers(requiresPythonWith(workspace, select(workspace, { onlyGroups: ["dev"] }))), ">=3.9");
  assert.equal(formatSpecifiers(requiresPythonWith(workspace, select(workspace, { onlyGroups: ["all"] }))), ">=3.12");
  assert.throws(() => select(workspaceOf('[tool.uv]\ndefault-groups = ["x"]')), /Default group `x`/);
});

Deno.test("a default extra gives way to one that conflicts with it", () => {
  const workspace = workspaceOf(`optional-dependencies = { cpu = [], gpu = [], cli = [] }
    [tool.uv]
    conflicts = [[{ extra = "cpu" }, { extra = "gpu" }]]
    [tool.krait]
    default-extras = ["cpu"]`);
  const extras = (options) => [...select(workspace, options).extras].join(" ");
  assert.equal(extras({}), "cpu");
  assert.equal(extras({ extras: ["cli"] }), "cli cpu");
  assert.equal(extras({ extras: ["gpu"] }), "gpu");
  assert.equal(extras({ noExtras: ["cpu"] }), "");
  assert.equal(extras({ noDefaultExtras: true }), "");
  assert.equal(extras({ onlyGroups: ["dev"] }), "");
  assert.throws(() => select(workspaceOf('[tool.krait]\ndefault-extras = ["x"]')), /Default extra `x`/);
});

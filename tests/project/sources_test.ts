import { discoverWorkspace } from "../../lib/project/workspace.ts";
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { findScriptBlock, formatScript, parseScript, scriptWorkspace } from "../../lib/project/script.ts";
import { readStaticMetadata, readStaticRequirements } from "../../lib/project/static_metadata.ts";
import { formatRequirement } from "../../lib/requirement/format.ts";
import { pathToUrl } from "../../lib/requirement/portable_path.ts";
import { folder, project, saying } from "./folder.ts";

function read(files, { at = ".", isOwn = false, ...options } = {}) {
  using made = folder(typeof files === "string" ? { "pyproject.toml": project("p", files) } : files);
  const git = options.git && { source: options.git, checkout: made.root };
  const metadata = readStaticMetadata(`${made.root}/${at}`, {
    ...options,
    git,
    workspace: isOwn ? discoverWorkspace(made.root) : undefined,
  });
  const show = (one) =>
    [formatRequirement(one).replace(pathToUrl(made.root), "."), one.source?.mode, one.index, one.conflict?.name]
      .filter(Boolean).join(" | ");
  return metadata && {
    requires: metadata.requiresDist.map(show),
    groups: Object.fromEntries([...metadata.dependencyGroups].map(([name, list]) => [name, list.map(show)])),
  };
}

const INDEX = '[[tool.uv.index]]\nname = "i"\nurl = "https://user:secret@example.org/simple"';

Deno.test("a source covers its marker, extra or group, and the index serves the rest", () => {
  const { requires, groups } = read(`dependencies = ["a>1", "b @ https://example.org/b-1.zip", "c"]
    optional-dependencies.x = ["c>2"]
    [dependency-groups]
    g = ["c"]
    [tool.uv.sources]
    a = { index = "i", marker = "os_name == 'nt'" }
    b = { git = "https://example.org/b", tag = "v1", subdirectory = "./src/" }
    c = [{ index = "i", extra = "x" }, { url = "https://example.org/c-1.tar.gz", group = "g" }]
    ${INDEX}`);
  assert.deepEqual(requires, [
    "a>1 ; os_name == 'nt' | https://example.org/simple",
    "a>1 ; os_name != 'nt'",
    "b @ git+https://example.org/b@v1#subdirectory=src",
    "c",
    "c>2 ; extra == 'x' | https://example.org/simple | x",
  ]);
  assert.deepEqual(groups, { g: ["c @ https://example.org/c-1.tar.gz"] });
});

const WORKSPACE = {
  "pyproject.toml": `[tool.uv.workspace]\nmembers = ["m", "n"]
    [tool.uv.sources]\nn = { workspace = true }\na = { path = "ext/a" }\nb = { path = "ext/a" }`,
  "m/pyproject.toml": project(
    "m",
    'dependencies = ["n>=1", "a", "b"]\n[tool.uv.sources]\nb = { path = "../ext/b", editable = true }',
  ),
  "n/pyproject.toml": project("n"),
  "ext/a/pyproject.toml": project("a", "[tool.uv]\npackage = false"),
};

Deno.test("a member inherits the root's sources, unless it has its own or they are turned off", () => {
  assert.deepEqual(read(WORKSPACE, { at: "m" }).requires, [
    "n @ ./n | editable",
    "a @ ./ext/a | virtual",
    "b @ ./ext/b | editable",
  ]);
  assert.deepEqual(read(WORKSPACE, { at: "m", noSources: "all" }).requires, ["n>=1", "a", "b"]);
  assert.equal(read(WORKSPACE, { at: "m", noSources: new Set(["a"]) }).requires[1], "a");
});

Deno.test("paths within a git checkout become the same commit", () => {
  const git = { kind: "git", repository: "https://example.org/r", reference: { kind: "default" }, commit: "abc" };
  assert.equal(read(WORKSPACE, { at: "m", git }).requires[0], "n @ git+https://example.org/r@abc#subdirectory=n");
});

Deno.test("groups include groups, within their own Pythons", () => {
  const { groups } = read(`[dependency-groups]
    dev = ["a", { include-group = "Docs" }]
    docs = ["b"]
    [tool.uv]
    dev-dependencies = ["c"]
    dependency-groups.docs.requires-python = ">=3.12"`);
  assert.deepEqual(groups.dev, ["a", "b ; python_full_version >= '3.12'", "c"]);
});

Deno.test("each fault in a source or a group has its own message", () => {
  const source = (entry) => `dependencies = ["a"]\n[tool.uv.sources]\na = ${entry}`;
  for (
    const [more, message] of [
      [source('{ url = "https://example.org/a.git" }'), /is a git repository/],
      [source('{ url = "https://example.org/a" }'), /must end in the extension/],
      [source('{ git = "git@example.org:a/b" }'), /ssh:\/\/git@host/],
      [source('{ git = "https://example.org/a", tag = "1", branch = "b" }'), /at most one of/],
      [source('{ path = "x", tag = "1" }'), /both `path` and `tag`/],
      [source('{ path = "a-1.zip", editable = true }'), /needs a folder/],
      [source('[{ path = "x" }, { path = "y" }]'), /each must include a marker/],
      [source('{ index = "i" }'), /undeclared index: `i`/],
      [source("{ workspace = true }"), /is not a workspace member/],
      [source('{ path = "x", extra = "e" }'), /only applies to extra `e`/],
      ['[dependency-groups]\na = [{ include-group = "b" }]\nb = [{ include-group = "a" }]', /`a` -> `b` -> `a`/],
      ['[dependency-groups]\na = [{ include-group = "b" }]', /Failed to find group `b` included by `a`/],
      ['dependencies = ["a b"]', /`project.dependencies` in `.*pyproject.toml`\n.*\na b\n {2}\^/],
    ]
  ) assert.throws(() => read(more, { isOwn: true }), saying(message));
  const unsourced = { ...WORKSPACE, "pyproject.toml": '[tool.uv.workspace]\nmembers = ["m", "n"]' };
  assert.throws(() => read(unsourced, { at: "m" }), saying(/`n` is included as a workspace member, but is missing/));
});

Deno.test("what a backend fills in is not guessed", () => {
  assert.equal(read('dynamic = ["dependencies"]'), undefined);
  assert.equal(read("[tool.poetry.dependencies]"), undefined);
  using files = folder({ "pyproject.toml": '[project]\nname = "p"\ndynamic = ["version"]\ndependencies = ["a"]' });
  assert.equal(readStaticMetadata(files.root), undefined);
  assert.equal(readStaticRequirements(files.root).requiresDist[0].name, "a");
});

Deno.test("a script's block is a workspace of its own", () => {
  const text =
    '#!/bin/sh\n# /// script\n# dependencies = ["a"]\n#\n# [tool.uv.sources]\n# a = { path = "lib" }\n# ///\nx\n';
  const workspace = scriptWorkspace(parseScript(text, "/s/run.py"));
  assert.equal(workspace.lockPath, "/s/run.py.lock");
  assert.deepEqual(workspace.requirements.map(formatRequirement), ["a @ file:///s/lib"]);
  assert.equal(formatScript(findScriptBlock(text, "run.py")), text);
  assert.equal(parseScript("print('# /// script')", "/s.py"), undefined);
  assert.throws(() => parseScript("# /// script\n# a = 1\nx", "/s.py"), /no closing/);
  assert.throws(
    () => parseScript("# /// script\n#\u00a0a = 1\n# ///", "/s.py"),
    (error: KraitError) => /no-break/.test(error.hints[0]),
  );
  assert.throws(() => parseScript(text + text, "/s.py"), /second `# \/\/\/ script` block at line 10/);
  assert.throws(() => parseScript("x\ny\n# /// script\n# a = = 1\n# ///", "/s.py"), saying(/line 4/));
});

Deno.test("any script gives metadata or a KraitError", () => {
  const line = fc.constantFrom(
    "# /// script",
    "# ///",
    "#",
    "#x",
    "",
    "x",
    '# dependencies = ["a"',
    "# ]",
    "# tool = 1",
  );
  fc.assert(
    fc.property(fc.array(line), (lines) => {
      try {
        const found = parseScript(lines.join("\n"), "/s.py");
        assert(found ? lines.includes("# ///") : !lines.includes("# /// script"));
      } catch (error) {
        assert(error instanceof KraitError, error);
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});

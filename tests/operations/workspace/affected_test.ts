import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import type { KraitError } from "../../../lib/diagnostic/error.ts";
import type { Files } from "../../support/archive.ts";
import { needs } from "../../support/machine.ts";
import { append, MONOREPO, RELEASES } from "../../support/monorepo.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { workspaceIn } from "../../support/workspace_operations.ts";

const EVERY = ["api", "core", "old", "plugin", "root", "worker"];

/** Commits a locked workspace in a folder of the repository. `after` tells what a change affects, and undoes it. */
async function committed(box: Sandbox, files: Files, folder = ".") {
  const write = (some: Files) =>
    box.write(Object.fromEntries(Object.entries(some).map(([name, text]) => [`${folder}/${name}`, text])));
  write(files);
  const workspace = workspaceIn(box, folder);
  await workspace.lock();
  await box.commit(".", {});
  const after = async (change: Files | (() => unknown)) => {
    await (typeof change === "function" ? change() : write(change));
    const affected = await workspace.affected();
    await box.git(".", "reset", "--hard");
    await box.git(".", "clean", "-fdx");
    return affected;
  };
  return { ...workspace, after };
}

Deno.test("a file belongs to the deepest member, however it changed", needs("git"), async () => {
  await using box = sandbox(RELEASES);
  const at = (name: string) => `py thön/${name}`;
  const { after, lock } = await committed(box, MONOREPO, "py thön");
  assert.deepEqual(await after({ "../other.txt": "", "apps/api/x.log": "", "apps/old/__pycache__/a.pyc": "" }), []);
  assert.deepEqual(await after({ "apps/api/main.py": "" }), [], "a file that was only touched");
  assert.deepEqual(await after({ "apps/api/plugin/né w.py": "" }), ["plugin"]);
  assert.deepEqual(await after({ "README.md": "Other" }), ["root"]);
  assert.deepEqual(await after(() => box.git(".", "mv", at("apps/api/main.py"), at("apps/old/main.py"))), [
    "api",
    "old",
  ]);
  const stagedOnly = async () => {
    box.write({ [at("apps/api/main.py")]: "x" });
    await box.git(".", "add", "--all");
    box.write({ [at("apps/api/main.py")]: "" });
  };
  assert.deepEqual(await after(stagedOnly), ["api"]);
  assert.deepEqual(await after(() => box.git(".", "rm", "-r", at("apps/api/plugin")).then(() => lock())), []);
  assert.deepEqual(await after(() => box.git(".", "mv", at("libs/core"), at("libs/kernel"))), [
    "api",
    "core",
    "worker",
  ]);
  assert.deepEqual(await after({ "apps/api/plugin/pyproject.toml": pyproject("addon") }), ["addon"]);
});

Deno.test(
  "of the root's files, only settings that change installs and those that are listed count",
  needs("git"),
  async () => {
    await using box = sandbox(RELEASES);
    const root = MONOREPO["pyproject.toml"].replace(/^[^]*?(?=\[tool)/, "") +
      '[tool.krait]\naffected-by = ["ci", "*.env"]\n';
    const old = MONOREPO["apps/old/pyproject.toml"] + '[tool.krait]\naffected-by = ["../../proto/*.proto"]\n';
    const { after } = await committed(box, { ...MONOREPO, "pyproject.toml": root, "apps/old/pyproject.toml": old });
    const every = EVERY.filter((name) => name !== "root");
    const withUv = (line: string) => ({ "pyproject.toml": root.replace("[tool.uv]", `[tool.uv]\n${line}`) });
    assert.deepEqual(
      await after({ "README.md": "", "docs/a.env": "", "pyproject.toml": `${root}[tool.ruff]\nfix = true` }),
      [],
    );
    assert.deepEqual(await after(withUv('publish-url = "https://example.com"')), []);
    assert.deepEqual(await after(withUv("compile-bytecode = true")), every);
    assert.deepEqual(await after({ "uv.toml": "no-build = true" }), every);
    assert.deepEqual(await after({ ".python-version": "3" }), every);
    assert.deepEqual(await after({ "ci/deep/test.sh": "" }), every);
    assert.deepEqual(await after({ "proto/a.proto": "" }), ["old"]);
    const added = {
      "pyproject.toml": root.replace('"libs/*"', '"libs/*", "new"'),
      "new/pyproject.toml": pyproject("new", ["web"]),
    };
    assert.deepEqual(await after(added), ["new"]);
  },
);

Deno.test("the lock counts by hash and source, and may be stale, missing or new", needs("git"), async () => {
  await using box = sandbox(RELEASES);
  const { after, affected, warnings } = await committed(box, MONOREPO);
  const lock = box.read("uv.lock");
  assert.deepEqual(await after({ "uv.lock": `# A comment\n${lock}` }), []);
  assert.deepEqual(
    await after({ "uv.lock": lock.replace(box.index.file("web-1.0-py3-none-any.whl").sha256, "0".repeat(64)) }),
    ["api"],
  );
  assert.deepEqual(warnings, []);

  // One member's new source changes what another gets, though nobody has locked yet.
  const url = box.index.file("web-1.0-py3-none-any.whl").url;
  assert.deepEqual(await after({ "apps/api/plugin/pyproject.toml": pyproject("plugin", [`web @ ${url}`]) }), [
    "api",
    "plugin",
  ]);
  assert.match(warnings.pop()!, /out of date/);
  Deno.removeSync(box.path("uv.lock"));
  assert.deepEqual([await affected(), box.exists("uv.lock")], [[], false]);
  await box.commit(".", {});
  assert.deepEqual(await after({ "uv.lock": lock }), EVERY);
  assert.deepEqual(await after({ "apps/old/a.py": "" }), ["old"]);
  assert.match(warnings.pop()!, /is not in git/);
});

Deno.test(
  "path dependencies, links and submodules count for those who use them",
  needs("git", "symbolic links"),
  async () => {
    await using box = sandbox();
    await box.commit("vendor", { "c/pyproject.toml": pyproject("c"), "d/pyproject.toml": pyproject("d") });
    box.write({ "shared/pyproject.toml": pyproject("shared"), "ws/data/x.json": "", "ws/b/main.py": "" });
    Deno.symlinkSync("../data", box.path("ws/b/data"), { type: "dir" });
    const { after } = await committed(box, {
      "pyproject.toml": '[tool.uv.workspace]\nmembers = ["a", "b", "../vendor/[cd]"]',
      "a/pyproject.toml": pyproject(
        "a",
        [],
        '[dependency-groups]\nlint = ["shared"]\n[tool.uv.sources]\nshared.path = "../../shared"',
      ),
      "b/pyproject.toml": pyproject("b"),
    }, "ws");
    assert.deepEqual(await after({ "../shared/new.py": "" }), ["a"]);
    assert.deepEqual(await after({ "data/x.json": "{}" }), ["b"]);
    assert.deepEqual(await after(() => box.commit("vendor", { "c/new.py": "" })), ["c"]);
    assert.deepEqual(await after(() => append(box, "vendor/d/pyproject.toml", "\n")), ["c", "d"]);
  },
);

Deno.test("a revision that cannot be compared with is an error that says what to do", needs("git"), async () => {
  await using box = sandbox();
  const refuses = (folder: string, base: string, expected: RegExp) =>
    assert.rejects(workspaceIn(box, folder).affected(base), ({ message, hints }: KraitError) => {
      assert.match(`${message}\n${hints}`, expected);
      return true;
    });
  box.project();
  box.env.GIT_CEILING_DIRECTORIES = box.root;
  await refuses(".", "main", /needs a git repository/);
  await box.commit(".", {});
  await box.git(".", "branch", "old");
  await box.commit(".", { "a.py": "" });
  await refuses(".", "mian", /`mian` is not in this repository\n.*git fetch origin mian:mian/);
  await refuses(".", "origin/main", /git fetch origin main:refs\/remotes\/origin\/main/);
  for (const odd of ["--all", "old...HEAD"]) await refuses(".", odd, /needs one git revision/);
  await box.git(".", "clone", "--depth=1", "--no-single-branch", pathToFileURL(box.directory).href, "../shallow");
  await refuses("../shallow", "origin/old", /too shallow.*\n.*git fetch --unshallow/);
  await refuses("../shallow", "HEAD~1", /shallow clone\n.*git fetch --unshallow origin`/);
  await refuses("../shallow", "old", /Use `origin\/old`/);
});

Deno.test("a member's groups and unused extras are no concern of those who use it", needs("git"), async () => {
  await using box = sandbox(RELEASES);
  const { after, lock } = await committed(box, {
    "pyproject.toml":
      '[tool.uv.workspace]\nmembers = ["m/*"]\n[tool.uv.sources]\nlib.workspace = true\nkit.workspace = true',
    "m/app/pyproject.toml": pyproject("app", ["lib"]),
    "m/fast/pyproject.toml": pyproject("fast", ["lib[fast]"]),
    "m/lib/pyproject.toml": pyproject(
      "lib",
      [],
      'optional-dependencies.fast = ["web"]\n[dependency-groups]\ndev = ["kit"]',
    ),
    "m/kit/pyproject.toml": pyproject("kit"),
  });
  assert.deepEqual(await after({ "m/kit/new.py": "" }), ["kit", "lib"]);
  box.index.add({ "web 2.0": [] });
  assert.deepEqual(await after(() => lock("web")), ["fast", "lib"]);
});

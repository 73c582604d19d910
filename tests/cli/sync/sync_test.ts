import assert from "node:assert/strict";
import { recordProblems } from "../../../scripts/check_records.ts";
import { killSyncs } from "../../../scripts/kill_sync.ts";
import { needs } from "../../support/machine.ts";
import { kraitCommand, pyproject, sandbox } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

const RELEASES = { "a 1.0": ["b"], "b 1.0": [], "b 2.0": [], "c 1.0": [], "d 1.0": [] };

/** A project that is built by the in-tree backend. */
function packaged(name: string, dependencies: string[] = [], more = "") {
  const tree = makeTree(`${name} 0.1.0`, { requires: dependencies });
  return { ...tree, "pyproject.toml": pyproject(name, dependencies, `${more}\n${tree["pyproject.toml"]}`) };
}

Deno.test("sync creates, checks, updates and prunes an environment", async () => {
  await using box = sandbox(RELEASES);
  const sync = async (flags = "", code = 0) => box.scrub((await box.fails(code, /./, `sync ${flags}`)).stderr);
  box.project(["a"]);
  assert.match(
    await sync("--dry-run"),
    /Would create project environment at: .venv\n.*Would create lockfile.*Would download 2/s,
  );
  assert.deepEqual(box.list(), ["pyproject.toml"]);
  assert.match(
    await sync(),
    /Creating virtual environment at: .venv\nResolved 3 packages in \[TIME\]\nPrepared 2 packages/,
  );
  assert.equal(await sync("--offline"), "Resolved 3 packages in [TIME]\nChecked 2 packages in [TIME]\n");
  assert.equal(await sync("--offline"), "Resolved 3 packages in [TIME]\nChecked 2 packages in [TIME]\n");
  assert.match(await sync("--check"), /Would make no changes/);
  box.project(["b<2", "c"]);
  await box.fails(1, /needs to be updated/, "sync --locked");
  assert.match(await sync("--check", 1), / - a==1.0\n - b==2.0\n \+ b==1.0\n \+ c==1.0\nThe environment is outdated/);
  await sync("--inexact");
  assert.deepEqual(box.installed(), ["a 1.0", "b 1.0", "c 1.0"]);
  const report = JSON.parse((await box.ok("sync --output-format json --reinstall-package c")).stdout);
  assert.deepEqual([report.lock.action, report.sync.action, report.sync.changes], ["check", "check", [
    { name: "a", version: "1.0", action: "uninstalled" },
    { name: "c", version: "1.0", action: "reinstalled" },
  ]]);
  assert.deepEqual(recordProblems(box.sitePackages()), []);
});

Deno.test("sync selects extras and groups, and refuses two that conflict", async () => {
  await using box = sandbox(RELEASES);
  box.project(
    ["c"],
    `[project.optional-dependencies]\nold = ["b<2"]\nnew = ["b>=2"]\n[dependency-groups]\ndev = ["d"]\n` +
      `[tool.uv]\nconflicts = [[{ extra = "old" }, { extra = "new" }]]`,
  );
  const cases = {
    "--extra old": ["b 1.0", "c 1.0", "d 1.0"],
    "--extra new --no-dev --no-install-package c": ["b 2.0"],
    "--only-dev": ["d 1.0"],
  };
  for (const [flags, installed] of Object.entries(cases)) {
    await box.ok(`sync ${flags}`);
    assert.deepEqual(box.installed(), installed);
  }
  await box.fails(2, /incompatible with the declared conflicts/, "sync --all-extras");
  assert.deepEqual(box.installed(), ["d 1.0"]);
});

Deno.test("the project is editable, and is built again when its build files change", async () => {
  await using box = sandbox(RELEASES);
  box.write(packaged("project", ["c"]));
  await box.ok("sync");
  const module = () => box.python("import project; print(project.__file__)");
  assert.equal(await module(), box.path("src/project/__init__.py"));
  box.write({ "src/project/more.py": "" });
  await box.ok("sync --check");
  box.write({ "setup.cfg": "" });
  assert.match(box.scrub((await box.ok("sync")).stderr), / ~ project==0.1.0 \(from file:\/\/\[DIR\]\)/);
  // As uv leaves it: with its own record alone.
  Deno.removeSync(`${box.sitePackages()}/project-0.1.0.dist-info/krait.json`);
  await box.ok("sync --check");
  box.write({ "setup.cfg": "#" });
  await box.fails(1, /outdated/, "sync --check");
  await box.ok("sync", { env: { UV_NO_EDITABLE: "1" } });
  assert.ok((await module()).startsWith(box.sitePackages()));
});

Deno.test("a workspace syncs by member, and in layers without its members' files", async () => {
  await using box = sandbox(RELEASES);
  box.write({
    ...packaged("root", ["c"], '[tool.uv.workspace]\nmembers = ["one"]'),
    ...within("one", packaged("one", [], '[dependency-groups]\ndev = ["d"]')),
  });
  await box.fails(2, /Group `lint` is not defined/, "sync --package one --group lint");
  box.write({ "pyproject.toml": `${box.read("pyproject.toml")}\n[dependency-groups]\nlint = ["c"]` });
  await box.ok("sync --package one --only-group lint");
  assert.deepEqual(box.installed(), ["c 1.0"]);
  await box.ok("sync --package one");
  assert.deepEqual(box.installed(), ["d 1.0", "one 0.1.0"]);
  await box.ok("sync --all-packages --no-install-project");
  assert.deepEqual(box.installed(), ["c 1.0", "d 1.0", "one 0.1.0"]);
  Deno.removeSync(box.path("one"), { recursive: true });
  await box.ok("sync --frozen --all-packages --no-install-workspace", { env: { UV_PROJECT_ENVIRONMENT: "layer" } });
  assert.deepEqual(box.installed("layer"), ["c 1.0", "d 1.0"]);
});

Deno.test("sync says why the scripts of a project that is no package are not installed", async () => {
  await using box = sandbox();
  box.project([], 'scripts.hello = "project:main"');
  assert.match((await box.ok("sync")).stderr, /Skipping the `project.scripts` of `project`[^]*build-system/);
});

Deno.test("sync minds whose environment it is", async () => {
  await using box = sandbox(RELEASES);
  box.project(["c"]);
  box.write({ ".venv/notes.txt": "mine" });
  await box.fails(2, /cannot be used because it is not a valid/, "sync");
  assert.deepEqual(box.list(".venv"), ["notes.txt"]);
  await box.ok("sync --active", { env: { VIRTUAL_ENV: box.path("active") } });
  assert.deepEqual(box.installed("active"), ["c 1.0"]);
  // Its making was interrupted.
  box.write({ ".venv/.krait-unfinished": "" });
  assert.match((await box.ok("sync", { env: { VIRTUAL_ENV: box.path("active") } })).stderr, /does not match/);
  assert.deepEqual(box.installed(), ["c 1.0"]);
});

Deno.test("sync installs for another platform and back, and says where there are wheels", async () => {
  const wheels = ["py3-none-win_amd64", "py3-none-manylinux_2_17_aarch64"];
  await using box = sandbox({ "a 1.0": { wheels } });
  box.project(["a"]);
  await box.fails(2, /win_amd64/, "sync --python-platform macos");
  for (const [platform, tag] of [["windows", wheels[0]], ["aarch64-manylinux_2_28", wheels[1]]]) {
    await box.ok("sync", "--python-platform", platform);
    assert.ok(box.read(`${box.sitePackages()}/a-1.0.dist-info/WHEEL`).includes(tag));
  }
});

Deno.test("sync warns of a yanked version when it installs it, and only then", async () => {
  await using box = sandbox({ "a 1.0": { yanked: "broken" } });
  box.project(["a==1.0"]);
  await box.ok("lock");
  assert.match((await box.ok("sync")).stderr, /`a==1.0` is yanked \(reason: "broken"\)/);
  assert.doesNotMatch((await box.ok("sync")).stderr, /yanked/);
});

Deno.test("a yank that has been lifted gives no warning", async () => {
  await using box = sandbox({ "a 1.0": { yanked: "broken" } });
  box.project(["a==1.0"]);
  await box.ok("lock");
  box.index.add({ "a 1.0": [] });
  await box.ok("lock --refresh");
  assert.doesNotMatch((await box.ok("sync")).stderr, /yanked/);
});

Deno.test("a script's environment is synced without a lock, and keeps what still fits", async () => {
  await using box = sandbox({ "b 1.0": [] });
  box.write({ "tool.py": '# /// script\n# dependencies = ["b"]\n# ///\n' });
  const sync = async () => JSON.parse((await box.ok("sync --script tool.py --output-format json")).stdout);
  assert.deepEqual(box.installed((await sync()).sync.environment.path), ["b 1.0"]);
  box.index.add({ "b 2.0": [] });
  const { lock, sync: { changes } } = await sync();
  assert.deepEqual([lock, changes, box.list()], [null, [], ["tool.py"]]);
});

Deno.test("a build without isolation sees the other packages, and its failure undoes them", async () => {
  const beforeBuild = 'import c\nassert "FAIL" not in os.environ';
  await using box = sandbox({ "c 1.0": [], "s 1.0": { wheels: [], sdist: true, beforeBuild } });
  box.project(["c", "s"], '[tool.uv]\nno-build-isolation-package = ["s"]');
  await box.fails(1, /AssertionError/, "sync", { env: { FAIL: "1" } });
  assert.deepEqual(box.installed(), []);
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["c 1.0", "s 1.0"]);
});

Deno.test("eight processes share one environment, or one cache", async () => {
  await using box = sandbox(RELEASES);
  box.project(["a", "c", "d"]);
  await box.ok("lock");
  const all = (folder: (at: number) => string) =>
    Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map(async (at) => {
      const env = { UV_PROJECT_ENVIRONMENT: folder(at), UV_CACHE_DIR: `${box.cache}-${folder(0)}` };
      return (await box.ok("sync --frozen", { env })).stderr;
    }));
  assert.equal((await all(() => "shared")).filter((stderr) => stderr.includes("Installed")).length, 1);
  await all((at) => `own${at}`);
  for (const folder of box.list().filter((name) => /^(own|shared)/.test(name))) {
    assert.deepEqual([box.installed(folder).length, recordProblems(box.sitePackages(folder))], [4, []]);
  }
});

Deno.test("a killed sync is repaired by the next", async () => {
  const moments = await killSyncs({ rounds: 3, seed: 1, packages: 6, filesEach: 100 });
  assert.equal(Object.values(moments).reduce((sum, count) => sum + count), 3);
});

Deno.test("a wheel at a URL is downloaded once to lock and install, and again only if that copy is damaged", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const { url, filename, sha256 } = box.index.file("a-1.0-py3-none-any.whl");
  const downloads = () => box.index.requests.filter((request) => request === `GET /files/${filename}`).length;
  box.project([`a @ ${url}`]);
  await box.ok("sync");
  assert.equal(downloads(), 1);
  for (const folder of [".venv", `${box.cache}/krait/wheels-v3`]) {
    Deno.removeSync(box.path(folder), { recursive: true });
  }
  box.write({ [`${box.cache}/krait/sources-v1/a/sha256-${sha256}`]: "damaged" });
  await box.ok("sync");
  assert.deepEqual([downloads(), box.installed()], [2, ["a 1.0"]]);
});

Deno.test(
  "installed files obey the umask, also from a cache that another umask filled",
  needs("/bin/sh", "file modes"),
  async () => {
    const files = { "a/__init__.py": "", "a-1.0.data/scripts/shell": "#!/bin/sh\n" };
    await using box = sandbox({ "a 1.0": { files, scripts: { entry: "a:main" } } });
    box.project(["a"]);
    for (const [umask, expected] of [["077", "600 700 700"], ["002", "664 775 775"]]) {
      const env = { UV_PROJECT_ENVIRONMENT: umask };
      assert.equal((await box.run("sh", "-c", `umask ${umask}; "$@" sync`, "sh", ...kraitCommand(), { env })).code, 0);
      const paths = [
        `${box.sitePackages(umask)}/a/__init__.py`,
        box.executable("shell", umask),
        box.executable("entry", umask),
      ];
      assert.equal(paths.map((path) => (Deno.statSync(path).mode! & 0o777).toString(8)).join(" "), expected);
    }
  },
);

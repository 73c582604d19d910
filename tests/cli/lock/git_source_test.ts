import { defaultPython } from "../../support/python.ts";
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { needs } from "../../support/machine.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

const UV_BUILD = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n';
const library = (name: string, version: string, dependencies: string[] = [], more = "") => ({
  "pyproject.toml": pyproject(name, dependencies, UV_BUILD + more).replace("0.1.0", version),
  [`src/${name}/__init__.py`]: "",
});
const urlOf = (box: Sandbox, folder = "../repo") => pathToFileURL(box.path(folder)).href;
const dependOn = (box: Sandbox, keys = "", url = urlOf(box)) =>
  box.project(["a"], `[tool.uv.sources]\na = { git = "${url}"${keys && `, ${keys}`} }`);

Deno.test("branches, tags, revisions and short commits lock to their commits", needs("git"), async () => {
  await using box = sandbox();
  const first = await box.commit("../repo", library("a", "1.0"));
  await box.git("../repo", "tag", "-am", "One", "v1");
  const second = await box.commit("../repo", library("a", "2.0"));
  await box.git("../repo", "branch", "v1.x/next");
  await box.git("../repo", "update-ref", "refs/pull/1/head", first);
  const third = await box.commit("../repo", library("a", "3.0"));
  const cases = [
    [`rev = "${second.slice(0, 8)}"`, second],
    ['tag = "v1"', first],
    ['branch = "v1.x/next"', second],
    ['rev = "refs/pull/1/head"', first],
    ["", third],
  ];
  for (const [keys, commit] of cases) {
    dependOn(box, keys);
    await box.ok("lock");
    assert.match(box.read("uv.lock"), new RegExp(`source = \\{ git = ".*#${commit}" \\}`), keys);
  }
  dependOn(box, 'branch = "v1"');
  await box.fails(1, /has no branch `v1`/, "lock");
  dependOn(box, 'rev = "--upload-pack=x"');
  await box.fails(1, /is not a valid name for a Git branch, tag or commit/, "lock");
});

Deno.test(
  "a locked commit stays until an upgrade, and needs no repository once it is cached",
  needs("git"),
  async () => {
    await using box = sandbox();
    await box.commit("../repo", makeTree("a 1.0"));
    dependOn(box);
    await box.ok("lock");
    assert.match(box.read("uv.lock"), /name = "a"\nversion = "1.0"/);
    await box.commit("../repo", makeTree("a 2.0"));
    await box.ok("sync", { env: { UV_CACHE_DIR: box.path("../other-cache") } });
    assert.deepEqual(box.installed(), ["a 1.0"]);
    await box.ok("lock --upgrade-package a");
    Deno.removeSync(box.path("../repo"), { recursive: true });
    await box.ok("sync");
    assert.deepEqual(box.installed(), ["a 2.0"]);
  },
);

Deno.test(
  "paths within a checkout become subdirectories of the same commit, and submodules come along",
  needs("git"),
  async () => {
    await using box = sandbox();
    await box.commit("../data", { "table.txt": "rows" });
    await box.commit("../repo", {
      ...within("a", library("a", "1.0", ["b"], '[tool.uv.sources]\nb = { path = "../b" }')),
      ...within("b", library("b", "1.0")),
    });
    await box.git("../repo", "-c", "protocol.file.allow=always", "submodule", "add", "../data", "b/src/b/data");
    const commit = await box.commit("../repo", {});
    dependOn(box, 'subdirectory = "a"');
    await box.ok("sync");
    assert.ok(box.read("uv.lock").includes(`${urlOf(box)}?subdirectory=b#${commit}`));
    assert.equal(box.read(`${box.sitePackages()}/b/data/table.txt`), "rows");
    for (const subdirectory of ["c", "../.."]) {
      dependOn(box, `subdirectory = "${subdirectory}"`);
      await box.fails(1, /has no subdirectory `c`|leads outside the repository/, "lock");
    }
  },
);

Deno.test(
  "credentials open a private repository, also from the lock, and are stored nowhere",
  needs("git"),
  async () => {
    await using box = sandbox();
    await box.commit("../repo", library("a", "1.0"));
    await box.git("../repo", "update-server-info");
    box.index.options.intercept = (request) => {
      if (request.headers.get("authorization") !== `Basic ${btoa("me:hunter/2")}`) {
        return new Response("", { status: 401, headers: { "www-authenticate": 'Basic realm="git"' } });
      }
      const file = new URL(request.url).pathname.replace("/a.git", "../repo/.git");
      return box.exists(file) ? new Response(Deno.readFileSync(box.path(file))) : new Response("", { status: 404 });
    };
    box.env.GIT_TERMINAL_PROMPT = "0";
    const url = `${box.index.origin}/a.git`;
    dependOn(box, "", url);
    await box.fails(1, /is not in the cache/, "lock --offline");
    await box.fails(1, /credential helper/, "lock");
    dependOn(box, "", url.replace("://", "://me:hunter%2F2@"));
    const locking = await box.ok("lock -v");
    Deno.removeSync(box.path("uv.lock"));
    await box.ok("lock --offline");
    Deno.removeSync(box.cache, { recursive: true });
    const syncing = await box.ok("sync --frozen -v");
    assert.deepEqual(box.installed(), ["a 1.0"]);
    assert.doesNotMatch(locking.stderr + syncing.stderr, /hunter/);
    const found = await box.run("git", "grep", "--no-index", "-l", "hunter", { cwd: ".." });
    assert.equal(found.stdout, "project/pyproject.toml\n");
  },
);

Deno.test("a damaged checkout, and damaged objects behind it, are fetched again", needs("git"), async () => {
  await using box = sandbox();
  await box.commit("../repo", { ...library("a", "1.0"), "src/a/__init__.py": "value = 12345" });
  dependOn(box);
  await box.ok("lock");
  for (const entry of readdirSync(box.cache, { recursive: true, withFileTypes: true })) {
    const path = `${entry.parentPath}/${entry.name}`;
    if (!entry.isFile() || !/git-v\d.*(objects|__init__)/.test(path)) continue;
    Deno.chmodSync(path, 0o644);
    Deno.truncateSync(path, 10);
  }
  await box.ok("sync");
  assert.equal(await box.python("import a; print(a.value)"), "12345");
  assert.deepEqual(box.list("../cache/krait/tmp"), []);
});

Deno.test(
  "the user of an SSH URL stays out of the lock, and is used again with an empty cache",
  needs("git"),
  async () => {
    await using box = sandbox();
    await box.commit("../repo", library("a", "1.0"));
    box.write({
      "ssh.py": [
        "import subprocess, sys",
        'if "deploy@localhost" not in sys.argv: sys.exit("Permission denied (publickey).")',
        `sys.exit(subprocess.call(["git", "upload-pack", ${JSON.stringify(box.path("../repo"))}]))`,
      ].join("\n"),
    });
    box.env.GIT_SSH_COMMAND = `"${defaultPython().executable}" "${box.path("ssh.py")}"`.replaceAll("\\", "/");
    box.env.GIT_SSH_VARIANT = "ssh";
    box.project();
    await box.ok("add --no-sync git+ssh://deploy@localhost/repo");
    assert.doesNotMatch(box.read("uv.lock"), /deploy/);
    for (const format of ["requirements.txt", "pylock.toml"]) {
      assert.match((await box.ok(`export --format ${format}`)).stdout, /ssh:\/\/deploy@localhost\/repo/);
    }
    await box.ok("export -o pylock.toml");
    await box.ok("venv");
    await box.ok("pip sync pylock.toml --no-cache");
    await box.ok("pip uninstall a");
    await box.ok("sync", "--frozen", "--no-cache");
    assert.deepEqual(box.installed(), ["a 1.0"]);
  },
);

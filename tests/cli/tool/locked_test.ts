import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { installTool } from "../../../lib/operations/tool/install.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { PACKAGE } from "../../support/monorepo.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";

const TOOL = "../tools/krait/app";
const APP = `[project.optional-dependencies]\nmore = ["b"]\n[project.scripts]\napp = "app:main"
[dependency-groups]\ndev = ["lint"]\n${PACKAGE}[tool.uv.sources]\nlib = { workspace = true }`;

/** A workspace in `repo`, locked before the index got newer releases. */
async function lockedWorkspace() {
  const box = sandbox({ "a 1.0": [], "b 1.0": [], "lint 1.0": [], "plugin 1.0": ["app", "a", "c"], "c 1.0": [] });
  Object.assign(box.env, { UV_TOOL_DIR: box.path("../tools"), UV_TOOL_BIN_DIR: box.path("../bin") });
  box.write({
    "repo/pyproject.toml": '[tool.uv.workspace]\nmembers = ["app", "lib"]\n',
    "repo/app/pyproject.toml": pyproject("app", ["lib"], APP),
    "repo/app/src/app/__init__.py": "import a, lib\ndef main(): print(a.__version__)\n",
    "repo/lib/pyproject.toml": pyproject("lib", ["a", "b ; python_version < '3.0'"], PACKAGE),
    "repo/lib/src/lib/__init__.py": "",
  });
  await inProcess(box, "repo").lock();
  box.index.add({ "a 2.0": [], "b 2.0": [], "picky 1.0": ["a>=2"] });
  return box;
}

const install = (box, options, settings?) =>
  inProcess(box).run((session) => installTool(session, { package: "./repo/app", locked: true, ...options }), settings);

Deno.test("a tool from git gets its lock's versions, and an upgrade follows the lock", needs("git"), async () => {
  await using box = await lockedWorkspace();
  await box.commit("repo", {});
  const url = `git+${pathToFileURL(box.path("repo"))}#subdirectory=app`;
  await box.ok("tool", "install", "--locked", `app[more] @ ${url}`, "--with", "plugin");
  const others = ["app 0.1.0", "b 1.0", "c 1.0", "lib 0.1.0", "plugin 1.0"];
  assert.deepEqual(box.installed(TOOL), ["a 1.0", ...others]);
  assert.match(box.read(`${box.sitePackages(TOOL)}/lib-0.1.0.dist-info/direct_url.json`), /"subdirectory":"lib"/);

  await box.ok("lock --upgrade-package a", { cwd: "repo" });
  await box.commit("repo", {});
  box.index.add({ "a 3.0": [] });
  await box.ok("tool upgrade app");
  assert.deepEqual(box.installed(TOOL), ["a 2.0", ...others]);
  assert.match(box.read(`${TOOL}/krait-receipt.toml`), /^locked = true$/m);
});

Deno.test("`tool run --locked` passes over an unlocked install, and `UV_LOCKED` is not the flag", async () => {
  await using box = await lockedWorkspace();
  await box.ok("tool install ./repo/app", { env: { UV_LOCKED: "1" } });
  assert.equal(box.installed(TOOL)[0], "a 2.0");
  assert.equal((await box.ok("tool run --locked --from ./repo/app app")).stdout, "1.0\n");
});

Deno.test("members are copies unless the tool is editable, and the user's options leave the lock fresh", async () => {
  await using box = await lockedWorkspace();
  const isCopied = () => box.exists(`${box.sitePackages(TOOL)}/lib/__init__.py`);
  await install(box, { extras: { packages: ["plugin"] } }, { resolution: "lowest" });
  assert.deepEqual([box.installed(TOOL)[0], isCopied()], ["a 1.0", true]);
  await install(box, { editable: true, extras: { packages: ["plugin"] } });
  assert.deepEqual([box.installed(TOOL)[0], isCopied()], ["a 1.0", false]);
});

Deno.test("what the lock cannot give is an error, and nothing is installed", async () => {
  await using box = await lockedWorkspace();
  const failure = (options = {}) => failureOf(install(box, options));
  assert.match(await failure({ package: "a" }), /`a` comes from an index/);
  assert.match(await failure({ package: "./repo/app[less]" }), /no extra `less`\nIts extras are: more/);
  assert.match(await failure({ extras: { packages: ["picky"] } }), /beside those that the tool's lock pins[^]*a>=2/);
  box.write({ "limits.txt": "a>=2" });
  assert.match(await failure({ extras: { constraints: ["limits.txt"] } }), /has `a==1.0`, which `a>=2` rules out/);

  const lock = box.read("repo/uv.lock");
  box.write({ "repo/uv.lock": lock.replace(box.index.file("a-1.0-py3-none-any.whl").sha256, "0".repeat(64)) });
  assert.match(await failure(), /`a` was included because `app` depends on `lib`[^]*Hash mismatch/);
  box.write({ "repo/uv.lock": lock, "repo/lib/pyproject.toml": pyproject("lib", ["a", "c"], PACKAGE) });
  assert.match(await failure(), /needs to be updated, but `--locked` was provided/);
  Deno.removeSync(box.path("repo/uv.lock"));
  assert.match(await failure(), /Unable to find a `uv.lock` for `app @/);
  assert(!box.exists(TOOL));
});

Deno.test("the root of a workspace is no tool, and the error points to its members", async () => {
  await using box = await lockedWorkspace();
  assert.match(await failureOf(install(box, { package: "app @ ./repo" })), /root of a workspace[^]*folder of a member/);
});

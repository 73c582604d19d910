import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { exportProject } from "../../../lib/operations/lock/export.ts";
import { verifyProjectLock } from "../../../lib/operations/lock/verify.ts";
import { pipCompile } from "../../../lib/operations/pip/compile/compile.ts";
import { openWorkspace } from "../../../lib/session/workspace/open_workspace.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";
import { makeWheel } from "../../support/wheel.ts";

Deno.test("a key that a lock does not obey where it stands is named, unless it repeats the root's", async () => {
  await using box = sandbox();
  const { lock, warnings } = inProcess(box);
  box.project([], '[tool.uv]\nworkspace.members = ["lib"]\nconstraint-dependencies = ["a<2"]');
  const keys = 'constraint-dependencies = ["a<2"]\noverride-dependencies = ["a<2"]';
  box.write({
    "uv.toml": keys,
    "lib/pyproject.toml": pyproject(
      "lib",
      [],
      `[tool.uv]\n${keys}\nno-build = true\nindex = [{ name = "own", url = "wheels" }]`,
    ),
    "lib/uv.toml": "",
  });
  await lock();
  assert.deepEqual(warnings.map((message) => message.split(":")[0].replaceAll("\\", "/")), [
    "Ignoring `override-dependencies` in `uv.toml`",
    "Ignoring `lib/uv.toml`",
    "Ignoring the `index` `own` in `lib/pyproject.toml`",
    "Ignoring `override-dependencies`, `no-build` in `lib/pyproject.toml`",
  ]);
});

Deno.test("an environment that can never hold is an error, and a required one a warning", async () => {
  await using box = sandbox();
  const { lock, warnings } = inProcess(box);
  const linux = "sys_platform == 'linux'";
  for (
    const never of [
      "os_name == 'nt' and python_version < '3'",
      "sys_platform == 'darwin' and platform_machine == 'aarch64'",
    ]
  ) {
    box.project([], `[tool.uv]\nenvironments = ["${linux}", "${never}"]`);
    assert.match(await failureOf(lock()), /Entry 2 of `tool.uv.environments` .* can never hold/);
  }
  box.project([], `[tool.uv]\nenvironments = ["${linux}"]\nrequired-environments = ["sys_platform == 'win32'"]`);
  await lock();
  assert.match(warnings.join(), /Entry 1 of `tool.uv.required-environments` .* lies outside/);
});

Deno.test("a lock with a flat index beside it holds in another checkout, but not for another folder", async () => {
  await using box = sandbox();
  const { filename, bytes } = makeWheel("a 1.0");
  const using = (url: string) =>
    pyproject(
      "project",
      ["a"],
      `[tool.uv]\nsources.a.index = "own"\nindex = [{ name = "own", url = "${url}", format = "flat" }]`,
    );
  box.write({
    "one/pyproject.toml": using("wheels"),
    [`one/wheels/${filename}`]: bytes,
    [`one/new/wheels/${filename}`]: bytes,
  });
  await inProcess(box, "one").lock();
  Deno.renameSync(box.path("one"), box.path("two"));
  const { lock, run } = inProcess(box, "two");
  assert.equal((await lock()).changed, false);
  assert.deepEqual(
    (await run((session) => verifyProjectLock(session, { workspace: openWorkspace(session) }))).faults,
    [],
  );
  box.write({ "two/pyproject.toml": using("new/wheels") });
  assert.match(await failureOf(lock("locked")), /needs to be updated/);
});

Deno.test("a lock holds in which uv has dropped what only `aarch64` on macOS needs", async () => {
  await using box = sandbox();
  const { lock, run } = inProcess(box);
  box.project();
  await lock();
  box.project(["a; sys_platform == 'darwin' and platform_machine == 'aarch64'"]);
  box.write({
    "uv.lock": `${
      box.read("uv.lock")
    }\n[package.metadata]\nrequires-dist = [{ name = "a", marker = "python_version < '0'" }]\n`,
  });
  await lock("locked");
  assert.deepEqual(
    (await run((session) => verifyProjectLock(session, { workspace: openWorkspace(session) }))).faults,
    [],
  );
});

Deno.test("requirements files may spell one index in two ways, but may not name two", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const compile = (url: string) => {
    box.write({ "base.in": `-i ${box.index.url}\na`, "dev.in": `-i ${url}\n-r base.in` });
    return failureOf(inProcess(box).run((session) => pipCompile(session, { files: ["dev.in"] })));
  };
  assert.equal(await compile(`${box.index.url.replace("http", "HTTP")}/`), "");
  assert.match(await compile(`${box.index.origin}/other`), /Multiple `--index-url`/);
});

Deno.test("a repository's path that leads outside it is an error only where it is needed", needs("git"), async () => {
  await using box = sandbox();
  const { lock } = inProcess(box);
  const more = 'optional-dependencies.lab = ["kit"]\n[tool.uv]\nsources.kit.path = "../kit"';
  await box.commit("../lib", { "pyproject.toml": pyproject("lib", [], more) });
  const url = `git+${pathToFileURL(box.path("../lib"))}`;
  box.project([`lib @ ${url}`]);
  await lock();
  box.project([`lib[lab] @ ${url}`]);
  assert.match(await failureOf(lock()), /`..\/kit` leads outside the repository/);
});

Deno.test("an exported pylock.toml has the environments, and says `editable` as uv does", async () => {
  await using box = sandbox();
  const sources = 'sources.a = { path = "a", editable = true }\nsources.b.path = "b"';
  box.project(["a", "b"], `[tool.uv]\nenvironments = ["sys_platform == 'linux'"]\n${sources}`);
  box.write({ "a/pyproject.toml": pyproject("a"), "b/pyproject.toml": pyproject("b") });
  const text = await inProcess(box).run((session) =>
    exportProject(session, { workspace: openWorkspace(session), format: "pylock.toml", noEditable: "all" })
  );
  assert.deepEqual(text.match(/^(?:environments|directory).*/gm), [
    `environments = ["sys_platform == 'linux'"]`,
    'directory = { path = "a" }',
    'directory = { path = "b", editable = false }',
  ]);
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { resolverInputsOf } from "../../../lib/operations/lock/carryover.ts";
import { lockProject } from "../../../lib/operations/lock/lock.ts";
import { FixableError } from "../../../lib/session/fixes/fix.ts";
import { suggestFixes } from "../../../lib/session/fixes/suggest.ts";
import { createMetadataProvider } from "../../../lib/session/metadata/create_provider.ts";
import { findProjectInterpreter } from "../../../lib/session/python/project_python.ts";
import { openWorkspaceSession } from "../../../lib/session/workspace/workspace_session.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { openSession } from "../../support/session.ts";

const RELEASES = {
  ...Object.fromEntries(["1.0", "1.5", "2.0", "2.1", "3.0", "4.0"].map((version) => [`c ${version}`, []])),
  "c 1.9": { yanked: true },
  "low 1.0": ["c<2"],
  "high 1.0": ["c>=2.1"],
  "exact 1.0": ["c==2.0"],
  "windows 1.0": ["c<2 ; sys_platform == 'win32'"],
  "mac 1.0": ["c<2 ; sys_platform == 'darwin'"],
  "f 1.0": [],
  "f 2.0": [],
  "modern 1.0": { python: ">=3.7" },
  "newer 1.0": { python: ">=3.8" },
  "early 1.0rc1": [],
};

async function lock(box: Sandbox, script?: string) {
  using opened = openSession({ cwd: box.directory, env: box.env });
  const { session, workspace } = openWorkspaceSession(opened, { script });
  await lockProject(session, { workspace, mode: "dry-run" });
}

async function failure(box: Sandbox, script?: string) {
  const error = await lock(box, script).then(() => assert.fail("It locked"), (error) => error);
  assert.ok(error instanceof FixableError, error.stack);
  return error;
}

async function onlyFix(box: Sandbox, kind: string) {
  const found = (await failure(box)).fixes.filter((fix) => fix.kind === kind);
  assert.equal(found.length, 1);
  return found[0];
}

Deno.test("a bound is loosened as little as works, in its own style", async () => {
  await using box = sandbox(RELEASES);
  for (
    const [other, before, after] of [
      ["low", "c>=3", "c>=1.5"],
      ["low", "C[x] (>2, <9) ; os_name != 'nt'", "C[x]>=1.5,<9 ; os_name != 'nt'"],
      ["low", "c==4.0", "c==1.5"],
      ["high", "c>=1,<2", "c>=1,<3"],
      ["high", "c<=1.5", "c<=2.1"],
      ["high", "c~=1.0", "c~=2.1"],
      ["high", "c==1.*", "c==2.*"],
      ["exact", "c>1,!=2.0,!=3.0", "c>1,!=3.0"],
      ["f", "c==9", "c==4.0"],
      ["f", "c>3,<2", "c>=2.0,<3"],
    ]
  ) {
    box.project([other, before]);
    assert.equal((await onlyFix(box, "requirement")).requirement, after);
    box.project([other, after]);
    await lock(box);
  }
});

Deno.test("a loosened bound is named with its list, its file and its role", async () => {
  await using box = sandbox(RELEASES);
  box.project(["high"], '[tool.uv]\nconstraint-dependencies = ["c<2"]');
  assert.equal(
    (await onlyFix(box, "requirement")).summary,
    "Change the constraint `c<2` to `c<3`, in `tool.uv.constraint-dependencies` of `pyproject.toml`",
  );
  box.project(["low"], '[tool.uv.workspace]\nmembers = ["lib"]');
  box.write({ "lib/pyproject.toml": pyproject("lib", [], '[dependency-groups]\ntest = ["c>=2"]') });
  assert.equal(
    (await onlyFix(box, "requirement")).summary,
    "Change `c>=2` to `c>=1.5`, in `dependency-groups.test` of `" + join("lib", "pyproject.toml") + "`",
  );
});

Deno.test("conflicts come in as few sets as it takes, after those already declared", async () => {
  await using box = sandbox(RELEASES);
  const lists = `[project.optional-dependencies]
x = ["c==1.0"]\ny = ["c==2.0"]\nz = ["c==3.0"]\np = []\nq = []
[dependency-groups]
g = ["f==1.0"]\nh = ["f==2.0"]\ndev = [{ include-group = "g" }]\n`;
  box.project([], `${lists}[tool.uv]\nconflicts = [[{ extra = "p" }, { extra = "q" }]]`);
  const { toml } = await onlyFix(box, "conflicts");
  assert.equal(
    toml,
    `[tool.uv]
conflicts = [
    [{ extra = "p" }, { extra = "q" }],
    [{ extra = "x" }, { extra = "y" }, { extra = "z" }],
    [{ group = "g" }, { group = "h" }],
]`,
  );
  box.project([], lists + toml);
  await lock(box);
});

Deno.test("a conflict between members names the package", async () => {
  await using box = sandbox(RELEASES);
  const root = '[dependency-groups]\ndev = ["low"]\n[tool.uv.workspace]\nmembers = ["lib"]\n';
  box.project([], root);
  box.write({ "lib/pyproject.toml": pyproject("lib", [], '[project.optional-dependencies]\nx = ["high"]') });
  const { toml } = await onlyFix(box, "conflicts");
  assert.equal(toml, '[tool.uv]\nconflicts = [[{ package = "lib", extra = "x" }, { group = "dev" }]]');
  box.project([], root + toml);
  await lock(box);
});

Deno.test("requires-python is raised past every failure, and keeps its cap", async () => {
  await using box = sandbox(RELEASES);
  const text = pyproject("project", ["modern", "newer"]);
  box.write({ "pyproject.toml": text.replace(">=3.8", ">=3.6,<4") });
  assert.deepEqual((await failure(box)).fixes.map(({ toml }) => toml), ['[project]\nrequires-python = ">=3.8,<4"']);
  box.write({ "pyproject.toml": text.replace(">=3.8", ">=3.8,<4") });
  await lock(box);

  box.write({ "s.py": '# /// script\n# requires-python = ">=3.6"\n# dependencies = ["modern"]\n# ///\n' });
  assert.deepEqual((await failure(box, "s.py")).fixes.map(({ toml }) => toml), ['# requires-python = ">=3.7"']);
});

Deno.test("environments leave out every platform that fails, and a forbidden pre-release is allowed", async () => {
  await using box = sandbox(RELEASES);
  box.project(["high", "mac", "windows"]);
  const { toml } = await onlyFix(box, "environments");
  assert.equal(toml, `[tool.uv]\nenvironments = ["sys_platform != 'darwin' and sys_platform != 'win32'"]`);
  box.project(["high", "mac", "windows"], toml);
  await lock(box);

  box.project(["early"], '[tool.uv]\nprerelease = "disallow"');
  const fix = await onlyFix(box, "prerelease");
  assert.equal(fix.toml, '[tool.uv]\nprerelease-package = { early = "allow" }');
  box.project(["early"], `${fix.toml}\nprerelease = "disallow"`);
  await lock(box);
});

Deno.test("nothing is suggested that was not solved", async () => {
  await using box = sandbox(RELEASES);
  for (const dependencies of [["low", "high"], ["low", "c>=2", "f==3"], ["absent>=1"]]) {
    box.project(dependencies);
    const { fixes, hints } = await failure(box);
    assert.deepEqual(fixes, []);
    assert.doesNotMatch(hints.join(), /Try one of these/);
  }
});

Deno.test("trials read a source distribution's static metadata, but build none", async () => {
  await using box = sandbox({ "low 1.0": ["c<2"], "c 2.0": [], "c 1.0": { wheels: [], sdist: true } });
  const beforeBuild = `open(${JSON.stringify(box.path("built"))}, "w").close()`;
  box.index.add({ "c 1.5": { wheels: [], sdist: "dynamic", beforeBuild } });
  box.project(["low", "c>=2"]);
  assert.equal((await onlyFix(box, "requirement")).requirement, "c>=1.0");
  assert.ok(!box.exists("built"));
});

Deno.test("when the clock runs out, the failure is still reported, and says so", async () => {
  await using box = sandbox(RELEASES);
  box.project(["low", "c>=2"]);
  using opened = openSession({ cwd: box.directory, env: box.env });
  const { session, workspace } = openWorkspaceSession(opened);
  const interpreter = await findProjectInterpreter(session, workspace);
  const provider = {
    ...createMetadataProvider(session, { interpreter }),
    versions: () => new Promise<never>(() => {}),
  };
  const inputs = resolverInputsOf(session, { workspace, requiresPython: workspace.requiresPython! });
  const problem = { request: { ...inputs, interpreter, provider }, workspace, milliseconds: 30 };
  const { message, hints, fixes } = await suggestFixes(session, await failure(box), problem);
  assert.match(message, /^No solution found/);
  assert.match(hints.join(), /ran out of time/);
  assert.deepEqual(fixes, []);
});

Deno.test("two members that clash may conflict, unless something needs both", async () => {
  await using box = sandbox(RELEASES);
  const root = '[tool.uv.workspace]\nmembers = ["one", "two"]\n';
  box.write({ "one/pyproject.toml": pyproject("one", ["low"]), "two/pyproject.toml": pyproject("two", ["high"]) });
  box.project([], root);
  const { toml } = await onlyFix(box, "conflicts");
  assert.equal(toml, '[tool.uv]\nconflicts = [[{ package = "one" }, { package = "two" }]]');
  box.project([], root + toml);
  await lock(box);
  box.project(["one", "two"], `${root}[tool.uv.sources]\none.workspace = true\ntwo.workspace = true\n`);
  assert.deepEqual((await failure(box)).fixes, []);
});

Deno.test("the proof is reported before the search for fixes starts", async () => {
  await using box = sandbox(RELEASES);
  box.project(["low", "c>=3"]);
  const seen: string[] = [];
  using opened = openSession({ cwd: box.directory, env: box.env });
  const { session, workspace } = openWorkspaceSession(opened.withReporter((event) => {
    if (event.type === "status" && event.code === "no-solution") seen.push(event.message);
    if (event.type === "task-progress" && event.detail === "bounds") seen.push("bounds");
  }));
  const error = await lockProject(session, { workspace, mode: "dry-run" }).catch((error) => error);
  assert.deepEqual(seen, [error.message, "bounds"]);
});

import assert from "node:assert/strict";
import type { Name } from "../../../lib/requirement/name.ts";
import { needs } from "../../support/machine.ts";
import { PACKAGE, RELEASES } from "../../support/monorepo.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { snapshot, workspaceIn } from "../../support/workspace_operations.ts";

const MEMBERS = '[tool.uv.workspace]\nmembers = ["m/*"]\n';

/** Prunes, checks that the lock there is up to date, and gives the files. */
async function pruned(box: Sandbox, member: string, { folder = ".", manifestsOnly = false } = {}) {
  const output = box.path("../out");
  await workspaceIn(box, folder).prune(member, output, { manifestsOnly });
  await workspaceIn(box, output).check();
  const { ".krait-pruned": _, ...files } = snapshot(output);
  return files;
}

Deno.test("the root's settings are cut to what is left, and to what the lock was made with", async () => {
  await using box = sandbox({ ...RELEASES, "web 1.0": ["base", "lint"] });
  box.write({
    "pyproject.toml": '[dependency-groups]\ndev = ["queue"]\n[tool.uv]\ndefault-groups = ["dev"]\n' +
      "environments = [\"os_name == 'posix'\", \"os_name == 'nt'\"]\n" +
      'constraint-dependencies = ["base<2", "queue<2"]\noverride-dependencies = ["lint ; os_name == \'none\'", "other"]\n' +
      `${MEMBERS}[tool.uv.sources]\nother.workspace = true\n[tool.krait.tasks]\nt = "true"\n[tool.ruff]\nfix = true`,
    "m/app [1]/pyproject.toml": pyproject("app", ["web"]),
    "m/other/pyproject.toml": pyproject("other", ["app"], "[tool.uv.sources]\napp.workspace = true").replace(
      "3.8",
      "3.9",
    ),
  });
  const files = await pruned(box, "app");
  assert.doesNotMatch(files["pyproject.toml"] + files["uv.lock"], /other|queue|ruff/);
  assert.match(files["pyproject.toml"], /"base<2"[^]*"lint ; os_name[^]*\[tool.krait.tasks\]/);
  assert.match(files["uv.lock"], /^resolution-markers = \[\n +"os_name == 'posix'",\n +"os_name == 'nt'",\n\]/m);
  assert.match(files["m/app [1]/pyproject.toml"], /requires-python = ">=3.9"/);
  assert.equal(await workspaceIn(box, "../out").export("app"), await workspaceIn(box).export("app"));
});

Deno.test("a conflict stays for as long as a version depends on it, whoever declared it", async () => {
  await using box = sandbox({ ...RELEASES, "base 1.0": ["queue"] });
  const gpu = { extras: ["gpu" as Name] };
  box.write({
    "pyproject.toml": MEMBERS,
    "m/app/pyproject.toml": pyproject("app", ["base"], 'optional-dependencies.gpu = ["queue<2"]'),
    "m/other/pyproject.toml": pyproject(
      "other",
      [],
      'optional-dependencies.cpu = ["queue>=2"]\n[tool.uv]\nconflicts = [[{ extra = "cpu" }, { package = "app", extra = "gpu" }]]',
    ),
  });
  await pruned(box, "app");
  for (const choice of [{}, gpu]) {
    assert.equal(await workspaceIn(box, "../out").export("app", choice), await workspaceIn(box).export("app", choice));
  }
  assert.doesNotMatch(Object.values(await pruned(box, "other")).join(), /conflicts|gpu/);
});

Deno.test(
  "what a build needs comes along, from outside the member or the workspace",
  needs("git", "symbolic links"),
  async () => {
    await using box = sandbox(RELEASES);
    const wheel = box.index.file("lint-1.0-py3-none-any.whl");
    box.write({
      ".gitignore": "*.whl\n*.log\n",
      "README.md": "Read me",
      "shared/pyproject.toml": pyproject("shared", [], PACKAGE),
      "shared/src/shared/__init__.py": "",
      [`ws/wheels/${wheel.filename}`]: wheel.bytes,
      "ws/pyproject.toml": `[tool.uv]\nfind-links = ["wheels"]\n${MEMBERS}[tool.uv.sources]\ntool.workspace = true`,
      "ws/LICENSE": "Licence",
      "ws/data/table.csv": "1",
      "ws/m/app/pyproject.toml": pyproject(
        "app",
        ["shared", "lint"],
        'readme = "../../../README.md"\n[build-system]\nrequires = ["tool"]\n[tool.uv.sources]\nshared.path = "../../../shared"\n[tool.own]\nratio = 1.0',
      ),
      "ws/m/app/run.sh": "#!/bin/sh\n",
      "ws/m/app/debug.log": "",
      "ws/m/tool/pyproject.toml": pyproject("tool"),
    });
    for (
      const [name, target] of [["LICENSE", "../../LICENSE"], ["data", "../../data"], ["go", "run.sh"], ["up", "../.."]]
    ) {
      Deno.symlinkSync(target, box.path("ws/m/app", name));
    }
    await box.commit("ws/m/app/module", { "inner.py": "" });
    await box.commit(".", {});
    const files = await pruned(box, "app", { folder: "ws" });
    const manifests = [
      "_outside/shared/pyproject.toml",
      "_outside/shared/src/shared/__init__.py",
      "m/app/pyproject.toml",
      "m/tool/pyproject.toml",
      "pyproject.toml",
      "uv.lock",
      `wheels/${wheel.filename}`,
    ];
    const sources = ["LICENSE", "data/table.csv", "go", "module/inner.py", "run.sh", "up"].map((name) =>
      `m/app/${name}`
    );
    assert.deepEqual(Object.keys(files).sort(), [...manifests, ...sources, "_outside/README.md"].sort());
    assert.deepEqual([files["m/app/LICENSE"], files["m/app/go"]], ["Licence", "-> run.sh"]);
    assert.match(files["m/app/pyproject.toml"], /readme = "..\/..\/_outside\/README.md"[^]*ratio = 1.0/);
    assert.equal(Deno.statSync(box.path("../out/m/app/run.sh")).mode, Deno.statSync(box.path("ws/m/app/run.sh")).mode);
    assert.deepEqual(Object.keys(await pruned(box, "app", { folder: "ws", manifestsOnly: true })).sort(), manifests);
  },
);

Deno.test("a root that is kept takes neither other members nor earlier prunes with it", async () => {
  await using box = sandbox();
  box.write({
    "pyproject.toml": pyproject("root", [], MEMBERS),
    "main.py": "",
    ".venv/pyvenv.cfg": "",
    "m/a/pyproject.toml": pyproject("a"),
  });
  const { prune } = workspaceIn(box);
  await prune("a", box.path("first"));
  await prune("root", box.path("second"));
  assert.deepEqual((await prune("root", box.path("second"))).files, ["main.py", "pyproject.toml", "uv.lock"]);
  await workspaceIn(box, "second").check();
  await assert.rejects(prune("a", box.path(".")), /which no earlier prune wrote/);
  await assert.rejects(prune("a", box.path("main.py")), /it is a file/);
});

Deno.test("a lone project is copied as it is", async () => {
  await using box = sandbox(RELEASES);
  box.project(["web"], "# A comment");
  assert.deepEqual(await pruned(box, "project"), snapshot(box.directory));
});

Deno.test("an index that only another member declared stays, for the packages that are locked from it", async () => {
  await using box = sandbox(RELEASES);
  await using second = sandbox(RELEASES);
  box.write({
    "pyproject.toml": MEMBERS,
    "m/app/pyproject.toml": pyproject("app", ["web"]),
    "m/other/pyproject.toml": pyproject(
      "other",
      ["web"],
      `[tool.uv.sources]\nweb.index = "own"\n[[tool.uv.index]]\nname = "own"\nurl = "${second.index.url}"\nexplicit = true`,
    ),
  });
  assert.ok((await pruned(box, "app"))["uv.lock"].includes(second.index.url));
});

Deno.test("an index that another member declares for its own packages leaves no trace", async () => {
  await using box = sandbox({ "web 1.0": [], "queue 1.0": [] });
  const other = (more = "") => ({ "m/other/pyproject.toml": pyproject("other", ["queue"], more) });
  box.write({ "pyproject.toml": MEMBERS, "m/app/pyproject.toml": pyproject("app", ["web"]), ...other() });
  const before = await pruned(box, "app");
  box.write(other(`[tool.uv.sources]\nqueue.index = "own"\n[[tool.uv.index]]\nname = "own"\nurl = "${box.index.url}"`));
  assert.deepEqual(await pruned(box, "app"), before);
});

import assert from "node:assert/strict";
import { pipInstall } from "../../../lib/operations/pip/install.ts";
import { verifyProjectLock } from "../../../lib/operations/lock/verify.ts";
import { openWorkspace } from "../../../lib/session/workspace/open_workspace.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeSdist, makeTree, within } from "../../support/wheel.ts";
import { pathToFileURL } from "node:url";

const SOURCE_ONLY = { wheels: [], sdist: true };
const BUILT_IN = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"';
const LIB_SOURCE = '[tool.uv]\nsources.lib.path = "lib"';
const installed = (box: Sandbox, path: string) => box.read(`${box.sitePackages()}/${path}`);
const remove = (box: Sandbox, path: string) => Deno.removeSync(box.path(path), { recursive: true });

Deno.test("native code that was built here goes into no sync for another platform, and --verify says so", async () => {
  await using box = sandbox();
  const { sync, run } = inProcess(box);
  const tree = makeTree("lib 1.0", {
    beforeBuild: "import sysconfig\nTAG = 'py3-none-' + sysconfig.get_platform().replace('-', '_').replace('.', '_')",
  });
  tree["backend.py"] = String(tree["backend.py"]).replaceAll('"-py3-none-any.whl"', 'f"-{TAG}.whl"');
  const archive = makeSdist("packed 1.0");
  box.write({
    ...within("lib", tree),
    [archive.filename]: archive.bytes,
    "pure/pyproject.toml": pyproject("pure", [], BUILT_IN),
    "pure/src/pure/__init__.py": "",
  });
  box.project(
    ["lib", "packed", "pure"],
    `${LIB_SOURCE}\nsources.packed.path = "${archive.filename}"\nsources.pure.path = "pure"`,
  );
  assert.deepEqual(await sync(), ["lib", "packed", "pure"]);
  const pythonPlatform = "riscv64-unknown-linux";
  assert.match(await failureOf(sync({ pythonPlatform })), /`lib-1.0-py3-none-\w+.whl` does not run on the target/);
  const { missingWheels } = await run((session) =>
    verifyProjectLock(session, { workspace: openWorkspace(session), pythonPlatform })
  );
  assert.deepEqual(missingWheels.map(({ name }) => name), ["lib", "packed"]);
});

Deno.test("a copy of a folder follows its source files, but neither litter nor what its own build writes", async () => {
  await using box = sandbox();
  const { sync } = inProcess(box);
  const beforeBuild = "pathlib.Path('src/lib/_version.py').write_text(os.urandom(4).hex())";
  box.write({ ...within("lib", makeTree("lib 1.0", { beforeBuild })), "lib/.gitignore": "/runs/\n*.dat" });
  // With static metadata, the first hook to run is that of the wheel.
  box.write({ "lib/pyproject.toml": `${box.read("lib/pyproject.toml")}[project]\nname = "lib"\nversion = "1.0"` });
  box.project(["lib"], LIB_SOURCE);
  await sync();
  box.write(
    within("lib", { "runs/1.log": "", "build/x.o": "", "src/lib/__pycache__/x.pyc": "", "env/pyvenv.cfg": "" }),
  );
  assert.deepEqual([await sync(), await sync()], [[], []]);
  box.write({ "lib/src/lib/table.dat": "1" });
  assert.deepEqual([await sync(), await sync()], [["lib"], []]);
  box.write({ "lib/src/lib/table.dat": "22" });
  remove(box, ".venv");
  await sync();
  assert.equal(installed(box, "lib/table.dat"), "22");
  box.write({ "lib/pyproject.toml": `${box.read("lib/pyproject.toml")}\n[tool.uv]\ncache-keys = ["pyproject.toml"]` });
  await sync();
  box.write({ "lib/src/lib/table.dat": "333" });
  assert.deepEqual(await sync(), []);
});

Deno.test("a built wheel lasts only as long as its build constraints", async () => {
  const beforeBuild = "import tool\npathlib.Path('src/tool.txt').write_text(tool.__version__)";
  await using box = sandbox({
    "a 1.0": { ...SOURCE_ONLY, buildRequires: ["tool"], beforeBuild },
    "tool 1.0": [],
    "tool 2.0": [],
  });
  const { sync } = inProcess(box);
  for (
    const [more, version] of [["", "2.0"], ['[tool.uv]\nbuild-constraint-dependencies = ["tool<2"]', "1.0"], [
      "",
      "2.0",
    ]]
  ) {
    box.project(["a"], more);
    assert.deepEqual([await sync(), installed(box, "tool.txt")], [["a"], version]);
  }
});

Deno.test("no build sees what another wrote into its environment, and what both need is downloaded once", async () => {
  const beforeBuild =
    "import tool\nmark = pathlib.Path(tool.__file__).with_name('mark')\nassert not mark.exists()\nmark.touch()";
  const source = { ...SOURCE_ONLY, buildRequires: ["tool"], beforeBuild };
  await using box = sandbox({ "a 1.0": source, "b 1.0": source, "c 1.0": source, "tool 1.0": [] });
  box.project(["a", "b", "c", "tool"]);
  assert.deepEqual(await inProcess(box).sync({}, { concurrentBuilds: 2 }), ["a", "b", "c", "tool"]);
  assert.equal(box.index.requests.filter((request) => request === "GET /files/tool-1.0-py3-none-any.whl").length, 1);
});

Deno.test(
  "a commit that is tagged later is built again, also where only a lock tells of the tag",
  needs("git"),
  async () => {
    await using box = sandbox();
    const { sync, lock } = inProcess(box);
    const beforeBuild =
      "import subprocess\nV = subprocess.getoutput('git describe --tags --abbrev=0')\nSTEM = 'lib-' + V\n" +
      "DIST_INFO = {key.replace('0.0.0', V): text.replace('0.0.0', V) for key, text in DIST_INFO.items()}";
    await box.commit("../lib", makeTree("lib 0.0.0", { beforeBuild }));
    await box.git("../lib", "tag", "1.0");
    await box.commit("../lib", {});
    const depend = (reference: string) => box.project([`lib @ git+${pathToFileURL(box.path("../lib"))}@${reference}`]);
    depend("main");
    await sync();
    await box.git("../lib", "tag", "2.0");
    depend("2.0");
    await sync();
    assert.deepEqual(box.installed(), ["lib 2.0"]);
    await box.git("../lib", "tag", "--annotate", "--message=Release", "3.0");
    depend("3.0");
    box.env.UV_CACHE_DIR = box.path("../teammate");
    await lock();
    box.env.UV_CACHE_DIR = box.cache;
    await sync({ frozen: true });
    assert.deepEqual(box.installed(), ["lib 3.0"]);
  },
);

Deno.test("Git LFS pointers get a warning if the wheel holds them, from a warm cache too", async () => {
  await using box = sandbox();
  const { sync, warnings } = inProcess(box);
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 9\n`;
  box.write(
    within("lib", {
      "pyproject.toml": pyproject("lib", [], BUILT_IN),
      "src/lib/__init__.py": "",
      "src/lib/model.bin": pointer,
      "tests/data.bin": pointer,
    }),
  );
  box.project(["lib"], LIB_SOURCE);
  for (const _ of ["cold", "warm"]) {
    await sync();
    assert.match(warnings.join(), /Git LFS pointers in place of `lib\/model.bin`\. Run `git lfs pull`/);
    remove(box, ".venv");
  }
});

Deno.test("a failed download or build says who needs the package, whether it is locked or resolved", async () => {
  const broken = { wheels: [], sdist: "dynamic" as const, beforeBuild: "raise SystemExit(1)" };
  await using box = sandbox({
    "a 1.0": { extras: { x: ["b"] } },
    "b 1.0": ["c"],
    "c 1.0": [],
    "d 1.0": ["e"],
    "e 1.0": broken,
  });
  const { sync, lock, run } = inProcess(box);
  box.project([], '[dependency-groups]\ndev = ["a[x]"]');
  await lock();
  box.index.file("c-1.0-py3-none-any.whl").bytes.fill(0);
  const chain = "`a\\[x\\]==1.0`,? (which )?depends on `b==1.0`, which depends on `c`";
  assert.match(await failureOf(sync()), new RegExp(`because \`project:dev\` depends on ${chain}`));
  const install = (name: string) => failureOf(run((session) => pipInstall(session, { packages: [name] })));
  assert.match(await install("a[x]"), new RegExp(`because ${chain}`));
  assert.match(await install("d"), /`e` was included because `d==1.0` depends on `e`/);
});

Deno.test("a clash among a build's requirements names the settings that add to them", async () => {
  await using box = sandbox({
    "a 1.0": { ...SOURCE_ONLY, buildRequires: ["tool>=2"] },
    "tool 1.0": [],
    "tool 2.0": [],
  });
  const { sync } = inProcess(box);
  box.project(
    ["a", "tool<2"],
    '[tool.uv]\nextra-build-dependencies.a = [{ requirement = "tool", match-runtime = true }]',
  );
  assert.match(await failureOf(sync()), /`extra-build-dependencies` adds `tool==1.0` for `a`, where `match-runtime`/);
  box.project(["a"], '[tool.uv]\nbuild-constraint-dependencies = ["tool<2"]');
  assert.match(await failureOf(sync()), /`build-constraint-dependencies` or `--build-constraints` has `tool<2`/);
});

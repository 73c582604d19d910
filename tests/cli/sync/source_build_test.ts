import assert from "node:assert/strict";
import { makeTarGz, sha256 } from "../../support/archive.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeSdist, makeTree, makeWheel, within } from "../../support/wheel.ts";

const SOURCE_ONLY = { wheels: [], sdist: true };
/** Backend code that adds a line to the file that `$LOG` names for each wheel that it builds. */
const logging = (value = "STEM") =>
  `_open = zipfile.ZipFile\n` +
  `zipfile.ZipFile = lambda *arguments: print(${value}, file=open(os.environ["LOG"], "a")) or _open(*arguments)`;

function logOf(box: Sandbox) {
  box.env.LOG = box.path("../log");
  return () => box.exists("../log") ? box.read("../log").trim().split(/\r?\n/) : [];
}

Deno.test("static metadata locks without a build, and the wheel is built once for two environments", async () => {
  await using box = sandbox({ "a 1.0": { ...SOURCE_ONLY, requires: ["b"], beforeBuild: logging() }, "b 1.0": [] });
  const builds = logOf(box);
  box.project(["a"]);
  await box.ok("lock");
  assert.deepEqual(builds(), []);
  const sync = (environment: string) => box.ok("sync", { env: { UV_PROJECT_ENVIRONMENT: environment } });
  await Promise.all([sync("one"), sync("two")]);
  assert.deepEqual([box.installed("one"), box.installed("two")], [["a 1.0", "b 1.0"], ["a 1.0", "b 1.0"]]);
  assert.deepEqual(builds(), ["a-1.0"]);
  await box.ok("sync --offline");
  assert.deepEqual(builds(), ["a-1.0"]);
});

Deno.test("a backend gets its requirements, those that it asks for, and nothing of the target's", async () => {
  const beforeBuild = "import tool\nassert tool.__version__ == '1.0'\n" +
    "import importlib.util\nassert not importlib.util.find_spec('b')\n" +
    "def get_requires_for_build_wheel(config_settings=None): return ['late']\n" +
    "def prepare_metadata_for_build_wheel(folder, config_settings=None):\n" +
    "    import late\n    os.mkdir(folder + '/a.dist-info')\n" +
    "    pathlib.Path(folder, 'a.dist-info/METADATA').write_text(DIST_INFO[STEM + '.dist-info/METADATA'])\n" +
    "    return 'a.dist-info'";
  await using box = sandbox({
    "a 1.0": {
      wheels: [],
      sdist: "dynamic",
      requires: ["b"],
      buildRequires: ["tool", "no ; os_name == 'x'"],
      beforeBuild,
    },
    "b 1.0": [],
    "late 1.0": SOURCE_ONLY,
    "tool 1.0": [],
    "tool 2.0": [],
  });
  box.project(["a"], '[tool.uv]\nbuild-constraint-dependencies = ["tool<2"]');
  const { stderr } = await box.ok("sync");
  assert.deepEqual(box.installed(), ["a 1.0", "b 1.0"]);
  assert.doesNotMatch(stderr, /tool/);
});

Deno.test("a failed build shows its output, and extra build dependencies mend it", async () => {
  const beforeBuild = `print('configuring')\nimport tool\n${logging("tool.__version__ + os.environ['FLAVOR']")}`;
  await using box = sandbox({
    "a 1.0": { ...SOURCE_ONLY, beforeBuild },
    "tool 1.0": [],
    "tool 2.0": [],
    "tool 3.0": [],
  });
  const builds = logOf(box);
  box.project(["a"]);
  const { stderr } = await box.fails(1, /Failed to download and build `a==1.0`/, "sync");
  assert.match(
    stderr,
    /\[stdout\]\n +configuring[^]*No module named 'tool'[^]*extra-build-dependencies\]\na = \["tool"\]/,
  );
  const settings = '[tool.uv]\nextra-build-dependencies.a = [{ requirement = "tool", match-runtime = true }]\n' +
    'extra-build-variables.a = { FLAVOR = "x" }';
  for (const version of ["1.0", "2.0"]) {
    box.project(["a", `tool==${version}`], settings);
    await box.ok("sync");
  }
  assert.deepEqual(builds(), ["1.0x", "2.0x"]);
});

Deno.test("config settings reach the backend, and a change builds again", async () => {
  await using box = sandbox({ "a 1.0": SOURCE_ONLY });
  box.project(["a"]);
  const settings = () => JSON.parse(box.read(`${box.sitePackages()}/a-1.0.dist-info/settings.json`));
  await box.ok("sync -C k=1 -C k=2 --config-settings-package a:own=3 --config-settings-package z:other=4");
  assert.deepEqual(settings(), { k: ["1", "2"], own: "3" });
  await box.ok("sync -C k=5");
  assert.deepEqual(settings(), { k: "5" });
});

Deno.test("--no-build, --no-binary and --no-build-isolation", async () => {
  const release = { sdist: true, buildRequires: ["absent"], beforeBuild: `import tool\n${logging()}` };
  await using box = sandbox({ "a 1.0": release, "tool 1.0": [] });
  const builds = logOf(box);
  box.write(within("tree", makeTree("tree 1.0")));
  await box.ok("venv");
  await box.fails(2, /Building source distributions is disabled/, "pip install --no-build ./tree");
  await box.fails(
    1,
    /Failed to resolve requirements from `build-system.requires`[^]*absent/,
    "pip install --no-binary a a",
  );
  await box.ok("pip install --no-binary a --no-build-isolation-package a a tool");
  assert.deepEqual(builds(), ["a-1.0"]);
});

Deno.test("a cycle of build requirements is an error, not a hang", async () => {
  await using box = sandbox({
    "a 1.0": { ...SOURCE_ONLY, buildRequires: ["b"] },
    "b 1.0": { ...SOURCE_ONLY, buildRequires: ["a"] },
  });
  box.project(["a", "b"]);
  await box.fails(1, /Cyclic build dependency detected: `(.)==1.0` -> `.==1.0` -> `\1==1.0`/, "sync");
});

Deno.test("a build that changes its environment does not spoil the next", async () => {
  const litter = "import sysconfig\nlitter = pathlib.Path(sysconfig.get_path('purelib'), 'litter.py')\n";
  await using box = sandbox({
    "a 1.0": { ...SOURCE_ONLY, beforeBuild: `${litter}litter.touch()` },
    "b 1.0": { ...SOURCE_ONLY, beforeBuild: `${litter}assert not litter.exists()` },
  });
  box.project(["a"]);
  await box.ok("sync");
  box.project(["b"]);
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["b 1.0"]);
});

Deno.test("an archive with the wrong hash runs none of its code", async () => {
  const beforeBuild = "open(os.environ['LOG'], 'w').write('ran')";
  await using box = sandbox({ "a 1.0": { wheels: [], sdist: "dynamic", beforeBuild } });
  const ran = logOf(box);
  const wrong = sha256("other");
  await box.ok("venv");
  box.write({ "requirements.txt": `a==1.0 --hash=sha256:${wrong}` });
  await box.fails(1, /Hash mismatch/, "pip install -r requirements.txt");
  await box.fails(1, /Hash mismatch/, "pip", "install", `a @ ${box.index.file("a-1.0.tar.gz").url}#sha256=${wrong}`);
  assert.deepEqual(ran(), []);
});

Deno.test("an sdist of another version is passed over, and a tree of another name is an error", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.index.addFile("a 2.0", { filename: "a-2.0.tar.gz", bytes: makeSdist("a 3.0").bytes });
  box.write({ "in.txt": "a", "named.txt": "other @ ./tree", ...within("tree", makeTree("tree 1.0")) });
  assert.match((await box.ok("pip compile in.txt")).stdout, /^a==1.0$/m);
  await box.fails(1, /Package metadata name `tree` does not match given name `other`/, "pip compile named.txt");
});

Deno.test("dependency-metadata stands in for a build", async () => {
  await using box = sandbox({
    "a 1.0": { wheels: [], sdist: "dynamic", beforeBuild: "raise SystemExit(1)" },
    "b 1.0": [],
  });
  box.project(["a"], '[[tool.uv.dependency-metadata]]\nname = "a"\nrequires-dist = ["b"]');
  await box.ok("lock");
  assert.match(box.read("uv.lock"), /name = "a"[^[]*dependencies = \[\n +\{ name = "b" \}/);
});

Deno.test("a tree's stale PKG-INFO is ignored, and it is built again when its cache keys change", async () => {
  await using box = sandbox({ "b 1.0": [] });
  const builds = logOf(box);
  const tree = makeTree("tree 1.0", { requires: ["b"], beforeBuild: logging() });
  const stale = "Metadata-Version: 2.3\nName: tree\nVersion: 0.1\n";
  tree["pyproject.toml"] += '[tool.uv]\ncache-keys = [{ file = "src/**/*.c" }]\n';
  box.write(within("tree", { ...tree, "PKG-INFO": stale, "tree.egg-info/PKG-INFO": stale }));
  box.project(["tree"], '[tool.uv.sources]\ntree = { path = "tree" }');
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["b 1.0", "tree 1.0"]);
  assert.match(box.read("uv.lock"), /name = "tree"\nversion = "1.0"/);
  box.write({ "tree/src/tree/other.py": "" });
  await box.ok("sync");
  assert.equal(builds().length, 1);
  box.write({ "tree/src/tree/fast.c": "" });
  await box.ok("sync");
  assert.equal(builds().length, 2);
  assert.ok(box.exists(`${box.sitePackages()}/tree/fast.c`));
});

Deno.test("archives and wheels at URLs and paths are locked with their hashes", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const mono = makeTarGz(within("mono/python", makeTree("b 1.0")));
  box.index.addFile("mono", { filename: "main.tar.gz", bytes: mono });
  const [c, d] = [makeWheel("c 1.0"), makeSdist("d 1.0")];
  box.write({ [c.filename]: c.bytes, [d.filename]: d.bytes });
  const a = box.index.file("a-1.0-py3-none-any.whl");
  const sources = (subdirectory: string) =>
    `[tool.uv.sources]\na.url = "${a.url}"\nc.path = "${c.filename}"\nd.path = "${d.filename}"\n` +
    `b = { url = "${box.index.file("main.tar.gz").url}", subdirectory = "${subdirectory}" }`;
  box.project(["a", "b", "c", "d"], sources("python"));
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["a 1.0", "b 1.0", "c 1.0", "d 1.0"]);
  for (const hash of [a.sha256, sha256(mono), c.sha256, d.sha256]) assert.ok(box.read("uv.lock").includes(hash));
  box.project(["a", "b", "c", "d"], sources("missing"));
  await box.fails(1, /has no subdirectory `missing`[^]*folders are: python/, "lock");
});

Deno.test("a URL that is really a repository has its own error", async () => {
  await using box = sandbox();
  box.project(["a"], `[tool.uv.sources]\na.url = "${box.index.origin}/a.git"`);
  await box.fails(2, /Git repository|`git`/i, "lock");
  box.index.options.intercept = () => new Response("<!DOCTYPE html><html>a forge's page</html>");
  box.project(["a"], `[tool.uv.sources]\na.url = "${box.index.origin}/a/blob/a-1.0.tar.gz"`);
  await box.fails(1, /found a web page[^]*`git` source/, "lock");
});

Deno.test("a project that names uv_build is installed as editable, and follows a move to a flat layout", async () => {
  await using box = sandbox();
  const system = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n';
  box.write({ "pyproject.toml": pyproject("app", [], system), "src/app/__init__.py": "" });
  await box.ok("sync");
  assert.equal(await box.python("import app; print(app.__file__)"), box.path("src/app/__init__.py"));
  Deno.renameSync(box.path("src/app"), box.path("app"));
  Deno.removeSync(box.path("src"));
  await box.fails(1, /Expected a Python module at/, "sync");
  box.write({ "pyproject.toml": pyproject("app", [], `${system}[tool.uv.build-backend]\nmodule-root = ""`) });
  await box.ok("sync");
  assert.equal(await box.python("import app; print(app.__file__)"), box.path("app/__init__.py"));
  assert.deepEqual(box.index.requests, []);
});

Deno.test("a cached build environment with a damaged file is made again", async () => {
  const needsTool = { ...SOURCE_ONLY, buildRequires: ["tool"], beforeBuild: "import tool; tool.main" };
  await using box = sandbox({ "a 1.0": needsTool, "b 1.0": needsTool, "tool 1.0": [] });
  box.project(["a"]);
  await box.ok("sync");
  const environments = "../cache/krait/environments-v1";
  for (const name of box.list(environments).filter((name) => /^build-\w+$/.test(name))) {
    Deno.truncateSync(`${box.sitePackages(`${environments}/${name}`)}/tool/__init__.py`);
  }
  box.project(["b"]);
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["b 1.0"]);
});

Deno.test("a cached source archive that is cut short is fetched again", async () => {
  await using box = sandbox({ "a 1.0": SOURCE_ONLY });
  box.project(["a"]);
  await box.ok("sync");
  const stored = "../cache/krait/sources-v1/a";
  Deno.truncateSync(box.path(stored, box.list(stored)[0]), 100);
  await box.ok("sync --reinstall --config-setting other=build");
  assert.ok(box.exists(`${box.sitePackages()}/a-1.0.dist-info/settings.json`));
});

Deno.test("build requirements are held to their hashes, and none runs without one if they are required", async () => {
  const beforeBuild = "raise SystemExit('unhashed code ran')";
  await using box = sandbox({
    "kit 1.0": {},
    "loose 1.0": { wheels: [], sdist: "dynamic", beforeBuild },
    "a 1.0": { wheels: [], sdist: true, buildRequires: ["kit"] },
    "b 1.0": { wheels: [], sdist: true, buildRequires: ["loose"] },
  });
  const pin = (name: string, hash: string) =>
    box.project(
      [name],
      `[tool.uv]\nbuild-constraint-dependencies = [{ requirement = "kit==1.0", hashes = ["sha256:${hash}"] }]`,
    );
  box.project(["a"]);
  await box.fails(1, /none were provided for: kit/, "sync", { env: { UV_REQUIRE_BUILD_HASHES: "1" } });
  pin("a", "0".repeat(64));
  await box.fails(1, /Hash mismatch/, "sync");
  await box.fails(1, /Hash mismatch/, "pip install a");
  const { sha256 } = box.index.file("kit-1.0-py3-none-any.whl");
  pin("a", sha256);
  await box.ok("sync --require-build-hashes");
  pin("b", sha256);
  await box.fails(1, /none were provided for: loose/, "sync --require-build-hashes");
});

Deno.test("a wheel that both the project and a build need is downloaded once", async () => {
  const buildIsInstalling = Promise.withResolvers<undefined>();
  const releases = { "a 1.0": { ...SOURCE_ONLY, buildRequires: ["both", "tool"] }, "both 1.0": [], "tool 1.0": [] };
  await using box = sandbox(releases, {
    intercept({ url }) {
      if (url.endsWith("/tool-1.0-py3-none-any.whl")) buildIsInstalling.resolve(undefined);
      // The project's download is still running when the build asks for the same wheel.
      return url.endsWith("/both-1.0-py3-none-any.whl") ? buildIsInstalling.promise : undefined;
    },
  });
  box.project(["a", "both"]);
  await box.ok("lock");
  await box.ok("sync");
  assert.deepEqual(box.installed(), ["a 1.0", "both 1.0"]);
  assert.equal(box.index.requests.filter((line) => /^GET .*\/both-.*\.whl$/.test(line)).length, 1);
});

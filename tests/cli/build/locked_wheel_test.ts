import assert from "node:assert/strict";
import { devNull } from "node:os";
import { withField } from "../../../lib/build/edit_metadata.ts";
import { build } from "../../../lib/operations/build/build.ts";
import { readZipDirectory } from "../../../lib/system/archive/zip/directory.ts";
import { readZipEntry } from "../../../lib/system/archive/zip/entry.ts";
import { zipInMemory } from "../../../lib/system/archive/zip/source.ts";
import { sha256 } from "../../support/archive.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { PACKAGE } from "../../support/monorepo.ts";
import { defaultPython } from "../../support/python.ts";
import { sandbox } from "../../support/sandbox.ts";
import { makeTree, makeWheel, within } from "../../support/wheel.ts";

const WHEEL = "dist/project-0.1.0-py3-none-any.whl";

async function filesIn(box) {
  const zip = zipInMemory(Deno.readFileSync(box.path(WHEEL)));
  const files = new Map();
  for (const entry of await readZipDirectory(zip)) files.set(entry.name, await readZipEntry(zip, entry));
  return files;
}

/** The `Requires-…` lines of the wheel, whose RECORD must be right. */
async function requirementsIn(box) {
  const files = await filesIn(box);
  const text = (suffix) => new TextDecoder().decode([...files].find(([name]) => name.endsWith(suffix))[1]);
  const rows = [...files].filter(([name]) => !name.endsWith("/")).map(([name, bytes]) =>
    name.endsWith("/RECORD") ? `${name},,` : `${name},sha256=${sha256(bytes, "base64url")},${bytes.length}`
  );
  assert.deepEqual(text("/RECORD").trim().split("\n").sort(), rows.sort());
  return text("/METADATA").split("\n").filter((line) => line.startsWith("Requires-"))
    .map((line) => line.replace("Requires-Dist: ", ""));
}

function project(box, dependencies, more = "") {
  box.project(dependencies, `${more}\n${PACKAGE}`);
  box.write({ "src/project/__init__.py": "" });
}

async function lockAndBuild(box, options = {}) {
  const { run, lock, warnings } = inProcess(box);
  await lock();
  await run((session) => build(session, { locked: true, wheel: true, ...options }));
  return warnings.join("\n");
}

Deno.test("pip installs from a locked wheel what the lock says, though there are newer releases", async () => {
  await using box = sandbox({
    "web 1.0": { requires: ["base", "win ; sys_platform == 'plan9'"], extras: { fast: ["speed"] } },
    "base 1.0": [],
    "base 2.0": { python: ">=3.9" },
    ...Object.fromEntries(["win", "speed", "yaml", "lint"].map((name) => [`${name} 1.0`, []])),
  });
  const extras = '[project.optional-dependencies]\nconf = ["yaml", "base"]\nall = ["project[conf]"]\n';
  project(box, ["web[fast]"], `${extras}[dependency-groups]\ndev = ["lint"]`);
  await inProcess(box).lock();
  box.index.add({ "base 3.0": [], "yaml 2.0": [], "speed 2.0": [] });
  await box.ok("build --locked");
  assert.deepEqual(await requirementsIn(box), [
    "base==1.0 ; python_full_version < '3.9'",
    "base==2.0 ; python_full_version >= '3.9'",
    "speed==1.0",
    "web[fast]==1.0",
    "win==1.0 ; sys_platform == 'plan9'",
    "yaml==1.0 ; extra == 'all'",
    "yaml==1.0 ; extra == 'conf'",
    "Requires-Python: >=3.8",
  ]);
  const bytes = Deno.readFileSync(box.path(WHEEL));
  await lockAndBuild(box);
  assert.deepEqual(Deno.readFileSync(box.path(WHEEL)), bytes);

  // Python carries a wheel of pip, which runs without being installed.
  const pip = "import ensurepip, glob, runpy, sys; sys.path[:0] = glob.glob(ensurepip.__path__[0] + '/*/pip*.whl'); " +
    "runpy.run_module('pip', run_name='__main__')";
  const install = ["install", "--isolated", "--no-compile", "--index-url", box.index.url, "--target", "out"];
  const { code, stderr } = await box.run(defaultPython().executable, "-c", pip, ...install, `${WHEEL}[conf]`, {
    env: { PIP_CONFIG_FILE: devNull },
  });
  assert.equal(code, 0, stderr);
  assert.deepEqual(
    box.list("out").filter((name) => name.endsWith("-info")).map((name) => name.replace(".dist-info", "")),
    ["base-2.0", "project-0.1.0", "speed-1.0", "web-1.0", "yaml-1.0"],
  );
});

Deno.test("only the flag pins, and a missing or stale lock or a direct source leaves no file", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const failure = () => failureOf(inProcess(box).run((session) => build(session, { locked: true })));
  project(box, ["a"]);
  assert.match(await failure(), /Unable to find lockfile/);
  const wheel = makeWheel("local 1.0");
  box.write({ [wheel.filename]: wheel.bytes });
  project(box, ["a", "local"], `[tool.uv.sources]\nlocal = { path = "${wheel.filename}" }`);
  await inProcess(box).lock();
  assert.match(await failure(), /which an index would refuse:\n {2}local==1.0 @ path\+local-1.0/);
  project(box, ["a"]);
  assert.match(await failure(), /needs to be updated, but `--locked` was provided/);
  assert(!box.exists("dist"));
  await box.ok("build --wheel", { env: { UV_LOCKED: "1" } });
  assert.equal((await requirementsIn(box))[0], "a");
});

Deno.test("another member is pinned by its version, even a dynamic one, and narrows the Pythons", async () => {
  await using box = sandbox({ "a 1.0+cpu": [] });
  const tree = makeTree("lib 3.1", { requires: ["a"], python: ">=3.9" });
  const table = '[project]\nname = "lib"\ndynamic = ["version"]\nrequires-python = ">=3.9"\ndependencies = ["a"]\n';
  box.write(within("lib", { ...tree, "pyproject.toml": table + tree["pyproject.toml"] }));
  project(box, ["lib"], '[tool.uv]\nworkspace = { members = ["lib"] }\nsources = { lib = { workspace = true } }');
  assert.match(await lockAndBuild(box), /`a==1.0\+cpu`, so its users need the index/);
  assert.deepEqual(await requirementsIn(box), ["a==1.0+cpu", "lib==3.1", "Requires-Python: >=3.9"]);
});

Deno.test("conflicting extras keep their own versions, and other platforms their ranges", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [] });
  const conflicting = '[project.optional-dependencies]\nold = ["a<2"]\nnew = ["a>=2"]\n' +
    '[tool.uv]\nconflicts = [[{ extra = "old" }, { extra = "new" }]]';
  const pinned = ["a==2.0 ; extra == 'new'", "a==1.0 ; extra == 'old'", "Requires-Python: >=3.8"];
  project(box, [], conflicting);
  await lockAndBuild(box);
  assert.deepEqual(await requirementsIn(box), pinned);
  project(box, ["a"], conflicting);
  assert.match(await lockAndBuild(box), /without an extra the wheel requires `a>=1.0,<=2.0`/);
  assert.deepEqual(await requirementsIn(box), ["a>=1.0,<=2.0", ...pinned]);

  project(box, ["a>=1"], `[tool.uv]\nenvironments = ["sys_platform == 'linux'"]`);
  await lockAndBuild(box);
  assert.deepEqual((await requirementsIn(box)).slice(0, 2), [
    "a==2.0 ; sys_platform == 'linux'",
    "a>=1 ; sys_platform != 'linux'",
  ]);
});

Deno.test("an extra keeps the backend's spelling, and what the backend adds stays as it is", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const tree = makeTree("project 0.1.0", { requires: ["hooked>=1"], extras: { my_extra: ["a"] }, python: ">=3.8" });
  box.write(tree);
  box.project([], `optional-dependencies = { my_extra = ["a"] }\n${tree["pyproject.toml"]}`);
  assert.match(await lockAndBuild(box), /The backend added `hooked>=1`/);
  const metadata = new TextDecoder().decode((await filesIn(box)).get("project-0.1.0.dist-info/METADATA"));
  assert.match(metadata, /Requires-Dist: a==1.0 ; extra == 'my_extra'\nRequires-Dist: hooked>=1\n/);
});

Deno.test("a field is replaced with its continuation lines, and the description is left alone", () => {
  const text = "Name: a\r\nrequires-dist: b\r\n  >=1\r\nLicense: x\r\n \r\n y\r\n\r\nRequires-Dist: prose\n";
  assert.equal(
    withField(text, "Requires-Dist", ["b==1"]),
    "Name: a\r\nRequires-Dist: b==1\r\nLicense: x\r\n \r\n y\r\n\r\nRequires-Dist: prose\n",
  );
  assert.equal(withField("Name: a", "Requires-Dist", ["b==1"]), "Name: a\nRequires-Dist: b==1\n");
});

import assert from "node:assert/strict";
import { pinBuilds } from "../../../lib/operations/lock/pin_builds/pin_builds.ts";
import { openWorkspaceSession } from "../../../lib/session/workspace/workspace_session.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";
import { makeTree } from "../../support/wheel.ts";

const source = (buildRequires, more = {}) => ({ wheels: [], sdist: true, buildRequires, ...more });
const asking = (hook, ...names) =>
  `def get_requires_for_build_${hook}(config_settings=None): return ${JSON.stringify(names)}\n`;
const pinsIn = (box, file = "pyproject.toml") =>
  [...box.read(file).matchAll(/requirement = "([^"]+)"/g)].map(([, pin]) => pin);

function pinning(box) {
  const { run, warnings } = inProcess(box);
  const pin = ({ script, mode, ...settings } = {}) =>
    run((base) => {
      const { session, workspace } = openWorkspaceSession(base, { script });
      return pinBuilds(session, { workspace, mode, flag: "--check" });
    }, settings);
  return { pin, warnings };
}

/** A package that needs a dependency built, whose tools come in every way that there is. */
function everyKind() {
  const box = sandbox({
    "ext 1.0": source(["tool", "win-only ; sys_platform == 'win32'"], { beforeBuild: asking("wheel", "late") }),
    "pure 1.0": { sdist: true, buildRequires: ["absent"] },
    "tool 1.0": ["base"],
    "tool 2.0": ["base"],
    "late 1.0": source(["deep"]),
    ...Object.fromEntries(["base", "deep", "win-only", "editing", "added"].map((name) => [`${name} 1.0`, []])),
  });
  const tree = makeTree("project 0.1.0", { beforeBuild: asking("editable", "editing") });
  const settings = '[tool.uv]\nextra-build-dependencies = { ext = ["added"] }\n' +
    'build-constraint-dependencies = [\n  # 2.0 is broken\n  "tool<2", # see the tracker\n]\n';
  const text = pyproject("project", ["ext", "pure"], tree["pyproject.toml"] + settings);
  box.write({ ...tree, "pyproject.toml": text.replaceAll("\n", "\r\n") });
  return box;
}

Deno.test("--pin-builds pins all that builds require, keeps the user's text, and then changes nothing", async () => {
  await using box = everyKind();
  assert.match((await box.ok("lock --pin-builds")).stderr, /Pinned late==1.0 for builds/);
  const names = ["added", "base", "deep", "editing", "late", "tool", "win-only"];
  assert.deepEqual(pinsIn(box), names.map((name) => `${name}==1.0`));
  const files = () => [box.read("pyproject.toml"), box.read("uv.lock")];
  const [text, lock] = files();
  assert(text.includes(`  # 2.0 is broken\r\n  "tool<2 ; extra == 'pin-builds'", # see the tracker\r\n`));
  assert(text.includes("require-build-hashes = true") && !/[^\r]\n/.test(text));

  box.index.add({ "base 2.0": [] });
  const { pin } = pinning(box);
  await pin({ refresh: "all" });
  assert.deepEqual(files(), [text, lock]);
  await box.ok("sync --locked");
  await box.ok("lock --pin-builds --upgrade");
  assert.deepEqual(pinsIn(box), names.map((name) => `${name}==${name === "base" ? 2 : 1}.0`));
});

Deno.test("uv finds the lock fresh, builds with the pins, and refuses another hash", needs("uv"), async () => {
  await using box = everyKind();
  await pinning(box).pin();
  const uv = (line) => box.run("uv", line);
  const synced = await uv("sync --locked");
  assert.equal(synced.code, 0, synced.stderr);
  const { sha256 } = box.index.file("deep-1.0-py3-none-any.whl");
  box.write({ "pyproject.toml": box.read("pyproject.toml").replace(sha256, "0".repeat(64)) });
  assert.match((await uv("sync --no-cache --reinstall")).stderr, /hash/i);
  assert.match(await failureOf(pinning(box).pin({ noCache: true })), /Hash mismatch/);
});

Deno.test("builds share a version if they can, get one for each environment if not, or else are named", async () => {
  await using box = sandbox({
    "any 1.0": source(["tool"]),
    "old 1.0": source(["tool<2"]),
    "new 1.0": source(["tool>=2"]),
    "tool 1.0": [],
    "tool 2.0": [],
  });
  const { pin } = pinning(box);
  box.project(["any", "old"]);
  await pin();
  assert.deepEqual(pinsIn(box), ["tool==1.0"]);

  box.project(["old ; sys_platform == 'win32'", "new ; sys_platform != 'win32'"]);
  await pin();
  assert.deepEqual(pinsIn(box), ["tool==1.0 ; sys_platform == 'win32'", "tool==2.0 ; sys_platform != 'win32'"]);
  await pin({ mode: "locked" });

  box.project(["any", "old", "new"]);
  const before = [box.read("pyproject.toml"), box.read("uv.lock")];
  assert.match(
    await failureOf(pin()),
    /:\n {2}`new==1.0` is built with `tool>=2`\n {2}`old==1.0` is built with `tool<2`\n/,
  );
  assert.deepEqual([box.read("pyproject.toml"), box.read("uv.lock")], before);
});

Deno.test("a build that only rare platforms need holds no pin back, and an old Python blocks none", async () => {
  const wheels = ["linux_x86_64", "linux_aarch64", "macosx_10_9_universal2", "win_amd64", "win_arm64"];
  const published = (...tools) => source(tools, { wheels: wheels.map((platform) => `py3-none-${platform}`) });
  await using box = sandbox({
    "ext 1.0": source(["tool", "modern"]),
    "fits 1.0": published("other"),
    "clashes 1.0": published("tool<2"),
    "modern 1.0": { python: ">=3.9" },
    "other 1.0": [],
    "tool 1.0": [],
    "tool 2.0": [],
  });
  const { pin, warnings } = pinning(box);
  box.project(["ext", "fits", "clashes"]);
  await pin();
  assert.deepEqual(pinsIn(box), ["modern==1.0", "other==1.0", "tool==2.0"]);
  assert.match(
    warnings.join("\n"),
    /`ext==1.0` cannot be built before Python 3.9.*\nThe build of `clashes==1.0` is not/,
  );
});

Deno.test("pins follow the project, and a check or a dry run writes nothing", async () => {
  await using box = sandbox({
    "a 1.0": source(["tool<2", "only-a"]),
    "b 1.0": source(["tool>=2"], { sdist: "dynamic" }),
    ...Object.fromEntries(["tool 1.0", "tool 2.0", "only-a 1.0"].map((id) => [id, []])),
  }, { format: "bare" });
  const { pin } = pinning(box);
  box.project(["a"]);
  box.write({ "uv.toml": "" });
  assert.deepEqual((await pin({ mode: "dry-run" })).pins.added, ["only-a==1.0", "tool==1.0"]);
  assert.deepEqual([box.exists("uv.lock"), pinsIn(box)], [false, []]);
  await inProcess(box).lock();
  assert.match(await failureOf(pin({ mode: "locked" })), /build pins in `pyproject.toml` need to be updated/);
  await pin();
  assert.equal(box.read("uv.toml"), "require-build-hashes = true\n");
  box.write({
    "pyproject.toml": box.read("pyproject.toml").replace('["a"]', '["b"]').replace("by krait", "by krait: slow"),
  });
  await pin();
  assert.deepEqual(pinsIn(box), ["tool==2.0"]);
  assert.match(box.read("pyproject.toml"), /^ +# slow$/m);
  assert.deepEqual(await inProcess(box).sync({ locked: true }), ["b"]);
});

Deno.test("a script gets pins, `match-runtime` takes the locked version, and `allow-builds` holds", async () => {
  await using box = sandbox({ "ext 1.0": source([]), "torch 1.0": [], "torch 2.0": [] });
  const { pin } = pinning(box);
  box.write({
    "job.py": '# /// script\n# requires-python = ">=3.8"\n# dependencies = ["ext", "torch<2"]\n' +
      '# [tool.uv.extra-build-dependencies]\n# ext = [{ match-runtime = true, requirement = "torch" }]\n# ///\n',
  });
  await pin({ script: "job.py" });
  assert.deepEqual(pinsIn(box, "job.py"), ["torch", "torch==1.0"]);
  await pin({ script: "job.py", mode: "locked" });
  box.project(["ext"], "[tool.krait]\nallow-builds = []");
  assert.match(await failureOf(pin()), /`project` depends on `ext`[^]*`allow-builds` does not list it/);
});

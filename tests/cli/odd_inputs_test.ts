import assert from "node:assert/strict";
import { parseLock } from "../../lib/lock/read/parse_lock.ts";
import { pyproject, sandbox } from "../support/sandbox.ts";
import { makeSdist, makeTree, makeWheel, within } from "../support/wheel.ts";

const names = (text) => parseLock(text).packages.map(({ name, version }) => `${name} ${version}`).join(", ");

Deno.test("odd published metadata is repaired, or its version passed over", async () => {
  await using box = sandbox({
    "a 1.0": { python: ">=3.6,", requires: ["b>=4.0.*", 'unused ; python_version in "2.6 2.7 3.2"'] },
    "a 2.0": ["b >>> 3"],
    "b 9.0": { python: ">=2.7 !=3.0.*", requires: ["c[bye_bye]>=9.0.0a1.0", "unused ; python_version < '3.8'"] },
    "c 9.1": {
      python: ">= 3.5.*",
      requires: ["unused ; extra == 'not valid!'", "e ; platform_release >= '1' or platform_release != 'x'"],
      extras: { "bye-bye": ['d ; python_version not in "2.6 2.7"'] },
    },
    "d 1.0": [],
    "e 1.0": [],
  });
  box.project(["a"]);
  await box.ok("sync");
  assert.equal(names(box.read("uv.lock")), "a 1.0, b 9.0, c 9.1, d 1.0, e 1.0, project 0.1.0");
  assert.deepEqual(box.installed(), ["a 1.0", "b 9.0", "c 9.1", "d 1.0", "e 1.0"]);
  box.project(["b>=4.0.*"]);
  await box.fails(2, /b>=4\.0\.\*\n +\^+/, "lock");
});

Deno.test("an empty extra locks stably, a dependency's unknown extra warns, and the project's is an error", async () => {
  await using box = sandbox({ "a 1.0": { extras: { empty: [] } } });
  box.project(["a[empty,unknown]"], "optional-dependencies.nothing = []");
  const { stderr } = await box.ok("lock");
  assert.deepEqual(stderr.match(/does not have an extra named .*/g), ["does not have an extra named `unknown`"]);
  await box.ok("sync --locked --refresh --extra nothing");
  await box.fails(2, /Extra `other` is not defined/, "sync --extra other");
});

Deno.test("a local version that only the file's name has locks, and is installed once", async () => {
  await using box = sandbox();
  const { bytes, metadata } = makeWheel("a 1.0");
  box.index.addFile("a 1.0+cpu", { filename: "a-1.0+cpu-py3-none-any.whl", bytes, metadata });
  box.write({ "b-1.0+cpu-py3-none-any.whl": makeWheel("b 1.0").bytes });
  box.project(["a", "b"], '[tool.uv.sources]\nb = { path = "b-1.0+cpu-py3-none-any.whl" }');
  await box.ok("sync");
  assert.equal(names(box.read("uv.lock")), "a 1.0+cpu, b 1.0+cpu, project 0.1.0");
  await box.ok("sync --locked --check");
});

Deno.test("paths with spaces, #, % and accents work, and an sdist dated 1970 builds", async () => {
  await using box = sandbox();
  const cwd = "my #1 %41 café";
  const [wheel, listed] = [makeWheel("w 1.0", { scripts: { w: "w:main" } }), makeWheel("f 1.0")];
  // Zip files cannot hold such a date, so a backend that packs these files fails if their times are restored.
  const sdist = makeSdist("s 1.0", { beforeBuild: 'assert os.stat("backend.py").st_mtime > 315532800' });
  const tables = `[tool.uv]\nfind-links = ["${cwd}"]\n[tool.uv.sources]\ne = { path = "e ${cwd}", editable = true }
    w = { path = "w ${cwd}/${wheel.filename}" }\ns = { path = "w ${cwd}/${sdist.filename}" }`;
  box.write(within(cwd, {
    "pyproject.toml": pyproject("project", ["e", "f", "s", "w"], tables),
    ...within(`e ${cwd}`, makeTree("e 1.0")),
    ...within(`w ${cwd}`, { [wheel.filename]: wheel.bytes, [sdist.filename]: sdist.bytes }),
    [`${cwd}/${listed.filename}`]: listed.bytes,
  }));
  assert.equal((await box.ok("run w", { cwd })).stdout.trim(), "w 1.0");
  await box.python("import e, f, s", `${cwd}/.venv`);
  await box.ok("sync --locked --check", { cwd });
});

Deno.test("many conflicts, some through included groups, lock again and again to the same markers", async () => {
  const packages = ["a", "b", "c", "d"];
  const releases = packages.flatMap((name) => ["1.0", "2.0"].map((version) => [`${name} ${version}`, ["shared"]]));
  await using box = sandbox({ ...Object.fromEntries(releases), "shared 1.0": [], "other 1.0": [] });
  const groups = packages.map((name) => `old-${name} = ["${name}<2"]\nnew-${name} = ["${name}>=2"]\n`).join("");
  const conflicts = packages.map((name) => `[{ group = "old-${name}" }, { group = "new-${name}" }]`);
  const tables = `[dependency-groups]\n${groups}dev = [{ include-group = "new-a" }, { include-group = "old-b" }]
    [tool.uv]\nconflicts = [${conflicts}]`;
  box.project([], tables);
  await box.ok("lock");
  const first = box.read("uv.lock");
  await box.ok("lock --check");
  for (const dependencies of [["other"], []]) {
    box.project(dependencies, tables);
    await box.ok("lock");
  }
  assert.equal(box.read("uv.lock"), first);
  await box.fails(2, /Groups `dev` and `old-a` are incompatible/, "sync --group old-a");
});

import assert from "node:assert/strict";
import { warnOfLambdaLimits } from "../../../lib/operations/bundle/lambda.ts";
import { writeOutput } from "../../../lib/operations/bundle/output.ts";
import { textEntry } from "../../../lib/system/archive/packed_entry.ts";
import { makeTarGz } from "../../support/archive.ts";
import { bundleIn, pathsBelow, readZip, servePython } from "../../support/bundles.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { defaultPython } from "../../support/python.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeWheel } from "../../support/wheel.ts";

const BACKEND = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"';

async function locked(box: Sandbox, dependencies: string[], more = "") {
  box.project(dependencies, more);
  await inProcess(box).lock();
}

Deno.test("Lambda's wheels fit the runtime's glibc and processor", async () => {
  const wheels = ["17_x86_64", "28_x86_64", "35_x86_64", "28_aarch64"].map((tag) => `py3-none-manylinux_2_${tag}`);
  await using box = sandbox({ "native 1.0": { wheels } });
  await locked(box, ["native"]);
  const chosen = async (options: object) => {
    const { python, warnings } = await bundleIn(box, { output: "f.zip", format: "lambda", ...options });
    const { text } = (await readZip(box, "f.zip"))["native-1.0.dist-info/WHEEL"];
    return [...python, /manylinux_(.*)/.exec(text)![1], ...warnings].join(" ");
  };
  assert.equal(await chosen({}), "3.12 2_28_x86_64");
  assert.equal(await chosen({ pythonVersion: "3.11", pythonPlatform: "linux" }), "3.11 2_17_x86_64");
  assert.match(await chosen({ pythonVersion: "3.11", pythonPlatform: "x86_64-manylinux_2_28" }), /2_28.*glibc 2\.26/);
  box.write({ ".python-version": "3.13" });
  assert.equal(await chosen({ pythonPlatform: "aarch64-unknown-linux-gnu" }), "3.13 2_28_aarch64");
  assert.match(await failureOf(chosen({ pythonPlatform: "macos" })), /Lambda does not run on `macos`/);
  assert.match(await failureOf(chosen({ pythonVersion: "3.13t" })), /no runtime for free-threaded/);
  assert.match(await failureOf(chosen({ pythonVersion: "3.7" })), /outside the project's `requires-python`/);
});

Deno.test("a source that looks compiled is announced before it is built, and taken if it is pure", async () => {
  await using box = sandbox({ "odd 1.0": { wheels: ["cp312-cp312-win_amd64"], sdist: true } });
  await locked(box, ["odd"]);
  const { warnings } = await bundleIn(box, { output: "f.zip", format: "lambda" });
  assert.match(warnings.join(), /`odd` has no wheel for `cp312` on `\w+_x86_64`, only compiled ones/);
  assert.ok("odd/__init__.py" in await readZip(box, "f.zip"));
});

Deno.test("members are copies, and a layer has all but the project, under `python`", async () => {
  await using box = sandbox({ "dep 1.0": { files: { "dep.py": "", "hook.pth": "import dep" } } });
  box.write({
    "src/project/__init__.py": "",
    "lib/pyproject.toml": pyproject("lib", ["dep"], BACKEND),
    "lib/src/lib/__init__.py": "COPY = 1",
  });
  await locked(box, ["lib"], `${BACKEND}\n[tool.uv]\nworkspace.members = ["lib"]\nsources.lib.workspace = true`);
  const modules = async (format: "lambda" | "lambda-layer") => {
    const { warnings } = await bundleIn(box, { output: "f.zip", format });
    assert.match(warnings.join(), /Lambda does not read `hook.pth`, which `dep` installs/);
    const files = await readZip(box, "f.zip");
    assert.ok(!JSON.stringify(files).includes("krait-test-"));
    return Object.keys(files).filter((path) => path.endsWith(".py"));
  };
  assert.deepEqual(await modules("lambda"), ["dep.py", "lib/__init__.py", "project/__init__.py"]);
  assert.deepEqual(await modules("lambda-layer"), ["python/dep.py", "python/lib/__init__.py"]);
});

Deno.test("each of Lambda's size limits is named once it is passed, with the largest packages", () => {
  const warningsFor = (size: number, unpackedSize: number) => {
    const warnings: string[] = [], packages = [{ name: "large", size: 2 ** 27 }, { name: "small", size: 2 ** 20 }];
    const result = { path: "", format: "lambda" as const, python: [], platform: "", commands: [] };
    warnOfLambdaLimits(
      { ...result, size, unpackedSize, packages },
      (event) => event.type === "warning" && warnings.push(event.message),
    );
    return warnings.join();
  };
  assert.equal(warningsFor(52_428_800, 262_143_999), "");
  assert.match(warningsFor(52_428_801, 1), /^The zip is 50.0 MiB.*S3.\n.*\n +128.0 MiB +large\n +1.0 MiB +small$/);
  assert.match(warningsFor(1, 262_144_000), /^The zip unpacks to 250.0 MiB.*\nThe largest/);
});

Deno.test("a bundle for Windows has that Python, its packages and batch files", async () => {
  const wheels = ["cp312-cp312-win_amd64", "py3-none-any"];
  await using box = sandbox({ "dep 1.0": { wheels, scripts: { dep: "dep:main" } }, "unix 1.0": [] });
  await locked(box, ["dep", "unix; os_name == 'posix'"]);
  const archive = makeTarGz({ "python/python.exe": "MZ", "python/Lib/os.py": "" });
  servePython(box, archive, { major: 3, minor: 12, patch: 7, os: "windows", arch: "x86_64", libc: "none" });
  const { python, commands, packages } = await bundleIn(box, { output: "../out", pythonPlatform: "windows" });
  assert.deepEqual([python, commands], [["3.12.7"], ["dep", "python"]]);
  assert.deepEqual(packages.map(({ name }) => name).sort(), ["dep", "project"]);
  assert.match(box.read("../out/python/Lib/site-packages/dep-1.0.dist-info/WHEEL"), /win_amd64/);
  assert.match(box.read("../out/python/Scripts/dep-script.py"), /from dep import main/);
  assert.match(box.read("../out/bin/dep.cmd"), /\\python\\python\.exe" ".*\\python\\Scripts\\%~n0-script\.py" %\*\r\n/);
});

Deno.test("without a pin, `noPython` takes each Python that would get the same files", async () => {
  await using box = sandbox({ "new 1.0": [] });
  await locked(box, ["new; python_version >= '3.11'"]);
  assert.deepEqual((await bundleIn(box, { output: "../out", noPython: true })).python, ["3.8", "3.9", "3.10"]);
  const settings = { python: defaultPython().executable };
  const { python } = await bundleIn(box, { output: "../out", noPython: true, settings });
  assert.deepEqual(python, [defaultPython().minor]);
});

Deno.test(
  "a project that is no package is copied, less earlier bundles",
  needs("symbolic links", "/bin/sh"),
  async () => {
    await using box = sandbox();
    box.write({
      "main.py": "import shared.code\nprint('ran')",
      "../shared/code.py": "",
      "data.zip": "PK",
      "b.tgz": "",
    });
    for (const [target, link] of [["../shared", "shared"], [".", "loop"], ["gone", "broken"]]) {
      Deno.symlinkSync(target, box.path(link));
    }
    await locked(box, []);
    const options = { noPython: true, pythonVersion: defaultPython().minor };
    for (const output of ["first", "first.tar.gz"]) await bundleIn(box, { ...options, output });
    const { warnings } = await bundleIn(box, { ...options, output: "out" });
    assert.deepEqual(warnings.map((text) => /(\w+)` is left out/.exec(text)![1]).sort(), ["broken", "loop"]);
    assert.deepEqual(pathsBelow(box.path("out/app")), [
      "b.tgz",
      "data.zip",
      "main.py",
      "pyproject.toml",
      "shared/code.py",
    ]);
    // Its own `python` on PATH must not be taken for the machine's.
    const env = { PATH: `${box.path("out/bin")}:${box.path("first/bin")}:${box.env.PATH}` };
    assert.equal((await box.run(box.path("out/bin/python"), "-m", "main", { cwd: "..", env })).stdout, "ran\n");
  },
);

Deno.test("only an empty folder or an untouched bundle is replaced", async () => {
  await using box = sandbox({ "a 1.0": [] });
  await locked(box, ["a"]);
  const write = (output: string, more = {}) => bundleIn(box, { output, noPython: true, ...more });
  Deno.mkdirSync(box.path("../out"));
  await write("../out");
  box.write({ "../out/app/__pycache__/main.pyc": "", "../out/app/data.db": "mine", "../file": "mine" });
  assert.match(await failureOf(write("../out")), /`app\/data.db` is no part of an earlier bundle/);
  assert.match(await failureOf(write(".")), /the folder is not empty/);
  assert.match(await failureOf(write("../file")), /it is a file/);
  assert.match(await failureOf(write("../out", { format: "lambda" })), /it is a folder/);
  Deno.renameSync(box.path("../out/app/data.db"), box.path("../data.db"));
  await write("../out", { noInstallProject: true });
  assert.deepEqual(box.list("../out"), [".krait-bundle", "bin", "packages"]);
});

Deno.test("no wheel, a wrong hash, a damaged wheel and a stale lock are named, and change no output", async () => {
  await using box = sandbox({ "a 1.0": ["b"], "b 1.0": { wheels: ["py3-none-manylinux_2_17_x86_64"] } });
  await locked(box, ["a"]);
  box.write({ "../out/f.zip": "earlier" });
  const failure = (more = {}) => failureOf(bundleIn(box, { output: "../out/f.zip", format: "lambda", ...more }));
  assert.match(
    await failure({ pythonPlatform: "aarch64-unknown-linux-gnu" }),
    /`b==1.0.*wheel for the target\nThe target is on `manylinux_2_34_aarch64`/s,
  );
  box.index.add({ "a 1.0": { requires: ["b"], files: { "a.py": "swapped" } } });
  assert.match(await failure(), /Hash mismatch for `a==1.0/);
  assert.match(
    await failure({
      output: "../out/new/folder",
      format: "folder",
      noPython: true,
      pythonPlatform: "x86_64-unknown-linux-gnu",
    }),
    /Hash mismatch/,
  );
  box.project(["c"]);
  const { filename, bytes, metadata } = makeWheel("c 1.0", { files: { "c.py": "print('a module')\n".repeat(9) } });
  bytes[40] ^= 1;
  box.index.addFile("c 1.0", { filename, bytes, metadata });
  assert.match(await failure(), /needs to be updated, but a bundle takes it as it is/);
  await inProcess(box).lock();
  assert.match(await failure(), /c-1.0-py3-none-any.whl.*"c.py"/s);
  assert.deepEqual([box.list("../out"), box.read("../out/f.zip")], [["f.zip"], "earlier"]);
});

Deno.test("a write that fails halfway leaves the earlier output, and nothing else", async () => {
  await using box = sandbox();
  box.write({ "old.zip": "earlier", "old/.krait-bundle": "earlier" });
  const gone = { kind: "file", path: "b", mode: 0o644, content: { file: box.path("gone"), size: 1 } } as const;
  const output = { entries: [textEntry("a", "a"), gone], signal: new AbortController().signal };
  const cases = [["old.zip", "lambda"], ["old", "folder"], ["new/a.tar.gz", "tar.gz"], ["new/a/b", "folder"]] as const;
  for (const [path, format] of cases) {
    assert.match(await failureOf(writeOutput(box.path(path), { ...output, format })), /Failed to write the bundle/);
  }
  assert.deepEqual([box.list(), box.list("old")], [["old", "old.zip"], [".krait-bundle"]]);
  assert.equal(box.read("old.zip"), "earlier");
});

Deno.test("[pypi] a module that was deleted is not in the next bundle of a setuptools project", async () => {
  await using box = sandbox();
  delete box.env.UV_DEFAULT_INDEX;
  box.write({ "src/project/__init__.py": "", "src/project/gone.py": "" });
  await locked(box, [], '[build-system]\nrequires = ["setuptools"]\nbuild-backend = "setuptools.build_meta"');
  const modules = async () => {
    await bundleIn(box, { output: "../f.zip", format: "lambda" });
    return Object.keys(await readZip(box, "../f.zip")).filter((path) => path.endsWith(".py"));
  };
  assert.deepEqual(await modules(), ["project/__init__.py", "project/gone.py"]);
  Deno.removeSync(box.path("src/project/gone.py"));
  assert.deepEqual(await modules(), ["project/__init__.py"]);
});

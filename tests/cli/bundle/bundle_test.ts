import assert from "node:assert/strict";
import { dirname } from "node:path";
import { sha256 } from "../../support/archive.ts";
import { pathsBelow, readZip, serveRealPython } from "../../support/bundles.ts";
import { inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { defaultPython } from "../../support/python.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";

const RELEASES = {
  "dep 1.0": {
    scripts: { dep: "dep:main" },
    files: {
      "dep.py": "def main():\n    print('locked')\n",
      "dep.pth": "more\n",
      "more/added.py": "",
      "dep-1.0.data/scripts/tool": '#!python\n"""A docstring."""\nimport dep\nprint(__doc__)\n',
      "dep-1.0.data/data/share/dep.txt": "data",
    },
  },
  "tester 1.0": [],
};

const PROGRAM = `import json, os, subprocess, sys
import added, dep

def main():
    output = lambda *command: subprocess.check_output(command, cwd="/").decode().strip()
    print(json.dumps({
        "arguments": sys.argv[1:],
        "child": output(sys.executable, "-c", "import added, dep; dep.main()"),
        "by name": output("dep"),
        "python by name": [output(name, "-c", "import dep; dep.main()") for name in ["python", "python3"]],
        "data": open(os.path.join(sys.prefix, "share", "dep.txt")).read(),
        "foreign": [path for path in sys.path if "-packages" in path and not path.startswith(sys.prefix)],
        "PYTHONPATH": os.environ.get("PYTHONPATH"),
    }))
    return 7
`;

async function application(box: Sandbox) {
  box.project(
    ["dep"],
    'scripts.hello = "project:main"\n[dependency-groups]\ndev = ["tester"]\n' +
      '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"',
  );
  box.write({ "src/project/__init__.py": PROGRAM });
  await inProcess(box).lock();
}

/** Moves `out`, and runs its commands through links, among settings that are meant for another Python. */
async function checkMoved(box: Sandbox, PATH: string) {
  const place = box.path("../it's moved");
  Deno.renameSync(box.path("out"), place);
  Deno.removeSync(box.path("src"), { recursive: true });
  const trap = "raise SystemExit('a foreign module')";
  const userSite = `../home/.local/lib/python${defaultPython().minor}/site-packages`;
  box.write({ "trap/dep.py": trap, "trap/json.py": trap, [`${userSite}/trap.pth`]: `import os; os._exit(3)\n` });
  Deno.symlinkSync("../it's moved/bin", box.path("folder"));
  Deno.symlinkSync("../folder/hello", box.path("trap/first"));
  Deno.symlinkSync(box.path("trap/first"), box.path("-second"));
  const env = { PATH, PYTHONHOME: "/nowhere", PYTHONPATH: box.path("trap"), CDPATH: box.root };
  for (const command of [`${place}/bin/hello`, box.path("-second")]) {
    const { code, stdout, stderr } = await box.run(command, "a b", "", "*", { env });
    assert.deepEqual([code, stderr], [7, ""]);
    const seen = { arguments: ["a b", "", "*"], child: "locked", "by name": "locked", data: "data" };
    assert.deepEqual(JSON.parse(stdout), {
      ...seen,
      "python by name": ["locked", "locked"],
      foreign: [],
      PYTHONPATH: null,
    });
  }
  assert.equal((await box.run("/bin/sh", "-c", "folder/tool", { env })).stdout, "A docstring.\n");
  return place;
}

const UNIX = needs("/bin/sh", "symbolic links");

Deno.test("a bundle runs with its own Python, wherever it is, with nothing on PATH", UNIX, async () => {
  await using box = sandbox(RELEASES);
  await Promise.all([application(box), serveRealPython(box)]);
  const { stderr } = await box.ok("bundle --output ../app.tar.gz");
  assert.match(stderr, /Bundled 2 packages for Python 3\.\d+\.\d+ .*\nCommands: dep, hello, tool\n/);
  Deno.mkdirSync(box.path("out"));
  assert.equal((await box.run("tar", "-xzf", "../app.tar.gz", "-C", "out")).code, 0);
  assert.deepEqual(pathsBelow(box.path("out")).filter((path) => /\/(?:pip|tester)\b/.test(path)), []);
  assert.deepEqual(box.filesWith(box.root, box.path("out")), []);
  await checkMoved(box, "");
});

Deno.test("`--no-python` finds the target's Python, and says so if it has another version", UNIX, async () => {
  await using box = sandbox(RELEASES);
  await application(box);
  const { executable, minor } = defaultPython(), other = minor === "3.9" ? "3.10" : "3.9";
  await box.ok(`bundle --no-python --output ../other --python-version ${other}`);
  const env = { KRAIT_BUNDLE_PYTHON: executable };
  const { code, stderr } = await box.run(box.path("../other/bin/hello"), { env });
  assert.equal(code, 127);
  assert.match(stderr, new RegExp(`^error: This program needs Python ${other},.*\n.* is Python ${minor}\\.`));
  await box.ok(`bundle --no-python --output out --python-version ${minor}`);
  await checkMoved(box, dirname(executable));
});

Deno.test("a Lambda zip has the same bytes from another folder, cache, umask and time zone", UNIX, async () => {
  await using box = sandbox(RELEASES);
  box.project(["dep"]);
  box.write({ "handler.py": "import dep\n", ".env": "SECRET=1", ".gitignore": "*.log", "a.log": "" });
  await inProcess(box).lock();
  await box.ok("bundle --format lambda --output function.zip");
  await box.run("/bin/sh", "-c", "umask 077 && cp -R . ../elsewhere");
  const env = { TZ: "Asia/Tokyo", UV_CACHE_DIR: box.path("../other-cache") };
  await box.ok("bundle --format lambda --output second.zip", { cwd: "../elsewhere", env });
  assert.equal(
    sha256(Deno.readFileSync(box.path("../elsewhere/second.zip"))),
    sha256(Deno.readFileSync(box.path("function.zip"))),
  );
  const files = await readZip(box, "function.zip");
  assert.deepEqual(Object.keys(files).filter((path) => !/\/./.test(path)), [
    ...[".gitignore", "bin/", "dep-1.0.dist-info/", "dep.pth", "dep.py", "handler.py", "more/", "pyproject.toml"],
    "share/",
  ]);
  assert.deepEqual(["bin/", "bin/dep", "handler.py"].map((path) => files[path].mode), [0o40755, 0o100755, 0o100644]);
  await box.fails(2, /as a `.zip` file\n.*--format lambda/s, "bundle --output other.zip");
});

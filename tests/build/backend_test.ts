import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import type { Product } from "../../lib/build/backend.ts";
import { builtInBackend } from "../../lib/build/backend/built_in.ts";
import { contentsOf, readBackendProject } from "../../lib/build/backend/contents.ts";
import { checkExpression } from "../../lib/build/backend/license.ts";
import { checkGlob } from "../../lib/build/backend/settings.ts";
import { writeWheel } from "../../lib/build/backend/wheel_writer.ts";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { silentReporter } from "../../lib/diagnostic/reporter.ts";
import { has } from "../support/machine.ts";
import { defaultPython } from "../support/python.ts";
import { type Sandbox, sandbox } from "../support/sandbox.ts";

function write(box: Sandbox, { name = "a", project = "", settings = "", files = "src/a/__init__.py" }) {
  for (const entry of box.list()) Deno.removeSync(box.path(entry), { recursive: true });
  box.write(Object.fromEntries(files.split(" ").map((path) => [path, `${path}\n`])));
  box.write({
    "pyproject.toml": `[project]\nname = "${name}"\nversion = "1"\n${project}\n[tool.uv.build-backend]\n${settings}`,
  });
}

const read = (box: Sandbox) => readBackendProject(box.directory, assert.fail);
/** The project's own files in a product. */
const packed = (box: Sandbox, product: Product) =>
  contentsOf(read(box), product).members.filter((member) => "source" in member && member.source !== "pyproject.toml")
    .map(({ path }) => path.replace(/^[^/]*-1\//, "")).join(" ");
const chain = (error: unknown): string => error instanceof Error ? `${error.message} ${chain(error.cause)}` : "";

Deno.test("includes are anchored, excludes are not, and a wheel has no more than its sdist", async () => {
  await using box = sandbox();
  write(box, {
    project: 'readme = "R.md"\nlicense-files = ["legal/*"]',
    settings: 'source-include = ["docs/**", "t/*.py"]\nsource-exclude = ["*.bin", "/src/a/x.py", "/y.py", "*.md"]\n' +
      'wheel-exclude = ["tests"]\ndata = { scripts = "bin" }',
    files: "R.md bin/run docs/deep/a.txt legal/MIT other/t/b.py src/a/__init__.py src/a/__pycache__/m src/a/big.bin " +
      "src/a/tests/t.py src/a/x.py src/a/y.py src/b.py t/a.py t/deep/b.py",
  });
  assert.equal(
    packed(box, "sdist"),
    "R.md bin/run docs/deep/a.txt legal/MIT src/a/__init__.py src/a/tests/t.py src/a/y.py t/a.py",
  );
  assert.equal(packed(box, "wheel"), "a/__init__.py a/y.py a-1.dist-info/licenses/legal/MIT a-1.data/scripts/run");
  assert.equal(packed(box, "editable"), "a-1.dist-info/licenses/legal/MIT a-1.data/scripts/run");
});

Deno.test("stub-only packages, namespace packages and several modules", async () => {
  await using box = sandbox();
  const cases = [
    [{ name: "my-lib-stubs", files: "src/my_lib-stubs/__init__.pyi" }, "my_lib-stubs/__init__.pyi"],
    [
      { settings: 'module-name = ["x.y", "z"]\nmodule-root = ""', files: "x/y/__init__.py x/o.py z/__init__.py" },
      "x/y/__init__.py z/__init__.py",
    ],
    [{ settings: 'namespace = true\nmodule-name = "x"', files: "src/x/y/k.py src/z.py" }, "x/y/k.py"],
  ] as const;
  for (const [project, expected] of cases) {
    write(box, project);
    assert.equal(packed(box, "wheel"), expected);
  }
});

Deno.test("[project] becomes core metadata and entry points", async () => {
  await using box = sandbox();
  write(box, {
    project: `description = "Short"
      readme = { text = "Long", content-type = "text/plain" }
      requires-python = "<4,>= 3.9"
      license = { text = "Line one\\nLine two" }
      authors = [{ name = "Doe, J", email = "j@example.com" }, { name = "Solo" }]
      dependencies = ["B_c[x] >= 1", "d @ https://example.com/d-1.zip#sha256=00"]
      optional-dependencies = { Fast_er = ["e ; os_name == 'nt'"] }
      urls = { Home = "https://example.com" }
      scripts = { z = "a:z", b = "a:b" }
      entry-points."my.group" = { k = "a:k" }`,
  });
  assert.deepEqual(read(box).metadata.split("\n"), [
    "Metadata-Version: 2.3",
    "Name: a",
    "Version: 1",
    "Summary: Short",
    "Author: Doe, J, Solo",
    'Author-email: "Doe, J" <j@example.com>',
    "License: Line one",
    "         Line two",
    "Requires-Dist: b-c[x]>=1",
    "Requires-Dist: d @ https://example.com/d-1.zip#sha256=00",
    "Requires-Dist: e ; os_name == 'nt' and extra == 'fast-er'",
    "Requires-Python: >=3.9, <4",
    "Project-URL: Home, https://example.com",
    "Provides-Extra: fast-er",
    "Description-Content-Type: text/plain",
    "",
    "Long",
  ]);
  assert.equal(read(box).entryPoints, "[console_scripts]\nb = a:b\nz = a:z\n\n[my.group]\nk = a:k\n\n");
});

Deno.test("faults in a project are named", async () => {
  await using box = sandbox();
  const cases = [
    [{ files: "src/b.py" }, /Expected a Python module at: .*src\/a\/__init__.py/],
    [
      { settings: 'module-name = "x.y"', files: "src/x/y/__init__.py src/x/__init__.py" },
      /not allowed in parent directory/,
    ],
    [{ settings: 'module-name = "x-y"' }, /Invalid module name: x-y/],
    [{ settings: 'module-root = "../x"' }, /must be inside the project/],
    [{ settings: 'source-include = ["../x"]' }, /parent directory operator/],
    [{ settings: 'data = { data = "none" }' }, /must be a folder/],
    [{ project: 'dynamic = ["readme"]' }, /does not support dynamic metadata/],
    [{ project: 'readme = "README"' }, /format is unknown/],
    [{ project: 'readme = "README.md"' }, /Failed to read .*README.md/],
    [{ project: 'license = "MIT License"' }, /Not a valid SPDX expression/],
    [{ project: 'license-files = ["COPYING*"]' }, /matches no file/],
    [{ project: 'description = "a\\nb"' }, /must be a single line/],
    [{ project: 'scripts = { "../x" = "a:b" }' }, /invalid name/],
    [{ project: 'entry-points.console_scripts = { x = "a:b" }' }, /must be written as `project.scripts`/],
  ] as const;
  for (const [project, message] of cases) {
    write(box, project);
    assert.throws(
      () => packed(box, "wheel"),
      (error) => error instanceof KraitError && message.test(chain(error)),
      `${message}`,
    );
  }
});

const INSPECT = `
import base64, csv, hashlib, sys, tarfile, zipfile
wheel, sdist = zipfile.ZipFile(sys.argv[1]), tarfile.open(sys.argv[2])
for path, digest, size in list(csv.reader(wheel.read("a-1.dist-info/RECORD").decode().splitlines()))[:-1]:
    data = wheel.read(path)
    assert (digest[7:], int(size)) == (base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode()[:-1], len(data))
    assert path.startswith("a-1") or sdist.extractfile("a-1/src/" + path).read() == data
print(oct(wheel.getinfo("a/run.sh").external_attr >> 16), oct(sdist.getmember("a-1/src/a/run.sh").mode))`;

Deno.test("archives are reproducible, and Python reads them", async () => {
  await using box = sandbox();
  write(box, {
    files: `src/a/__init__.py src/a/${has("quotes in names") ? 'é,"x"' : "é,x"}.txt src/a/${"long/".repeat(60)}m.py`,
  });
  box.write({ "src/a/run.sh": "#!/bin/sh\n", "../one/.keep": "", "../two/.keep": "" });
  const make = (folder: string) =>
    Promise.all((["wheel", "sdist"] as const).map(async (product) => {
      const backend = builtInBackend({ directory: box.directory, product }, { reporter: silentReporter });
      return box.path(folder, await backend.build(box.path(folder)));
    }));
  const first = await make("../one");
  Deno.utimeSync(box.path("src/a/run.sh"), 5, 5);
  if (has("file modes")) Deno.chmodSync(box.path("src/a/run.sh"), 0o700);
  const second = await make("../two");
  assert.deepEqual(second.map((path) => Deno.readFileSync(path)), first.map((path) => Deno.readFileSync(path)));
  const { stdout, stderr } = await box.run(defaultPython().executable, "-c", INSPECT, ...first);
  assert.equal(stdout + stderr, has("file modes") ? "0o100755 0o755\n" : "0o100644 0o644\n");
});

Deno.test("a wheel may have more entries than a plain zip can count", async () => {
  await using box = sandbox();
  const entries = Array.from(
    { length: 66_000 },
    (_, at) => ({ path: `${at}/`, bytes: new Uint8Array(), mode: 0o755 as const }),
  );
  await writeWheel(box.path("many.whl"), entries, "RECORD");
  const count = "import zipfile; print(len(zipfile.ZipFile('many.whl').namelist()))";
  assert.equal((await box.run(defaultPython().executable, "-c", count)).stdout.trim(), "66001");
});

Deno.test("SPDX expressions follow their grammar, and any text gives a value or a KraitError", () => {
  for (const valid of ["MIT", "(MIT OR GPL-2.0+) AND LicenseRef-x", "GPL-2.0-only WITH Classpath-exception-2.0"]) {
    assert.equal(checkExpression(valid), valid);
  }
  for (const invalid of ["", "MIT OR", "(MIT", "MIT)", "MIT/X11", "(MIT) WITH x", "AND"]) {
    assert.throws(() => checkExpression(invalid), KraitError, invalid);
  }
  const text = fc.string({ unit: fc.constantFrom("(", ")", " ", "MIT", "OR", "WITH", "*", "/", "\\", "[", "]", "..") });
  fc.assert(
    fc.property(text, fc.constantFrom(checkExpression, checkGlob), (input, check) => {
      try {
        return check(input) === input;
      } catch (error) {
        return error instanceof KraitError;
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});

Deno.test("metadata that the standards forbid is refused by its key", async () => {
  await using box = sandbox();
  const cases = [
    ['license = "Homemade-2"', /SPDX lists no licence `Homemade-2`/],
    ['license = { file = "old.txt" }', /`old.txt`, which is not valid UTF-8/],
    ['license-files = ["*.txt"]', /`old.txt`, which is not valid UTF-8/],
    ['license-files = ["/old.txt"]', /must be relative/],
    ['readme = "old.txt"', /readme.*not valid UTF-8/],
    ['readme = { text = "", content-type = "text/html" }', /content type `text\/html`/],
    ['import-names = ["a-b"]', /that Python can import/],
    ['import-names = ["a"]\nimport-namespaces = ["a; private"]', /`import-names` has too/],
  ] as const;
  for (const [project, message] of cases) {
    write(box, { project });
    box.write({ "old.txt": Uint8Array.of(0xe9) });
    assert.throws(() => read(box), (error) => message.test(chain(error)), project);
  }
  assert.equal(checkExpression("mit or (gpl-2.0+ with X-exception)"), "MIT OR (GPL-2.0+ WITH X-exception)");
});

Deno.test("a module inside another that is listed is packed once, with a warning", async () => {
  await using box = sandbox();
  write(box, { settings: 'module-name = ["a.b", "a"]', files: "src/a/__init__.py src/a/b/__init__.py" });
  const warnings: string[] = [];
  const { members } = contentsOf(readBackendProject(box.directory, (text) => warnings.push(text)), "wheel");
  assert.deepEqual(members.map(({ path }) => path).filter((path) => path.endsWith(".py")), [
    "a/__init__.py",
    "a/b/__init__.py",
  ]);
  assert.match(warnings.join(), /redundant.*`a.b`/);
});

import assert from "node:assert/strict";
import { serveIndex } from "../support/index_server.ts";
import { type Sandbox, sandbox } from "../support/sandbox.ts";

const saying = (text: string) => ({
  scripts: { greet: "greet:main" },
  files: { "greet.py": `def main():\n  print(${JSON.stringify(text)})\n` },
});
const SCRIPT = '# /// script\n# dependencies = ["greet"]\n# ///\nimport greet\ngreet.main()\n';
const output = async (box: Sandbox, line: string) => (await box.ok(line)).stdout.trim();

Deno.test("a script with no lock follows its settings, and asks no index after a mere edit", async () => {
  await using box = sandbox({ "greet 1.0": saying("old"), "greet 2.0": saying("public") });
  await using own = serveIndex({ "greet 2.0": saying("private") });
  box.write({ "job.py": SCRIPT });
  assert.equal(await output(box, "run job.py"), "public");
  assert.equal(await output(box, `run --index ${own.url} job.py`), "private");
  assert.equal(await output(box, "run job.py"), "public");
  box.write({ "job.py": `${SCRIPT}# A remark.\n` });
  const asked = box.index.requests.length;
  assert.equal(await output(box, "run job.py"), "public");
  assert.equal(box.index.requests.length, asked);
  assert.equal(await output(box, "run --resolution lowest job.py"), "old");
});

Deno.test("`tool run` passes over an installed tool only for a setting that it was not installed with", async () => {
  await using box = sandbox({ "greet 1.0": saying("public") });
  await using own = serveIndex({ "greet 1.0": saying("private") });
  await using other = serveIndex({ "greet 1.0": saying("other") });
  await box.ok(`tool install --index ${own.url} greet`);
  assert.equal(await output(box, "tool run greet"), "private");
  assert.equal(await output(box, `tool run --index ${other.url} greet`), "other");
});

Deno.test("a limit that a command does not obey is named", async () => {
  await using box = sandbox({ "greet 1.0": saying("hello") });
  box.write({ "../home/.config/uv/uv.toml": 'constraint-dependencies = ["greet<2"]' });
  assert.match((await box.ok("tool run greet")).stderr, /`constraint-dependencies` in .* a tool does not obey/);
  assert.match((await box.ok("run --with greet greet")).stderr, /`constraint-dependencies` in .* `--with` does not/);
  box.project();
  const { stderr } = await box.ok("lock", { env: { UV_OVERRIDE: "forced.txt" } });
  assert.match(stderr, /does not read `UV_OVERRIDE`; set `tool.uv.override-dependencies`/);
});

Deno.test("a cached environment gets bytecode for a new `PYTHONOPTIMIZE`", async () => {
  await using box = sandbox({ "greet 1.0": saying("hello") });
  box.write({ "check.py": "import greet, os\nassert os.path.exists(greet.__cached__)\n" });
  const line = "tool run --compile-bytecode --with greet python -B check.py";
  await box.ok(line);
  await box.ok(line, { env: { PYTHONOPTIMIZE: "2" } });
});

Deno.test("the hashes of `--with-requirements` are checked", async () => {
  await using box = sandbox({ "greet 1.0": saying("hello") });
  box.write({ "more.txt": `greet==1.0 --hash=sha256:${"5".repeat(64)}` });
  for (const command of ["run", "tool install"]) {
    const { code, stderr } = await box.krait(`${command} --with-requirements more.txt greet`);
    assert.notEqual(code, 0);
    assert.match(stderr, /hash mismatch/i);
  }
});

Deno.test("a build that edits one of its requirements leaves the project's copy alone", async () => {
  const beforeBuild = 'import greet\nopen(greet.__file__, "a").write("PATCHED = True")';
  const built = { wheels: [], sdist: true, buildRequires: ["greet"], beforeBuild };
  await using box = sandbox({ "greet 1.0": saying("hello"), "built 1.0": built });
  box.project(["greet", "built"]);
  await box.ok("sync");
  assert.equal(await box.python('import greet; print(hasattr(greet, "PATCHED"))'), "False");
});

Deno.test("a package with no record of its file follows `add --index`, and the other of two extras", async () => {
  await using box = sandbox({ "greet 1.0": saying("public") });
  await using own = serveIndex({ "greet 1.0": saying("private") });
  const greeting = () => box.python("import greet; greet.main()");
  const forget = () => Deno.removeSync(`${box.sitePackages()}/greet-1.0.dist-info/krait.json`);
  const usual = `[[tool.uv.index]]\nname = "usual"\nurl = "${box.index.url}"\ndefault = true\n`;
  delete box.env.UV_DEFAULT_INDEX;
  box.project(["greet"], usual);
  await box.ok("sync");
  forget();
  await box.ok(`add greet --index own=${own.url}`);
  assert.equal(await greeting(), "private");

  box.project(
    [],
    `optional-dependencies = { a = ["greet"], b = ["greet"] }
[tool.uv]
conflicts = [[{ extra = "a" }, { extra = "b" }]]
sources.greet = [{ index = "own", extra = "a" }, { index = "usual", extra = "b" }]
${usual}[[tool.uv.index]]\nname = "own"\nurl = "${own.url}"\nexplicit = true`,
  );
  await box.ok("sync --extra a");
  forget();
  await box.ok("sync --extra b");
  assert.equal(await greeting(), "public");
});

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { pathToFileURL } from "node:url";
import { needs } from "../../support/machine.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";

Deno.test("--check changes nothing and exits with 1, and JSON lists the changes", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.write({ "r.txt": "a" });
  await box.ok("venv");
  const { stdout } = await box.fails(1, /Would install/, "pip sync r.txt --check --output-format json");
  const changes = [{ name: "a", version: "1.0", action: "installed" }];
  assert.deepEqual(JSON.parse(stdout), { schema: { version: "preview" }, changes, dry_run: true });
  assert.deepEqual(JSON.parse((await box.ok("pip install a --output-format json")).stdout).changes, changes);
  await box.ok("pip install a --check");
});

Deno.test("a wheel that is named by URL is checked like one from an index, also without dependencies", async () => {
  await using box = sandbox({ "a 1.0": { wheels: ["py3-none-plan9_mips"] }, "b 1.0": { python: ">=4" }, "c 1.0": [] });
  await box.ok("venv");
  const line = (file) => ({ stdin: box.index.file(file).url });
  await box.fails(1, /matching platform tag/, "pip sync -", line("a-1.0-py3-none-plan9_mips.whl"));
  await box.fails(1, /Python ?>=4/, "pip sync -", line("b-1.0-py3-none-any.whl"));
  await box.fails(1, /no source distribution/, "pip sync - --no-binary c", line("c-1.0-py3-none-any.whl"));
  assert.deepEqual(box.installed(), []);
});

Deno.test("--require-hashes goes by strong hashes alone", async () => {
  await using box = sandbox({ "a 1.0": [] });
  const { bytes, url } = box.index.file("a-1.0-py3-none-any.whl");
  const [md5, sha3] = ["md5", "sha3-256"].map((name) => createHash(name).update(bytes).digest("hex"));
  await box.ok("venv");
  const sync = (stdin) => ["pip sync - --require-hashes", { stdin }];
  await box.fails(2, /has only md5/, ...sync(`a @ ${url}#md5=${md5}`));
  await box.fails(1, /Hash mismatch/, ...sync(`a==1.0 --hash=md5:${md5} --hash=sha256:${"0".repeat(64)}`));
  await box.ok(...sync(`a==1.0 --hash=sha3_256:${sha3}`));
});

Deno.test("dependency-metadata holds for what is installed", async () => {
  await using box = sandbox({ "a 1.0": ["b"], "b 1.0": [], "c 1.0": [], "d 1.0": [] });
  await box.ok("venv");
  await box.ok("pip install a --no-deps");
  box.write({ "uv.toml": '[[dependency-metadata]]\nname = "a"\nrequires-dist = ["c"]' });
  await box.fails(1, /`a` requires `c`/, "pip check");
  await box.ok("pip install a d");
  assert.deepEqual(box.installed(), ["a 1.0", "c 1.0", "d 1.0"]);
  assert.match((await box.ok("pip show a")).stdout, /^Requires: c$/m);
});

Deno.test("compile says where its pins hold, and drops the Python that the target implies", async () => {
  await using box = sandbox({ "a 1.0": ["b ; os_name == 'nt'"], "b 1.0": [], "c 1.0": [] });
  const flags = "--python-platform linux --python-version 3.10 --no-strip-markers --emit-marker-expression";
  const { stdout } = await box.ok(`pip compile - --no-header --no-annotate --no-emit-package b,c ${flags}`, {
    stdin: "a>=1, ; python_version >= '3.9' and sys_platform == 'linux'\nc",
  });
  assert.deepEqual(stdout.split("\n"), [
    "# Pinned dependencies known to be valid for:",
    "#    python_full_version == '3.10' and os_name == 'posix' and sys_platform == 'linux'",
    "a==1.0 ; sys_platform == 'linux'",
    "",
  ]);
});

Deno.test("a compiled git URL keeps its variables, but for the revision", needs("git"), async () => {
  await using box = sandbox();
  const commit = await box.commit("lib", { "pyproject.toml": pyproject("lib") });
  const env = { BASE: pathToFileURL(box.directory).href, BRANCH: "main" };
  const { stdout } = await box.ok("pip compile -", { stdin: "lib @ git+${BASE}/lib@${BRANCH}", env });
  assert.ok(stdout.includes(`\nlib @ git+\${BASE}/lib@${commit}\n`), stdout);
});

Deno.test("options may be cut short as for pip, and a pasted character is named", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.write({ "more.txt": "\u200ba" });
  assert.match((await box.ok("pip compile -", { stdin: "--requirem more.txt\n--prefer" })).stdout, /^a==1\.0$/m);
  await box.fails(2, /Unexpected option `--no`/, "pip compile -", { stdin: "--no" });
  await box.fails(2, /typographic dash \(U\+2013\)/, "pip compile -", { stdin: "\u2013r more.txt" });
  await box.fails(2, /typographic quote \(U\+201C\)/, "pip compile -", { stdin: "a ; os_name == \u201cnt\u201d" });
  box.write({ "uv.toml": "offline =\u00a0true" });
  await box.fails(2, /no-break space \(U\+00A0\)/, "pip list");
});

Deno.test("a wheel at a URL without a hash is used from the cache only while the server agrees", async () => {
  await using box = sandbox();
  const publish = (text) => box.index.add({ "a 1.0": { files: { "a/build.py": `print("${text}")` } } });
  const file = () => box.index.file("a-1.0-py3-none-any.whl");
  box.index.options.intercept = (request, usual) => {
    const etag = `"${file().sha256}"`;
    const response = request.headers.get("if-none-match") === etag ? new Response(null, { status: 304 }) : usual();
    response.headers.set("etag", etag);
    return response;
  };
  const installed = async (folder) => {
    await box.ok(`pip install ${file().url} --target ${folder}`);
    return box.read(`${folder}/a/build.py`);
  };
  publish("monday");
  await installed("one");
  assert.match(await installed("two"), /monday/);
  assert.match(box.index.requests.at(-1), /^HEAD/);
  publish("tuesday");
  assert.match(await installed("three"), /tuesday/);
});

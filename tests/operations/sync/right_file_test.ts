import assert from "node:assert/strict";
import { pipInstall } from "../../../lib/operations/pip/install.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { serveIndex } from "../../support/index_server.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeWheel } from "../../support/wheel.ts";

const from = (origin: string) => ({ files: { "a.py": origin } });
const installed = (box: Sandbox) => box.read(`${box.sitePackages()}/a.py`);
const pinnedTo = (url: string, format = "simple") =>
  `[tool.uv]\nsources.a.index = "own"\nindex = [{ name = "own", url = "${url}", format = "${format}", explicit = true }]`;

Deno.test("a package is replaced when its locked file changes and its version does not", async () => {
  await using box = sandbox({ "a 1.0": { ...from("public"), sdist: true } });
  await using own = serveIndex({ "a 1.0": from("private") });
  await using mirror = serveIndex({ "a 1.0": from("private") });
  const { sync } = inProcess(box);
  const step = async (more: string, changes: string[], origin: string) => {
    box.project(["a"], more);
    assert.deepEqual([await sync(), installed(box), await sync()], [changes, origin, []]);
  };
  await step("", ["a"], "public");
  await step('[tool.uv]\nno-binary-package = ["a"]', ["a"], "public");
  await step("", ["a"], "public");
  await step(pinnedTo(own.url), ["a"], "private");
  await step(pinnedTo(mirror.url), [], "private");
  // A folder gives no hashes.
  for (const origin of ["local", "built again"]) {
    box.write({ "wheels/a-1.0-py3-none-any.whl": makeWheel("a 1.0", from(origin)).bytes });
    await step(pinnedTo("wheels", "flat"), ["a"], origin);
  }
});

Deno.test("a package with no record of its file stays, until a sync locks it from another index", async () => {
  await using box = sandbox({ "a 1.0": from("public") });
  await using own = serveIndex({ "a 1.0": from("private") });
  const { sync } = inProcess(box);
  box.project(["a"]);
  await sync();
  const record = `${box.sitePackages()}/a-1.0.dist-info/krait.json`;
  Deno.removeSync(record);
  assert.deepEqual(await sync(), []);
  box.write({ [record]: '{"wheel":"a-1.0-py3-none-any.whl","version":"1.0"}' });
  assert.deepEqual(await sync({ exact: false }, { noCache: true }), []);
  box.project(["a"], pinnedTo(own.url));
  assert.deepEqual([await sync(), installed(box)], [["a"], "private"]);
});

Deno.test("a listed hash chooses the file, and replaces another that is installed", async () => {
  await using box = sandbox({ "a 1.0": { wheels: ["py3-none-any", "py38-none-any"], sdist: true } });
  const { run, sync } = inProcess(box);
  box.project();
  await sync();
  for (const filename of ["a-1.0-py38-none-any.whl", "a-1.0-py3-none-any.whl", "a-1.0.tar.gz"]) {
    const { sha256 } = box.index.file(filename);
    box.write({ "requirements.txt": `a==1.0 --hash=sha256:${sha256}` });
    await run((session) => pipInstall(session, { files: ["requirements.txt"], requireHashes: true }));
    assert.match(box.read(`${box.sitePackages()}/a-1.0.dist-info/krait.json`), new RegExp(sha256));
  }
});

Deno.test("each file of a pylock.toml needs a hash, and must have its size even when it is cached", async () => {
  await using box = sandbox({ "a 1.0": { sdist: true } });
  const { run, sync } = inProcess(box);
  box.project();
  const wheel = "a-1.0-py3-none-any.whl";
  for (const [filename, entry] of [[wheel, "wheels = [_]"], [wheel, "archive = _"], ["a-1.0.tar.gz", "sdist = _"]]) {
    const { url, sha256, bytes } = box.index.file(filename);
    const install = async (fields: string) => {
      await sync();
      const file = entry.replace("_", `{ url = "${url}"${fields} }`);
      box.write({ "pylock.toml": `lock-version = "1.0"\n[[packages]]\nname = "a"\nversion = "1.0"\n${file}` });
      return await failureOf(run((session) => pipInstall(session, { files: ["pylock.toml"] })));
    };
    const hashes = `, hashes.sha256 = "${sha256}"`;
    assert.match(await install(""), /has no `hashes` for `a-1.0/);
    assert.equal(await install(`${hashes}, size = ${bytes.length}`), "");
    assert.match(await install(`${hashes}, size = 7`), /7 bytes are recorded/);
  }
});

Deno.test("bytecode goes where Python looks for it, also when only a variable has changed", async () => {
  await using box = sandbox({ "a 1.0": from("") });
  const { sync } = inProcess(box);
  box.project(["a"]);
  const compile = () => sync({}, { compileBytecode: true });
  await compile();
  await compile();
  box.env.PYTHONOPTIMIZE = "2";
  await compile();
  assert.ok(box.list(`${box.sitePackages()}/__pycache__`).some((name) => name.endsWith(".opt-2.pyc")));
  box.env.PYTHONPYCACHEPREFIX = box.path("../prefix");
  await sync({}, { compileBytecode: true, reinstall: "all" });
  const code = "import importlib.util as u, os; print(os.path.exists(u.find_spec('a').cached))";
  assert.equal((await box.run(box.executable("python"), "-B", "-c", code)).stdout.trim(), "True");
});

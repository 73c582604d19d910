import assert from "node:assert/strict";
import { serveIndex } from "../../support/index_server.ts";
import { defaultPython } from "../../support/python.ts";
import { sandbox } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

const RELEASES = { "app 1.0": ["lib>=1"], "lib 1.0": [], "lib 2.0": [], "other 1.0": [] };

Deno.test("pip install keeps what already satisfies, and asks no index when all does", async () => {
  await using box = sandbox(RELEASES);
  await box.fails(2, /No virtual environment found/, "pip install app");
  await box.ok("venv");
  await box.ok("pip install lib==1.0 other --no-cache-dir --root-user-action=ignore");
  const { stderr } = await box.ok("pip install app");
  assert.match(box.scrub(stderr), /^Resolved 2 packages in \[TIME\]\n[^]*\n \+ app==1\.0\n$/);
  assert.deepEqual(box.installed(), ["app 1.0", "lib 1.0", "other 1.0"]);
  box.index.requests.length = 0;
  assert.equal(box.scrub((await box.ok("pip install app")).stderr), "Checked 1 package in [TIME]\n");
  await box.ok("pip install app -U --upgrade-strategy only-if-needed");
  assert.deepEqual(box.index.requests.filter((request) => request.includes("other")), []);
  assert.deepEqual(box.installed(), ["app 1.0", "lib 1.0", "other 1.0"]);
  await box.ok("pip install app -U --exact");
  assert.deepEqual(box.installed(), ["app 1.0", "lib 2.0"]);
});

Deno.test("pip install builds a folder again when it is named, but not while a file lists it and it is unchanged", async () => {
  await using box = sandbox(RELEASES);
  box.write({ ...within("tool", makeTree("tool 1.0")), "requirements.txt": "./tool" });
  await box.ok("venv");
  await box.ok("pip install ./tool");
  assert.match((await box.ok("pip install -r requirements.txt")).stderr, /Checked 1 package/);
  assert.match((await box.ok("pip install ./tool")).stderr, / ~ tool==1\.0 \(from file:/);
  box.write({ "tool/src/tool/__init__.py": "EDITED = True" });
  await box.ok("pip install -r requirements.txt");
  assert.equal(await box.python("import tool; print(tool.EDITED)"), "True");
  await box.ok("pip uninstall -y ./tool");
  assert.deepEqual(box.installed(), []);
});

Deno.test("hashes that are present are verified, and --require-hashes demands them", async () => {
  await using box = sandbox(RELEASES);
  const hashed = (id: string) =>
    `${id.replace("-", "==")} --hash=sha256:${box.index.file(`${id}-py3-none-any.whl`).sha256}\n`;
  const install = (stdin: string) => ["pip install -r - --require-hashes", { stdin }] as [string, { stdin: string }];
  box.write(within("tool", makeTree("tool 1.0")));
  await box.ok("venv");
  await box.fails(1, /Hash mismatch/, "pip install -r -", { stdin: `lib==1.0 --hash=sha256:${"0".repeat(64)}` });
  await box.fails(2, /pinned with `==`, but found: lib/, ...install(hashed("app-1.0")));
  await box.fails(2, /none were provided for: lib==1\.0/, ...install("lib==1.0"));
  await box.fails(2, /an editable cannot have one/, ...install("-e tool"));
  assert.deepEqual(box.installed(), []);
  await box.ok(...install(hashed("app-1.0") + hashed("lib-2.0")));
  assert.deepEqual(box.installed(), ["app 1.0", "lib 2.0"]);
});

Deno.test("pip sync installs exactly what requirements.txt or pylock.toml lists", async () => {
  await using box = sandbox(RELEASES);
  box.write({ "a.in": "app", "pins.txt": "app==1.0\nother", "empty.txt": "" });
  await box.ok("venv");
  await box.ok("pip sync pins.txt");
  assert.match((await box.ok("pip sync empty.txt")).stderr, /--allow-empty-requirements/);
  assert.deepEqual(box.installed(), ["app 1.0", "other 1.0"]);
  await box.ok("pip compile a.in -o pylock.dev.toml");
  box.index.add({ "lib 3.0": [] });
  await box.ok("pip compile a.in -o pylock.dev.toml");
  await box.ok("pip sync pylock.dev.toml");
  assert.deepEqual(box.installed(), ["app 1.0", "lib 2.0"]);
  await box.fails(2, /alongside a `pylock.toml`/, "pip install -r pylock.dev.toml other");
});

Deno.test("--target and --prefix install into plain folders, for any platform", async () => {
  await using box = sandbox({ "native 1.0": { wheels: ["py3-none-win_arm64"] }, ...RELEASES });
  await box.ok("pip install native --target out --python-platform aarch64-pc-windows-msvc");
  assert.ok(box.exists("out/native/__init__.py"));
  await box.fails(1, /`native` was built for a different platform/, "pip check --target out");
  await box.ok("pip install lib --prefix usr");
  assert.equal((await box.ok("pip freeze --prefix usr")).stdout, "lib==2.0\n");
});

Deno.test({
  name: "--user installs under the home folder on Linux, but not from a virtual environment",
  async fn() {
    await using box = sandbox(RELEASES);
    const install = "pip install --user --break-system-packages other";
    if (Deno.build.os !== "linux") return void await box.fails(2, /needs Linux[^]*--prefix/, install);
    await box.ok(install);
    const { stdout } = await box.run(defaultPython().executable, "-c", "import other; print(other.__file__)");
    assert.ok(stdout.startsWith(box.home), stdout);
    await box.ok("venv");
    await box.fails(2, /`--user` is unsupported in a virtual environment/, "pip install --user other");
  },
});

Deno.test("--torch-backend takes PyTorch from that backend's index", async () => {
  await using box = sandbox({ "torch 2.0": ["lib"], "lib 1.0": [] });
  await using builds = serveIndex({ "torch 2.0+cpu": ["lib"] }, {
    intercept: (request) =>
      request.url.includes("/cpu/") ? Response.redirect(request.url.replace("/cpu/", "/simple/")) : undefined,
  });
  await box.ok("pip install torch --target out --torch-backend cpu", { env: { KRAIT_TORCH_INDEX_URL: builds.origin } });
  assert.equal((await box.ok("pip freeze --target out")).stdout, "lib==1.0\ntorch==2.0+cpu\n");
});

Deno.test("a wheelhouse from pip wheel installs with no index", async () => {
  await using box = sandbox({ "app 1.0": ["lib"], "lib 1.0": { wheels: [], sdist: true } });
  box.write(within("tool", makeTree("tool 1.0", { requires: ["app"] })));
  await box.ok("pip wheel -e tool -w house");
  assert.deepEqual(box.list("house"), ["app", "lib", "tool"].map((name) => `${name}-1.0-py3-none-any.whl`));
  await box.ok("pip install tool --no-index --find-links house --offline --no-cache --target out");
  assert.ok(["app", "lib", "tool"].every((name) => box.exists(`out/${name}/__init__.py`)));
});

Deno.test("pip download saves another platform's files, and only whole, verified ones", async () => {
  await using box = sandbox({
    "app 1.0": { requires: ["lib; os_name == 'nt'"], wheels: ["py3-none-win_amd64", "py3-none-manylinux2014_x86_64"] },
    "lib 1.0": { wheels: [], sdist: true },
  });
  assert.match((await box.ok("pip download app -d house --platform win_amd64")).stderr, /`lib` came as source/);
  assert.deepEqual(box.list("house"), ["app-1.0-py3-none-win_amd64.whl", "lib-1.0.tar.gz"]);
  assert.match((await box.ok("pip download app -d house --python-platform windows")).stderr, /Kept house.app-1\.0/);
  const wrong = { stdin: `app==1.0 --hash=sha256:${"0".repeat(64)}` };
  await box.fails(1, /Hash mismatch/, "pip download -r - -d other --python-platform linux", wrong);
  assert.deepEqual(box.list("other"), []);
});

Deno.test("uninstalling from a plain folder leaves no empty bin", async () => {
  await using box = sandbox({ "a 1.0": { scripts: { a: "a:main" } } });
  await box.ok("pip install --target vendor a");
  await box.ok("pip uninstall --target vendor a");
  assert.deepEqual(box.list("vendor").filter((name) => !name.startsWith(".")), []);
});

Deno.test("--require-hashes refuses a pylock.toml that has a package with no hash", async () => {
  await using box = sandbox();
  box.write({
    "a/pyproject.toml": '[project]\nname = "a"\nversion = "1"',
    "pylock.toml": 'lock-version = "1.0"\ncreated-by = "x"\n[[packages]]\nname = "a"\ndirectory = { path = "a" }',
  });
  await box.ok("venv");
  await box.fails(2, /must have a hash, but none were provided for: a/, "pip install --require-hashes -r pylock.toml");
});

Deno.test("a wheel for a newer macOS than --python-platform stands for names the variable to set", async () => {
  await using box = sandbox({ "a 1.0": { wheels: ["py3-none-macosx_14_0_arm64", "py3-none-macosx_11_0_x86_64"] } });
  box.project(["a"]);
  for (const line of ["pip install a --target out", "sync"]) {
    await box.fails(line === "sync" ? 2 : 1, /set `MACOSX_DEPLOYMENT_TARGET=14.0`/, `${line} --python-platform macos`);
  }
});

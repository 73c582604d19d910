import assert from "node:assert/strict";
import { readInstalled } from "../../../lib/install/installed/site_packages.ts";
import { has } from "../../support/machine.ts";
import { makeWheel, metadataOf, within } from "../../support/wheel.ts";
import { installer } from "../installer.ts";

const variant = (name: string) =>
  makeWheel(name, { files: { "cv2/__init__.py": name, "cv2/same.py": "", [`cv2/${name}.py`]: "" } });

Deno.test("two wheels that own one file give a warning, and removing either leaves the other whole", async () => {
  for (const [removed, kept] of [["full", "headless"], ["headless", "full"]]) {
    await using it = await installer();
    await it.install([variant("full"), variant("headless")]);
    assert.equal(it.warnings.length, 1);
    assert.match(it.warnings[0], /`full` and `headless` both provide `cv2.__init__.py`/);
    await it.uninstall(removed);
    assert.equal(it.box.read(`${it.site}/cv2/__init__.py`), kept);
    assert.deepEqual([it.problems(), it.warnings.length], [[], 1]);
    await it.uninstall(kept);
    assert.ok(!it.box.exists(`${it.site}/cv2`));
  }
});

Deno.test("a namespace folder and a user's files outlive a package", async () => {
  await using it = await installer();
  await it.install(
    ["a", "b"].map((name) => makeWheel(name, { files: { "ns/__init__.py": "", [`ns/${name}/m.py`]: "" } })),
  );
  it.box.write({ [`${it.site}/ns/b/mine.txt`]: "" });
  await it.uninstall("a");
  assert.deepEqual(it.box.list(`${it.site}/ns`), ["__init__.py", "b"]);
  await it.uninstall("b");
  assert.deepEqual([it.box.list(`${it.site}/ns/b`), it.warnings], [["mine.txt"], []]);
});

Deno.test("a RECORD cannot remove anything outside the environment, nor a whole folder", async () => {
  await using it = await installer();
  await it.install([makeWheel("a"), makeWheel("b")]);
  it.box.write({ "precious/file": "" });
  if (has("symbolic links")) Deno.symlinkSync(it.box.path("precious"), `${it.site}/door`, { type: "dir" });
  const rows = ["../../../../precious/file", it.box.path("precious/file"), "door/file", "b", ".", ""];
  Deno.writeTextFileSync(`${it.site}/a-1.0.dist-info/RECORD`, rows.map((row) => `${row},,\n`).join(""), {
    append: true,
  });
  await it.uninstall("a");
  assert.ok(it.box.exists("precious/file") && it.box.exists(`${it.site}/b/__init__.py`));
  assert.match(it.warnings[0], /outside the environment/);
});

Deno.test("eggs and legacy editables are listed and removed, and nothing else is", async () => {
  await using it = await installer();
  await it.install([makeWheel("bystander")]);
  const before = it.snapshot();
  it.box.write(within(it.site, {
    "blank-1.0-py3.8.egg-info/PKG-INFO": metadataOf("blank"),
    "blank-1.0-py3.8.egg-info/top_level.txt": "\n",
    "egg.egg-info/PKG-INFO": metadataOf("egg 2.0"),
    "egg.egg-info/top_level.txt": "egg\n..\n.\nbystander\n",
    "egg.egg-info/namespace_packages.txt": "bystander\n",
    "egg/deep/module.py": "",
    "listed-1.0.egg-info/installed-files.txt": "../listed.py\n",
    "listed.py": "",
    "dev-lib.egg-link": `${it.box.path("dev")}\n.`,
    "easy-install.pth": `/other\n${it.box.path("dev")}\n`,
  }));
  it.box.write({ "dev/dev_lib.egg-info/PKG-INFO": metadataOf("dev-lib 3.0") });
  assert.deepEqual(
    readInstalled(it.environment).map(({ name, version, directUrl }) => `${name} ${version}${directUrl ? " -e" : ""}`),
    ["blank 1.0", "bystander 1.0", "dev-lib 3.0 -e", "egg 2.0", "listed 1.0"],
  );
  await it.uninstall("blank", "egg", "listed", "dev-lib");
  assert.equal(it.box.read(`${it.site}/easy-install.pth`), "/other\n");
  assert.deepEqual(it.snapshot().filter((path) => !path.includes("easy-install")), before);
  assert.ok(it.box.exists("dev/dev_lib.egg-info"));
  it.box.write({ [`${it.site}/old-1.0.egg-info`]: metadataOf("old") });
  await assert.rejects(it.uninstall("old"), /distutils installed it/);
});

Deno.test("a package that another installer left half done, or left twice, is installed again", async () => {
  await using it = await installer();
  const wheels = [makeWheel("a"), makeWheel("b")];
  await it.install(wheels);
  Deno.removeSync(`${it.site}/a-1.0.dist-info/RECORD`);
  it.box.write({ [`${it.site}/b-0.9.dist-info/RECORD`]: "" });
  assert.equal((await it.install(wheels)).installed.length, 2);
  assert.deepEqual([it.box.installed(), it.problems()], [["a 1.0", "b 1.0"], []]);
});

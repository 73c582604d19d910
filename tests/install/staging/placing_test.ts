import assert from "node:assert/strict";
import { relative } from "node:path";
import { Survey } from "../../../lib/install/transaction/survey.ts";
import { groupFiles } from "../../../lib/install/wheel/group_files.ts";
import { sandbox } from "../../support/sandbox.ts";
import { makeWheel } from "../../support/wheel.ts";
import { installer } from "../installer.ts";

function piecesOf(...paths) {
  const { trees, looseFiles } = groupFiles(paths.map((path) => [`a.data/data/${path}`, "", 0]), "a.data");
  return [...trees.map(({ path }) => `${path}/`), ...looseFiles.map(([path]) => path)]
    .map((path) => path.slice("a.data/data/".length)).sort();
}

Deno.test("data folders are divided down to what is the wheel's own, into few pieces", () => {
  assert.deepEqual(piecesOf("etc/app/conf.d/a.json", "share/app/a/x", "share/app/a/y", "share/app/a/more/z"), [
    "etc/app/conf.d/a.json",
    "share/app/a/",
  ]);
  assert.deepEqual(piecesOf(..."abcdefghi".split("").map((code) => `share/locale/${code}/a.mo`)), ["share/locale/"]);
});

Deno.test("wheels that add to the same data folders are merged, and each leaves alone", async () => {
  await using it = await installer();
  const before = it.snapshot();
  const paths = (
    name,
  ) => [`etc/app/${name}.json`, "etc/app/same.json", ..."xyz".split("").map((x) => `share/${name}/${x}`)];
  const wheel = (name) =>
    makeWheel(`${name} 1.0`, {
      files: Object.fromEntries(paths(name).map((at) => [`${name}-1.0.data/data/${at}`, at])),
    });
  await it.install([wheel("a"), wheel("b")]);
  for (const path of [...paths("a"), ...paths("b")]) assert.equal(it.box.read(`.venv/${path}`), path);
  await it.uninstall("a");
  assert.deepEqual([it.problems(), it.warnings], [[], []]);
  await it.uninstall("b");
  assert.deepEqual(it.snapshot(), before);
});

Deno.test("a file that came into site-packages as data is not overwritten unnoticed", async () => {
  await using it = await installer();
  const site = relative(it.environment.root, it.site);
  await it.install([
    makeWheel("a 1.0", { files: { [`a-1.0.data/data/${site}/both.py`]: "a" } }),
    makeWheel("b 1.0", { files: { "both.py": "b" } }),
  ]);
  assert.match(it.warnings.join(), /`a` and `b` both provide `both.py`/);
  await it.uninstall("b");
  assert.equal(it.box.read(`${it.site}/both.py`), "a");
});

Deno.test("a survey vouches only for plain names that nothing has, in any case", async () => {
  await using box = sandbox();
  box.write({ "site/Taken.py": "", "site/pkg/x": "" });
  const survey = new Survey([box.path("site"), box.path("missing")]);
  const paths = [
    "site/free",
    "site/free/below",
    "site/taken.PY",
    "site/pkg/y",
    "site/TAKEN~1",
    "site/é",
    "missing/free",
  ];
  assert.deepEqual(paths.filter((path) => survey.isVacant(box.path(path))), ["site/free", "site/free/below"]);
  survey.addFolder(box.path("site/free"));
  assert.deepEqual(["site/free", "site/free/below"].map((path) => survey.isVacant(box.path(path))), [false, true]);
});

Deno.test("RECORD is never shared with the cache, and no installer's file is a link into it", async () => {
  for (const linkMode of ["hardlink", "symlink"]) {
    await using it = await installer({ settings: { linkMode } });
    await it.install([makeWheel("a 1.0")]);
    const infoOf = (name) => Deno.lstatSync(`${it.site}/a-1.0.dist-info/${name}`);
    assert.deepEqual(["RECORD", "INSTALLER", "REQUESTED"].filter((name) => infoOf(name).isSymlink), []);
    assert.deepEqual([infoOf("RECORD").nlink, it.box.read(`${it.site}/a-1.0.dist-info/INSTALLER`)], [1, "krait"]);
  }
});

Deno.test("without installer metadata, INSTALLER and REQUESTED are neither written nor recorded", async () => {
  await using it = await installer({ settings: { installerMetadata: false } });
  await it.install([makeWheel("a 1.0")]);
  const folder = `${it.site}/a-1.0.dist-info`;
  assert.doesNotMatch(it.box.list(folder) + it.box.read(`${folder}/RECORD`), /INSTALLER|REQUESTED/);
  assert.deepEqual(it.problems(), []);
});

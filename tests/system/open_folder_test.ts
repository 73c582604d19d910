import assert from "node:assert/strict";
import { OpenFolder } from "../../lib/system/open_folder.ts";

const ignore = Deno.build.os !== "linux";

function folders() {
  const root = Deno.makeTempDirSync();
  for (const name of ["from", "to"]) Deno.mkdirSync(`${root}/${name}`);
  Deno.writeTextFileSync(`${root}/from/é.py`, "12345");
  const [from, to] = [OpenFolder.open(`${root}/from`)!, OpenFolder.open(`${root}/to`)!];
  const dispose = () => {
    for (const folder of [from, to]) folder[Symbol.dispose]();
    Deno.removeSync(root, { recursive: true });
  };
  return { root, from, to, [Symbol.dispose]: dispose };
}

Deno.test("an open folder tells a file's size and time as Deno does", { ignore }, () => {
  using it = folders();
  const path = `${it.root}/from/é.py`;
  const time = Deno.statSync(path).mtime!.getTime();
  assert.ok(it.from.isUnchanged("é.py", 5, time));
  assert.ok(!it.from.isUnchanged("é.py", 5, time - 1));
  assert.ok(!it.from.isUnchanged("é.py", 4, time));
  assert.ok(!it.from.isUnchanged("missing", 5, time));
  Deno.truncateSync(path, 2 ** 32 + 5);
  assert.ok(!it.from.isUnchanged("é.py", 5, Infinity));
  assert.ok(it.from.isUnchanged("é.py", 2 ** 32 + 5, Infinity));
});

Deno.test("an open folder links and makes folders, and says when it could not", { ignore }, () => {
  using it = folders();
  assert.deepEqual([it.from.link("é.py", it.to), it.from.link("é.py", it.to)], [true, false]);
  assert.equal(Deno.statSync(`${it.root}/to/é.py`).ino, Deno.statSync(`${it.root}/from/é.py`).ino);
  assert.deepEqual(["a", "a/b", "a", "x/y"].map((name) => it.to.makeFolder(name)), [true, true, false, false]);
  assert.equal(Deno.statSync(`${it.root}/to/a`).mode, Deno.statSync(`${it.root}/to`).mode);
  assert.ok(!it.to.makeFolder(`${"./".repeat(2046)}abc😀long`), "a name that is too long is not cut short");
  assert.equal(OpenFolder.open(`${it.root}/missing`), undefined);
});

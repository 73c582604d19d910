import assert from "node:assert/strict";
import { OpenFolder } from "../../lib/system/open_folder.ts";
import { needs } from "../support/machine.ts";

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

Deno.test("an open folder tells a file's size and time as Deno does", needs("statx"), () => {
  using it = folders();
  const isUnchanged = (name, size, time) => it.from.passUnchanged([name], 0, { sizes: [size], time }) === 1;
  const path = `${it.root}/from/é.py`;
  const time = Deno.statSync(path).mtime!.getTime();
  assert.ok(isUnchanged("é.py", 5, time));
  assert.ok(!isUnchanged("é.py", 5, time - 1));
  assert.ok(!isUnchanged("é.py", 4, time));
  assert.ok(!isUnchanged("missing", 5, time));
  const [names, sizes] = [["missing", "é.py", "é.py", "é.py"], [5, 5, 4, 5]];
  assert.deepEqual([0, 1, 3].map((start) => it.from.passUnchanged(names, start, { sizes, time })), [0, 2, 4]);
  Deno.truncateSync(path, 2 ** 32 + 5);
  assert.ok(!isUnchanged("é.py", 5, Infinity));
  assert.ok(isUnchanged("é.py", 2 ** 32 + 5, Infinity));
});

Deno.test("an open folder links and makes folders, and says when it could not", needs("statx"), () => {
  using it = folders();
  assert.deepEqual([0, 2].map((end) => it.from.link(["é.py", "é.py"], 0, { end, target: it.to })), [0, 1]);
  assert.equal(Deno.statSync(`${it.root}/to/é.py`).ino, Deno.statSync(`${it.root}/from/é.py`).ino);
  assert.deepEqual([0, 3, 4].map((start) => it.to.makeFolders(["a", "a/b", "a", "x/y", "c"], start)), [2, 3, 5]);
  assert.equal(Deno.statSync(`${it.root}/to/a`).mode, Deno.statSync(`${it.root}/to`).mode);
  assert.equal(it.to.makeFolders([`${"./".repeat(2046)}abc😀long`], 0), 0, "a name that is too long is not cut short");
  assert.equal(OpenFolder.open(`${it.root}/missing`), undefined);
});

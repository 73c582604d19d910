import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { compareBuildTags, parseSourceFilename, parseWheelFilename } from "../../lib/distribution/filename.ts";
import { normalizeName } from "../../lib/requirement/name.ts";

Deno.test("a wheel's name gives its package, version, build and tags", () => {
  const wheel = parseWheelFilename("Zope.Interface-6.0+cpu-2b-py2.py3-none-manylinux1_x86_64.linux_x86_64.whl")!;
  assert.deepEqual([wheel.name, `${wheel.version}`, wheel.buildTag], ["zope-interface", "6.0+cpu", "2b"]);
  assert.deepEqual(wheel.pythonTags, ["py2", "py3"]);
  assert.deepEqual(wheel.abiTags, ["none"]);
  assert.deepEqual(wheel.platformTags, ["manylinux1_x86_64", "linux_x86_64"]);
});

Deno.test("other names are not wheels", () => {
  const names = ["a-1-py3-none-any.egg", "a-py3-none-any.whl", "a-x-py3-none-any.whl", "a-1-b-py3-none-any.whl"];
  for (const name of [...names, "a-1-1-1-py3-none-any.whl", "a-1-py3--any.whl", ".whl", "---.whl"]) {
    assert.equal(parseWheelFilename(name), undefined, name);
  }
});

Deno.test("a source archive's name splits where the package's name ends", () => {
  const read = (filename: string, name?: string) => {
    const found = parseSourceFilename(filename, name === undefined ? undefined : normalizeName(name));
    return found && `${found.name} ${found.version} ${found.extension}`;
  };
  assert.equal(read("python-dateutil-2.9.0.post0.tar.gz"), "python-dateutil 2.9.0.post0 tar.gz");
  assert.equal(read("Foo_Bar-1.0-1.zip", "foo-bar"), "foo-bar 1.0.post1 zip");
  assert.equal(read("foo-2-1.0.tar.bz2", "foo-2"), "foo-2 1.0 tar.bz2");
  for (const other of ["bar-1.0.tar.gz", "foo-1.0.win32.exe", "foo-2004d.tar.gz", "foo-1.0-py2.7.egg"]) {
    assert.equal(read(other, "foo"), undefined, other);
  }
});

Deno.test("build tags order by number, then by text", () => {
  const tags = ["10", "2b", "2a", "1"].sort(compareBuildTags);
  assert.deepEqual(tags, ["1", "2a", "2b", "10"]);
  assert.ok(compareBuildTags(undefined, "0") < 0);
});

Deno.test("any file name gives a value or nothing", () => {
  const piece = fc.constantFrom("-", "-", ".", "a", "1", "py3", "none", "any", "+", "é", ".whl", ".tar.gz", "_");
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 16 }), (stem) => {
      const wheel = parseWheelFilename(`${stem}.whl`);
      if (wheel) assert.ok(stem.endsWith(wheel.tag));
      const source = parseSourceFilename(stem);
      if (source) assert.ok(stem.endsWith(source.extension));
    }),
    { seed: 427, numRuns: 2000 },
  );
});

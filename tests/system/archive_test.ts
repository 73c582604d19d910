import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { entryPath } from "../../lib/system/archive/entry_path.ts";
import { extractArchive } from "../../lib/system/archive/extract.ts";
import { listZip } from "../../lib/system/archive/zip/extract_zip.ts";
import { checkExpansion } from "../../lib/system/archive/limits.ts";
import { createTarPacker } from "../../lib/system/archive/tar_format.ts";
import { readZipEntry, streamZipEntry } from "../../lib/system/archive/zip/entry.ts";
import { zipInMemory } from "../../lib/system/archive/zip/source.ts";
import { hashFile, verifyHashes } from "../../lib/system/hash.ts";
import { makeTarGz, sha256 } from "../support/archive.ts";
import { has } from "../support/machine.ts";
import { type OddEntry, oddZip } from "./odd_zip.ts";

function scratch() {
  const root = Deno.makeTempDirSync();
  const extract = (bytes: Uint8Array) => {
    Deno.writeFileSync(`${root}/archive`, bytes);
    return extractArchive(`${root}/archive`, `${root}/out`);
  };
  const read = (name: string) => Deno.readTextFileSync(`${root}/out/${name}`);
  return { root, extract, read, [Symbol.dispose]: () => Deno.removeSync(root, { recursive: true }) };
}

async function tarOf(...entries: { name: string; type?: "symlink" | "link"; linkname?: string }[]) {
  const { readable, controller } = createTarPacker();
  const bytes = new Response(readable).bytes();
  for (const entry of entries) {
    const writer = controller.add({ size: entry.type ? 0 : 1, ...entry }).getWriter();
    if (!entry.type) await writer.write(new Uint8Array([120]));
    await writer.close();
  }
  controller.finalize();
  return gzipSync(await bytes);
}

const ODD: OddEntry[] = [
  { name: "empty/" },
  { name: "./dotted.txt", content: "dotted" },
  { name: "a/stored.txt", content: "stored", stored: true },
  { name: "a/signed.txt", content: "signed", descriptor: "signed" },
  { name: "a/bare.txt", content: "bare", descriptor: "bare" },
  { name: "a/wide.txt", content: "wide", zip64: true },
  { name: "a/both.txt", content: "both", zip64: true, descriptor: "signed" },
  { name: "a/bare.txt", content: "bare" },
];

Deno.test("a zip may have deflated folders, descriptors, zip64, stored entries, twins and a comment", async () => {
  for (const options of [{}, { zip64: true }, { comment: "PK\x05\x06".padEnd(5000, "x") }]) {
    using box = scratch();
    await box.extract(oddZip([...ODD, { name: "run", content: "x", mode: 0o100755 }], options));
    for (const name of ["stored", "signed", "bare", "wide", "both"]) assert.equal(box.read(`a/${name}.txt`), name);
    assert.equal(box.read("dotted.txt"), "dotted");
    assert.ok(Deno.statSync(`${box.root}/out/empty`).isDirectory);
    if (has("file modes")) assert.ok(Deno.statSync(`${box.root}/out/run`).mode! & 0o100);
  }
});

Deno.test("large entries stream, and are checked like small ones", async () => {
  using box = scratch();
  const content = "0123456789".repeat(350_000);
  await box.extract(oddZip([{ name: "a", content }, { name: "b", content, stored: true, descriptor: "signed" }]));
  assert.ok(box.read("a") === content && box.read("b") === content);
  await assert.rejects(
    box.extract(oddZip([{ name: "c", content, size: 2_000_000 }])),
    /does not have the 2000000 bytes/,
  );
  assert.ok(Deno.statSync(`${box.root}/out/c`).size <= 2_000_000);
});

Deno.test("an ambiguous or lying zip is refused", async () => {
  const plain = { name: "a", content: "aaaa" };
  const corrupt = oddZip([{ ...plain, stored: true }]).with(31, 0);
  const cases: [Uint8Array, RegExp][] = [
    [oddZip([{ ...plain, localName: "b" }]), /differs between its local header and the central directory/],
    [oddZip([{ name: "a/", localName: "ab" }]), /differs between/],
    [oddZip([plain, { name: "b", hidden: true }]), /data that the central directory does not list/],
    [oddZip([{ name: "b", hidden: true }, plain]), /data that its central directory does not list/],
    [oddZip([plain, { name: "./a", content: "other" }]), /two different entries/],
    [oddZip([{ ...plain, size: 1 }]), /cannot be decompressed|does not have the 1 bytes/],
    [Uint8Array.of(...oddZip([plain]), ...oddZip([plain])), /not where the end record says/],
    [oddZip([plain]).subarray(0, 60), /cut short/],
    [corrupt, /CRC-32/],
    [oddZip([{ ...plain, zip64: true, size: 2 ** 40 }]), /unpacks to more than 1073741824 bytes/],
  ];
  for (const [bytes, message] of cases) {
    using box = scratch();
    await assert.rejects(box.extract(bytes), message);
  }
  assert.throws(() => checkExpansion({ packed: 1, unpacked: 1, entries: 2e6 }), /limit of 1000000 entries/);
});

Deno.test("no entry's name leads out of the folder", async () => {
  for (const name of ["../evil", "a/../../evil", "/evil", "..\\evil", "C:/evil", "c:evil"]) {
    for (const bytes of [oddZip([{ name, content: "x" }]), makeTarGz({ [name]: "x" })]) {
      using box = scratch();
      await assert.rejects(box.extract(bytes), /would be written outside its folder/);
      assert.throws(() => Deno.lstatSync(`${box.root}/evil`), Deno.errors.NotFound);
    }
  }
  for (const name of ["a/file:stream", "a/.. /b", "NUL"]) {
    assert.throws(() => entryPath(name, "windows"), /not a valid/);
  }
  assert.equal(entryPath("./a//file:name", "linux"), "a/file:name");
});

Deno.test("a tar keeps links that stay inside, and restores no times", async () => {
  using box = scratch();
  await box.extract(
    await tarOf(
      { name: "bin/python", type: "symlink", linkname: "../lib/real" },
      { name: "lib/real" },
      { name: "lib/twin", type: "link", linkname: "lib/real" },
    ),
  );
  assert.deepEqual([box.read("bin/python"), box.read("lib/twin")], ["x", "x"]);
  await box.extract(makeTarGz({ old: "1970" }));
  assert.ok(Deno.statSync(`${box.root}/out/old`).mtime!.getFullYear() > 1980);
});

Deno.test("no link leads out of the folder", async () => {
  const link = (name: string, linkname: string) => ({ name, type: "symlink" as const, linkname });
  for (
    const entries of [[link("a", "..")], [link("a", "/")], [link("a/b", "../../x")], [
      link("a", "."),
      link("a/b", ".."),
    ]]
  ) {
    using box = scratch();
    await assert.rejects(box.extract(await tarOf(...entries, { name: "a/evil" })), KraitError);
    assert.deepEqual([...Deno.readDirSync(box.root)].map(({ name }) => name).sort(), ["archive", "out"]);
  }
  using box = scratch();
  await box.extract(await tarOf(link("here", "."), link("up", "here/..")));
  // Windows gets copies of files in place of links, and nothing for a folder.
  if (Deno.build.os === "windows") assert.deepEqual([...Deno.readDirSync(`${box.root}/out`)], []);
  else assert.equal(Deno.realPathSync(`${box.root}/out/up`), Deno.realPathSync(`${box.root}/out`));
  await assert.rejects(box.extract(await tarOf({ name: "h", type: "link", linkname: "../archive" })), /outside/);
});

Deno.test("a damaged or unsupported tar is a clear error", async () => {
  using box = scratch();
  const whole = makeTarGz({ a: crypto.getRandomValues(new Uint8Array(5000)) });
  await assert.rejects(box.extract(whole.subarray(0, 3000)), /Invalid tar archive/);
  await assert.rejects(box.extract(new TextEncoder().encode("<html>".repeat(200))), /Invalid tar archive/);
  await assert.rejects(box.extract(new TextEncoder().encode("BZh91AY")), /bzip2/);
});

Deno.test("fuzz: a mutated zip gives its own contents or a KraitError", async () => {
  const seeds = [oddZip(ODD), oddZip(ODD, { zip64: true, comment: "hello" })];
  const known = new Set(ODD.map(({ content }) => content ?? ""));
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 255))), {
    minLength: 1,
    maxLength: 4,
  });
  const property = fc.asyncProperty(fc.constantFrom(...seeds), edits, fc.boolean(), async (seed, changes, streamed) => {
    const bytes = seed.slice();
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    const source = zipInMemory(bytes);
    try {
      for (const entry of (await listZip(source)).files.values()) {
        let text = "";
        const take = (piece: Uint8Array) => void (text += new TextDecoder().decode(piece));
        if (streamed) await streamZipEntry(source, entry, take);
        else take(await readZipEntry(source, entry));
        assert.ok(known.has(text));
      }
    } catch (error) {
      if (!(error instanceof KraitError)) throw error;
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 1500 });
});

Deno.test("a file must have one of the expected hashes", async () => {
  using box = scratch();
  Deno.writeTextFileSync(`${box.root}/file`, "abc");
  const md5 = "md5:900150983cd24fb0d6963f7d28e17f72";
  const computed = await hashFile(`${box.root}/file`, [md5]);
  assert.deepEqual(computed, [`sha256:${sha256("abc")}`, md5]);
  verifyHashes("a==1", ["sha256:00", md5.toUpperCase()], computed);
  assert.throws(
    () => verifyHashes("a==1", ["sha256:00"], computed),
    /Hash mismatch for `a==1`.*sha256:00.*sha256:ba78/s,
  );
  assert.throws(() => verifyHashes("a==1", ["unknown:00"], computed), /Hash mismatch/);
});

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { ArrivingZip } from "../../lib/system/archive/zip/arriving_zip.ts";
import { streamZipEntry } from "../../lib/system/archive/zip/entry.ts";
import { extractZip, listZip } from "../../lib/system/archive/zip/extract_zip.ts";
import { openZipFile } from "../../lib/system/archive/zip/source.ts";
import { has } from "../support/machine.ts";
import { type OddEntry, oddZip } from "./odd_zip.ts";

/** Past a megabyte, and a few kilobytes when deflated. */
const large = () => randomBytes(1000).toString("hex").repeat(600);

async function arrive(bytes: Uint8Array, step = 4099) {
  const root = Deno.makeTempDirSync();
  const remove = () => Deno.removeSync(root, { recursive: true });
  try {
    using arriving = new ArrivingZip(`${root}/zip`, (name) => name !== "kept");
    for (let at = 0; at < bytes.length; at += step) await arriving.write(bytes.subarray(at, at + step));
    const zip = openZipFile(`${root}/zip`, arriving.end());
    return { root, zip, [Symbol.dispose]: () => (zip[Symbol.dispose](), remove()) };
  } catch (error) {
    remove();
    throw error;
  }
}

Deno.test("a zip's large entries are inflated as it arrives, however it is cut into pieces", async () => {
  const entries: OddEntry[] = [
    { name: "a/first", content: large() },
    { name: "small", content: "small" },
    { name: "stored", content: large(), stored: true },
    { name: "kept", content: large() },
    { name: "wide", content: large(), zip64: true, mode: 0o100755 },
    { name: "last", content: large() },
  ];
  const bytes = oddZip(entries);
  for (const step of [29, 4099, bytes.length]) {
    using it = await arrive(bytes, step);
    assert.equal(it.zip.inflated!.length, 3);
    let streamed = "";
    await streamZipEntry(it.zip, (await listZip(it.zip)).files.get("wide")!, (piece) => streamed += Buffer.from(piece));
    assert.ok(streamed === entries[4].content);
    await extractZip(it.zip, `${it.root}/out`);
    for (const { name, content, mode } of entries) {
      assert.ok(Deno.readTextFileSync(`${it.root}/out/${name}`) === content, name);
      if (has("file modes")) assert.equal((Deno.statSync(`${it.root}/out/${name}`).mode! & 0o111) !== 0, !!mode, name);
    }
  }
});

Deno.test("from an entry with a data descriptor on, an arriving zip is saved whole", async () => {
  const content = large();
  const entries: OddEntry[] = [{ name: "a", content }, { name: "b", content, descriptor: "signed" }, {
    name: "c",
    content,
  }];
  using it = await arrive(oddZip(entries));
  assert.equal(it.zip.inflated!.length, 1);
  await extractZip(it.zip, `${it.root}/out`);
  for (const { name } of entries) assert.ok(Deno.readTextFileSync(`${it.root}/out/${name}`) === content);
});

Deno.test("an entry that was inflated on arrival is still held to the central directory", async () => {
  const content = large();
  const faults: [OddEntry[], RegExp][] = [
    [[{ name: "a", localName: "b", content }], /differs between its local header and the central directory/],
    [[{ name: "../a", content }], /would be written outside its folder/],
    [[{ name: "a", content, hidden: true }, { name: "b" }], /data that its central directory does not list/],
    [[{ name: "a", content, size: content.length - 1 }], /does not have the \d+ bytes/],
    [[{ name: "a", content }, { name: "a", content }], /was not saved/],
  ];
  for (const [entries, message] of faults) {
    await assert.rejects(async () => {
      using it = await arrive(oddZip(entries));
      await extractZip(it.zip, `${it.root}/out`);
    }, message);
  }
  const bytes = oddZip([{ name: "a", content }]);
  await assert.rejects(arrive(bytes.subarray(0, 2000)), /cut short/);
  bytes[14] ^= 1;
  await assert.rejects(arrive(bytes), /fails its CRC-32 check/);
});

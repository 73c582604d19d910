import assert from "node:assert/strict";
import { type PackedEntry, textEntry } from "../../lib/system/archive/packed_entry.ts";
import { readZipDirectory } from "../../lib/system/archive/zip/directory.ts";
import { centralHeader, endRecords } from "../../lib/system/archive/zip/records.ts";
import { openZipFile } from "../../lib/system/archive/zip/source.ts";
import { writeZip } from "../../lib/system/archive/zip/writer.ts";
import { bytesOf, sha256 } from "../support/archive.ts";
import { defaultPython } from "../support/python.ts";
import { sandbox } from "../support/sandbox.ts";

const MAKE = `import sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED, compresslevel=int(sys.argv[2])) as made:
    made.write("large")`;
const LIST = `import hashlib, json, zipfile
read = zipfile.ZipFile("out.zip")
print(json.dumps([[one.filename, one.external_attr >> 16, hashlib.sha256(read.read(one)).hexdigest()] for one in read.infolist()]))`;

Deno.test("Python reads a written zip, and only a portable zip's compression shows in it", async () => {
  await using box = sandbox();
  const large = Array.from({ length: 150_000 }, (_, line) => `line ${line * 7919}\n`).join("");
  box.write({ large });
  const python = (...args: string[]) => box.run(defaultPython().executable, "-c", ...args);
  const write = async (level: string, portable: boolean) => {
    await python(MAKE, "in.zip", level);
    using source = openZipFile(box.path("in.zip"));
    const [entry] = await readZipDirectory(source);
    const entries: PackedEntry[] = [
      { kind: "folder", path: "é", mode: 0o755 },
      { kind: "file", path: "é/large", mode: 0o755, content: { zip: box.path("in.zip"), entry, portable } },
      { kind: "link", path: "link", mode: 0o777, target: "é/large" },
      textEntry("empty", ""),
      textEntry("text", "text"),
    ];
    assert.equal(await writeZip(box.path("out.zip"), entries), Deno.statSync(box.path("out.zip")).size);
    assert.deepEqual(JSON.parse((await python(LIST)).stdout), [
      ["é/", 0o40755, sha256("")],
      ["é/large", 0o100755, sha256(large)],
      ["link", 0o120777, sha256("é/large")],
      ["empty", 0o100644, sha256("")],
      ["text", 0o100644, sha256("text")],
    ]);
    return sha256(Deno.readFileSync(box.path("out.zip")));
  };
  assert.equal(await write("1", false), await write("6", false));
  assert.notEqual(await write("1", true), await write("6", true));
});

Deno.test("sizes and places past 4 GiB go into zip64 records", async () => {
  const common = { method: 8, crc: 1, mode: 0o100644 };
  const entries = [
    { ...common, name: "a", size: 2 ** 33, compressedSize: 2 ** 32 + 5, start: 0, end: 2 ** 32 + 100 },
    { ...common, name: "b", size: 9, compressedSize: 7, start: 2 ** 32 + 100, end: 2 ** 32 + 200 },
  ];
  const directory = entries.flatMap((entry) => [...centralHeader({ ...entry, name: bytesOf(entry.name) })]);
  const start = entries[1].end;
  const tail = [...directory, ...endRecords({ count: 2, start, end: start + directory.length })];
  const read = (from: number, to: number) =>
    Uint8Array.from({ length: to - from }, (_, at) => tail[from + at - start] ?? 0);
  assert.deepEqual(await readZipDirectory({ size: start + tail.length, read }), entries);
});

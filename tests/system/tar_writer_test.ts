import assert from "node:assert/strict";
import { join } from "node:path";
import { constants, crc32, deflateRawSync, gunzipSync, inflateRawSync } from "node:zlib";
import * as fc from "npm:fast-check@5.0.1";
import { unpackTar } from "npm:modern-tar@0.8.7";
import { GzipWriter, JoinError } from "../../lib/system/archive/deflate/gzip_writer.ts";
import { completeTree, type PackedEntry, textEntry } from "../../lib/system/archive/packed_entry.ts";
import { indexAnyTar } from "../../lib/system/archive/tar_index.ts";
import { writeTarGz } from "../../lib/system/archive/tar_writer.ts";
import { readZipDirectory } from "../../lib/system/archive/zip/directory.ts";
import { zipInMemory } from "../../lib/system/archive/zip/source.ts";
import { bytesOf, makeZip, sha256 } from "../support/archive.ts";
import { noise } from "../support/images.ts";

const prose = (size: number, seed = 1) => noise(size, seed).map((byte) => 97 + byte % 9 * (byte % 3));

function streamOf(plain: Uint8Array, options = {}) {
  const packed = deflateRawSync(plain, options);
  return {
    size: plain.length,
    crc: crc32(plain),
    compressedSize: packed.length,
    read: (start: number, end: number) => packed.subarray(start, end),
  };
}

async function gzipOf(fill: (writer: GzipWriter) => Promise<unknown>) {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  using writer = await GzipWriter.open((bytes) => pieces.push(new Uint8Array(bytes)));
  await fill(writer);
  return { ...await writer.finish(), bytes: await new Blob(pieces).bytes() };
}

function temporaryFolder() {
  const path = Deno.makeTempDirSync();
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

Deno.test("property: streams of every kind of block join into one gzip member", async () => {
  const strategy = fc.constantFrom(
    constants.Z_DEFAULT_STRATEGY,
    constants.Z_FIXED,
    constants.Z_HUFFMAN_ONLY,
    constants.Z_RLE,
  );
  const part = fc.record({
    plain: fc.tuple(
      fc.constantFrom(noise, prose, (size: number) => new Uint8Array(size)),
      fc.oneof(fc.integer({ min: 1, max: 600 }), fc.integer({ min: 1, max: 70_000 })),
      fc.nat(),
    )
      .map(([make, size, seed]) => make(size, seed)),
    options: fc.option(
      fc.record({ level: fc.integer({ min: 0, max: 9 }), memLevel: fc.integer({ min: 1, max: 9 }), strategy }),
    ),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(part, { maxLength: 6 }), async (parts) => {
      const { bytes, hash, plainHash, size } = await gzipOf(async (writer) => {
        for (const { plain, options } of parts) {
          options ? assert.ok(await writer.join(streamOf(plain, options))) : await writer.write(plain);
        }
      });
      const expected = sha256(await new Blob(parts.map(({ plain }) => plain)).bytes());
      // A raw inflater stops at the end of the first member.
      assert.equal(sha256(inflateRawSync(bytes.subarray(10))), expected);
      assert.equal(sha256(gunzipSync(bytes)), expected);
      assert.deepEqual([hash, plainHash, size], [`sha256:${sha256(bytes)}`, `sha256:${expected}`, bytes.length]);
    }),
    { numRuns: 60 },
  );
});

Deno.test("a long stream is joined by its tail, and keeps its size", async () => {
  const plain = prose(5e6), stream = streamOf(plain);
  const { bytes } = await gzipOf(async (writer) => assert.ok(await writer.join(stream) && await writer.join(stream)));
  assert.ok(stream.compressedSize > 2 ** 20 && bytes.length <= 2 * stream.compressedSize + 30);
  assert.equal(sha256(inflateRawSync(bytes.subarray(10)).subarray(plain.length)), sha256(plain));
});

Deno.test("a stream that is longer than it declares cannot put its bytes in the place of what follows", async () => {
  const declared = bytesOf("data"), stream = { ...streamOf(bytesOf("dataFAKE")), size: 4, crc: crc32(declared) };
  await assert.rejects(gzipOf(async (writer) => (await writer.join(stream), writer.write(bytesOf("REAL")))), JoinError);
});

async function zipEntries(folder: string, zip: Uint8Array): Promise<PackedEntry[]> {
  Deno.writeFileSync(join(folder, "in.zip"), zip);
  return (await readZipDirectory(zipInMemory(zip))).map((entry) => (
    { kind: "file", path: entry.name, mode: 0o644, content: { zip: join(folder, "in.zip"), entry, portable: true } }
  ));
}

Deno.test("a file that ends with a deflate stream of its own, or does not compress, comes out whole", async () => {
  using folder = temporaryFolder();
  // The inner stream is stored as it is, and so looks like the outer one's last block.
  const nested = await new Blob([noise(300_000), new Uint8Array(deflateRawSync(noise(4000).map((byte) => byte % 100)))])
    .bytes();
  const files = { nested, noise: noise(2_500_000), text: prose(3e6), empty: "" };
  await writeTarGz(join(folder.path, "out"), await zipEntries(folder.path, makeZip(files)), { onProgress() {} });
  const unpacked = await unpackTar(gunzipSync(Deno.readFileSync(join(folder.path, "out"))));
  assert.deepEqual(
    unpacked.map(({ data }) => sha256(data ?? "")),
    Object.values(files).map((content) => sha256(content)),
  );
});

Deno.test("a damaged entry of a zip is named", async () => {
  using folder = temporaryFolder();
  const zip = makeZip({ "bad.txt": noise(1000) });
  zip[500] ^= 1;
  const entries = await zipEntries(folder.path, zip);
  await assert.rejects(
    writeTarGz(join(folder.path, "out"), entries, { onProgress() {} }),
    /"bad.txt" fails its CRC-32 check/,
  );
});

Deno.test("long and non-ASCII names, links and large owners are read back by the library and by the index", async () => {
  using folder = temporaryFolder();
  const names = [
    `${"deep/".repeat(30)}file`,
    `${"deeper/".repeat(50)}file`,
    "x".repeat(100),
    "y".repeat(101),
    "naïve/文件",
    "z".repeat(88) + "é",
  ];
  const entries = completeTree([
    ...names.map((name) => textEntry(name, name)),
    { kind: "link", path: "link", mode: 0o777, target: names[1], uid: 3_000_000 },
  ]);
  const path = join(folder.path, "out");
  await writeTarGz(path, entries, { onProgress() {} });
  const read = await unpackTar(gunzipSync(Deno.readFileSync(path)), { strict: true });
  assert.deepEqual(read.map(({ header }) => header.name.replace(/\/$/, "")), entries.map(({ path }) => path));
  const { linkname, uid, mtime } = read.find(({ header }) => header.name === "link")!.header;
  assert.deepEqual([linkname, uid, mtime], [names[1], 3_000_000, new Date("1980-01-02")]);
  const index = await indexAnyTar(path, () => folder.path);
  assert.deepEqual(
    [...index.values()].map(({ path, kind, mode }) => [path, kind, mode]),
    entries.map(({ path, kind, mode }) => [path, kind, mode]),
  );
});

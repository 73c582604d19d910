import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { bodyInMemory } from "../../../lib/cache/entry.ts";
import { KraitError } from "../../../lib/diagnostic/error.ts";
import { tabulatePage } from "../../../lib/index/page/fetch.ts";
import { PageListing } from "../../../lib/index/page/page.ts";
import { tabulateJson, tabulateRecords } from "../../../lib/index/page/table.ts";
import { CredentialStore } from "../../../lib/system/http/credentials.ts";
import { versionsIn } from "../fixture.ts";

const URL_OF_PAGE = "https://example.test/simple/my-lib/";

function listingOf({ base = URL_OF_PAGE, table, bytes }) {
  return new PageListing({ base, table, body: bodyInMemory(bytes) }, { name: "my-lib", index: "" });
}

function read(text) {
  const response = { url: URL_OF_PAGE, body: new TextEncoder().encode(text) };
  return listingOf(tabulatePage(response, "my-lib", new CredentialStore({ env: {} })));
}

function filesOf(listing) {
  return versionsIn(listing).flatMap((_, at) => listing.filesAt(at));
}

const page = (...files) =>
  JSON.stringify({ files: files.map((file) => typeof file === "string" ? { filename: file, url: file } : file) });

Deno.test("versions ascend, files sort by name, and unusable files are skipped", () => {
  const listing = read(page(
    "my_lib-1.10-py3-none-win32.whl",
    "My.Lib-1.9.tar.gz",
    "my-lib-2004d.tar.gz",
    "my_lib-1.10.0-py3-none-any.whl",
    "my_lib-0.5-py2.7.egg",
    "my-lib-0.5.win32.exe",
    "other-3.0-py3-none-any.whl",
    "my_lib-1.10rc1-py3-none-any.whl",
    "my_lib-1.10rc1-py3-none-../../any.whl",
  ));
  assert.deepEqual(versionsIn(listing), ["1.9", "1.10rc1", "1.10"]);
  assert.deepEqual(filesOf(listing).map((file) => file.filename), [
    "My.Lib-1.9.tar.gz",
    "my_lib-1.10rc1-py3-none-any.whl",
    "my_lib-1.10-py3-none-win32.whl",
    "my_lib-1.10.0-py3-none-any.whl",
  ]);
});

Deno.test("a JSON record's fields are read, and a link to a local file is not", () => {
  const record = {
    filename: "my_lib-1.0.tar.gz",
    url: "../../a b/my_lib-1.0.tar.gz?x=1#frag",
    hashes: { md5: "AB", sha256: "cd", crc: "ef" },
    size: 3,
    "upload-time": "2024-01-01T00:00:00Z",
    "requires-python": ">=3.6,",
    "core-metadata": { sha256: "00" },
    yanked: "cassé",
  };
  assert.deepEqual(filesOf(read(page(record, { filename: "my_lib-1.0.zip", url: "file:///my_lib-1.0.zip" }))), [{
    filename: "my_lib-1.0.tar.gz",
    url: "https://example.test/a%20b/my_lib-1.0.tar.gz?x=1",
    hashes: ["sha256:cd", "md5:ab"],
    size: 3,
    uploadTime: "2024-01-01T00:00:00Z",
    requiresPython: ">=3.6,",
    yanked: "cassé",
    hasMetadata: true,
    metadataHash: "sha256:00",
  }]);
});

Deno.test("HTML: relative links, base, entities, unquoted attributes and comments", () => {
  const files = filesOf(read(`<html><head><BASE href="/mirror/x/"></head>
    <!-- <a href="my_lib-0.1.tar.gz">gone</a> -->
    <script>show("<a href=my_lib-0.2.tar.gz>")</SCRIPT>
    <A data-requires-python=">=3.8,&lt;4" HREF=../my_lib-1.0%2Bcpu-py3-none-any.whl#sha256=AB12 data-yanked>x</A>
    <a href='my_lib-2.0.tar.gz?a=1&amp;b=&#50;' data-core-metadata=true>x</a><a name=top></a>`));
  assert.deepEqual(files.map((file) => [file.url, file.hashes, file.requiresPython, file.yanked, file.hasMetadata]), [
    ["https://example.test/mirror/my_lib-1.0%2Bcpu-py3-none-any.whl", ["sha256:ab12"], ">=3.8,<4", "", false],
    ["https://example.test/mirror/x/my_lib-2.0.tar.gz?a=1&b=2", [], undefined, undefined, true],
  ]);
  assert.equal(files[0].filename, "my_lib-1.0+cpu-py3-none-any.whl");
});

Deno.test("JSON that is not a list of files is an error that names the page", () => {
  for (const text of ['{"files": [', '{"error": "no"}', page("my_lib-1.0.tar.gz").slice(0, -2)]) {
    assert.throws(() => read(text), /example\.test\/simple\/my-lib\/` is not a valid list of files/);
  }
});

Deno.test("scanning a JSON page in place gives what parsing it gives", () => {
  const filename = fc.tuple(
    fc.constantFrom("my_lib", "My_Lib", "other"),
    fc.constantFrom("1", "1.0", "1.0.1", "2b1", "x"),
    fc.constantFrom("-py3-none-any.whl", "-1-cp39-abi3-win32.whl", ".tar.gz", ".egg"),
  ).map(([name, version, rest]) => `${name}-${version}${rest}`);
  const yanked = fc.constantFrom(false, '{"filename": "my_lib-9.tar.gz"}', "}],\\", '"files": [{"url"');
  const record = fc.tuple(filename, yanked).map(([filename, yanked]) => ({ filename, url: filename, yanked }));
  const ORDERS = [["filename", "url", "yanked"], ["yanked", "url", "filename"], ["url", "filename", "yanked"]];
  let scanned = 0;
  fc.assert(
    fc.property(fc.array(record), fc.nat(3), fc.nat(2), (records, order, indent) => {
      const files = records.map((record, at) =>
        Object.fromEntries(ORDERS[order === 3 ? at % 3 : order].map((key) => [key, record[key]]))
      );
      const text = JSON.stringify({ meta: {}, files, versions: ["1"] }, null, indent);
      if (order < 3 && tabulateJson(text, "my-lib")) scanned++;
      assert.deepEqual(filesOf(read(text)), filesOf(listingOf(tabulateRecords(files, "my-lib"))));
    }),
    { seed: 1, numRuns: 1000 },
  );
  assert.ok(scanned > 500);
});

Deno.test("fuzz: any page gives files or a clear error", () => {
  const pieces = [
    ..."{}[]\",: \\<>='#&;é",
    '{"files":[',
    '{"filename":"my_lib-1.0.tar.gz"',
    ',"url":"x"}',
    "]}",
    "null",
    '"hashes":7',
    "<a href=",
    "<base href=",
    "<!--",
    "-->",
    "my_lib-1.0.zip",
    "&#99999999;",
    "//u:p@[",
  ];
  fc.assert(
    fc.property(fc.constantFrom("", '{"files":['), fc.array(fc.constantFrom(...pieces)), (start, parts) => {
      try {
        for (const file of filesOf(read(start + parts.join("")))) assert.ok(URL.canParse(file.url));
      } catch (error) {
        assert.ok(error instanceof KraitError, error);
      }
    }),
    { seed: 1, numRuns: 3000 },
  );
});

Deno.test("the versions with a yanked file are found, in JSON and in HTML", () => {
  const file = (version, yanked) => ({ filename: `my_lib-${version}.tar.gz`, url: "x", yanked });
  const link = (version, more) => `<a href="my_lib-${version}.tar.gz" ${more}>my_lib-${version}.tar.gz</a>`;
  const pages = [
    page(file("1", false), file("2", true), file("3", undefined), file("4", "broken")),
    page(file("1", false), file("2", true), file("3", undefined), file("4", "cassé")),
    link("1", "") + link("2", "data-yanked") + link("3", "") + link("4", 'data-yanked="broken"'),
  ];
  for (const text of pages) {
    const response = { url: URL_OF_PAGE, body: new TextEncoder().encode(text) };
    assert.deepEqual(tabulatePage(response, "my-lib", new CredentialStore({ env: {} })).yanked.map(String), ["2", "4"]);
  }
});

Deno.test("only the page's own list of files counts, whatever other keys hold", () => {
  const [real, other, last] = ["1", "9", "2"].map((v) => ({ filename: `my_lib-${v}.tar.gz`, url: "x" }));
  for (
    const json of [
      { _old: { files: [other] }, files: [real, last] },
      { files: [real, last], _gone: [other] },
      { files: [{ ...real, _was: other }, last] },
      { files: [{ ...real, _was: [other] }, last] },
    ]
  ) assert.deepEqual(versionsIn(read(JSON.stringify(json))), ["1", "2"]);
  assert.throws(() => read('{"meta": {"api-version": "2.0"}, "files": []}'), /version 2\.0 of the simple API/);
});

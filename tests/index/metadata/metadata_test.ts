import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { makeZip } from "../../support/archive.ts";
import { serveIndex } from "../../support/index_server.ts";
import { metadataOf } from "../../support/wheel.ts";
import { newest, runs } from "../fixture.ts";

const RELEASES = { "a 1.0": ["x"], "b 1.0": ["y"] };
const A = "GET /files/a-1.0-py3-none-any.whl", B = "GET /files/b-1.0-py3-none-any.whl";

async function metadata(client, name) {
  return await client.wheelMetadata(await newest(client, name));
}

for (
  const [title, options, expected] of [
    ["advertised", {}, [`${A}.metadata`, `${B}.metadata`]],
    ["unadvertised", { metadata: "unadvertised" }, [`${A}.metadata`, `${B}.metadata`]],
    ["absent, which is remembered", { metadata: false }, [`${A}.metadata`, A, B]],
    ["absent, and Range is ignored", { format: "bare" }, [`${A}.metadata`, A, B]],
  ]
) {
  Deno.test(`metadata files are ${title}`, async () => {
    await using index = serveIndex(RELEASES, options);
    using run = runs();
    assert.equal((await metadata(run.open(index.url), "a")).requiresDist[0].name, "x");
    assert.equal((await metadata(run.open(index.url), "b")).requiresDist[0].name, "y");
    assert.deepEqual(index.requests.filter((line) => !line.includes("simple")), expected);
  });
}

Deno.test("a host that lacked one metadata file is asked again before long", async () => {
  const names = Array.from({ length: 10 }, (_, at) => `p${at}`);
  await using index = serveIndex(Object.fromEntries(names.map((name) => [name, []])), { metadata: false });
  using run = runs();
  await metadata(run.open(index.url), names.shift());
  index.options.metadata = "unadvertised";
  index.requests.length = 0;
  const client = run.open(index.url);
  for (const name of names) await metadata(client, name);
  const asked = index.requests.filter((line) => line.endsWith(".metadata")).map((line) => /p\d/.exec(line)[0]);
  assert.deepEqual(asked, ["p8", "p9"]);
});

Deno.test("a large wheel is read by ranges, or downloaded where they fail", async () => {
  const bytes = makeZip({
    "A-1.0.0.dist-info/METADATA": metadataOf("a 1.0", { requires: ["x"] }),
    blob: randomBytes(5e6),
  });
  const ranges = [];
  const faults = [
    (request) => void ranges.push(request.headers.get("range")),
    (request) => request.headers.has("range") ? new Response(null, { status: 416 }) : undefined,
    (request) => request.headers.has("range") ? new Response("junk", { status: 206 }) : undefined,
    () => new Response(bytes),
  ];
  for (const fault of faults) {
    await using index = serveIndex({}, {
      intercept: (request) => request.url.endsWith(".whl") ? fault(request) : undefined,
    });
    index.addFile("a 1.0", { filename: "a-1.0-py3-none-any.whl", bytes });
    using run = runs();
    assert.equal((await metadata(run.open(index.url), "a")).requiresDist[0].name, "x");
    assert.deepEqual(run.cached("tmp"), []);
  }
  assert.deepEqual(ranges.map((range) => /^bytes=\d+-\d*$/.test(range)), [true, true]);
});

Deno.test("a server that answers any path does not pass for one with metadata files", async () => {
  const intercept = (request) => request.url.endsWith(".metadata") ? new Response("<html>Sign in</html>") : undefined;
  await using index = serveIndex(RELEASES, { metadata: false, intercept });
  using run = runs();
  assert.equal((await metadata(run.open(index.url), "a")).requiresDist[0].name, "x");
});

Deno.test("metadata that is broken, too large or another package's makes a version unusable", async () => {
  await using index = serveIndex();
  const publish = (name, version, files) =>
    index.addFile(name, { filename: `${name}-${version}-py3-none-any.whl`, bytes: makeZip(files) });
  publish("name", "1", { "name-1.dist-info/METADATA": metadataOf("other 1") });
  publish("version", "1", { "version-1.dist-info/METADATA": metadataOf("version 2") });
  publish("syntax", "1", { "syntax-1.dist-info/METADATA": metadataOf("syntax 1", { requires: ["x >>> 1"] }) });
  publish("vendored", "1", { "deep/vendored-1.dist-info/METADATA": metadataOf("vendored 1") });
  publish("huge", "1", { "huge-1.dist-info/METADATA": new Uint8Array(17 * 2 ** 20) });
  publish("local", "1+cpu", { "local-1.dist-info/METADATA": metadataOf("local 1") });
  using run = runs();
  const client = run.open(index.url);
  const names = ["name", "version", "syntax", "vendored", "huge"];
  const results = await Promise.all(names.map((name) => metadata(client, name)));
  assert.deepEqual(results.map(({ unusable }) => unusable), [
    "inconsistent",
    "inconsistent",
    "invalid",
    "invalid",
    "invalid",
  ]);
  assert.match(results[4].detail, /larger than the limit/);
  assert.equal((await metadata(client, "local")).version.toString(), "1+cpu");
});

Deno.test("a wheel at a URL is read afresh, and from the cache when offline", async () => {
  await using index = serveIndex(RELEASES, { credentials: "user:secret" });
  using run = runs();
  const url = index.file("a-1.0-py3-none-any.whl").url.replace("//", "//user:secret@");
  const requirement = async (options) => (await run.open("", options).wheelMetadataAt(url)).requiresDist[0].name;
  await assert.rejects(requirement({ offline: true }), /connectivity is disabled.*`http:\/\/127/);
  assert.equal(await requirement(), "x");
  index.add({ "a 1.0": ["changed"] });
  assert.equal(await requirement({ offline: true }), "x");
  assert.equal(await requirement(), "changed");
});

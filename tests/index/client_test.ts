import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { findMirror } from "../../lib/index/mirror.ts";
import { searchOrder } from "../../lib/index/search_order.ts";
import { serveIndex } from "../support/index_server.ts";
import { makeWheel } from "../support/wheel.ts";
import { newest, runs, versionsOf, withPage } from "./fixture.ts";

const answering = (status) => ({ intercept: () => new Response(null, { status }) });

Deno.test("the default index comes last, and explicit or shadowed ones not at all", () => {
  const order = (...indexes) => searchOrder(indexes).map(({ url }) => url);
  assert.deepEqual(order({ url: "a", name: "n" }, { url: "b", name: "n" }), ["a", "https://pypi.org/simple"]);
  assert.deepEqual(order({ url: "a", default: true }, { url: "b", default: true }, { url: "c" }), ["c", "a"]);
  assert.deepEqual(order({ url: "a", default: true, explicit: true }, { url: "b", explicit: true }), []);
});

Deno.test("first-index stops at the first index that has a package; the other strategies ask all", async () => {
  await using first = serveIndex({ "a 1.0": [] });
  await using last = serveIndex({ "a 2.0": [], "b 1.0": [] });
  using run = runs();
  const indexes = [{ url: first.url }];
  const client = run.open(last.url, { indexes });
  assert.deepEqual(await versionsOf(client, "a"), [["1.0"]]);
  assert.deepEqual(client.versions("a").unsearched, [last.url]);
  assert.deepEqual(last.requests, []);
  assert.deepEqual(await versionsOf(client, "b"), [["1.0"]]);
  assert.deepEqual(await versionsOf(client, "a", last.url), [["2.0"]]);
  for (const indexStrategy of ["unsafe-first-match", "unsafe-best-match"]) {
    assert.deepEqual(await versionsOf(run.open(last.url, { indexes, indexStrategy }), "a"), [["1.0"], ["2.0"]]);
  }
});

Deno.test("a refusal or an empty page never falls through, unless the index's settings say so", async () => {
  await using last = serveIndex({ "a 1.0": [] });
  using run = runs();
  for (const status of [401, 403, 200]) {
    await using first = serveIndex({}, answering(status));
    const found = await run.open(last.url, { indexes: [{ url: first.url }] }).versions("a");
    assert.ok(found.listings.every((listing) => listing.length === 0));
    assert.ok(found.hints[0].includes(first.url));
  }
  assert.deepEqual(last.requests, []);
  await using first = serveIndex({}, answering(403));
  const unsafe = run.open(last.url, { indexes: [{ url: first.url }], indexStrategy: "unsafe-best-match" });
  assert.deepEqual(await versionsOf(unsafe, "a"), []);
  const lenient = run.open(last.url, { indexes: [{ url: first.url, ignoreErrorCodes: [403] }] });
  assert.deepEqual(await versionsOf(lenient, "a"), [["1.0"]]);
  first.options.intercept = answering(400).intercept;
  await assert.rejects(run.open(first.url).versions("a"), /simple\/a\/`: the server answered 400 Bad Request/);
});

Deno.test("links resolve against the page that a redirect ends at", async () => {
  await using real = serveIndex({ "a 1.0": [] }, { format: "html" });
  await using front = serveIndex({}, { intercept: () => Response.redirect(`${real.url}/a/?token=secret`) });
  using run = runs();
  const { index, file } = await newest(run.open(front.url), "a");
  assert.deepEqual([index, file.url], [front.url, real.file(file.filename).url]);
  assert.ok(run.cached().every((path) => !Deno.readTextFileSync(path).includes("secret")));
});

Deno.test("credentials reach the index, but neither listings nor the cache", async () => {
  await using index = serveIndex({ "a 1.0": ["b"] }, { credentials: "user:secret" });
  const url = index.url.replace("//", "//user:secret@");
  const link = index.file("a-1.0-py3-none-any.whl").url;
  const files = [{ filename: "a-1.0-py3-none-any.whl", url: link.replace("//", "//user:secret@") }];
  for (const intercept of [undefined, withPage(JSON.stringify({ files })), withPage(`<a href="${files[0].url}">`)]) {
    index.options.intercept = intercept;
    using run = runs();
    const client = run.open(url);
    const wheel = await newest(client, "a");
    assert.deepEqual([wheel.index, wheel.file.url], [index.url, link]);
    assert.equal((await client.wheelMetadata(wheel)).requiresDist[0].name, "b");
    assert.ok(run.cached().every((path) => !Deno.readTextFileSync(path).includes("secret")));
  }
});

Deno.test("find-links folders and pages count beside the index, and alone under no-index", async () => {
  await using index = serveIndex({ "my-lib 3.0": [] });
  await using links = serveIndex({ "my-lib 2.0": [], "my-lib-extra 9.0": [] });
  using run = runs();
  const folder = `${run.root}/wheel house #1`;
  const wheel = makeWheel("my-lib 1.0+cpu", { requires: ["b"] });
  Deno.mkdirSync(folder);
  Deno.writeFileSync(`${folder}/${wheel.filename}`, wheel.bytes);
  const findLinks = [pathToFileURL(folder).href, `${links.origin}/files/`];

  const client = run.open(index.url, { findLinks });
  assert.deepEqual(await versionsOf(client, "my-lib"), [["1.0+cpu"], ["2.0"], ["3.0"]]);
  assert.deepEqual(client.versions("my-lib").listings.map(({ flat }) => Boolean(flat)), [true, true, false]);
  const alone = run.open(index.url, { findLinks, noIndex: true, offline: true });
  assert.deepEqual(await versionsOf(alone, "my-lib"), [["1.0+cpu"], ["2.0"]]);
  assert.equal((await alone.wheelMetadata(await newest(alone, "my-lib"))).requiresDist[0].name, "b");
  assert.equal((await alone.versions("b")).absence, "no-index");

  const flat = run.open(index.url, { indexes: [{ url: findLinks[0], format: "flat" }] });
  assert.deepEqual(await versionsOf(flat, "my-lib"), [["1.0+cpu"]]);
  const missing = run.open(index.url, { findLinks: [`${findLinks[0]}x`] });
  await assert.rejects(missing.versions("a"), /Failed to read `--find-links` directory: .*wheel house #1x/);
});

Deno.test("an index may be a folder of pages", async () => {
  using run = runs();
  const wheel = makeWheel("a 1.0", { requires: ["b"] });
  Deno.mkdirSync(`${run.root}/a`);
  Deno.writeFileSync(`${run.root}/${wheel.filename}`, wheel.bytes);
  Deno.writeTextFileSync(`${run.root}/a/index.html`, `<a href="../${wheel.filename}">a</a>`);
  const client = run.open(pathToFileURL(run.root).href, { offline: true });
  assert.equal((await client.wheelMetadata(await newest(client, "a"))).requiresDist[0].name, "b");
  assert.deepEqual(await versionsOf(client, "b"), []);
});

Deno.test("a mirror gets the requests, while listings name the canonical index", async () => {
  await using canonical = serveIndex();
  await using mirror = serveIndex({ "a 1.0": ["b"] }, { credentials: "user:secret" });
  using run = runs();
  const mirrors = [{ canonical: `${canonical.url}/`, mirror: mirror.url.replace("//", "//user:secret@") }];
  const client = run.open(canonical.url, { mirrors });
  const wheel = await newest(client, "a");
  assert.deepEqual([wheel.index, wheel.file.url], [canonical.url, `${canonical.origin}/files/${wheel.file.filename}`]);
  assert.equal((await client.wheelMetadata(wheel)).requiresDist[0].name, "b");
  const frozen = run.open(canonical.url, { mirrors });
  assert.equal(await frozen.locate(wheel), mirror.file(wheel.file.filename).url);
  assert.throws(() => frozen.locate({ ...wheel, file: { filename: "a-1.0.zip" } }), /does not have `a-1.0.zip`/);
  assert.deepEqual(canonical.requests, []);
});

Deno.test("a mirror's links to PyPI's files are turned back into PyPI's own", () => {
  const route = findMirror("https://pypi.org/simple", {
    mirrors: [{ canonical: "https://pypi.org/simple", mirror: "https://mirror.test/api/pypi/simple" }],
  })!;
  const path = `ab/cd/${"0".repeat(60)}/a-1.0.tar.gz`;
  const canonical = route.canonicalUrl(`https://mirror.test/api/pypi/packages/packages/${path}?signature=1`);
  assert.equal(canonical, `https://files.pythonhosted.org/packages/${path}`);
  assert.equal(route.canonicalUrl("https://mirror.test/+f/a-1.0.tar.gz"), "https://mirror.test/+f/a-1.0.tar.gz");
});

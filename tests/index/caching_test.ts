import assert from "node:assert/strict";
import { freshnessFromHeaders } from "../../lib/index/http_caching.ts";
import { serveIndex } from "../support/index_server.ts";
import { newest, runs, versionsOf, withHeaders, withPage } from "./fixture.ts";

const FRESH = withHeaders({ "cache-control": "max-age=600" });

Deno.test("a fresh page and its metadata come back at once, until refreshed", async () => {
  await using index = serveIndex({ "a 1.0": ["b"], "b 1.0": [] }, { intercept: FRESH });
  using run = runs();
  const first = run.open(index.url);
  const wheel = await newest(first, "a");
  await first.wheelMetadata(wheel);
  await first.versions("b");
  index.add({ "a 2.0": [], "b 2.0": [] });
  index.requests.length = 0;

  const warm = run.open(index.url);
  assert.equal(warm.versions("a").listings[0].length, 1);
  assert.equal(warm.wheelMetadata(wheel).requiresDist[0].name, "b");
  assert.deepEqual(index.requests, []);

  await new Promise((resolve) => setTimeout(resolve, 5));
  const one = run.open(index.url, { refresh: new Set(["a"]) });
  assert.deepEqual([await versionsOf(one, "a"), await versionsOf(one, "b")], [[["1.0", "2.0"]], [["1.0"]]]);
  assert.deepEqual(await versionsOf(run.open(index.url, { noCache: true }), "b"), [["1.0", "2.0"]]);
  assert.deepEqual(await versionsOf(run.open(index.url), "b"), [["1.0"]]);
  assert.deepEqual(await versionsOf(run.open(index.url, { refresh: "all" }), "b"), [["1.0", "2.0"]]);
});

Deno.test("a stale page is revalidated, and used as it is when offline", async () => {
  const conditions = [];
  await using index = serveIndex({ "a 1.0": [] }, {
    intercept(request, usual) {
      conditions.push(request.headers.get("if-none-match"));
      return conditions.at(-1) ? new Response(null, { status: 304 }) : withHeaders({ etag: '"x"' })(request, usual);
    },
  });
  using run = runs();
  for (const offline of [false, false, true]) {
    assert.deepEqual(await versionsOf(run.open(index.url, { offline }), "a"), [["1.0"]]);
  }
  assert.deepEqual(conditions, [null, '"x"']);
  const offline = run.open(index.url, { offline: true });
  assert.equal(offline.versions("b").absence, "offline");
  assert.equal(offline.wheelMetadata(await newest(offline, "a")).unusable, "offline");
});

Deno.test("no-store keeps a page out of the cache, unless the index's settings override it", async () => {
  await using index = serveIndex({ "a 1.0": [] }, { intercept: withHeaders({ "cache-control": "no-store" }) });
  using run = runs();
  await run.open(index.url).versions("a");
  assert.deepEqual(run.cached("pages"), []);
  const indexes = [{ url: index.url, cacheControl: { api: "max-age=60" } }];
  await run.open(index.url, { indexes }).versions("a");
  assert.equal(run.open(index.url, { indexes }).versions("a").listings.length, 1);
  await run.open(index.url).versions("a");
  assert.deepEqual(run.cached("pages"), []);
});

Deno.test("lifetimes follow max-age, Age, Expires and no-cache", () => {
  const lifetime = (headers) => freshnessFromHeaders(new Headers(headers)).lifetime;
  assert.equal(lifetime({ "cache-control": "s-maxage=9, max-age=600", age: "100" }), 500);
  assert.equal(lifetime({ "cache-control": "no-cache, max-age=600" }), 0);
  assert.equal(lifetime({ date: "Mon, 01 Jan 2024 00:00:00 GMT", expires: "Mon, 01 Jan 2024 00:01:00 GMT" }), 0);
  assert.equal(lifetime({ date: "Fri, 01 Jan 2500 00:00:00 GMT", expires: "Fri, 01 Jan 2500 00:01:00 GMT" }), 60);
  assert.equal(lifetime({}), 0);
});

for (const count of [3, 12_000]) {
  Deno.test(`damage to a cached page of ${count} versions is noticed`, async () => {
    const files = Array.from({ length: count }, (_, at) => ({ filename: `a-${at}.tar.gz`, url: `a-${at}.tar.gz` }));
    const page = withPage(JSON.stringify({ files }));
    await using index = serveIndex({}, { intercept: (request) => FRESH(request, () => page(request)) });
    using run = runs();
    const lastFile = async (options) => (await newest(run.open(index.url, options), "a")).file.filename;
    await lastFile();
    const [path] = run.cached("pages");
    const flip = (at) => (bytes) => bytes.with(at, bytes.at(at) ^ 1);
    for (const damage of [(bytes) => bytes.subarray(0, -1), () => new Uint8Array(), flip(5), flip(200), flip(-9)]) {
      Deno.writeFileSync(path, damage(Deno.readFileSync(path)));
      index.requests.length = 0;
      assert.equal(await lastFile(), `a-${count - 1}.tar.gz`);
      assert.equal(index.requests.length, 1);
    }
    Deno.writeFileSync(path, flip(-9)(Deno.readFileSync(path)));
    if (count === 3) assert.equal(run.open(index.url, { offline: true }).versions("a").absence, "offline");
    else await assert.rejects(lastFile({ offline: true }), /was damaged, and has been removed/);
  });
}

Deno.test("a cache that cannot be written to is one warning", async () => {
  await using index = serveIndex({ "a 1.0": [], "b 1.0": [] });
  using run = runs();
  Deno.writeTextFileSync(`${run.root}/cache`, "");
  const warnings = [];
  const client = run.open(index.url, { reporter: (event) => event.type === "warning" && warnings.push(event.message) });
  assert.deepEqual([await versionsOf(client, "a"), await versionsOf(client, "b")], [[["1.0"]], [["1.0"]]]);
  assert.equal(warnings.length, 1);
  assert.ok(warnings[0].includes(run.root));
});

Deno.test("a lifetime is what is left of it, by RFC 9111", () => {
  const ago = (seconds) => new Date(Date.now() - seconds * 1000).toUTCString();
  const minutes = (headers, detours = []) =>
    Math.round(
      freshnessFromHeaders(new Headers(headers), undefined, { detours: detours.map((one) => new Headers(one)) })
        .lifetime / 60,
    );
  const HOUR = { "cache-control": "max-age=3600" };
  assert.equal(minutes({ ...HOUR, date: ago(600), age: "60" }), 50);
  assert.equal(minutes({ expires: ago(-3600), date: ago(0), age: "600" }), 50);
  assert.equal(minutes({ expires: "9999" }), 0);
  assert.equal(minutes({ "cache-control": 'private="no-store, x", s-maxage=9, MAX-AGE="60", max-age=600' }), 1);
  assert.equal(minutes({ ...HOUR, vary: "Accept, *" }), 0);
  assert.deepEqual([minutes(HOUR, [{}]), minutes(HOUR, [{ "cache-control": "max-age=120" }])], [0, 2]);
});

for (const kind of ["page", "links"]) {
  const optionsFor = (url) => kind === "links" ? { findLinks: [url.replace("simple", "files/")], noIndex: true } : {};

  Deno.test(`a 304 sets the terms for keeping the ${kind}`, async () => {
    let control = "max-age=0";
    await using index = serveIndex({ "a 1.0": [] }, {
      intercept: (request, usual) =>
        request.headers.has("if-none-match")
          ? new Response(null, { status: 304, headers: { "cache-control": control } })
          : withHeaders({ etag: '"x"', "cache-control": "max-age=0" })(request, usual),
    });
    using run = runs();
    for (control of ["", "max-age=0", "max-age=600", "unasked"]) {
      assert.equal(
        (await newest(run.open(index.url, optionsFor(index.url)), "a")).file.filename,
        "a-1.0-py3-none-any.whl",
      );
    }
    assert.equal(index.requests.length, 3);
  });

  Deno.test(`under Vary: Authorization, another user does not get the cached ${kind}`, async () => {
    await using index = serveIndex({ "a 1.0": [] }, {
      intercept: withHeaders({ "cache-control": "max-age=600", vary: "Authorization" }),
    });
    using run = runs();
    const counts = [];
    for (const user of ["", "me:one@", "me:one@", "me:two@", ""]) {
      const url = index.url.replace("//", `//${user}`);
      await run.open(url, optionsFor(url)).versions("a");
      counts.push(index.requests.length);
    }
    assert.deepEqual(counts, [1, 2, 2, 3, 4]);
  });
}

import assert from "node:assert/strict";
import { serveIndex } from "../../support/index_server.ts";
import { newest, runs } from "../fixture.ts";

const WHEEL = "GET /files/a-1.0-py3-none-any.whl";

async function needsOfA(index, options) {
  using run = runs();
  const client = run.open(index.url, options);
  return (await client.wheelMetadata(await newest(client, "a"))).requiresDist.map(({ name }) => name);
}

Deno.test("a guessed .metadata file and a range that fail are not asked for again", async () => {
  await using index = serveIndex({ "a 1.0": ["b"] }, {
    metadata: false,
    intercept: ({ url, headers }) =>
      url.endsWith(".metadata") || headers.has("range") ? new Response(null, { status: 503 }) : undefined,
  });
  assert.deepEqual(await needsOfA(index), ["b"]);
  assert.deepEqual(index.requests.slice(1), [`${WHEEL}.metadata`, WHEEL, WHEEL]);
});

for (const format of ["json", "html"]) {
  Deno.test(`a .metadata file without the hash that the ${format} page gives is passed over`, async () => {
    const forged = "Metadata-Version: 2.1\nName: a\nVersion: 1.0\n\n";
    await using index = serveIndex({ "a 1.0": ["b"] }, {
      format,
      intercept: ({ url }) => url.endsWith(".metadata") ? new Response(forged) : undefined,
    });
    const warnings = [];
    assert.deepEqual(
      await needsOfA(index, { reporter: (one) => one.type === "warning" && warnings.push(one.message) }),
      ["b"],
    );
    assert.match(warnings.join(), /does not have the hash/);
  });
}

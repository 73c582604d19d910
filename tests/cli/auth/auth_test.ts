import assert from "node:assert/strict";
import { join } from "node:path";
import { has } from "../../support/machine.ts";
import { sandbox } from "../../support/sandbox.ts";

Deno.test("a login serves later commands until it is removed, and only its owner can read it", async () => {
  await using box = sandbox({ "a 1.0": [] }, { credentials: "me:s3cret" });
  const compile = ["pip compile - --no-cache", { stdin: "a" }];
  await box.fails(1, /401/, ...compile);
  await box.ok(`auth login ${box.index.url} -u me --password old`);
  await box.ok(`auth login ${box.index.url}/ -u me --password -`, { stdin: "s3cret\n" });
  assert.match((await box.ok(...compile)).stdout, /a==1\.0/);
  assert.equal((await box.ok(`auth token ${box.index.origin}/other -u me`)).stdout, "s3cret\n");
  const file = join((await box.ok("auth dir")).stdout.trim(), "credentials.toml");
  assert.doesNotMatch(box.read(file), /"old"/);
  if (has("file modes")) assert.equal(Deno.statSync(file).mode & 0o777, 0o600);
  await box.fails(2, /No matching entry[^]*--username me/, `auth logout ${box.index.url}`);
  await box.ok(`auth logout ${box.index.url} -u me`);
  await box.fails(1, /401/, ...compile);
});

Deno.test("uv's logins are read, by the longest path, and never changed", async () => {
  await using box = sandbox();
  const entry = (service, secret) => `[[credential]]\nservice = "${service}"\nusername = "__token__"\n${secret}\n`;
  const text = entry("https://x.test/", 'scheme = "basic"\npassword = "host"') +
    entry("https://x.test/team", 'scheme = "bearer"\ntoken = "team"');
  box.write({ "store/credentials.toml": text });
  box.env.UV_CREDENTIALS_DIR = box.path("store");
  assert.equal((await box.ok("auth token x.test/team/simple")).stdout, "team\n");
  assert.equal((await box.ok("auth token x.test/teams")).stdout, "host\n");
  await box.fails(2, /uv auth logout/, "auth logout x.test");
  assert.equal(box.read("store/credentials.toml"), text);
});

Deno.test("a login that is unsafe or incomplete is refused, and a damaged store is kept and not quoted", async () => {
  await using box = sandbox();
  box.env.UV_CREDENTIALS_DIR = box.path("store");
  await box.fails(2, /HTTPS is required/, "auth login http://x.test -t a");
  await box.fails(2, /No password provided/, "auth login x.test -u me");
  box.write({ "store/krait/credentials.toml": 'password = "hunter2' });
  const { stderr } = await box.fails(
    2,
    /credentials\.toml` is not a valid list of credentials, at line 1/,
    "auth login x.test -t a",
  );
  assert.doesNotMatch(stderr, /hunter2/);
  assert.equal(box.read("store/krait/credentials.toml"), 'password = "hunter2');
});

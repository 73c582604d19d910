import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { HttpClient } from "../../lib/system/http/client.ts";
import { parseNetrc } from "../../lib/system/http/netrc.ts";
import { serveIndex } from "../support/index_server.ts";
import { sandbox } from "../support/sandbox.ts";

const echo = (request) => {
  const target = new URL(request.url).searchParams.get("to");
  return target ? Response.redirect(target) : new Response(atob(request.headers.get("authorization")?.slice(6) ?? ""));
};

/** Makes the requests with one client, and gives each answer's text, or its status where that is not 200. */
async function ask(options, ...urls) {
  const http = new HttpClient({ env: {}, ...options });
  try {
    const answers = [];
    for (const url of urls) {
      const { status, body } = await http.request(url);
      answers.push(status === 200 ? new TextDecoder().decode(body) : status);
    }
    return answers;
  } finally {
    http.close();
  }
}

Deno.test("credentials go to their own origin only, also after a redirect", async () => {
  await using home = serveIndex({}, { intercept: echo });
  await using other = serveIndex({}, { intercept: echo });
  const url = home.origin.replace("//", "//me:p%40ss@");
  assert.deepEqual(
    await ask({}, `${url}/?to=${home.origin}/x`, `${url}/?to=${other.origin}`, home.origin, other.origin),
    ["me:p@ss", "", "me:p@ss", ""],
  );
});

Deno.test("each index on a host has its own credentials and policy", async () => {
  await using host = serveIndex({}, { intercept: echo });
  const indexes = [
    { name: "my-team.a", url: `${host.origin}/a/simple` },
    { url: `${host.origin.replace("//", "//bob:two@")}/b/simple` },
    { url: `${host.origin}/open/simple`, authenticate: "never" },
    { url: `${host.origin}/strict/simple`, authenticate: "always" },
  ];
  const options = { indexes, env: { UV_INDEX_MY_TEAM_A_USERNAME: "al", UV_INDEX_MY_TEAM_A_PASSWORD: "one" } };
  const urls = ["a/simple/x/", "b/files/x.whl", "open/simple/x/"].map((path) => `${host.origin}/${path}`);
  assert.deepEqual(await ask(options, ...urls), ["al:one", "bob:two", ""]);
  await assert.rejects(ask(options, `${host.origin}/strict/simple/x/`), /Missing credentials/);
});

Deno.test("netrc is used once the server asks, and from then on at once", async () => {
  await using box = sandbox({ "a 1.0": [] }, { credentials: "me:two words" });
  box.write({
    "../home/.netrc": 'machine other login x password y\r\nmachine 127.0.0.1\r\n login me password "two words"',
  });
  const page = `${box.index.url}/a/`;
  assert.deepEqual(await ask({}, page), [401]);
  const answers = await ask({ env: { HOME: box.home } }, page, page);
  assert.ok(answers.every((answer) => answer.includes("a-1.0")));
  assert.equal(box.index.requests.length, 4);
});

Deno.test("the keyring is asked only when enabled", { ignore: Deno.build.os === "windows" }, async () => {
  await using box = sandbox({}, { intercept: echo });
  box.write({
    keyring:
      `#!/bin/sh\ncase "$*" in "get ${box.index.url} me") echo pw;; *creds) printf 'found\\npw2\\n';; *) exit 1;; esac`,
  });
  const env = { PATH: box.directory };
  const named = [{ url: box.index.url.replace("//", "//me@") }];
  const strict = [{ url: box.index.url, authenticate: "always" }];
  const page = `${box.index.url}/a/`;
  assert.deepEqual(await ask({ env, indexes: named }, page), ["me:"]);
  assert.deepEqual(await ask({ env, indexes: named, keyringProvider: "subprocess" }, page), ["me:pw"]);
  assert.deepEqual(await ask({ env, indexes: strict, keyringProvider: "subprocess" }, page), ["found:pw2"]);
});

Deno.test("netrc: comments, macros and the default entry; and any text parses", () => {
  const text = "# machine no\nmachine A login a password #1 account z\nmacdef init\nmachine no\n\ndefault login d";
  assert.deepEqual(parseNetrc(text), [{ machine: "a", login: "a", password: "#1" }, { login: "d" }]);
  const piece = fc.constantFrom("machine", "login", "password", "default", "macdef", '"', "\\", "#", " ", "\n", "x");
  fc.assert(fc.property(fc.array(piece), (parts) => Array.isArray(parseNetrc(parts.join("")))), { seed: 1 });
});

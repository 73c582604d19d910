import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { HttpClient } from "../../lib/system/http/client.ts";
import { parseNetrc } from "../../lib/system/http/netrc.ts";
import { serveIndex } from "../support/index_server.ts";
import { needs } from "../support/machine.ts";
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

Deno.test("the keyring is asked only when enabled", async () => {
  await using box = sandbox({}, { intercept: echo });
  await box.program(
    "keyring",
    `import sys
words = " ".join(sys.argv[1:])
if words == "get ${box.index.url} me": print("Sign in", file=sys.stderr); print("pw")
elif words.endswith("creds"): print("found"); print("pw2")
else: sys.exit(1)`,
  );
  const env = { PATH: box.directory };
  const named = [{ url: box.index.url.replace("//", "//me@") }];
  const strict = [{ url: box.index.url, authenticate: "always" }];
  const page = `${box.index.url}/a/`;
  assert.deepEqual(await ask({ env, indexes: named }, page), ["me:"]);
  const said = [], reporter = (event) => event.type === "status" && said.push(event.message);
  assert.deepEqual(await ask({ env, indexes: named, keyringProvider: "subprocess", reporter }, page), ["me:pw"]);
  assert.deepEqual(said, ["Sign in"]);
  assert.deepEqual(await ask({ env, indexes: strict, keyringProvider: "subprocess" }, page), ["found:pw2"]);
});

Deno.test("netrc: comments, macros and the default entry; and any text parses", () => {
  const text = "# machine no\nmachine A login a password #1 account z\nmacdef init\nmachine no\n\ndefault login d";
  assert.deepEqual(parseNetrc(text), [{ machine: "a", login: "a", password: "#1" }, { login: "d" }]);
  const piece = fc.constantFrom("machine", "login", "password", "default", "macdef", '"', "\\", "#", " ", "\n", "x");
  fc.assert(fc.property(fc.array(piece), (parts) => Array.isArray(parseNetrc(parts.join("")))), { seed: 1 });
});

Deno.test("git's credentials and an index's stay apart, and each source keeps its own", () => {
  const { credentials } = new HttpClient({ env: {}, indexes: [{ url: "https://index:pw@x.test/simple" }] });
  const at = (path) => new URL(path, "https://x.test");
  assert.equal(credentials.forRepository(at("/one")), undefined);
  for (
    const url of [
      "git+https://one:pw@x.test/one.git@main",
      "git+https://two:pw@x.test/two",
      "git+https://g:pw@y.test/r",
    ]
  ) {
    credentials.addSource(url);
  }
  credentials.addSource("https://file:pw@x.test/a.whl");
  const users = [
    credentials.forRepository(at("/one")),
    credentials.forRepository(at("/two.git")),
    credentials.forFile(at("/a.whl")),
    credentials.known(at("/simple/a/")),
    credentials.known(at("//y.test/simple")),
  ];
  assert.deepEqual(users.map((one) => one?.username), ["one", "two", "file", "index", undefined]);
});

Deno.test("netrc: the last entry counts, backslashes escape, and an account stands for a login", async () => {
  await using box = sandbox({}, { credentials: "me:a b#c" });
  box.write({ netrc: "machine 127.0.0.1 login me password old\nmachine 127.0.0.1 account me password a\\ b#c" });
  assert.deepEqual(await ask({ env: { NETRC: "~/netrc", HOME: box.directory } }, box.index.url), [404]);
});

Deno.test("HF_TOKEN is for its own host alone", async () => {
  const search = (url, more) => new HttpClient({ env: { HF_TOKEN: "t", ...more } }).credentials.search(new URL(url));
  assert.equal((await search("https://huggingface.co/a.whl")).password, "t");
  assert.equal(await search("https://huggingface.co/a.whl", { UV_NO_HF_TOKEN: "1" }), undefined);
  assert.equal(await search("http://huggingface.co/a.whl"), undefined);
});

Deno.test("what git's credential helper says is shown", needs("git"), async () => {
  await using box = sandbox({}, { credentials: "me:pw" });
  box.write({
    gitconfig: '[credential]\nhelper = "!f() { echo Enter code 42 >&2; echo username=me; echo password=pw; }; f"\n',
  });
  const env = {
    GIT_CONFIG_GLOBAL: box.path("gitconfig"),
    UV_DEFAULT_INDEX: box.index.url.replace("//", "//index:token@"),
  };
  const { stderr } = await box.krait("pip compile -", { stdin: `a @ git+${box.index.origin}/absent`, env });
  assert.match(stderr, /^Enter code 42$[^]*^error: [^]*not found/m);
});

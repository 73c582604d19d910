import assert from "node:assert/strict";
import { bytesOf } from "../../support/archive.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";
import { makeSdist, makeWheel } from "../../support/wheel.ts";

const [WHEEL, SDIST] = [makeWheel("a 1.0", { requires: ["b", "c"] }), makeSdist("a 1.0")];

/** A sandbox with two files in `dist`, whose index takes uploads at `/upload` and is where `publish` sends them. */
function publishing() {
  const box = sandbox();
  const received: { user: string; form: FormData }[] = [];
  const revoked: string[] = [];
  box.write({ [`dist/${WHEEL.filename}`]: WHEEL.bytes, [`dist/${SDIST.filename}`]: SDIST.bytes, "dist/notes.txt": "" });
  box.write({ "uv.toml": `publish-url = "${box.index.origin}/upload"\n` });
  box.index.options.intercept = async (request) => {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === "/_/oidc/audience") return Response.json({ audience: "local" });
    if (pathname === "/identity") return Response.json({ value: `for-${searchParams.get("audience")}` });
    if (pathname === "/_/oidc/mint-token") return Response.json({ token: `minted-${(await request.json()).token}` });
    if (pathname === "/_/oidc/burn-token") {
      revoked.push((await request.json()).token);
      return new Response(null, { status: 202 });
    }
    if (pathname !== "/upload") return undefined;
    const user = atob(request.headers.get("authorization")!.replace("Basic ", "")), form = await request.formData();
    if (user.endsWith("wrong")) {
      return new Response("<h1>Not yours</h1>", { status: 403, headers: { "content-type": "text/html" } });
    }
    received.push({ user, form });
    const file = form.get("content") as File;
    box.index.addFile("a", { filename: file.name, bytes: bytesOf(await file.bytes()) });
    return new Response("OK");
  };
  return Object.assign(box, { received, revoked });
}

Deno.test("publish sends each file with its metadata, wheels first", async () => {
  await using box = publishing();
  box.write({ [`dist/${WHEEL.filename}.publish.attestation`]: '{"version": 1}' });
  await box.ok("publish --dry-run");
  assert.equal(box.received.length, 0);
  const { stderr } = await box.ok("publish", { env: { UV_PUBLISH_TOKEN: "secret" } });
  assert.match(box.scrub(stderr), /^Publishing 2 files to \[INDEX\]\/upload\nUploading a-1.0-py3-none-any.whl \(/);
  assert.deepEqual(box.received.map(({ user }) => user), ["__token__:secret", "__token__:secret"]);
  const [wheel, sdist] = box.received.map(({ form }) => form);
  const fields = [":action", "name", "version", "filetype", "pyversion", "sha256_digest", "attestations"];
  assert.deepEqual(fields.map((field) => wheel.get(field)), [
    "file_upload",
    "a",
    "1.0",
    "bdist_wheel",
    "py3",
    WHEEL.sha256,
    '[{"version":1}]',
  ]);
  assert.deepEqual(wheel.getAll("requires_dist"), ["b", "c"]);
  assert.equal(sdist.get("filetype"), "sdist");
  assert.equal(box.index.file(SDIST.filename).sha256, SDIST.sha256);
});

Deno.test("files that the index has are skipped, and a different one stops the release before it starts", async () => {
  await using box = publishing();
  box.index.addFile("a", { filename: SDIST.filename, bytes: bytesOf("other") });
  await box.fails(2, /Local file and index file do not match/, `publish -t x --check-url ${box.index.url}`);
  assert.equal(box.received.length, 0);
  box.index.addFile("a", SDIST);
  const index = `[[index]]\nname = "own"\nurl = "${box.index.url}"\npublish-url = "${box.index.origin}/upload"\n`;
  box.write({ "uv.toml": box.read("uv.toml") + index });
  const env = { UV_INDEX_OWN_USERNAME: "me", UV_INDEX_OWN_PASSWORD: "pw", UV_DEFAULT_INDEX: undefined };
  assert.match((await box.ok("publish --index own", { env })).stderr, /File a-1.0.tar.gz already exists, skipping/);
  assert.deepEqual(box.received.map(({ user }) => user), ["me:pw"]);
});

Deno.test("publish explains what stops it", async () => {
  await using box = publishing();
  await box.fails(2, /403 Forbidden. Server says: Not yours/, "publish -u me -p wrong");
  await box.fails(2, /Missing credentials/, "publish");
  await box.fails(2, /No files found to publish/, "publish -t x none/*");
  box.write({ "dist/a-2.0.tar.gz": SDIST.bytes });
  await box.fails(2, /Failed to publish `dist[\\/]a-2.0.tar.gz`[^]*does not match/, "publish -t x");
  assert.equal(box.received.length, 0);
});

Deno.test("an upload asks for its own password, not that of an index on the same host", async () => {
  await using box = publishing();
  await box.ok(`auth login ${box.index.origin}/upload -t write`);
  await box.ok("publish dist/*.whl", { env: { UV_DEFAULT_INDEX: box.index.url.replace("//", "//me:read@") } });
  assert.deepEqual(box.received.map(({ user }) => user), ["__token__:write"]);
});

Deno.test("trusted publishing trades a CI job's identity for a token", async () => {
  await using box = publishing();
  const env = {
    GITHUB_ACTIONS: "true",
    ACTIONS_ID_TOKEN_REQUEST_URL: `${box.index.origin}/identity?api=2`,
    ACTIONS_ID_TOKEN_REQUEST_TOKEN: "job",
  };
  assert.equal((await box.ok("publish dist/*.whl", { env })).stdout, "::add-mask::minted-for-local\n");
  assert.deepEqual(box.received.map(({ user }) => user), ["__token__:minted-for-local"]);
  await box.fails(2, /404/, `publish dist/*.whl --publish-url ${box.index.origin}/nowhere`, { env });
  assert.deepEqual(box.revoked, ["minted-for-local", "minted-for-local"]);
});

Deno.test("a description keeps its line ends and indentation, and UNKNOWN is left out", async () => {
  await using box = publishing();
  const head = "Metadata-Version: 2.1\nName: a\nVersion: 1.0\nHome-page: UNKNOWN\n";
  for (const rest of ["\nOne\n\n  two\r\n", "Description: One\n        \n          two\nPlatform: UNKNOWN\n"]) {
    box.write({
      [`dist/${WHEEL.filename}`]: makeWheel("a 1.0", { files: { "a-1.0.dist-info/METADATA": head + rest } }).bytes,
    });
    await box.ok("publish dist/*.whl -t x");
  }
  assert.deepEqual(
    box.received.map(({ form }) => ["description", "home_page", "platform"].map((key) => form.get(key))),
    [
      ["One\n\n  two\r\n", null, null],
      ["One\n\n  two", null, null],
    ],
  );
});

const SERVE = "import pypiserver, sys, wsgiref.simple_server as wsgi\n" +
  "app = pypiserver.app(roots=[sys.argv[1]], authenticate=[], password_file='.', disable_fallback=True)\n" +
  "server = wsgi.make_server('127.0.0.1', 0, app)\nprint(server.server_port, flush=True)\nserver.serve_forever()";

Deno.test("[pypi] twine accepts what build makes, and pypiserver takes it and serves it", async () => {
  await using box = sandbox();
  const more = 'readme = "README.md"\nlicense = "MIT"\nlicense-files = ["LICENSE"]\n' +
    '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"';
  box.write({
    "pyproject.toml": pyproject("my-lib", [], more),
    "README.md": "# Hi\n",
    LICENSE: "MIT",
    "src/my_lib/__init__.py": "",
    "../packages/.keep": "",
  });
  await box.ok("venv");
  await box.ok("pip install pypiserver twine", { env: { UV_DEFAULT_INDEX: undefined } });
  await box.ok("build");
  const checked = await box.run(box.executable("twine"), "check", "--strict", "dist/*");
  assert.equal(checked.stdout.match(/PASSED/g)?.length, 2, checked.stdout + checked.stderr);
  const args = ["-c", SERVE, box.path("../packages")];
  await using server = new Deno.Command(box.executable("python"), { args, stdout: "piped", stderr: "null" }).spawn();
  const output = server.stdout.getReader();
  const origin = `http://127.0.0.1:${parseInt(new TextDecoder().decode((await output.read()).value))}`;
  const command = `publish --publish-url ${origin}/ -u me -p pw`;
  await box.ok(command);
  await box.fails(2, /409 Conflict[^]*--check-url/, command);
  assert.equal((await box.ok(`${command} --check-url ${origin}/simple/`)).stderr.match(/already exists/g)?.length, 2);
  await box.ok(`pip install my-lib --default-index ${origin}/simple/`);
  assert.ok(box.installed().includes("my-lib 0.1.0"));
  await output.cancel();
});

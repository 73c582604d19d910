import assert from "node:assert/strict";
import { delimiter } from "node:path";
import { lock } from "../../../mod.ts";
import {
  dockerLogin,
  PASSWORD,
  type Quirks,
  REFRESH_TOKEN,
  StandInRegistry,
  USER,
} from "../../support/image_registry.ts";
import { build, failureOf, inspectImage, noise, systemFiles } from "../../support/images.ts";
import type { IndexServerOptions } from "../../support/index_server.ts";
import { sandbox } from "../../support/sandbox.ts";

const LARGE = { files: { "large/data": noise(1.2e6) } };

/** A locked project, a registry with a base, and a function that pushes to it from a new machine. */
async function setUp(quirks: Quirks = {}, options: IndexServerOptions = {}) {
  const box = sandbox({ "large 1.0": LARGE, "small 1.0": [], "tiny 1.0": [] }, options),
    registry = new StandInRegistry(quirks);
  box.project(["large", "small", "tiny"]);
  box.write({ ".dockerignore": "uv.lock", "../home/.docker/config.json": dockerLogin(registry.host) });
  await lock({ cwd: box.directory, env: box.env });
  const base = await registry.add("library/base", { layers: [systemFiles()] });
  const push = (more = {}) => {
    registry.requests.length = 0;
    return build(box, { base, tags: [`${registry.host}/team/app:1`], push: true, command: ["x"], ...more });
  };
  const count = (pattern: RegExp) => registry.requests.filter((line) => pattern.test(line)).length;
  return {
    box,
    registry,
    push,
    count,
    [Symbol.asyncDispose]: async () =>
      void await Promise.all([box[Symbol.asyncDispose](), registry[Symbol.asyncDispose]()]),
  };
}

const sent = ({ layers }: { layers: readonly { status: string; contents: string }[] }) =>
  layers.filter(({ status }) => status !== "reused").map(({ status, contents }) => `${status} ${contents}`);

for (const format of ["json", "bare"] as const) {
  Deno.test(`a new machine redoes only what changed, with an index of ${format} pages`, async () => {
    await using setup = await setUp({}, { format });
    const { box, registry, push, count } = setup;
    const first = await push();
    assert.deepEqual([first.layers[0].status, first.layers[2].contents, first.downloads], ["mounted", "large==1.0", [
      "large",
      "small",
      "tiny",
    ]]);
    assert.equal(registry.tags.get("team/app:1"), first.digest);

    box.write({ "main.py": "" });
    const edited = await push();
    // Only the two configurations are read, and no layer of the base.
    assert.deepEqual([sent(edited), edited.downloads, count(/^GET .*blobs/)], [["sent the files of project"], [], 2]);

    box.index.add({ "small 2.0": [] });
    await lock({ cwd: box.directory, env: box.env, settings: { upgrade: true, refresh: true } });
    const upgraded = await push();
    assert.deepEqual([sent(upgraded), upgraded.downloads], [["sent small==2.0"], ["small"]]);
    assert.deepEqual((await inspectImage(registry.blobOf, upgraded.digest)).installed, [
      "large-1.0",
      "small-2.0",
      "tiny-1.0",
    ]);

    const fresh = await push({ settings: { noCache: true } });
    assert.deepEqual([fresh.digest, fresh.downloads.length], [upgraded.digest, 3]);
    const copied = await push({
      tags: [`${registry.host}/other:1`],
      cacheFrom: [`${registry.host}/team/app:1`, `${registry.host}/none`],
    });
    assert.deepEqual([copied.digest, copied.downloads, count(/^PATCH/)], [upgraded.digest, [], 1]);
    assert.match(copied.warnings.join(), /No layer can be reused from `.*\/none:latest`/);
  });
}

Deno.test("a layer whose blob the registry has lost is made again", async () => {
  await using setup = await setUp();
  const { layers } = await setup.push();
  setup.registry.linked.delete(`team/app@${layers[2].digest}`);
  assert.deepEqual(sent(await setup.push()), ["sent large==1.0"]);
});

const QUIRKS: Record<string, [Quirks, object?]> = {
  "Basic logins": [{ auth: "basic" }],
  "tokens that expire": [{ auth: "bearer", tokenUses: 12 }],
  "blobs and uploads at another origin": [{ auth: "bearer", elsewhere: true, mounts: false }],
  "a proxy that needs a length": [{ needsLength: true }],
  "a proxy that limits a request": [{ largestBody: 500_000 }, { chunkSize: 500_000 }],
};

for (const [name, [quirks, options]] of Object.entries(QUIRKS)) {
  Deno.test(`a push copes with ${name}`, async () => {
    await using setup = await setUp(quirks);
    const { registry, box } = setup;
    // The credentials of an index are not for a registry, nor for where it redirects.
    box.write({ "../home/.netrc": "machine 127.0.0.1 login index password other" });
    const { digest, layers } = await setup.push({
      ...options,
      tags: [`${registry.host}/a:1`, `${registry.host}/a:2`, `${registry.host}/b`],
    });
    assert.deepEqual(["a:1", "a:2", "b:latest"].map((tag) => registry.tags.get(tag)), [digest, digest, digest]);
    assert.equal((await inspectImage(registry.blobOf, digest)).installed.length, 3);
    assert.deepEqual([layers[0].status, registry.leaked], [quirks.mounts === false ? "sent" : "mounted", []]);
  });
}

Deno.test("a token is renewed again if the new one has expired too, and a refused tag names those that moved", async () => {
  await using setup = await setUp({ auth: "bearer" });
  const { host, quirks } = setup.registry;
  const headers = { "www-authenticate": `Bearer realm="http://${host}/token"` };
  let expiries = 2;
  quirks.intercept = ({ method, url }) => {
    if (method !== "PUT") return undefined;
    if (url.endsWith("/manifests/1") && expiries-- > 0) return new Response(null, { status: 401, headers });
    if (url.endsWith("/manifests/fixed")) return new Response(null, { status: 400 });
  };
  assert.match(
    await failureOf(setup.push({ tags: [`${host}/a:1`, `${host}/a:fixed`] })),
    /pushed only to `\S+a:1`[^]*a:fixed/,
  );
});

Deno.test("logins come from a credential helper, a refresh token and Podman's file", async () => {
  await using setup = await setUp({ auth: "bearer" });
  const { box, registry: { host }, push } = setup;
  await box.program(
    "../bin/docker-credential-vault",
    `import json, sys\nassert sys.argv[1:] == ["get"] and input() == "${host}"\n` +
      `print(json.dumps({"Username": "${USER}", "Secret": "${PASSWORD}"}))`,
  );
  const env = {
    PATH: box.path("../bin") + delimiter + box.env.PATH,
    DOCKER_CONFIG: box.path("../docker"),
    REGISTRY_AUTH_FILE: box.path("../auth.json"),
  };
  box.write({ "../docker/config.json": JSON.stringify({ credsStore: "missing", credHelpers: { [host]: "vault" } }) });
  assert.deepEqual((await push({ env })).warnings, []);
  box.write({
    "../docker/config.json": JSON.stringify({ auths: { [`https://${host}/v1/`]: { identitytoken: REFRESH_TOKEN } } }),
  });
  await push({ env });
  box.write({ "../docker/config.json": '{"credsStore": "missing"}', "../auth.json": dockerLogin(`${host}/team`) });
  assert.match((await push({ env })).warnings[0], /`docker-credential-missing` is not on `PATH`/);
  assert.match(
    await failureOf(push({ env, tags: [`${host}/stranger/app`] })),
    /asks for a login, and none is saved[^]*docker login/,
  );
  box.write({ "../docker/config.json": `{"auths": ${PASSWORD}` });
  assert.match(
    await failureOf(push({ env })),
    /^(?![^]*s3cret)[^]*The registry logins in `.*config.json` are not valid JSON/,
  );
});

for (const auth of ["basic", "bearer"] as const) {
  Deno.test(`a refused ${auth} login is named without its secret`, async () => {
    await using setup = await setUp({ auth });
    setup.box.write({ "../home/.docker/config.json": dockerLogin(setup.registry.host, "wrong-secret") });
    const message = await failureOf(setup.push());
    assert.match(message, /refused the login from `.*config.json`/);
    assert.ok(!message.includes("wrong-secret") && !message.includes(btoa(`${USER}:wrong-secret`)), message);
  });
}

Deno.test("a push that breaks leaves the tag as it was, and the next sends only the rest", async () => {
  await using setup = await setUp();
  const { box, registry, push } = setup, before = await push();
  box.index.add({ "large 2.0": LARGE });
  await lock({ cwd: box.directory, env: box.env, settings: { upgrade: true, refresh: true } });
  box.write({ "main.py": "" });
  let failures = 1;
  registry.quirks.intercept = async (request) => {
    if (request.method === "PATCH" && !request.headers.has("content-length") && failures-- > 0) {
      return (await request.bytes(), new Response(null, { status: 502 }));
    }
    if (request.method === "PUT" && request.url.includes("manifests")) {
      return (await request.bytes(), new Response(null, { status: 400 }));
    }
  };
  assert.match(await failureOf(push()), /Failed to push the manifest of `.*team\/app:1`/);
  assert.deepEqual([registry.tags.get("team/app:1"), failures], [before.digest, -1]);
  registry.quirks.intercept = undefined;
  const after = await push();
  assert.deepEqual([sent(after), registry.tags.get("team/app:1")], [[], after.digest]);
  registry.quirks.largestBody = 1000;
  assert.match(await failureOf(push({ tags: [`${registry.host}/other`] })), /--chunk-size[^]*413/);
});

Deno.test("a base layer that does not match its digest is refused", async () => {
  await using setup = await setUp();
  const [[digest, bytes]] = [...setup.registry.blobs].filter(([, bytes]) => bytes[0] === 0x1f);
  setup.registry.blobs.set(digest, bytes.with(20, bytes[20] ^ 1));
  assert.match(await failureOf(setup.push()), /does not match its digest/);
});

for (const referrers of [true, undefined] as const) {
  Deno.test(`a bill of materials is attached ${referrers ? "through the referrers API" : "under a tag"}`, async () => {
    await using setup = await setUp({ referrers });
    const { registry, push } = setup, { digest, sbom } = await push({ sbom: true });
    await push({ sbom: true });
    const json = (digest: string) => JSON.parse(new TextDecoder().decode(registry.blobOf(digest)));
    const { subject, artifactType, layers } = json(sbom!), { components, serialNumber } = json(layers[0].digest);
    assert.deepEqual([subject.digest, artifactType], [digest, "application/vnd.cyclonedx+json"]);
    assert.deepEqual(components.map(({ name }: { name: string }) => name), ["large", "small", "tiny"]);
    assert.match(serialNumber, /^urn:uuid:\w{8}(-\w{4}){3}-\w{12}$/);
    const index = registry.tags.get(`team/app:${digest.replace(":", "-")}`);
    assert.deepEqual(
      index && json(index).manifests.map((one: Record<string, string>) => [one.digest, one.artifactType]),
      referrers ? undefined : [[sbom, artifactType]],
    );
  });
}

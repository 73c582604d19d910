import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Sandbox, sandbox } from "../support/sandbox.ts";

const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
const RELEASES = { "a 1.0": { requires: ["b"], scripts: { hello: "a:main" } }, "b 1.0": { wheels: [], sdist: true } };
// These run the source under Deno, so a run on the binary has nothing to add.
const FROM_SOURCE = { ignore: Deno.build.os === "windows" || Deno.env.has("KRAIT_TEST_BINARY") };

async function deno(box: Sandbox, ...args: string[]) {
  const outcome = await box.run(Deno.execPath(), ...args);
  assert.equal(outcome.code, 0, outcome.stderr);
  return outcome;
}

Deno.test("krait runs from a URL, with no checkout", FROM_SOURCE, async () => {
  await using host = sandbox({}, {
    intercept: ({ url }) =>
      new Response(Deno.readFileSync(join(REPOSITORY, new URL(url).pathname)), {
        headers: { "content-type": "application/typescript" },
      }),
  });
  await using box = sandbox(RELEASES);
  box.project(["a"]);
  // Deno gets an empty cache of remote modules, but keeps its npm packages.
  Deno.mkdirSync(join(box.root, "deno"));
  Deno.symlinkSync(join(box.env.DENO_DIR, "npm"), join(box.root, "deno", "npm"));
  box.env.DENO_DIR = join(box.root, "deno");
  assert.equal((await deno(box, "run", "-A", `${host.index.origin}/cli.ts`, "run", "hello")).stdout, "a 1.0\n");
  assert.deepEqual(box.list(), [".venv", "pyproject.toml", "uv.lock"]);
  assert.ok(host.index.requests.includes("GET /lib/resolver/resolve.ts"));
});

Deno.test("deno install makes a krait command from a clone", FROM_SOURCE, async () => {
  await using box = sandbox(RELEASES);
  box.project(["a"]);
  await deno(box, "install", "--global", "-A", "--name", "krait", "--root", box.home, join(REPOSITORY, "cli.ts"));
  const { stdout, stderr } = await box.run(join(box.home, "bin", "krait"), "run hello");
  assert.equal(stdout, "a 1.0\n", stderr);
});

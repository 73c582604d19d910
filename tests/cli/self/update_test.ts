import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { assetName, updateBinary, type UpdateOptions } from "../../../lib/operations/self/update.ts";
import { executableName } from "../../../lib/system/platform.ts";
import { parseVersion } from "../../../lib/version/version.ts";
import { bytesOf, sha256 } from "../../support/archive.ts";
import { needs } from "../../support/machine.ts";
import { pythonProgram } from "../../support/program.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";
import { openSession } from "../../support/session.ts";

const BINARY = Deno.env.get("KRAIT_TEST_BINARY");
const ASSET = assetName(Deno.build.target);
const KRAIT = executableName("krait");
const program = (version: string) => pythonProgram(`print("${version}")`);
const says = async (box: Sandbox, name = "bin/krait") => (await box.run(box.path(executableName(name)))).stdout.trim();

/** 9.0.0 is the newest, 0.0.1 is old, 8.0.0 is damaged, and 7.0.0 does not run. */
async function withReleases() {
  const release = (version: string, content: Uint8Array<ArrayBuffer>, listed = content) => ({
    [`/download/v${version}/${ASSET}`]: content,
    [`/download/v${version}/SHA256SUMS`]: `${"0".repeat(64)}  other\n${sha256(listed)}  ${ASSET}\n`,
  });
  const files: Record<string, BodyInit> = {
    "/latest/download/VERSION": "9.0.0\n",
    ...release("9.0.0", await program("9.0.0")),
    ...release("0.0.1", await program("0.0.1")),
    ...release("8.0.0", await program("8.0.0"), bytesOf("something else")),
    ...release("7.0.0", await pythonProgram("raise SystemExit('no libc')")),
  };
  const box = sandbox({}, {
    intercept: ({ url }) => new URL(url).pathname in files ? new Response(files[new URL(url).pathname]) : undefined,
  });
  await box.program("bin/krait", "print('old')");
  box.env.KRAIT_RELEASE_URL = box.index.origin;
  return box;
}

async function update(box: Sandbox, options: Partial<UpdateOptions> = {}) {
  using session = openSession({ cwd: box.directory, env: box.env });
  await updateBinary(session, { releaseUrl: box.index.origin, executable: box.path("bin", KRAIT), ...options });
}

Deno.test("an update takes the newest release or the one named, unless it is a dry run", async () => {
  await using box = await withReleases();
  await update(box, { dryRun: true });
  assert.equal(await says(box), "old");
  await update(box);
  assert.equal(await says(box), "9.0.0");
  await update(box, { version: parseVersion("0.0.1"), os: "windows" });
  assert.equal(await says(box), "0.0.1");
  assert.match(box.read(`bin/${KRAIT}.old`), /print\("9\.0\.0"\)/);
});

Deno.test("a damaged, broken or missing release leaves the binary as it was", async () => {
  await using box = await withReleases();
  await assert.rejects(update(box, { version: parseVersion("8.0.0") }), /Checksum mismatch/);
  await assert.rejects(update(box, { version: parseVersion("7.0.0") }), /does not run as krait 7.0.0/);
  await assert.rejects(update(box, { version: parseVersion("6.0.0") }), /No such release/);
  assert.deepEqual([box.list("bin"), await says(box)], [[KRAIT], "old"]);
});

Deno.test("self update replaces a compiled binary, and never Deno itself", async () => {
  await using box = await withReleases();
  if (!BINARY) return void await box.fails(2, /runs from source/, "self update");
  Deno.copyFileSync(BINARY, box.path("bin", KRAIT));
  assert.match((await box.run(box.path("bin", KRAIT), "self update")).stderr, /Updated krait from v.* to v9\.0\.0/);
  assert.equal(await says(box), "9.0.0");
});

Deno.test("the install script installs a release only if its checksum holds", needs("/bin/sh"), async () => {
  await using box = await withReleases();
  const script = fileURLToPath(new URL("../../../scripts/install.sh", import.meta.url));
  const install = (version: string) =>
    box.run("sh", script, version, { env: { KRAIT_INSTALL_DIR: box.path("new bin") } });
  assert.match((await install("")).stdout, /^Installed 9\.0\.0 at .*\nThat folder is not on PATH/);
  for (
    const [version, message] of [["8.0.0", /checksum mismatch/], ["7.0.0", /does not run/], [
      "6",
      /could not download/,
    ]] as const
  ) {
    const { code, stderr } = await install(version);
    assert.equal(code, 1);
    assert.match(stderr, message);
  }
  assert.deepEqual([box.list("new bin"), await says(box, "new bin/kraitx")], [["krait", "kraitx"], "9.0.0"]);
});

Deno.test("an update covers the binary's other names, and no other program", async () => {
  await using box = await withReleases();
  Deno.linkSync(box.path("bin", KRAIT), box.path("bin", executableName("kraitx")));
  await box.program("bin/uv", "print('old')");
  await box.program("bin/uvx", "print('own')");
  await update(box);
  const said = await Promise.all(["krait", "kraitx", "uv", "uvx"].map((name) => says(box, `bin/${name}`)));
  assert.deepEqual(said, ["9.0.0", "9.0.0", "9.0.0", "own"]);
});

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { assetName, updateBinary, type UpdateOptions } from "../../../lib/operations/self/update.ts";
import { openSession } from "../../../lib/session/open.ts";
import { parseVersion } from "../../../lib/version/version.ts";
import { bytesOf, sha256 } from "../../support/archive.ts";
import { needs } from "../../support/machine.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";

// The stand-in releases are shell scripts.
const POSIX = needs("/bin/sh");
const BINARY = Deno.env.get("KRAIT_TEST_BINARY");
const ASSET = assetName(Deno.build.target);
const program = (version: string) => `#!/bin/sh\necho ${version}\n`;

/** 9.0.0 is the newest, 0.0.1 is old, 8.0.0 is damaged, and 7.0.0 does not run. */
function withReleases() {
  const release = (version: string, content: string, listed = content) => ({
    [`/download/v${version}/${ASSET}`]: content,
    [`/download/v${version}/SHA256SUMS`]: `${"0".repeat(64)}  other\n${sha256(bytesOf(listed))}  ${ASSET}\n`,
  });
  const files: Record<string, string> = {
    "/latest/download/VERSION": "9.0.0\n",
    ...release("9.0.0", program("9.0.0")),
    ...release("0.0.1", program("0.0.1")),
    ...release("8.0.0", program("8.0.0"), "something else"),
    ...release("7.0.0", "#!/bin/sh\necho no libc >&2\nexit 1\n"),
  };
  const box = sandbox({}, {
    intercept: ({ url }) => new URL(url).pathname in files ? new Response(files[new URL(url).pathname]) : undefined,
  });
  box.write({ "bin/krait": program("old") });
  box.env.KRAIT_RELEASE_URL = box.index.origin;
  return box;
}

async function update(box: Sandbox, options: Partial<UpdateOptions> = {}) {
  using session = openSession({ cwd: box.directory, env: box.env });
  await updateBinary(session, { releaseUrl: box.index.origin, executable: box.path("bin/krait"), ...options });
}

Deno.test("an update takes the newest release or the one named, unless it is a dry run", POSIX, async () => {
  await using box = withReleases();
  await update(box, { dryRun: true });
  assert.equal(box.read("bin/krait"), program("old"));
  await update(box);
  assert.equal((await box.run(box.path("bin/krait"))).stdout, "9.0.0\n");
  await update(box, { version: parseVersion("0.0.1"), os: "windows" });
  assert.deepEqual([box.read("bin/krait"), box.read("bin/krait.old")], [program("0.0.1"), program("9.0.0")]);
});

Deno.test("a damaged, broken or missing release leaves the binary as it was", POSIX, async () => {
  await using box = withReleases();
  await assert.rejects(update(box, { version: parseVersion("8.0.0") }), /Checksum mismatch/);
  await assert.rejects(update(box, { version: parseVersion("7.0.0") }), /does not run as krait 7.0.0/);
  await assert.rejects(update(box, { version: parseVersion("6.0.0") }), /No such release/);
  assert.deepEqual([box.list("bin"), box.read("bin/krait")], [["krait", "kraitx"], program("old")]);
});

Deno.test("self update replaces a compiled binary, and never Deno itself", POSIX, async () => {
  await using box = withReleases();
  if (!BINARY) return void await box.fails(2, /runs from source/, "self update");
  Deno.copyFileSync(BINARY, box.path("bin/krait"));
  assert.match((await box.run(box.path("bin/krait"), "self update")).stderr, /Updated krait from v.* to v9\.0\.0/);
  assert.equal(box.read("bin/krait"), program("9.0.0"));
});

Deno.test("the install script installs a release only if its checksum holds", POSIX, async () => {
  await using box = withReleases();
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
  assert.deepEqual([box.list("new bin"), box.read("new bin/krait")], [["krait"], program("9.0.0")]);
});

Deno.test("an update covers the binary's other names, and no other program", POSIX, async () => {
  await using box = withReleases();
  Deno.linkSync(box.path("bin/krait"), box.path("bin/kraitx"));
  box.write({ "bin/uv": program("old"), "bin/uvx": program("own") });
  await update(box);
  assert.deepEqual(
    box.list("bin").map((name) => box.read(`bin/${name}`)),
    ["9.0.0", "9.0.0", "9.0.0", "own"].map(program),
  );
});

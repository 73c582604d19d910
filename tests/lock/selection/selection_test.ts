import assert from "node:assert/strict";
import { KraitError } from "../../../lib/diagnostic/error.ts";
import { rankTags } from "../../../lib/distribution/tags.ts";
import { exportedPackages } from "../../../lib/lock/export/exported_packages.ts";
import type { Lock } from "../../../lib/lock/model.ts";
import { lockedDistribution } from "../../../lib/lock/selection/distributions.ts";
import { selectPackages } from "../../../lib/lock/selection/select_packages.ts";
import { normalizeName } from "../../../lib/requirement/name.ts";
import { edges, environment, exampleLock, selection } from "../example_lock.ts";

function installs(lock: Lock, options: Parameters<typeof selection>[0] = {}, where = environment()): string {
  return selectPackages(lock, { ...selection(options), environment: where }).map((one) => `${one.name} ${one.version}`)
    .join(", ");
}

const CONFLICTING = exampleLock(
  {
    "app": `dependencies = ${edges("lib")}
    optional-dependencies.x2 = ${edges("other 1")}
    optional-dependencies.gpu = ${edges("lib[x2]")}
    optional-dependencies.auto = ${edges("lib[x1] ; sys_platform == 'darwin'", "lib[x2] ; sys_platform != 'darwin'")}
    dev-dependencies.cpu = ${edges("lib[x1]")}`,
    "lib": `optional-dependencies = { x1 = ${edges("mid")}, x2 = ${edges("mid")} }`,
    "mid 1": `dependencies = ${edges("leaf 1 ; extra == 'extra-3-lib-x1'", "leaf 2 ; extra == 'extra-3-lib-x2'")}`,
    "leaf 1": "",
    "leaf 2": "",
    "other 1": "",
  },
  `conflicts = [[{ package = "lib", extra = "x1" }, { package = "lib", extra = "x2" }]]\nmanifest.members = ["app", "lib"]`,
);

Deno.test("an extra that is asked for is on only in the chosen members", () => {
  assert.equal(installs(CONFLICTING, { extras: ["x2"] }), "app 0.1, lib 0.1, other 1");
  assert.equal(installs(CONFLICTING, { members: ["lib"], extras: ["x2"] }), "leaf 2, lib 0.1, mid 1");
});

Deno.test("a dependency turns a conflicting extra on for the whole walk", () => {
  assert.equal(installs(CONFLICTING, { extras: ["gpu"] }), "app 0.1, leaf 2, lib 0.1, mid 1");
  assert.equal(installs(CONFLICTING, { groups: ["cpu"], production: false }), "leaf 1, lib 0.1, mid 1");
  assert.equal(installs(CONFLICTING, { extras: ["auto"] }, environment("darwin")), "app 0.1, leaf 1, lib 0.1, mid 1");
});

Deno.test("an export turns conflict variables into the platforms that set them", () => {
  const leaves = exportedPackages(CONFLICTING, selection({ extras: ["auto"] })).filter(({ locked }) =>
    locked.name === "leaf"
  );
  assert.deepEqual(leaves.map(({ marker }) => String(marker)), [
    "sys_platform == 'darwin'",
    "sys_platform != 'darwin'",
  ]);
});

Deno.test("two conflicting extras are refused, however they came to be on", () => {
  const message = /Extras `x1` and `x2` are incompatible with the declared conflicts: {`lib\[x1\]`, `lib\[x2\]`}/;
  assert.throws(() => installs(CONFLICTING, { members: ["lib"], extras: ["x1", "x2"] }), message);
  assert.throws(() => installs(CONFLICTING, { extras: ["gpu"], groups: ["cpu"] }), message);
});

Deno.test("a script's requirements pick the version of the fork that holds", () => {
  const lock = exampleLock({
    "a 1": `resolution-markers = ["sys_platform == 'win32'"]`,
    "a 2": `resolution-markers = ["sys_platform != 'win32'"]`,
  }, `manifest.requirements = [{ name = "a" }, { name = "b", marker = "python_full_version < '3'" }]`);
  assert.equal(installs(lock, { members: [] }), "a 2");
  assert.equal(installs(lock, { members: [] }, environment("win32")), "a 1");
});

Deno.test("an environment that the lock does not cover, or gets wrong, is an error", () => {
  const lock = exampleLock(
    { "app": `dependencies = ${edges("a 1", "a 2")}`, "a 1": "", "a 2": "" },
    `supported-markers = ["os_name == 'posix'"]`,
  );
  assert.throws(() => installs(lock, {}, environment("linux", "3.9.1")), /locked Python requirement: `>=3.10`/);
  assert.throws(() => installs(lock, {}, environment("win32")), /supported environments: `os_name == 'posix'`/);
  assert.throws(() => installs(lock), /would install `a` more than once here: v1, v2/);
});

Deno.test("the best file is chosen, and with none the error says what there is", () => {
  const tags = rankTags({ platform: { os: "manylinux", arch: "x86_64", major: 2, minor: 17 }, pythonVersion: "3.12" });
  const choose = (wheels: string[], { sdist = false, ...policy }) => {
    const listed = wheels.map((tag) => `{ url = "https://example.com/a-1-${tag}.whl" }`);
    const lock = exampleLock({
      "a 1": `wheels = [${listed}]\n${sdist ? 'sdist.url = "https://example.com/a-1.tar.gz"' : ""}`,
    });
    try {
      const chosen = lockedDistribution(lock.packages[0], { root: "/", tags, ...policy });
      return chosen.kind === "registry" ? chosen.file.filename : "";
    } catch (error) {
      assert.ok(error instanceof KraitError);
      return [error.message, ...error.hints].join("\n");
    }
  };
  const native = "cp312-cp312-manylinux2014_x86_64";
  assert.equal(choose(["py3-none-any", native], { sdist: true }), `a-1-${native}.whl`);
  assert.equal(
    choose([native], { sdist: true, noBuild: "all", noBinary: new Set([normalizeName("a")]) }),
    "a-1.tar.gz",
  );
  assert.match(choose([], { sdist: true, noBuild: "all" }), /marked as `--no-build` but has no binary/);
  assert.match(choose([native], { noBinary: "all" }), /marked as `--no-binary` but has no source/);
  assert.match(
    choose(["cp312-cp312-win_amd64", "cp312-cp312-manylinux_2_28_x86_64", "cp311-cp311-win32"], {}),
    /`manylinux_2_17_x86_64`, but `a` \(v1\) only has wheels for the following platforms: `manylinux_2_28_x86_64`, `win_amd64`;/,
  );
  assert.match(choose(["cp310-cp310-win32", "cp39-cp39-win32"], {}), /Python ABI tags: `cp39`, `cp310`/);
});

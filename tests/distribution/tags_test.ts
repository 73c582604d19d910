import assert from "node:assert/strict";
import { bestWheel, rankTags, type TagTarget } from "../../lib/distribution/tags.ts";
import { PYTHON_PLATFORMS, targetPlatform } from "../../lib/distribution/target_platform.ts";

const on = (name: string, more: Partial<TagTarget> = {}) =>
  rankTags({ platform: targetPlatform(name).platform, pythonVersion: "3.12", ...more });
const wheel = (tag: string) => `a-1-${tag}.whl`;

function assertRanked(tags: ReturnType<typeof rankTags>, bestFirst: string[], unfit: string[]) {
  const ranks = bestFirst.map((tag) => tags.rank(wheel(tag)) ?? assert.fail(`${tag} should fit`));
  ranks.slice(1).forEach((rank, i) => assert.ok(rank < ranks[i], `${bestFirst[i]} should beat ${bestFirst[i + 1]}`));
  for (const tag of unfit) assert.equal(tags.rank(wheel(tag)), undefined, tag);
}

Deno.test("Linux wheels rank by ABI, then by glibc, with pure wheels last", () => {
  assertRanked(on("linux"), [
    "cp312-cp312-manylinux_2_28_x86_64",
    "cp312-cp312-manylinux_2_17_x86_64",
    "cp312-cp312-manylinux2014_x86_64",
    "cp312-cp312-manylinux1_x86_64",
    "cp312-cp312-linux_x86_64",
    "cp312-abi3-manylinux_2_28_x86_64",
    "cp38-abi3-manylinux_2_28_x86_64",
    "py3-none-manylinux_2_28_x86_64",
    "cp312-none-any",
    "py312-none-any",
    "py2.py3-none-any",
    "py311-none-any",
  ], [
    "cp312-cp312-manylinux_2_31_x86_64",
    "cp312-cp312-musllinux_1_1_x86_64",
    "cp313-abi3-linux_x86_64",
    "py2-none-any",
  ]);
  assertRanked(on("aarch64-unknown-linux-musl"), ["py3-none-musllinux_1_2_aarch64", "py3-none-musllinux_1_1_aarch64"], [
    "py3-none-manylinux2014_aarch64",
  ]);
});

Deno.test("macOS and Windows wheels fit by release and processor", () => {
  assertRanked(on("macos"), [
    "py3-none-macosx_13_0_arm64",
    "py3-none-macosx_11_0_arm64",
    "py3-none-macosx_10_9_universal2",
  ], [
    "py3-none-macosx_14_0_arm64",
    "py3-none-macosx_10_9_x86_64",
  ]);
  assertRanked(on("windows"), ["cp312-cp312-win_amd64"], ["cp312-cp312-win32", "cp312-cp312-win_arm64"]);
  const { platform } = targetPlatform("macos", { MACOSX_DEPLOYMENT_TARGET: "14.0" });
  assertRanked(on("macos", { platform }), ["py3-none-macosx_14_0_arm64"], []);
});

Deno.test("free-threaded CPython and PyPy take only their own ABIs", () => {
  assertRanked(
    on("windows", { pythonVersion: [3, 13], gilDisabled: true }),
    ["cp313-cp313t-win_amd64", "py3-none-any"],
    [
      "cp313-cp313-win_amd64",
      "cp39-abi3-win_amd64",
    ],
  );
  const pypy = on("windows", { pythonVersion: "3.10", implementation: "pypy", implementationVersion: "7.3.17" });
  assertRanked(pypy, ["pp310-pypy310_pp73-win_amd64", "pp3-none-any", "py3-none-any"], ["cp39-abi3-win_amd64"]);
});

Deno.test("a mismatch names the first tag that fails", () => {
  const tags = ["cp313-cp313-win32", "cp311-cp311-win32", "cp312-cp312-win32"];
  assert.deepEqual(tags.map((tag) => on("linux").mismatch(wheel(tag))), ["python", "abi", "platform"]);
});

Deno.test("the build tag breaks a tie, but never beats a better tag", () => {
  const best = (...names: string[]) => bestWheel(names.map((filename) => ({ filename })), on("windows"))?.filename;
  assert.equal(
    best("a-1-2-py3-none-any.whl", "a-1-10-py3-none-any.whl", wheel("py3-none-any")),
    "a-1-10-py3-none-any.whl",
  );
  assert.equal(best("a-1-9-py3-none-any.whl", wheel("py3-none-win_amd64")), wheel("py3-none-win_amd64"));
  assert.equal(best("a-1.tar.gz", wheel("py3-none-win32")), undefined);
});

Deno.test("each target platform has tags and markers", () => {
  for (const name of PYTHON_PLATFORMS) assert.notEqual(on(name).best().platform, "any", name);
  assert.equal(on("aarch64-linux-android").best().platform, "android_24_arm64_v8a");
  assert.equal(targetPlatform("aarch64-pc-windows-msvc").markers.platform_machine, "ARM64");
  assert.throws(() => targetPlatform("amiga"), /Unknown Python platform `amiga`/);
  assert.throws(() => targetPlatform("macos", { MACOSX_DEPLOYMENT_TARGET: "new" }), /must be a version/);
});

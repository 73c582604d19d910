import assert from "node:assert/strict";
import { findMember, lacksMetadata } from "../../lib/lock/lookup.ts";
import { parseLock } from "../../lib/lock/read/parse_lock.ts";
import { formatLock } from "../../lib/lock/write/format_lock.ts";
import { parseMarker } from "../../lib/marker/parse.ts";
import { markerEnvironment } from "../../mod.ts";

// uv wrote both samples. `every_feature.lock` is the one of revision 3.
const sample = (name) => Deno.readTextFileSync(new URL(name, import.meta.url)).replaceAll("\r\n", "\n");

Deno.test("locks of revision 5, with metadata and without, are written back as they were", () => {
  for (const name of ["revision_5.lock", "without_metadata.lock"]) {
    const lock = parseLock(sample(name));
    assert.equal(formatLock(lock), sample(name));
    assert.equal(lacksMetadata(lock), name === "without_metadata.lock");
    assert.deepEqual(findMember(lock, "r").defaultGroups, ["a", "z"]);
    assert.equal(lock.options.minimumLibc.glibc, "2.28");
  }
  const fourth = sample("without_metadata.lock").replace("revision = 5", "revision = 4").replace(
    /requires-preview.*\n/,
    "",
  );
  assert.ok(lacksMetadata(parseLock(fourth)));
});

Deno.test("markers are factored as uv factors them, and written out for revision 3", () => {
  const [a, b, c, d] = [
    "python_full_version < '3.11'",
    "os_name == 'java'",
    "platform_machine == 'arm64'",
    "extra == 'x'",
  ];
  for (
    const text of [
      `${a} and (${b} or ${c})`,
      `(${a} or ${b}) and (${c} or ${d})`,
      `${a} and ${b} or ${b} and (${c} or ${d})`,
      `${a} and ((${b} and ${d}) or (${c} and ${d}))`,
      `(${a} and ${b}) or ${d}`,
      "(platform_release >= '9.0' and sys_platform != 'darwin') or (platform_release >= '9' and sys_platform == 'darwin')",
    ]
  ) assert.equal(`${parseMarker(text)}`, text);
  assert.equal(`${parseMarker("os_name != 'nt' and sys_platform == 'linux'")}`, "sys_platform == 'linux'");
  assert.equal(parseMarker(`${a} and (${b} or ${c})`).toUnfactoredString(), `(${a} and ${b}) or (${a} and ${c})`);
  assert.equal(parseMarker("platform_release >= '9.0'").toUnfactoredString(), "platform_release >= '9.0'");
});

Deno.test("a release is a version on macOS, and text elsewhere", () => {
  const on = (sys_platform) => ({
    ...markerEnvironment({ python: "3.12", platform: "linux" }),
    sys_platform,
    platform_release: "24.1.0",
  });
  assert.deepEqual(["darwin", "linux"].map((name) => parseMarker("platform_release >= '9.0'").evaluate(on(name))), [
    true,
    false,
  ]);
});

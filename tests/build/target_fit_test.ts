import assert from "node:assert/strict";
import { checkBuiltWheel } from "../../lib/build/target_fit.ts";
import { rankTags } from "../../lib/distribution/tags.ts";
import { targetPlatform } from "../../lib/distribution/target_platform.ts";

const machine = (name: string, pythonVersion = "3.12") => rankTags({ ...targetPlatform(name), pythonVersion });
const host = machine("x86_64-manylinux_2_36");
const check = (tag: string, target = host) => checkBuiltWheel(`a-1.0-${tag}.whl`, { host, target });

Deno.test("a wheel that was built here is held against the target's platform, Python and C library", () => {
  const native = "cp312-cp312-linux_x86_64";
  assert.equal(check(native), undefined);
  assert.equal(check("py3-none-any", machine("windows", "3.9")), undefined);
  assert.equal(check("cp39-abi3-linux_x86_64", machine("x86_64-manylinux_2_40", "3.13")), undefined);
  assert.throws(() => check(native, machine("aarch64-manylinux_2_36")), /cp312 on manylinux_2_36_aarch64/);
  assert.throws(() => check(native, machine("x86_64-manylinux_2_36", "3.11")), /cp311 on/);
  assert.throws(() => check(native, machine("x86_64-unknown-linux-musl")), /glibc 2.36, and the target has musl 1.2/);
  assert.match(check(native, machine("x86_64-manylinux2014"))!, /may not load.*the target has glibc 2.17/);
});

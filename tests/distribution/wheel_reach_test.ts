import assert from "node:assert/strict";
import { wheelFitsPython, wheelMarker, wheelPossibleMarker } from "../../lib/distribution/wheel_reach.ts";
import { parseMarker } from "../../lib/marker/parse.ts";
import { parseSpecifiers } from "../../lib/version/specifier.ts";

const wheel = (tag: string) => `a-1-${tag}.whl`;

Deno.test("a wheel covers the environments that its tags name", () => {
  const cpython = "platform_python_implementation == 'CPython'";
  const cases = {
    "py3-none-any": "python_full_version == '3.*'",
    "cp310-cp310-win_amd64":
      `python_version == '3.10' and ${cpython} and sys_platform == 'win32' and platform_machine == 'AMD64'`,
    "cp39-abi3-macosx_10_9_universal2": `python_version >= '3.9' and ${cpython} and sys_platform == 'darwin' and ` +
      "(platform_machine == 'arm64' or platform_machine == 'x86_64')",
    "pp310-pypy310_pp73-musllinux_1_2_aarch64": "python_version == '3.10' and sys_platform == 'linux' and " +
      "platform_python_implementation == 'PyPy' and platform_machine == 'aarch64'",
  };
  for (const [tag, marker] of Object.entries(cases)) {
    assert.equal(`${wheelMarker(wheel(tag))}`, `${parseMarker(marker)}`);
  }
  assert.ok(wheelMarker(wheel("py3-none-freebsd_13_amd64")).isFalse);
});

Deno.test("a lock keeps the wheels within both ends of requires-python", () => {
  const fits = (tag: string, range: string) => wheelFitsPython(wheel(`${tag}-any`), parseSpecifiers(range));
  const kept = ["py2.py3-none", "py38-none", "cp38-abi3", "cp314-abi3", "cp310-cp310", "cp312-none", "cp38.cp310-none"];
  const dropped = [
    "py27-none",
    "cp38-none",
    "cp39-cp39",
    "cp313-cp313t",
    "py314-none",
    "pp38-pypy38_pp73",
    "cp310-foo",
  ];
  for (const tag of kept) assert.ok(fits(tag, ">=3.10.2,<3.13"), tag);
  for (const tag of dropped) assert.ok(!fits(tag, ">=3.10.2,<3.13"), tag);
  assert.ok(fits("cp312-cp312", ">3.10,!=3.12.*"));
  assert.ok(fits("cp313-cp313", "~=3.10") && !fits("cp311-cp311", "~=3.10.0") && !fits("cp311-cp311", "==3.10.*"));
  assert.ok(fits("cp313-cp313", "<3.13.1") && fits("cp313-cp313", "<=3.13"));
});

Deno.test("a wheel might run under any spelling of its machine", () => {
  const might = (tag: string, marker: string) =>
    !wheelPossibleMarker(wheel(`py3-none-${tag}`)).isDisjoint(parseMarker(marker));
  assert.ok(might("win_amd64", "platform_machine == 'x86_64'"));
  assert.ok(might("macosx_10_9_universal2", "platform_machine == 'i686'"));
  assert.ok(might("freebsd_13_amd64", "sys_platform == 'win32'"));
  assert.ok(!might("manylinux2014_aarch64", "platform_machine == 'x86_64'"));
  assert.ok(!might("android_24_arm64_v8a", "sys_platform == 'linux'"));
});

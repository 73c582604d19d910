import assert from "node:assert/strict";
import { compareFlatFiles } from "../../lib/distribution/wheel_order.ts";

Deno.test("the files of a flat index are ordered by what their tags mean", () => {
  const platforms = `any manylinux_2_5_x86_64 manylinux_2_17_aarch64 manylinux_2_17_ppc64le manylinux_2_17_ppc64
    manylinux_2_17_i686 manylinux_2_17_x86_64 manylinux_2_17_s390x manylinux1_x86_64 manylinux2014_x86_64 linux_x86_64
    musllinux_1_2_x86_64 macosx_10_9_x86_64 macosx_10_13_x86_64 macosx_11_0_arm64 macosx_11_0_universal2
    macosx_11_0_x86_64 win32 win_amd64 win_arm64 android_21_x86_64`.split(/\s+/);
  const pythons = `py38-none py312-none cp39-abi3 cp313-none cp313-abi3 cp313-cp313 cp313-cp313t pp312-pypy312_pp73
    py2.py3-none cp312.cp313-none 2-py3-none 2-cp312-none 10-py3-none`.split(/\s+/);
  const ordered = [...platforms.map((tag) => `py3-none-${tag}`), ...pythons.map((tag) => `${tag}-win32`)]
    .map((tag) => `a-1-${tag}.whl`).concat("a-1.tar.gz");
  assert.deepEqual(ordered.toSorted().sort(compareFlatFiles), ordered);
});

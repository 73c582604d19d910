import assert from "node:assert/strict";
import { sandbox } from "../support/sandbox.ts";
import { hostKey } from "../../lib/python/managed/installations.ts";

const GLIBC = { ignore: hostKey().libc !== "gnu" };
const RELEASES = {
  "a 3.0": { wheels: [`py3-none-manylinux_2_24_${Deno.build.arch}`] },
  "a 2.0": { wheels: [`py3-none-manylinux2014_${Deno.build.arch}`] },
  "a 1.0": {},
};

Deno.test("a _manylinux module decides which wheels fit, for as long as it is there", GLIBC, async () => {
  await using box = sandbox(RELEASES);
  await box.ok("venv");
  const module = `${box.sitePackages()}/_manylinux.py`;
  const chosen = async () => /\+ a==(\S+)/.exec((await box.ok("pip install --dry-run a")).stderr)?.[1];
  const cases = [
    ["def manylinux_compatible(major, minor, arch): return None if minor <= 17 else False", "2.0"],
    ["def manylinux_compatible(*_): return False", "1.0"],
    ["manylinux2014_compatible = False", "3.0"],
  ];
  for (const [text, version] of cases) {
    box.write({ [module]: text });
    assert.equal(await chosen(), version, text);
  }
});

Deno.test("the platform of a cross build holds for that command alone", GLIBC, async () => {
  await using box = sandbox(RELEASES);
  await box.ok("venv");
  const env = { _PYTHON_HOST_PLATFORM: "linux-riscv64" };
  assert.match((await box.ok("pip install --dry-run a", { env })).stderr, /a==1.0/);
  assert.match((await box.ok("pip install --dry-run a")).stderr, /a==3.0/);
});

import assert from "node:assert/strict";
import { lockFromResolution } from "../../lib/lock/from_resolution.ts";
import { parseMarker } from "../../lib/marker/parse.ts";
import { parseSpecifiers } from "../../lib/version/specifier.ts";
import { parseVersion } from "../../lib/version/version.ts";

const resolved = (name: string, dependencies: unknown[] = []) => ({
  name,
  version: parseVersion("1"),
  distribution: { kind: "registry", index: "https://index.test/simple", file: { filename: "x.whl" } },
  files: [],
  forks: [],
  dependencies,
  optionalDependencies: new Map(),
  groupDependencies: new Map(),
});

Deno.test("edges that differ only on a platform that cannot exist are locked once", () => {
  const target = resolved("b");
  const [plain, odd, other] = [
    "sys_platform != 'darwin'",
    "sys_platform != 'darwin' or os_name == 'nt'",
    "python_full_version >= '3.12'",
  ].map((text) => parseMarker(text));
  assert.notEqual(plain, odd);
  const owner = resolved("a", [plain, odd, other].map((marker) => ({ target, extras: [], marker })));
  const header = { requiresPython: parseSpecifiers(">=3.10"), groupSettings: new Map() };
  const lock = lockFromResolution({ packages: [owner, target], forks: [] } as never, { root: "/", header } as never);
  assert.deepEqual(lock.packages[0].dependencies.map(({ marker }) => `${marker}`).sort(), [`${other}`, `${plain}`]);
});

import assert from "node:assert/strict";
import * as krait from "../../mod.ts";

const { exportLock, markerEnvironment, memoryProvider, parseLock, resolve, selectPackages } = krait;
const pins = ({ packages }: krait.Resolution) => packages.map(({ name, version }) => `${name} ${version}`);

Deno.test("the library's exports are these, each of them for good", () => {
  assert.equal(
    Object.keys(krait).join(" "),
    "KraitError NoSolutionError ParseError affectedMembers audit buildImage bundle compareVersions exportLock formatLock formatRequirement " +
      "formatSpecifiers importProject lock markerEnvironment memoryProvider parseLock parseMarker parseName " +
      "parseRequirement parseSpecifiers parseVersion pruneWorkspace resolve satisfies selectPackages sync",
  );
});

Deno.test("resolve passes each option on", async () => {
  const provider = memoryProvider({
    A: { "1.0": ["c<3", "w ; os_name == 'nt'"] },
    c: { "2.0": [], "1.0": [], "2.5": { yanked: true }, "2.6rc1": [], "3.0": [] },
    w: { "1.0": [] },
  });
  const solve = async (options: Partial<krait.ResolveOptions>) =>
    pins(await resolve({ provider, requirements: [krait.parseRequirement("a")], ...options })).slice(1).join(", ");
  assert.equal(await solve({}), "c 2.0, w 1.0");
  assert.equal(await solve({ environment: markerEnvironment({ python: "3.12", platform: "linux" }) }), "c 2.0");
  assert.equal(await solve({ environments: ["os_name == 'posix'"], prerelease: "allow" }), "c 2.6rc1");
  assert.equal(await solve({ constraints: ["c<2"], excludes: ["W"] }), "c 1.0");
  assert.equal(await solve({ overrides: ["c>=3"] }), "c 3.0, w 1.0");
  assert.equal(await solve({ preferences: { c: "1.0" } }), "c 1.0, w 1.0");
  assert.equal(await solve({ resolution: "lowest" }), "c 1.0, w 1.0");
  await assert.rejects(solve({ signal: AbortSignal.abort() }), { name: "AbortError" });
  await assert.rejects(solve({ python: "3.12" } as never), /`resolve` has no option `python`/);
  await assert.rejects(solve({ constraints: ["c>=3"] }), (error) => {
    assert.ok(error instanceof krait.NoSolutionError);
    assert.deepEqual(error.explanation.packages, ["a", "c"]);
    return true;
  });
});

Deno.test("resolve takes a provider that answers later", async () => {
  const inner = memoryProvider({ a: { "1.0": ["b"] }, b: { "1.0": [] } });
  const provider: krait.MetadataProvider = {
    versions: (name) => Promise.resolve(inner.versions(name)),
    metadata: (distribution) => Promise.resolve(inner.metadata(distribution)),
  };
  const { packages } = await resolve({ provider, requirements: ["a"] });
  assert.deepEqual(packages.map(({ name, dependencies }) => [name, dependencies]), [["a", ["b"]], ["b", []]]);
});

Deno.test("a lock is selected and exported by extras and groups, with its paths as they are", () => {
  const lock = parseLock(`version = 1
requires-python = ">=3.12"
[[package]]
name = "app"
version = "1.0"
source = { editable = "." }
optional-dependencies = { x = [{ name = "near" }] }
dev-dependencies = { dev = [{ name = "far" }] }
[[package]]
name = "far"
version = "1.0"
source = { directory = "../../far" }
[[package]]
name = "near"
version = "1.0"
source = { directory = "libs/near" }
`);
  const environment = markerEnvironment({ python: "3.12.1", platform: "macos" });
  const names = (selection: krait.LockSelection) =>
    selectPackages(lock, { environment, ...selection }).map(({ name }) => name);
  assert.deepEqual([names({}), names({ extras: ["X"] })], [["app"], ["app", "near"]]);
  assert.deepEqual(names({ groups: ["dev"], onlyGroups: true }), ["far"]);
  assert.throws(() => names({ extras: ["y"] }), { message: "The lock has no extra `y`", hints: ["Choose from: x"] });
  const all = { extras: ["x"], groups: ["dev"] };
  assert.equal(exportLock(lock, { ...all, annotate: false }), "-e .\n../../far\n./libs/near\n");
  const paths = exportLock(lock, { ...all, format: "pylock.toml" }).match(/(?<=path = ")[^"]+/g);
  assert.deepEqual(paths, [".", "../../far", "libs/near"]);
});

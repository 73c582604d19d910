import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import type { Lock } from "../../../lib/lock/model.ts";
import { parseLock } from "../../../lib/lock/read/parse_lock.ts";
import { reachOf } from "../../../lib/lock/selection/select_packages.ts";
import { verifyLock } from "../../../lib/lock/verify/faults.ts";
import type { MarkerEnvironment } from "../../../lib/marker/environment.ts";
import { Marker } from "../../../lib/marker/marker.ts";
import { edges, environment, EVERY_FEATURE, exampleLock, selection } from "../example_lock.ts";

const faultsOf = (lock: Lock) => verifyLock(lock, { root: "/work" });
const messagesOf = (lock: Lock) => faultsOf(lock).map(({ message }) => message);
const CONFLICT = `conflicts = [[{ package = "app", extra = "cpu" }, { package = "app", extra = "gpu" }]]`;

Deno.test("a lock of uv's is accepted, and rejected once a forked edge loses its marker", () => {
  assert.deepEqual(faultsOf(parseLock(EVERY_FEATURE)), []);
  const broken = EVERY_FEATURE.replace(/(version = "1.1.1", source = {.*?}), marker = ".*"/, "$1");
  const [fault, ...others] = faultsOf(parseLock(broken));
  assert.equal(fault.message, "`iniconfig==1.1.1` and `iniconfig==2.1.0` are both installed");
  assert.equal(fault.environment.sys_platform, "linux");
  assert.deepEqual(others, []);
});

Deno.test("a fault in one patch release, behind an extra, is found with the way to it", () => {
  const [fault] = faultsOf(exampleLock({
    "app": `dependencies = ${edges("a 2 ; python_full_version >= '3.11.7'")}\noptional-dependencies.web = ${
      edges("b")
    }`,
    "b 1": `dependencies = ${edges("a 1 ; python_full_version <= '3.11.7' and sys_platform == 'darwin'")}`,
    "a 1": "",
    "a 2": "",
  }));
  assert.equal(fault.environment.python_full_version, "3.11.7");
  assert.equal(fault.environment.sys_platform, "darwin");
  assert.deepEqual(fault.selection, ["app[web]"]);
  assert.deepEqual(fault.paths, [["app[web]", "b==1", "a==1"], ["app", "a==2"]]);
});

Deno.test("two versions are fine only behind extras that are declared to conflict", () => {
  const entries = {
    "app": `optional-dependencies = { cpu = ${edges("a 1")}, gpu = ${edges("a 2")} }`,
    "a 1": "",
    "a 2": "",
  };
  assert.deepEqual(faultsOf(exampleLock(entries, CONFLICT)), []);
  assert.deepEqual(faultsOf(exampleLock(entries))[0].selection, ["app[cpu]", "app[gpu]"]);
});

Deno.test("each requirement must be met wherever it applies, extras and constraints included", () => {
  const app = (edge: string, requirement: string, head = "") =>
    exampleLock({
      "app": `dependencies = ${edges(edge)}\nmetadata.requires-dist = [{ name = "a", ${requirement} }]`,
      "a 1": `optional-dependencies.x = ${edges("b")}`,
      "b 1": "",
    }, head);
  assert.deepEqual(messagesOf(app("a ; os_name == 'nt'", `marker = "os_name == 'nt'"`)), []);
  assert.deepEqual(messagesOf(app("a", `specifier = ">=2"`)), [
    "`app` requires `a>=2`, which the lock does not install",
  ]);
  assert.deepEqual(messagesOf(app("a", `extras = ["x"]`)), ["`app` requires `a[x]`, which the lock does not install"]);
  assert.equal(faultsOf(app("a ; os_name != 'nt'", `specifier = ">=1"`))[0].environment.os_name, "nt");
  assert.deepEqual(
    messagesOf(app("a", `specifier = ">=2"`, `manifest.overrides = [{ name = "a", specifier = "==1" }]`)),
    [],
  );
  assert.deepEqual(
    messagesOf(app("a[x]", `extras = ["x"]`, `manifest.constraints = [{ name = "b", specifier = ">1" }]`)),
    ["`b==1` is installed against the constraint `b>1`"],
  );
});

Deno.test("an extra that refers to another must bring what that one requires", () => {
  const metadata = `metadata.requires-dist = [
    { name = "a", marker = "extra == 'web'" }, { name = "app", extras = ["web"], marker = "extra == 'all'" }]`;
  const lock = (all: string) =>
    exampleLock({ "app": `optional-dependencies = { web = ${edges("a")}, all = ${all} }\n${metadata}`, "a 1": "" });
  assert.deepEqual(messagesOf(lock(edges("a"))), []);
  assert.deepEqual(messagesOf(lock(edges("app[web]"))), []);
  assert.deepEqual(messagesOf(lock("[]")), ["`app[all]` requires `a`, which the lock does not install"]);
});

Deno.test("a dangling edge and an uncovered Python are faults", () => {
  const lock = exampleLock({ "app": `dependencies = ${edges("gone ; sys_platform == 'win32'")}` });
  const [uncovered, dangling] = verifyLock(lock, { root: "/work", environments: Marker.TRUE });
  assert.deepEqual([uncovered.kind, uncovered.environment.python_version], ["uncovered", "3.9"]);
  assert.deepEqual([dangling.kind, dangling.package, dangling.environment.sys_platform], ["dangling", "gone", "win32"]);
});

Deno.test("the proof agrees with trying every environment and selection, and its examples are real", () => {
  const atom = fc.constantFrom(
    "sys_platform == 'linux'",
    "sys_platform != 'linux'",
    "os_name == 'nt'",
    "python_full_version < '3.11'",
    "python_full_version >= '3.11'",
    "extra == 'extra-3-app-cpu'",
    "extra == 'extra-3-app-gpu'",
    "extra != 'extra-3-app-gpu'",
  );
  const edge = fc.tuple(fc.constantFrom("a 1", "a 2", "b 1", "b 2"), fc.array(atom, { minLength: 1, maxLength: 2 }))
    .map(([target, atoms]) => `${target} ; ${atoms.join(" and ")}`);
  const lists = fc.array(fc.array(edge, { maxLength: 2 }).map((texts) => edges(...texts)), {
    minLength: 8,
    maxLength: 8,
  });
  const grid = ["linux", "darwin", "win32"].flatMap((platform) =>
    ["3.10.0", "3.12.0"].map((python) => environment(platform, python))
  );
  const verdicts = new Set();
  fc.assert(
    fc.property(lists, ([base, cpu, gpu, web, ...rest]) => {
      const lock = exampleLock({
        "app": `dependencies = ${base}\noptional-dependencies = { cpu = ${cpu}, gpu = ${gpu}, web = ${web} }`,
        ...Object.fromEntries(
          ["a 1", "a 2", "b 1", "b 2"].map((id, position) => [id, `dependencies = ${rest[position]}`]),
        ),
      }, CONFLICT);
      const isDoubled = (where: MarkerEnvironment, extras: string[]) => {
        const names = [...reachOf(lock, { ...selection({ extras }), environment: where }).keys()].map(({ name }) =>
          name
        );
        return new Set(names).size < names.length;
      };
      const faults = faultsOf(lock);
      verdicts.add(faults.length > 0);
      assert.equal(
        faults.length > 0,
        grid.some((where) => ["", "cpu", "gpu"].some((extra) => isDoubled(where, [extra, "web"]))),
      );
      for (const fault of faults) {
        assert.ok(isDoubled(fault.environment, fault.selection.map((item) => item.slice(4, -1))));
      }
    }),
    { seed: 1, numRuns: 300 },
  );
  assert.equal(verdicts.size, 2);
});

import assert from "node:assert/strict";
import { edgesOf, failure, pins, type Scenario, solve } from "../scenario.ts";

const LINUX = "sys_platform == 'linux'";
const DARWIN = "sys_platform == 'darwin'";
const THREE = { 1: [], 2: [], 3: [] };

const forks = async (scenario: Scenario) =>
  (await solve(scenario)).forks.map((fork) => `${fork}`.replace("python_full_version >= '3.9' and ", "")).sort();

Deno.test("markers on one package that leave a gap split the environments into a partition", async () => {
  const scenario = { index: { a: THREE }, requires: [`a==1 ; ${LINUX}`, `a==2 ; ${DARWIN}`] };
  assert.deepEqual(await pins(scenario), [`a==1 ; ${LINUX}`, `a==2 ; ${DARWIN}`]);
  assert.deepEqual(await forks(scenario), ["sys_platform != 'darwin' and sys_platform != 'linux'", DARWIN, LINUX]);
});

Deno.test("where markers overlap, both requirements hold", async () => {
  const { packages, forks } = await solve({
    index: { a: THREE },
    requires: [`a!=3 ; ${LINUX}`, "a!=2 ; python_version < '3.11'"],
  });
  assert.equal(forks.length, 4);
  assert.ok(forks.every((fork) => forks.every((other) => other === fork || other.isDisjoint(fork))));
  assert.ok(packages.some(({ version }) => `${version}` === "1"));
  assert.ok(packages.every(({ version, marker }) => `${version}` !== "3" || !`${marker}`.includes(LINUX)));
});

Deno.test("siblings and extras carry their fork's marker", async () => {
  const index = {
    a: { 1: { extras: { x: ["c"] } }, 2: { extras: { x: [] } } },
    b: { 1: ["a<2"], 2: ["a>=2"] },
    c: THREE,
  };
  assert.deepEqual(await pins({ index, requires: [`a[x]==1 ; ${LINUX}`, "a[x]==2 ; sys_platform != 'linux'", "b"] }), [
    `a==1 ; ${LINUX}`,
    "a==2 ; sys_platform != 'linux'",
    `b==1 ; ${LINUX}`,
    "b==2 ; sys_platform != 'linux'",
    `c==3 ; ${LINUX}`,
  ]);
});

Deno.test("forks that end the same merge into one entry and one edge", async () => {
  const scenario = {
    index: { a: THREE },
    project: { requires: [`a>=1 ; ${LINUX}`, "a>=2 ; sys_platform != 'linux'"] },
  };
  assert.deepEqual(edgesOf(await solve(scenario)), ["project -> a==3"]);
});

Deno.test("one version from two URLs stays two entries", async () => {
  const [one, two] = ["https://h.test/1/a.zip", "https://h.test/2/a.zip"];
  assert.deepEqual(
    await pins({ urls: { [one]: {}, [two]: {} }, requires: [`a @ ${one} ; ${LINUX}`, `a @ ${two} ; ${DARWIN}`] }),
    [`a==1 ; ${LINUX}`, `a==1 ; ${DARWIN}`],
  );
});

Deno.test("a failure splits the environments on a marker, however deep the clash", async () => {
  const index = {
    a: { 1: [`c<2 ; ${LINUX}`] },
    b: { 1: [`c>=2 ; ${DARWIN}`] },
    d: { 1: ["c<2"] },
    e: { 1: ["c>=2"] },
    c: THREE,
  };
  assert.deepEqual(await pins({ index, requires: ["a", "b"] }), [
    "a==1",
    "b==1",
    `c==1 ; ${LINUX}`,
    `c==3 ; ${DARWIN}`,
  ]);
  assert.deepEqual((await pins({ index, requires: [`d ; ${LINUX}`, `e ; ${DARWIN}`] })).slice(0, 2), [
    `c==1 ; ${LINUX}`,
    `c==3 ; ${DARWIN}`,
  ]);
});

Deno.test("a dependency that no environment reaches need not exist", async () => {
  const index = { a: { 1: [`ghost ; ${DARWIN}`, "ghost ; python_version < '3.8'"] } };
  assert.deepEqual(edgesOf(await solve({ index, project: { requires: [`a ; ${LINUX}`] } })), [
    `project -> a==1 ; ${LINUX}`,
  ]);
});

Deno.test("`environments` limits what must be solved", async () => {
  const scenario = { index: { a: THREE }, requires: ["a", "ghost ; sys_platform == 'win32'"] };
  assert.equal(`${(await failure(scenario)).explanation.environments}`, "sys_platform == 'win32'");
  assert.deepEqual(await forks({ ...scenario, environments: [LINUX, DARWIN] }), [DARWIN, LINUX]);
});

Deno.test("`required-environments` passes over a version that has no wheel there", async () => {
  const linux = "py3-none-manylinux_2_17_x86_64";
  const index = { a: { 1: { files: [linux, "py3-none-macosx_11_0_arm64"] }, 2: { files: [linux] } } };
  assert.deepEqual(await pins({ index, requires: ["a"] }), ["a==2"]);
  assert.ok((await pins({ index, requires: ["a"], requiredEnvironments: [DARWIN] }))[0].startsWith("a==1"));
  assert.deepEqual(await pins({ index, requires: [`a ; ${LINUX}`], requiredEnvironments: [DARWIN] }), [
    `a==2 ; ${LINUX}`,
  ]);
});

Deno.test("each Python gets its newest version, or all the same with `fewest`; upper bounds do not count", async () => {
  const index = { a: { 1: { python: ">=3.8,<3.10" }, 2: { python: ">=3.11" } } };
  assert.deepEqual(await pins({ index, requires: ["a"] }), [
    "a==1 ; python_full_version < '3.11'",
    "a==2 ; python_full_version >= '3.11'",
  ]);
  assert.deepEqual(await pins({ index, requires: ["a"], options: { forkStrategy: "fewest" } }), ["a==1"]);
  assert.deepEqual(
    await pins({ index, requires: ["a>=2 ; python_version >= '3.11'"], options: { forkStrategy: "fewest" } }),
    ["a==2 ; python_full_version >= '3.11'"],
  );
});

Deno.test("a local version serves the platforms that it has wheels for, and the plain one the rest", async () => {
  const torch = {
    "2.5.1": { files: ["py3-none-macosx_11_0_arm64"] },
    "2.5.1+cpu": { files: ["py3-none-linux_x86_64", "py3-none-win_amd64"] },
  };
  assert.deepEqual(await pins({ index: { torch }, requires: ["torch==2.5.1"] }), [
    `torch==2.5.1 ; ${DARWIN}`,
    "torch==2.5.1+cpu ; sys_platform != 'darwin'",
  ]);
});

Deno.test("a clash in environments that no machine has does not stop the lock", async () => {
  const clash = (marker: string) => ({ index: { a: THREE }, requires: ["a==1 ; os_name == 'nt'", `a==2 ; ${marker}`] });
  const found = await pins(clash("sys_platform != 'win32'"));
  assert.deepEqual(found.map((pin) => pin.split(" ")[0]), ["a==1", "a==2"]);
  assert.equal(found[0], "a==1 ; os_name == 'nt' and sys_platform == 'win32'");
  assert.match((await failure(clash("sys_platform != 'linux'"))).message, /No solution found/);
});

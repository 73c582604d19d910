import assert from "node:assert/strict";
import type { Event } from "../../../lib/diagnostic/reporter.ts";
import { failure, type Index, providerFor, type Scenario } from "../scenario.ts";

const THREE = { 1: [], 2: [], 3: [] };
const SO = ", we can conclude that ";
const END = `${SO}your project's requirements are unsatisfiable.`;

const project = (index: Index, ...requires: string[]): Scenario => ({ index, project: { requires } });

async function says(scenario: Scenario, lines: string[], ...hints: RegExp[]) {
  const { explanation } = await failure(scenario);
  assert.deepEqual(explanation.derivation, lines);
  assert.equal(explanation.hints.length, hints.length, explanation.hints.join("\n"));
  hints.forEach((hint, position) => assert.match(explanation.hints[position], hint));
}

Deno.test("the message names the environments in which the derivation holds", async () => {
  const { message, exitCode } = await failure(
    project({ a: { 1: ["b>=2 ; os_name == 'nt'"] }, b: THREE }, "a==1", "b<2"),
  );
  assert.equal(exitCode, 1);
  assert.equal(
    message,
    "No solution found when resolving dependencies for environments where `os_name == 'nt'`:\n" +
      `  Because a==1 depends on b>=2, and your project depends on a==1 and b<2${END}`,
  );
});

Deno.test("ranges are cut to the versions that exist", async () => {
  const reasons = {
    "a>999,<9999": "only a<=3 is available",
    "a<1": "only a>=1 is available",
    "a==2.5": "there is no version of a==2.5",
    "one>=2": "only one==1 is available",
    "ghost": "ghost was not found in the package registry",
    "a<1,>2": "no version can satisfy a<1,>2",
  };
  for (const [wanted, reason] of Object.entries(reasons)) {
    await says(project({ a: THREE, one: { 1: [] } }, wanted), [
      `Because ${reason} and your project depends on ${wanted}${END}`,
    ]);
  }
});

Deno.test("runs of versions that fail alike are one clause, whatever each asks for and across a yank", async () => {
  const index: Index = { sdk: {}, core: {}, http: THREE };
  for (let n = 1; n <= 300; n++) {
    index.sdk[n] = { requires: [`core>=${n},<${n + 2}`], yanked: n === 150 ? "" : undefined };
    index.core[n] = [n % 2 ? "http>=2" : "http>=3"];
  }
  await says(project(index, "sdk>=10", "http<2"), [
    "Because sdk>=10 (not counting the yanked 150) depends on core>=10, core>=10 depends on http>=2, " +
    `and your project depends on http<2 and sdk>=10${END}`,
  ]);
});

Deno.test("a yanked version between two that fail differently is still accounted for", async () => {
  const index = { a: { 1: ["ghost"], 2: { yanked: "" }, 3: ["b>3"] }, b: THREE };
  assert.match((await failure(project(index, "a"))).message, /a==1 \(2 after it was yanked\) depends on ghost/);
});

Deno.test("a long derivation draws one conclusion a line, and ends with the user's requirements", async () => {
  const index = {
    a: { 1: ["b"], 2: ["b"] },
    b: { 1: ["c<2"] },
    c: { 1: ["d==1"], 2: [] },
    d: { 1: ["e>=2"] },
    e: THREE,
  };
  await says(project(index, "a", "e<2"), [
    "Because all versions of a depend on b, b==1 (the only version) depends on c<2 and " +
    `c==1 (the only match for <2) depends on d==1${SO}all versions of a depend on d==1.`,
    `And because d==1 depends on e>=2, and your project depends on a and e<2${END}`,
  ]);
});

Deno.test("a conclusion that is needed later gets a number", async () => {
  const index = {
    a: { 1: ["b", "c"], 2: ["d", "e"] },
    b: { 1: ["x==1"], 2: ["x==1"] },
    c: { 1: ["x==2"], 2: ["x==2"] },
    d: { 1: ["y==1"], 2: ["y==1"] },
    e: { 1: ["y==2"], 2: ["y==2"] },
    x: THREE,
    y: THREE,
  };
  await says(project(index, "a"), [
    "Because a==2 depends on d and e, all versions of d depend on y==1, and all versions of e depend on y==2" +
    `${SO}a==2 cannot be used. (1)`,
    "",
    "Because a==1 depends on b and c, all versions of b depend on x==1, and all versions of c depend on x==2" +
    `${SO}a==1 cannot be used.`,
    `And because a==2 cannot be used (1) and your project depends on a${END}`,
  ]);
});

Deno.test("a dependency's extras read as they were written", async () => {
  const index = { a: { 1: { extras: { x: ["b==1"], y: ["b==2"] } } }, b: THREE };
  await says(project(index, "a[x,y]"), [
    "Because a[x]==1 (the only version) depends on b==1, a[y]==1 (the only version) depends on b==2 and " +
    `your project depends on a[x,y]${END}`,
  ]);
  await says(project(index, "a[x]", "a>=2"), [`Because only a==1 is available and your project depends on a>=2${END}`]);
});

Deno.test("members are named without versions, with their extra or group", async () => {
  await says({ index: { a: THREE }, members: { m: { extras: { x: ["a==1"] } }, n: { groups: { g: ["a==2"] } } } }, [
    `Because m[x] depends on a==1 and n:g depends on a==2${SO}m[x] and n:g are incompatible.`,
    `And because your workspace requires m[x] and n:g${SO}your workspace's requirements are unsatisfiable.`,
  ]);
  await says({ index: { a: THREE }, requires: ["a==1", "a==2"] }, [
    `Because you require a==1 and a==2${SO}your requirements are unsatisfiable.`,
  ]);
});

Deno.test("constraints, overrides and URLs are named as the cause, and only what is needed is blamed", async () => {
  const scenario = project({ a: { 1: ["b>=2"] }, b: THREE, c: THREE }, "a==1", "c");
  await says({ ...scenario, constraints: ["b<2"] }, [
    `Because a==1 depends on b>=2, your constraints allow only b<2 and your project depends on a==1${END}`,
  ]);
  await says({ ...scenario, overrides: ["b>3"] }, [
    `Because only b<=3 is available, a==1 depends on b>3 (by your override) and your project depends on a==1${END}`,
  ]);
  const url = "https://h.test/b.zip";
  await says({ ...project(scenario.index!, "a==1", `b @ ${url}`), urls: { [url]: {} } }, [
    `Because only b==1 is available from ${url}, a==1 depends on b>=2 and your project depends on a==1${END}`,
  ]);
  const { blamed, packages } = (await failure({ ...scenario, constraints: ["b<2"] })).explanation;
  assert.deepEqual(blamed.map(({ requirement, imposed }) => `${requirement.name} ${imposed}`).sort(), [
    "a undefined",
    "b constraint",
  ]);
  assert.deepEqual(packages, ["a", "b", "project"]);
});

Deno.test("hints: yanks, requires-python and wheel tags", async () => {
  const rest = ` and your project depends on a${END}`;
  await says(project({ a: { 1: { yanked: "broken" } } }, "a"), [
    `Because only a==1 is available, a==1 was yanked (reason: broken)${rest}`,
  ], /pin it yourself, as in `a==1`/);
  await says(
    project({ a: { 1: { python: ">=3.11.2" }, 2: { python: ">=3.12" } } }, "a"),
    [`Because all versions of a require Python>=3.11.2 (your project supports Python>=3.9)${rest}`],
    /`requires-python` value \(>=3.9\).* Raise it to `>=3.11.2`.*`; python_full_version >= '3.11.2'`/,
  );
  const old = { files: ["cp27-cp27m-win32", "cp36-cp36m-win32"] };
  await says(
    project({ a: { 1: old, 2: old } }, "a"),
    [`Because all versions of a have no wheels with a matching Python version tag${rest}`],
    /^Wheels are available for `a==2` with these Python ABI tags: `cp27m` and `cp36m`/,
  );
});

Deno.test("versions that are unusable for different reasons are not lumped together", async () => {
  const a = {
    1: { unusable: { unusable: "offline", detail: "" } },
    2: { unusable: { unusable: "invalid", detail: "No name." } },
  } as const;
  const { message, hints } = await failure(project({ a }, "a"));
  assert.match(message, /a==1 needs to be downloaded/);
  assert.match(message, /a==2 has invalid metadata/);
  assert.equal(hints.length, 2);
});

Deno.test("hints: pre-releases, exclude-newer, --offline and a later index", async () => {
  const lines = [`Because only a==1 is available and your project depends on a>1${END}`];
  await says(
    { ...project({ a: { 1: [], "2a1": [] } }, "a>1"), options: { prerelease: "disallow" } },
    lines,
    /such as 2a1.*`--prerelease=allow`/,
  );
  const late = project({ a: { 1: [], 2: { uploaded: "2030-01-01T00:00:00Z" } } }, "a>1");
  await says(
    { ...late, options: { excludeNewer: { all: Date.parse("2025-01-01") } } },
    lines,
    /`a==2` would fit, but `exclude-newer`/,
  );
  await says(
    { ...project({ a: { 1: [] } }, "a>1"), later: { other: { a: THREE } } },
    lines,
    /`a` was found on main.*later index \(other\).*unsafe-best-match/,
  );
  const provider = { ...providerFor(late), versions: () => ({ listings: [], absence: "offline" as const }) };
  await says({ ...late, options: { provider } }, [
    `Because a was not found in the cache and your project depends on a>1${END}`,
  ], /network was disabled/);
});

Deno.test("hints: a package that depends on itself, or on a member's namesake", async () => {
  await says(project({}, "project==2"), [
    `Because your project depends on itself at an incompatible version (project==2)${END}`,
  ], /rename the project/);
  await says(
    project({ a: { 1: ["a==2"], 2: [] } }, "a==1"),
    [`Because a==1 depends on itself at an incompatible version (a==2) and your project depends on a==1${END}`],
    /`a` depends on itself/,
  );
  await says(
    project({ a: { 1: ["project>=2"] } }, "a==1"),
    [`Because your project is at version 1, a==1 depends on project>=2 and your project depends on a==1${END}`],
    /`project` is the name of your project/,
  );
});

Deno.test("the raw derivation tree is reported for -vv", async () => {
  const events: Event[] = [];
  await failure({ ...project({ a: THREE }, "a>3"), options: { reporter: (event) => events.push(event) } });
  const trees = events.flatMap((event) => event.type === "debug" && event.level === 2 ? event.message : []);
  assert.match(trees.at(-1)!, /^Derivation tree:\n\{\}: derived\n[^]*\{a >3\}: no-versions/);
});

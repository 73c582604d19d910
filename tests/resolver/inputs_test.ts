import assert from "node:assert/strict";
import type { Event } from "../../lib/diagnostic/reporter.ts";
import { normalizeName } from "../../lib/requirement/name.ts";
import type { ResolveOptions } from "../../lib/resolver/options.ts";
import { parseVersion } from "../../lib/version/version.ts";
import {
  edgesOf,
  failure,
  machine,
  metadataOf,
  pins,
  providerFor,
  requirement,
  type Scenario,
  solve,
} from "./scenario.ts";

const THREE = { 1: [], 2: [], 3: [] };
const [A, B] = ["a", "b"].map(normalizeName);
const ARCHIVE = "https://h.test/b.zip";

/** The pins, on one line, for a scenario under each of some options. */
function under(scenario: Scenario, ...each: Partial<ResolveOptions>[]) {
  return Promise.all(each.map(async (options) => (await pins({ ...scenario, options })).join(" ")));
}

async function warnings(scenario: Scenario) {
  const events: Event[] = [];
  await solve({ ...scenario, options: { ...scenario.options, reporter: (event) => events.push(event) } });
  return events.flatMap((event) => event.type === "warning" ? event.message : []).join("\n");
}

Deno.test("a constraint limits a package where its marker holds, and requires nothing", async () => {
  const scenario = { index: { a: { 1: ["b"] }, b: THREE, c: THREE }, requires: ["a"] };
  assert.deepEqual(await pins({ ...scenario, constraints: ["b<3", "c"] }), ["a==1", "b==2"]);
  assert.ok((await pins({ ...scenario, constraints: ["b<2 ; os_name == 'nt'"] }))[1].startsWith("b==1"));
  assert.deepEqual(
    await pins({ ...scenario, requires: ["b>1 ; os_name != 'nt'"], constraints: ["b<2 ; os_name == 'nt'"] }),
    ["b==3 ; os_name != 'nt'"],
  );
});

Deno.test("an override replaces each requirement on a package, within that requirement's extra", async () => {
  const index = { a: { 1: { requires: ["b<2"], extras: { x: ["c<2"] } } }, b: THREE, c: THREE };
  const overrides = ["b>=3", "c==2"];
  assert.deepEqual(await pins({ index, overrides, requires: ["a"] }), ["a==1", "b==3"]);
  assert.deepEqual(await pins({ index, overrides, requires: ["a[x]"] }), ["a==1", "b==3", "c==2"]);
  assert.deepEqual(await pins({ index, overrides, requires: ["a"], constraints: ["b!=1"] }), ["a==1", "b==3"]);
  await failure({ index, overrides, requires: ["a"], constraints: ["b<3"] });
});

Deno.test("exclusions and overrides apply everywhere, or to one package or one version of it", async () => {
  const scenario = {
    index: { a: { 1: ["b<2"] }, b: { 1: ["d"], 2: [], 3: [] }, c: { 1: ["b<3"] }, d: THREE },
    requires: ["a", "c"],
  };
  const scope = <T>(dependency: T, version?: string) => [
    { package: { name: A, version: version ? parseVersion(version) : undefined }, dependencies: [dependency] },
  ];
  assert.deepEqual(
    await under(
      scenario,
      { excludes: [B] },
      { scopedExcludes: scope(B) },
      { scopedOverrides: scope(requirement("b"), "1") },
      { scopedOverrides: scope(requirement("b"), "9") },
      { scopedOverrides: scope(requirement("d<2")) },
    ),
    ["a==1 c==1", "a==1 b==2 c==1", "a==1 b==2 c==1", "a==1 b==1 c==1 d==3", "a==1 b==1 c==1 d==1"],
  );
});

Deno.test("the resolution mode picks an end of each range, and warns of a missing lower bound", async () => {
  const scenario = { index: { a: { 1: ["b"], 2: ["b"] }, b: THREE }, project: { requires: ["a"] } };
  assert.deepEqual(await under(scenario, {}, { resolution: "lowest" }, { resolution: "lowest-direct" }), [
    "a==2 b==3",
    "a==1 b==1",
    "a==1 b==3",
  ]);
  assert.match(
    await warnings({ ...scenario, options: { resolution: "lowest" } }),
    /direct dependency `a` is unpinned.*\n.*transitive dependency `b`/,
  );
  assert.equal(
    await warnings({ ...scenario, project: { requires: ["a>=1"] }, options: { resolution: "lowest-direct" } }),
    "",
  );
});

Deno.test("a pre-release is a last resort, unless the mode says otherwise", async () => {
  const index = { a: { 1: [], "2a1": [] } };
  const allowed = { prerelease: "disallow", prereleasePackages: new Map([[A, "allow" as const]]) } as const;
  assert.deepEqual(await under({ index, requires: ["a"] }, {}, { prerelease: "allow" }, allowed), [
    "a==1",
    "a==2a1",
    "a==2a1",
  ]);
  assert.deepEqual(await under({ index, requires: ["a>1"] }, {}, { prerelease: "if-necessary" }), ["a==2a1", "a==2a1"]);
  assert.deepEqual(await under({ index, requires: ["a>=2a1"] }, { prerelease: "explicit" }), ["a==2a1"]);
  await failure({ index, requires: ["a>1"], options: { prerelease: "explicit" } });
  await failure({ index, requires: ["a>=2a1"], options: { prerelease: "disallow" } });
});

Deno.test("exclude-newer leaves out late and undated files, for all packages or one", async () => {
  const versions = { 1: [], 2: { uploaded: "2024-01-01T00:00:00Z" }, 3: { uploaded: null } };
  const scenario = { index: { a: versions, b: versions }, requires: ["a", "b"] };
  const [all, later] = [Date.parse("2023-01-01"), Date.parse("2025-01-01")];
  assert.deepEqual(
    await under(
      scenario,
      { excludeNewer: { all } },
      { excludeNewer: { all, packages: new Map([[A, null]]) } },
      { excludeNewer: { packages: new Map([[A, later]]) } },
    ),
    ["a==1 b==1", "a==3 b==1", "a==2 b==3"],
  );
  assert.match(await warnings({ ...scenario, options: { excludeNewer: { all } } }), /`a` are missing an upload date/);
});

Deno.test("a yanked version is chosen only if the user pins or has locked it, with a warning", async () => {
  const index = { a: { 1: [], 2: { yanked: "broken" } }, b: { 1: ["a==2"] } };
  const locked = { preferences: [{ name: A, version: parseVersion("2") }] };
  assert.deepEqual(await under({ index, requires: ["a"] }, {}, locked), ["a==1", "a==2"]);
  assert.equal(await warnings({ index, project: { requires: ["b", "a==2"] } }), '`a==2` is yanked (reason: "broken")');
  await failure({ index, requires: ["b"] });
});

Deno.test("versions with unusable metadata or files are passed over, and a missing extra is a warning", async () => {
  const unusable = { unusable: "invalid", detail: "bad" } as const;
  const index = {
    a: { 1: { extras: { empty: [] } }, 2: { files: ["sdist"] }, 3: { files: ["cp27-cp27m-win32"] }, 4: { unusable } },
  };
  assert.deepEqual(
    await under({ index, requires: ["a"] }, {}, { noBuild: "all" }, { preferBinary: false, noBinary: "all" }),
    ["a==2", "a==1", "a==2"],
  );
  assert.equal(
    await warnings({ index, requires: ["a[empty,absent]==1"] }),
    "The package `a==1` does not have an extra named `absent`",
  );
});

Deno.test("the index strategy says which indexes count, and on a tie the first wins", async () => {
  const indexes = { index: { a: { 1: [], 2: [] } }, later: { other: { a: THREE } } };
  const strategies = [{}, { indexStrategy: "unsafe-first-match" }, { indexStrategy: "unsafe-best-match" }] as const;
  assert.deepEqual(await under({ ...indexes, requires: ["a"] }, ...strategies), ["a==2", "a==2", "a==3"]);
  assert.deepEqual(await under({ ...indexes, requires: ["a>2"] }, ...strategies.slice(1)), ["a==3", "a==3"]);
  const { packages: [{ distribution }] } = await solve({ ...indexes, requires: ["a==2"], options: strategies[2] });
  assert.equal(distribution?.kind === "registry" && distribution.index, "main");
});

Deno.test("a requirement may pin its package to an index, by marker", async () => {
  const indexes = { index: { a: { 1: [] } }, later: { other: { a: THREE } } };
  assert.deepEqual(await pins({ ...indexes, requires: ["a ; os_name == 'nt' from other", "a ; os_name != 'nt'"] }), [
    "a==1 ; os_name != 'nt'",
    "a==3 ; os_name == 'nt'",
  ]);
  await assert.rejects(
    solve({ ...indexes, requires: ["a from other", "a from main"] }),
    /conflicting indexes for package `a`/,
  );
});

Deno.test("only the user, and local and URL packages, may bring a URL", async () => {
  const [outer, rival] = ["https://h.test/c.zip", "https://h.test/rival.zip"];
  const world = {
    index: { a: { 1: [`b @ ${ARCHIVE}`] }, b: THREE },
    urls: { [ARCHIVE]: { version: "0.5" }, [rival]: {}, [outer]: { requires: [`b @ ${ARCHIVE}`] } },
  };
  await assert.rejects(
    solve({ ...world, requires: ["a"] }),
    /URL dependencies must be expressed as direct requirements/,
  );
  assert.deepEqual(await pins({ ...world, requires: ["a", `b @ ${ARCHIVE}`] }), ["a==1", "b==0.5"]);
  assert.deepEqual(await pins({ ...world, requires: ["a"], constraints: [`b @ ${ARCHIVE}`] }), ["a==1", "b==0.5"]);
  assert.deepEqual(await pins({ ...world, requires: ["b", `c @ ${outer}`] }), ["b==0.5", "c==1"]);
  await assert.rejects(
    solve({ ...world, requires: [`b @ ${rival}`, `c @ ${outer}`] }),
    /conflicting URLs for package `b`/,
  );
  assert.deepEqual(await pins({ ...world, requires: [`c @ ${outer}`], overrides: [`b @ ${rival}`] }), ["b==1", "c==1"]);
});

Deno.test("a project may depend on itself and its own extras, if its version fits", async () => {
  const project = {
    requires: ["project>=1"],
    extras: { all: ["project[x] ; os_name == 'nt'"], x: ["a", "project[all]"] },
  };
  assert.deepEqual(edgesOf(await solve({ index: { a: THREE }, project })), [
    "project[all] -> a==3 ; os_name == 'nt'",
    "project[x] -> a==3",
  ]);
  await failure({ index: { project: THREE }, project: { requires: ["project>=2"] } });
});

Deno.test("a preferred version is kept while it fits", async () => {
  const preferences = [A, B].map((name) => ({ name, version: parseVersion("1") }));
  assert.deepEqual(await under({ index: { a: THREE, b: THREE }, requires: ["a", "b>1"] }, { preferences }), [
    "a==1 b==3",
  ]);
});

Deno.test("an installed package is kept while it fits, even if no index has it, unless it is to be upgraded", async () => {
  const target = { kind: "specific", environment: machine("linux") } as const;
  const having = (version: string, upgrade = false) => ({
    target,
    installed: [{
      name: A,
      version: parseVersion(version),
      upgrade,
      metadata: () => metadataOf("a", { version, requires: ["b<2"] }),
    }],
  });
  const index = { a: THREE, b: THREE };
  assert.deepEqual(await under({ index, requires: ["a"] }, having("1.5"), having("1.5", true), having("9", true)), [
    "a==1.5 b==1",
    "a==3",
    "a==9 b==1",
  ]);
  assert.deepEqual(await under({ index, requires: ["a", "b>1"] }, having("1.5")), ["a==3 b==3"]);
  assert.equal((await solve({ requires: ["a"], index, options: having("2") })).packages[0].distribution, undefined);
});

Deno.test("an abort ends the resolution with its reason, and nothing more is asked", async () => {
  const scenario = { index: { a: { 1: ["b"] }, b: THREE }, requires: ["a"] };
  const controller = new AbortController();
  const inner = providerFor(scenario);
  const asked: string[] = [];
  const provider = {
    ...inner,
    versions(name: typeof A) {
      asked.push(name);
      controller.abort(new Error("enough"));
      return inner.versions(name);
    },
  };
  await assert.rejects(solve({ ...scenario, options: { provider, signal: controller.signal } }), /enough/);
  assert.deepEqual(asked, ["a"]);
});

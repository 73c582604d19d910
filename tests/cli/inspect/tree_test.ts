import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

async function lockedBox() {
  const box = sandbox({
    "a 1.0": { requires: ["c>=1,<2"], extras: { x: ["e>=0.5"] } },
    "b 1.0": ["a", "w ; sys_platform == 'sunos5'"],
    "c 1.0": [],
    "c 2.0": [],
    "e 1.0": [],
    "f 1.0": [],
    "f 2.0": { python: ">=3.99" },
    "w 1.0": [],
  });
  box.project(["a[x]>=1", "b"], 'optional-dependencies.o = ["f"]\n[dependency-groups]\ndev = ["b<5"]');
  await box.ok("lock");
  return box;
}

Deno.test("tree", async (t) => {
  await using box = await lockedBox();
  const tree = async (flags) => (await box.ok(`tree --frozen ${flags}`)).stdout;
  await t.step("has extras and default groups, and repeats nothing", async () =>
    assert.equal(
      await tree(""),
      `project v0.1.0
├── a[x] v1.0
│   ├── c v1.0
│   └── e v1.0 (extra: x)
├── b v1.0
│   └── a v1.0
│       └── c v1.0
├── f v1.0 (extra: o)
└── b v1.0 (group: dev) (*)
(*) Package tree already displayed
`,
    ));
  await t.step("inverts, prunes and stops at a depth", async () => {
    assert.equal(await tree("--invert --package e"), "e v1.0\n└── a v1.0 (extra: x)\n    └── project[x] v0.1.0\n");
    assert.equal(
      await tree("--only-dev --universal --prune a"),
      "project v0.1.0\n└── b v1.0 (group: dev)\n    └── w v1.0\n",
    );
    assert.equal(await tree("--package a --depth 1 --prune e --outdated"), "a v1.0\n└── c v1.0 (latest: v2.0)\n");
  });
  await t.step("draws forks and markers", async () => {
    const dot = await tree("--format dot");
    assert.match(dot, /n5 \[label="f v2.0\\nfork: python_full_version >= '3.99'"\];/);
    assert.match(dot, /n6 -> n5 \[label="extra: o\\npython_full_version >= '3.99'", style=dashed\];/);
    assert.match(
      await tree("--universal --format mermaid"),
      /^flowchart LR\n[^]*n1 -->\|"sys_platform == 'sunos5'"\| n7\n/,
    );
  });
  await t.step("as JSON, has a node for every id", async () => {
    const { roots, resolution } = JSON.parse(await tree("--format json"));
    const ids = [...roots, ...Object.values(resolution).flatMap((node) => node.dependencies)].map(({ id }) => id);
    assert.deepEqual(ids.filter((id) => !resolution[id]), []);
    assert.deepEqual(roots.map(({ id }) => id.split("=")[0]), ["project:dev", "project", "project[o]"]);
  });
});

Deno.test("an inverted tree marks a member above a group's edge once the member has been shown", async () => {
  await using box = sandbox({ "a 1.0": [], "b 1.0": [] });
  box.project(
    ["member"],
    '[tool.uv.workspace]\nmembers = ["member"]\n[tool.uv.sources]\nmember = { workspace = true }',
  );
  box.write({
    "member/pyproject.toml":
      '[project]\nname = "member"\nversion = "1"\ndependencies = ["a"]\n[dependency-groups]\ndev = ["b"]',
  });
  assert.equal(
    (await box.ok("tree --invert")).stdout,
    "a v1.0\n└── member v1\n    └── project v0.1.0\nb v1.0\n└── member v1 (group: dev) (*)\n" +
      "(*) Package tree already displayed\n",
  );
});

Deno.test("why gives each path, its specifiers and its environments", async () => {
  await using box = await lockedBox();
  assert.equal(
    (await box.ok("why c")).stdout,
    `c v1.0
├── project → a[x]>=1 (v1.0) → c>=1,<2
├── project → b (v1.0) → a (v1.0) → c>=1,<2
└── project:dev → b<5 (v1.0) → a (v1.0) → c>=1,<2
`,
  );
  assert.equal((await box.ok("why e")).stdout, "e v1.0\n└── project → a[x]>=1 (v1.0) → e>=0.5\n");
  const { versions } = JSON.parse((await box.ok("why f --output-format json")).stdout);
  assert.deepEqual(versions.map(({ version, paths: [{ extra, marker }] }) => [version, extra, marker]), [
    ["1.0", "o", "python_full_version < '3.99'"],
    ["2.0", "o", "python_full_version >= '3.99'"],
  ]);
  const cold = await box.ok("why w --frozen --offline --no-cache");
  assert.match(cold.stdout, /b \(v1.0\) → w \(unknown specifier\), when sys_platform == 'sunos5'/);
  await box.fails(1, /Nothing in the lock depends on `z`/, "why z");
});

Deno.test("why names the conflicting extra that a path needs", async () => {
  await using box = sandbox({ "a 1.0": ["c"], "c 1.0": [], "c 2.0": [] });
  box.project(
    ["a"],
    'optional-dependencies = { old = ["c<2"], new = ["c>=2"] }\n[tool.uv]\nconflicts = [[{ extra = "old" }, { extra = "new" }]]',
  );
  assert.match(
    (await box.ok("why c")).stdout,
    /^c v1.0\n├── project\[old\] → c<2\n└── project → a \(v1.0\) → c, with project\[old\]\n/,
  );
});

Deno.test("why is bounded on a dense graph", async () => {
  const names = Array.from({ length: 40 }, (_, at) => `p${at}`);
  await using box = sandbox(
    Object.fromEntries(names.map((name, at) => [`${name} 1.0`, [...names.slice(at + 1), "p0"]])),
  );
  box.project(["p0"]);
  const [{ paths, truncated }] =
    JSON.parse((await box.ok("why p39 --max-paths 50 --output-format json")).stdout).versions;
  assert.deepEqual([paths.length, truncated, paths[0].steps.length, paths[49].steps.length], [50, true, 2, 4]);
});

Deno.test("why leaves out the bounds that do not hold on a path", async () => {
  await using box = sandbox({ "a 1.0": ["c>=1", "c!=3 ; os_name == 'nt'", "d>=2"], "c 1.0": [], "d 1.0": [] });
  box.project(["a ; os_name != 'nt'"], '[tool.uv]\noverride-dependencies = ["d<2"]');
  assert.match((await box.ok("why c")).stdout, /→ c>=1, when/);
  assert.match((await box.ok("why d")).stdout, /→ d<2, when/);
});

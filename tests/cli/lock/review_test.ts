import assert from "node:assert/strict";
import { needs } from "../../support/machine.ts";
import { sandbox } from "../../support/sandbox.ts";

Deno.test("--verify accepts a forked lock, and shows where a damaged one is wrong", async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [] });
  box.project(["a<2 ; sys_platform == 'win32'", "a>=2 ; sys_platform != 'win32'"]);
  await box.ok("lock");
  box.index.requests.length = 0;
  assert.match((await box.ok("lock --verify --no-cache")).stdout, /^Verified 3 packages in `uv.lock`/);
  assert.deepEqual(box.index.requests, []);
  const text = box.read("uv.lock");
  box.write({ "uv.lock": text.replace(`, marker = "sys_platform != 'win32'" }`, " }") });
  const { code, stdout } = await box.krait("lock --verify");
  assert.equal(code, 1);
  assert.match(
    stdout,
    /`a==1.0` and `a==2.0` are both installed\n {2}where: sys_platform = 'win32'.*\n {2}via: project -> a==1.0\n/,
  );
  box.write({ "uv.lock": text });
  box.project(["a>=2"]);
  const { ok, faults: [fault] } = JSON.parse((await box.krait("lock --verify --output-format json")).stdout);
  assert.deepEqual([ok, fault.kind, fault.package, fault.environment.sys_platform], [false, "unmet", "a", "win32"]);
});

Deno.test("--verify lists the packages with no wheel for a platform, glibc included", async () => {
  await using box = sandbox({
    "native 1.0": { wheels: ["cp312-cp312-manylinux_2_28_x86_64"] },
    "source 1.0": { wheels: [], sdist: true },
    "windows 1.0": { wheels: ["py3-none-win_amd64"] },
  });
  box.project(["native", "windows ; os_name == 'nt'"], `[dependency-groups]\ntest = ["source"]`);
  await box.ok("lock");
  const verify = "lock --verify --python-version 3.12 --python-platform";
  const { code, stdout } = await box.krait(`${verify} x86_64-manylinux_2_17`);
  assert.equal(code, 1);
  assert.equal(
    stdout.split("\n\n")[1],
    "No wheel for cp312 on manylinux_2_17_x86_64 (2 packages):\n" +
      "  native==1.0 cannot be installed (has wheels for manylinux_2_28_x86_64)\n" +
      "  source==1.0 would be built from source (has no wheels)\n",
  );
  await box.ok(`${verify} x86_64-manylinux_2_28 --no-binary-package source`);
});

for (const style of ["merge", "diff3"]) {
  Deno.test(`a lock with conflict marks in the ${style} style is mended from both sides`, needs("git"), async () => {
    await using box = sandbox({ "a 1.0": [], "b 1.0": [], "c 1.0": [] });
    const commit = async (dependencies: string[], flags = "") => {
      box.project(dependencies);
      await box.ok(`lock ${flags}`);
      await box.commit(".", {});
    };
    await commit(["a"]);
    await box.git(".", "branch", "topic");
    box.index.add({ "a 2.0": [] });
    await commit(["a", "b"], "-U");
    await box.git(".", "switch", "topic");
    box.index.add({ "a 3.0": [] });
    await commit(["a", "c"], "-U");
    await assert.rejects(box.git(".", "-c", `merge.conflictStyle=${style}`, "merge", "main"), /CONFLICT.*uv.lock/);
    box.index.add({ "a 4.0": [], "b 2.0": [], "c 2.0": [] });
    box.project(["a", "b", "c"]);
    await box.fails(1, /due to git's conflict marks/, "lock --check");
    await box.ok("lock");
    assert.equal((await box.ok("lock --diff main")).stdout, "Added c v1.0\nUpgraded a v2.0 -> v3.0\n");
    assert.equal((await box.ok("lock --diff HEAD")).stdout, "Added b v1.0\n");
  });
}

Deno.test("--diff compares with a file or a revision, from any folder of the repository", needs("git"), async () => {
  await using box = sandbox({ "a 1.0": [], "a 2.0": [] });
  await box.commit("..", { ".gitignore": "cache\nhome\n" });
  box.project(["a"]);
  await box.ok("lock");
  assert.equal((await box.ok("lock --diff HEAD")).stdout, "Added a v2.0\nAdded project v0.1.0\n");
  box.write({ "old.lock": box.read("uv.lock") });
  await box.ok("lock -P a<2");
  assert.match(
    (await box.ok("lock --diff old.lock --output-format markdown")).stdout,
    /\| a \| downgraded \| v2.0 \| v1.0 \|\n$/,
  );
  assert.deepEqual(JSON.parse((await box.ok("lock --diff uv.lock --output-format json")).stdout), { changes: [] });
  await box.fails(2, /`nowhere` is neither a file nor a git revision/, "lock --diff nowhere");
  const { stderr } = await box.fails(2, /`--diff` takes a lock/, "lock --diff pyproject.toml");
  assert.doesNotMatch(stderr, /delete/);
});

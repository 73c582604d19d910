import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

Deno.test("why-not gives a command that does what it says, and changes no file itself", async () => {
  await using box = sandbox({ "a 1.0": ["c<2"], "c 1.0": [] });
  box.project(["a"]);
  await box.ok("lock");
  const before = box.read("uv.lock");
  box.index.add({ "c 2.0": ["d"], "d 1.0": [] });
  assert.match((await box.ok("why-not c")).stdout, /^c v2\.0 is not possible\n[^]*\ba==1\.0.* depends on c<2/);

  box.index.add({ "a 2.0": ["c"] });
  assert.equal(
    (await box.ok("why-not c --refresh")).stdout,
    `Nothing keeps the project from c v2.0
The lock has c v1.0

To get it, run:
  krait lock --upgrade-package c==2.0
That would also:
  Update a v1.0 -> v2.0
  Add d v1.0
`,
  );
  assert.deepEqual([box.read("uv.lock"), box.list()], [before, ["pyproject.toml", "uv.lock"]]);
  const { stderr } = await box.ok("lock --upgrade-package c==2.0");
  assert.match(stderr, /Updated a v1.0 -> v2.0\nUpdated c v1.0 -> v2.0\nAdded d v1.0/);
  await box.fails(2, /expected a package's name/, "why-not c[x]");
});

Deno.test("why-not gives a command for the environments where a version is possible", async () => {
  await using box = sandbox({ "w 1.0": ["c<2 ; sys_platform == 'win32'"], "c 1.0": [], "c 2.0": [] });
  box.project(["w", "c"]);
  await box.ok("lock");
  const { verdict, obstacles, route } = JSON.parse((await box.ok("why-not c==2.0 --output-format json")).stdout);
  assert.deepEqual([verdict, obstacles[0].environments], ["partial", "sys_platform == 'win32'"]);
  const request = 'c==2.0 ; sys_platform != "win32"';
  assert.equal(route.command, `krait lock --upgrade-package '${request}'`);
  assert.match((await box.ok("lock", "--upgrade-package", request)).stderr, /Updated c v1.0 -> v1.0, v2.0/);
  await box.ok("lock --check");
});

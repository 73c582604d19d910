import assert from "node:assert/strict";
import { pyproject, sandbox } from "../../support/sandbox.ts";

const FORKED = {
  "a 1.0": { requires: ["b ; os_name == 'java' and (platform_machine == 'p' or platform_machine == 'q')"] },
  "b 1.0": {},
  "c 1.0": {},
};
const GROUPS = '[dependency-groups]\ndocs = ["c"]\n[tool.uv]\ndefault-groups = ["docs"]\n';
const FACTORED = "os_name == 'java' and (platform_machine == 'p' or platform_machine == 'q')";
const WRITTEN_OUT =
  "(os_name == 'java' and platform_machine == 'p') or (os_name == 'java' and platform_machine == 'q')";

Deno.test("a lock of revision 3 keeps its form until a full upgrade, and a later one is rewritten with a warning", async () => {
  await using box = sandbox(FORKED);
  box.project(["a"], GROUPS);
  await box.ok("lock");
  const current = box.read("uv.lock");
  const old = current.replace("revision = 5", "revision = 3").replace(/default-groups.*\n/, "").replace(
    FACTORED,
    WRITTEN_OUT,
  );
  box.write({ "uv.lock": old });
  await box.ok("add", "c", "--no-sync");
  assert.ok(box.read("uv.lock").includes(WRITTEN_OUT));
  await box.ok("remove", "c", "--no-sync");
  assert.equal(box.read("uv.lock"), old);
  box.write({ "uv.lock": `${old}<<<<<<< ours\n=======\n>>>>>>> theirs\n` });
  await box.ok("lock");
  assert.equal(box.read("uv.lock"), old);
  await box.ok("lock", "--upgrade");
  assert.equal(box.read("uv.lock"), current);

  box.write({ "uv.lock": current.replace("revision = 5", "revision = 9") });
  assert.doesNotMatch((await box.ok("lock")).stderr, /warning/);
  box.project(["a"], GROUPS.replace('["docs"]', "[]"));
  await box.fails(1, /change in the default groups/, "lock", "--check");
  assert.match((await box.ok("lock")).stderr, /has revision 9, and is being rewritten as revision 5/);
});

Deno.test("frozen commands need only the lock, and refuse a group that it lacks", async () => {
  await using box = sandbox(FORKED);
  box.project(["a"], GROUPS);
  await box.ok("lock");
  box.project(["a"], GROUPS.replace("docs =", 'lint = ["b"]\ndocs ='));
  await box.fails(2, /Group `lint` is not in the lockfile/, "export", "--frozen", "--group", "lint");
  Deno.removeSync(box.path("pyproject.toml"));
  await box.ok("sync", "--frozen");
  assert.deepEqual(box.installed(), ["a 1.0", "c 1.0"]);
  assert.match((await box.ok("tree", "--frozen")).stdout, /c v1.0 \(group: docs\)/);
  assert.doesNotMatch((await box.ok("export", "--frozen", "--no-default-groups")).stdout, /c==/);
  box.write({ "uv.lock": box.read("uv.lock").replace("revision = 5", "revision = 3") });
  await box.fails(2, /too old to record the default groups/, "sync", "--frozen");
});

Deno.test("a version needs a wheel for each fork's Python, and for the oldest C library", async () => {
  await using box = sandbox({
    "a 1.0": {},
    "a 2.0": { wheels: ["cp314-cp314-manylinux_2_17_x86_64"] },
    "b 1.0": { wheels: ["py3-none-manylinux2014_x86_64"] },
    "b 2.0": { wheels: ["py3-none-manylinux_2_34_x86_64"] },
  });
  const pins = async () => (await box.ok("export", "--no-hashes", "--no-header", "--no-annotate")).stdout;
  box.project(["a ; python_version < '3.14'", "a>0 ; python_version >= '3.14'"]);
  assert.equal(await pins(), "a==1.0 ; python_full_version < '3.14'\na==2.0 ; python_full_version >= '3.14'\n");
  const required = "[tool.uv]\nrequired-environments = [\"sys_platform == 'linux'\"]\n";
  box.project(["b"], required);
  assert.equal(await pins(), "b==2.0\n");
  box.project(["b"], `${required}minimum-libc-version = { glibc = "2.28" }`);
  assert.equal(await pins(), "b==1.0\n");
  box.project(["b"], `${required}minimum-libc-version = { glibc = "new" }`);
  await box.fails(2, /minimum-libc-version.glibc/, "lock");
});

Deno.test("a lock that could never be installed is refused", async () => {
  await using box = sandbox();
  box.project([], "[tool.uv]\nenvironments = [\"python_version < '3'\"]");
  await box.fails(2, /`tool.uv.environments` .* can never hold/, "lock");
  box.write({ "m/pyproject.toml": pyproject("m") });
  box.project(
    ["m"],
    '[tool.uv]\nworkspace.members = ["m"]\nsources.m.workspace = true\nconflicts = [[{ package = "project" }, { package = "m" }]]',
  );
  await box.fails(1, /`project` can never be installed/, "lock");
  assert.ok(!box.exists("uv.lock"));
});

Deno.test("a lock is fresh though its markers leave out platforms that cannot exist", async () => {
  await using box = sandbox({ "a 1.0": {} });
  const marker = "os_name == 'nt' or sys_platform != 'darwin'";
  box.project([`a ; ${marker}`], `[tool.uv]\nrequired-environments = ["${marker}"]`);
  await box.ok("lock");
  assert.doesNotMatch(box.read("uv.lock"), /os_name/);
  await box.ok("lock", "--check");
});

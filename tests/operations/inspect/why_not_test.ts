import assert from "node:assert/strict";
import { whyNot } from "../../../lib/operations/inspect/why_not/why_not.ts";
import { parseRequirement } from "../../../lib/requirement/parse.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";
import { openSession } from "../../support/session.ts";

const RELEASES = {
  "c 1.0": [],
  "c 2.0": [],
  "c 3.0rc1": [],
  "c 4.0": { yanked: true },
  "a 1.0": ["c<2"],
  "late 0.1": ["c"],
  "late 1.0": ["c<2"],
  "windows 1.0": ["c<2 ; sys_platform == 'win32'"],
  "high 1.0": ["c>=2"],
  "n 1.0": [],
  "n 2.0": { python: ">=3.10", uploaded: "2025-01-01T00:00:00Z" },
};

async function ask(box: Sandbox, text: string) {
  using session = openSession({ cwd: box.directory, env: box.env });
  const result = await whyNot(session, parseRequirement(text));
  return { ...result, proof: result.obstacles.flatMap(({ derivation }) => derivation).join("\n") };
}

Deno.test("why-not names what caps a package, in words that do not blame the project for the question", async () => {
  await using box = sandbox(RELEASES);
  box.project(["a"]);
  const { verdict, version, proof, route } = await ask(box, "c");
  assert.deepEqual([verdict, version, route], ["blocked", "2.0", undefined]);
  assert.match(proof, /a==1\.0.* depends on c<2.*you ask for c==2\.0.*c==2\.0 cannot be locked/s);
  assert.match((await ask(box, "high")).proof, /high==1\.0.* depends on c>=2/);
  assert.deepEqual(box.list(), ["pyproject.toml"]);

  box.project(["c"], '[tool.uv]\noverride-dependencies = ["c<2"]');
  assert.match((await ask(box, "c")).proof, /c<2 \(by your override\).*you ask for c==2\.0/s);
});

Deno.test("why-not does not call it free when an older release merely lacks the cap", async () => {
  await using box = sandbox(RELEASES);
  box.project(["late"]);
  const { verdict, proof, route } = await ask(box, "c");
  assert.equal(verdict, "downgrades");
  assert.match(proof, /late==1\.0.* depends on c<2.*not downgrading means late>=1\.0/s);
  assert.deepEqual(route?.changes.map(({ name, kind }) => `${name} ${kind}`), ["c upgraded", "late downgraded"]);
});

Deno.test("why-not tells the forks of a lock apart", async () => {
  await using box = sandbox(RELEASES);
  box.project(["n"]);
  const python = await ask(box, "n");
  assert.deepEqual([python.verdict, python.route], ["partial", undefined]);
  assert.deepEqual(python.obstacles.map(({ environments }) => environments), ["python_full_version < '3.10'"]);
  assert.deepEqual(python.locked.map(({ version }) => version), ["1.0", "2.0"]);

  const extras = '[project.optional-dependencies]\nx = ["a"]\ny = ["c"]\n';
  box.project([], `${extras}[tool.uv]\nconflicts = [[{ extra = "x" }, { extra = "y" }]]`);
  const conflict = await ask(box, "c");
  assert.deepEqual(conflict.locked.map((one) => one.with), [["project[x]"], ["project[y]"]]);
  assert.equal(conflict.verdict, "partial");
  assert.match(conflict.proof, /project\[x\] depends on a/);
});

Deno.test("why-not answers for versions that are locked, absent, yanked, too new or not from an index", async () => {
  await using box = sandbox(RELEASES);
  box.project(["c"], '[tool.uv]\nexclude-newer = "2024-06-01T00:00:00Z"');
  assert.equal((await ask(box, "c")).verdict, "locked");
  assert.match((await ask(box, "c==4")).notes[0], /yanked/);
  const absent = await ask(box, "n");
  assert.equal(absent.route?.command, "krait add n==1.0");
  assert.deepEqual(absent.notes, ["`exclude-newer` leaves out n v2.0, which is newer."]);
  assert.match((await ask(box, "n==2.0")).obstacles[0].hints.join(), /exclude-newer/);
  assert.match((await ask(box, "project")).notes[0], /no index is asked/);
  assert.ok(!box.index.requests.includes("GET /simple/project/"));
  await assert.rejects(ask(box, "c==1.5"), { exitCode: 1, hints: ["The nearest versions are: 1.0, 2.0, 3.0rc1"] });
  await assert.rejects(ask(box, "absent"), /`absent` was not found/);
});

import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

const RELEASES = { "a 1.0": ["c<2"], "c 1.0": [], "c 2.0": [], "early 1.0rc1": [] };

Deno.test("two extras that clash get the conflicts TOML, and pasting it locks", async () => {
  await using box = sandbox(RELEASES);
  box.project([], '[project.optional-dependencies]\nold = ["a"]\nnew = ["c>=2"]');
  const { stderr } = await box.fails(1, /No solution found/, "sync");
  assert.equal(
    stderr.slice(stderr.indexOf("hint:")),
    `hint: Try one of these, each of which was found to resolve:

  1. Declare that \`project[new]\` and \`project[old]\` conflict, in \`pyproject.toml\`:

     [tool.uv]
     conflicts = [[{ extra = "new" }, { extra = "old" }]]

  2. Change \`c>=2\` to \`c>=1.0\`, in \`project.optional-dependencies.new\` of \`pyproject.toml\`
`,
  );
  const { stdout } = await box.fails(1, /No solution found/, "lock --output-format json");
  const { fixes } = JSON.parse(stdout).noSolution;
  assert.deepEqual(fixes.map(({ kind }: { kind: string }) => kind), ["conflicts", "requirement"]);
  box.write({ "pyproject.toml": box.read("pyproject.toml") + /^ *\[tool\.uv\]\n.*/m.exec(stderr)![0] });
  await box.ok("lock");
});

Deno.test("add and pip compile suggest fixes too, but none that takes back what was asked for", async () => {
  await using box = sandbox(RELEASES);
  box.project(["a"]);
  await box.fails(
    1,
    /unsatisfiable.\n\nhint: The nearest to `c==2.0` that resolves is `c==1.0`\nhint: Nothing was changed/,
    "add --no-sync c==2.0",
  );
  box.write({ "more.in": "c>=2\n" });
  box.project(["c<2"]);
  for (const line of ["add --no-sync --dev -r more.in", "lock --upgrade-package c>=2"]) {
    assert.doesNotMatch((await box.fails(1, /1\. Change `c<2` to `c<3`/, line)).stderr, /c>=1/);
  }
  const { stderr } = await box.fails(1, /1\. Change `c<2`/, "add", "--no-sync", "c>=2 ; sys_platform == 'win32'");
  assert.doesNotMatch(stderr, /fewer environments/);
  box.write({ "one.in": "a\nc>=2\n", "two.in": "early\n" });
  await box.fails(1, /Change `c>=2` to `c>=1.0`, in `one.in`/, "pip compile one.in");
  await box.fails(1, /1\. Allow .* `--prerelease-package early=allow`/, "pip compile two.in --prerelease disallow");
});

import assert from "node:assert/strict";
import { pyproject, type Sandbox, sandbox } from "../support/sandbox.ts";

const REPORT = `import importlib.metadata as m
print(*sorted(f"{d.name}=={d.version}" for d in m.distributions() if d.name != "show"))
`;

/** Each package below `top` is steered by one setting. */
const RELEASES = {
  "top 1.0": ["constrained", "overridden<2", "scoped", "excluded", "scoped-out", "stated", "ranged"],
  ...Object.fromEntries(
    ["constrained", "overridden", "scoped", "excluded", "scoped-out", "ranged"]
      .flatMap((name) => [[`${name} 1.0`, []], [`${name} 2.0`, []]]),
  ),
  "stated 1.0": ["missing"],
  "show 1.0": {
    scripts: { show: "show:main" },
    files: { "show.py": `def main():\n  exec(${JSON.stringify(REPORT)})` },
  },
};
const STATED = 'dependency-metadata = [{ name = "stated", version = "1.0", requires-dist = [] }]';
const DECLARED = `constraint-dependencies = ["constrained<2"]
override-dependencies = ["overridden==2.0", { package = { name = "top" }, dependencies = ["scoped<2"] }]
exclude-dependencies = ["excluded", { package = { name = "top" }, dependencies = ["scoped-out"] }]
${STATED}`;
const RANGE = "--upgrade-package=ranged<2";
const EXPECTED = "constrained==1.0 overridden==2.0 ranged==1.0 scoped==1.0 stated==1.0 top==1.0";

const SCRIPT = `# /// script\n${
  `dependencies = ["top"]\n[tool.uv]\n${DECLARED}`.replace(/^/gm, "# ")
}\n# ///\n${REPORT}`;

const output = async (box: Sandbox, line: string, stdin?: string) => (await box.ok(line, { stdin })).stdout.trim();
const pins = (text: string) => text.match(/^\S+==\S+/gm)?.join(" ");

const WAYS: Record<string, (box: Sandbox) => Promise<string | undefined>> = {
  "a project": (box) => {
    box.project(["top"], `[tool.uv]\n${DECLARED}`);
    return output(box, `run ${RANGE} report.py`);
  },
  "a script": (box) => output(box, `run ${RANGE} job.py`),
  "a script with a lock": async (box) => {
    await box.ok(`lock --script job.py ${RANGE}`);
    return output(box, "run job.py");
  },
  "a script from stdin": (box) => output(box, `run ${RANGE} -`, SCRIPT),
  "--with": (box) => output(box, `run --isolated --no-project --with-requirements job.py ${RANGE} report.py`),
  "a tool's run": (box) => output(box, `tool run --with-requirements job.py ${RANGE} show`),
  "an installed tool, upgraded": async (box) => {
    box.write({ "../home/.config/uv/uv.toml": STATED });
    await box.ok(`tool install --with-requirements job.py ${RANGE} show`);
    await box.ok(`tool upgrade ${RANGE} show`);
    return output(box, "tool run show");
  },
  "pip compile, from settings": async (box) => {
    box.write({ "uv.toml": DECLARED });
    return pins(await output(box, `pip compile - ${RANGE}`, "top"));
  },
  "pip install, from a script": async (box) => {
    await box.ok("venv --allow-existing");
    await box.ok(`pip install -r job.py ${RANGE}`);
    return pins(await output(box, "pip freeze"));
  },
};

for (const [way, resolve] of Object.entries(WAYS)) {
  Deno.test(`every setting means the same for ${way}, and again after an edit that changes nothing`, async () => {
    await using box = sandbox(RELEASES);
    box.write({ "job.py": SCRIPT, "report.py": REPORT });
    assert.equal(await resolve(box), EXPECTED);
    box.write({ "job.py": `${SCRIPT}# A remark.\n` });
    assert.equal(await resolve(box), EXPECTED);
  });
}

Deno.test("a build environment obeys stated metadata and its own constraints, and nothing of the project's", async () => {
  const beforeBuild = `import importlib.metadata as m
assert [m.version(name) for name in ("stated", "constrained", "ranged")] == ["1.0", "1.0", "2.0"]`;
  const buildRequires = ["stated", "constrained", "ranged"];
  await using box = sandbox({ ...RELEASES, "built 1.0": { wheels: [], sdist: true, buildRequires, beforeBuild } });
  const settings = `[tool.uv]\n${STATED}\nbuild-constraint-dependencies = ["constrained<2"]`;
  box.write({ "pyproject.toml": pyproject("project", ["built"], settings) });
  await box.ok(`sync ${RANGE}`);
  assert.deepEqual(box.installed(), ["built 1.0"]);
});

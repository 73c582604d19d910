import assert from "node:assert/strict";
import { dirname } from "node:path";
import { defaultPython } from "../support/python.ts";
import { type Sandbox, sandbox } from "../support/sandbox.ts";
import { makeWheel } from "../support/wheel.ts";

const REPORT = `import importlib.metadata as m, os, sys
print(os.path.basename(os.path.realpath(sys._base_executable)), *sorted(f"{d.name}=={d.version}" for d in m.distributions()))
try: print(__import__("local").BUILD)
except ImportError: pass
`;

/** Elsewhere, a copy of an interpreter does not find its library. */
const ON_LINUX = { ignore: Deno.build.os !== "linux" };

/** Numbers below a bound, the same for the same seed. */
function randomNumbers(seed: number) {
  return (bound: number) => (seed = Math.imul(seed, 1664525) + 1013904223 >>> 0, (seed >>> 8) % bound);
}

function dropWheel(box: Sandbox, version: number, build: number): void {
  const module = `BUILD = ${build}\ndef main(): exec(${JSON.stringify(REPORT)})`;
  const { filename, bytes } = makeWheel(`local ${version}`, {
    files: { "local.py": module },
    scripts: { local: "local:main" },
  });
  box.write({ [`wheels/${filename}`]: bytes });
}

/** Two copies of one interpreter stand for the versions that a version manager switches between. */
function switchPython(box: Sandbox, name: string): void {
  const copy = box.path("../pythons", name);
  if (!box.exists(copy)) {
    const real = Deno.realPathSync(defaultPython().executable);
    Deno.mkdirSync(dirname(copy), { recursive: true });
    if (!box.exists("../lib")) Deno.symlinkSync(`${dirname(dirname(real))}/lib`, box.path("../lib"));
    Deno.copyFileSync(real, copy);
  }
  if (box.exists("../pythons/current")) Deno.removeSync(box.path("../pythons/current"));
  Deno.symlinkSync(copy, box.path("../pythons/current"));
}

const script = (need: string) => `# /// script\n# dependencies = ["${need}"]\n# ///\n${REPORT}`;

/** Each edit makes a different state for each `step`. */
const EDITS: Record<string, (box: Sandbox, step: number) => unknown> = {
  "a pin": (box, step) => box.project([`a==${step % 3 + 1}`]),
  "a script's pin": (box, step) => box.write({ "job.py": script(`a==${step % 3 + 1}`) }),
  "a new wheel": (box, step) => dropWheel(box, step, step),
  "a wheel built again": (box, step) =>
    dropWheel(box, Math.max(...box.list("wheels").map((name) => +name.split("-")[1])), step),
  "the named Python": (box, step) => switchPython(box, `python-${step}`),
  "a variable": (box) => box.env.UV_RESOLUTION = box.env.UV_RESOLUTION ? "" : "lowest",
  "a package removed": (box) => box.krait("pip uninstall a --python .venv"),
};

const WHEELS = "--find-links wheels";
const COMMANDS: Record<string, (keyof typeof EDITS)[]> = {
  "run report.py": ["a pin", "the named Python", "a variable", "a package removed"],
  "run job.py": ["a script's pin", "the named Python"],
  [`run --isolated --no-project ${WHEELS} --with local report.py`]: [
    "a new wheel",
    "a wheel built again",
    "a variable",
  ],
  [`tool run ${WHEELS} local`]: ["a new wheel", "a wheel built again", "the named Python", "a variable"],
};

for (const [position, [line, edits]] of Object.entries(COMMANDS).entries()) {
  Deno.test(`after random edits, \`${line}\` does what it would with an empty cache`, ON_LINUX, async () => {
    await using box = sandbox({ "a 1": ["b"], "a 2": ["b"], "a 3": [], "b 1": [], "b 2": [] });
    box.project(["a"]);
    box.write({ "report.py": REPORT, "job.py": script("a==3") });
    dropWheel(box, 1, 1);
    switchPython(box, "python-1");
    Object.assign(box.env, { UV_PYTHON: "current", PATH: `${box.path("../pythons")}:${box.env.PATH}` });
    const seed = Number(Deno.env.get("KRAIT_TEST_SEED") ?? 7) + position;
    const random = randomNumbers(seed);
    // Every edit once, in a random order, and then two more.
    const order = edits.map((edit) => [random(1000), edit] as const).sort(([a], [b]) => a - b).map(([, edit]) => edit);
    const outputs = new Set<string>();
    for (const [index, edit] of [...order, ...[0, 1].map(() => edits[random(edits.length)])].entries()) {
      // Up to four runs in all take a command as far as a stamp, and then a replay.
      for (let runs = 2 + random(3); runs > 0; runs--) await box.ok(line);
      await EDITS[edit](box, index + 2);
      const { stdout } = await box.ok(line);
      const fresh = await box.ok(line, { env: { UV_CACHE_DIR: box.path(`../empty-${index}`) } });
      assert.equal(stdout, fresh.stdout, `after ${edit}, with the seed ${seed}`);
      outputs.add(stdout);
    }
    assert.ok(outputs.size > 1);
  });
}

Deno.test("-v says which input has changed", async () => {
  await using box = sandbox({ "a 1": [] });
  box.project(["a"]);
  dropWheel(box, 1, 1);
  const reasons = async (line: string, change: () => void) => {
    for (const _ of [1, 2, 3]) await box.ok(line);
    change();
    return box.scrub((await box.ok(`-v ${line}`)).stderr);
  };
  const edited = await reasons("sync", () => box.project([]));
  assert.match(edited, /Not replaying: `\[DIR\]\/pyproject.toml` has changed/);
  assert.match(edited, /Checking the lock and the environment: `\[DIR\]\/pyproject.toml` has changed/);
  const set = await reasons("sync", () => box.env.UV_LINK_MODE = "copy");
  assert.match(set, /Not replaying: the variable `UV_LINK_MODE` has changed/);
  assert.match(set, /the environment: the setting `link-mode` has changed/);
  assert.match(
    await reasons(`tool run ${WHEELS} local`, () => dropWheel(box, 2, 2)),
    /cached environment: `\[DIR\]\/wheels` has gained `local-2-py3-none-any.whl`/,
  );
});

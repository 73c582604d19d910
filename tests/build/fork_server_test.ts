import assert from "node:assert/strict";
import { pyproject, sandbox } from "../support/sandbox.ts";

/** Each wheel says who imported the backend and where, and which projects that interpreter has built. */
const BACKEND = `
import os, sys, zipfile
IMPORTED = os.getpid(), os.getcwd()
BUILT = []

def build_editable(folder, settings, metadata):
    name = os.path.basename(os.getcwd())
    if name == "broken":
        print("half a line", end="")
        sys.exit("no good")
    BUILT.append(name)
    with zipfile.ZipFile("%s/%s-0.1.0-py3-none-any.whl" % (folder, name), "w") as wheel:
        wheel.writestr(name + ".py", "FACTS = %r" % ([IMPORTED[0], name in IMPORTED[1], BUILT, sys.stdin.read()],))
        wheel.writestr(name + "-0.1.0.dist-info/METADATA", "Metadata-Version: 2.1\\nName: %s\\nVersion: 0.1.0\\n" % name)
        wheel.writestr(name + "-0.1.0.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
    return name + "-0.1.0-py3-none-any.whl"
`;
const SYSTEM = '[build-system]\nrequires = ["hatchling"]\nbuild-backend = "hatchling.build"';
const ignore = Deno.build.os !== "linux";

Deno.test("members share one import of their backend, and nothing of each other's builds", { ignore }, async () => {
  await using box = sandbox({
    "hatchling 1.0": { files: { "hatchling/__init__.py": "", "hatchling/build.py": BACKEND } },
  });
  const names = ["one", "two", "three"];
  box.project([], '[tool.uv.workspace]\nmembers = ["m/*"]');
  box.write(Object.fromEntries(names.map((name) => [`m/${name}/pyproject.toml`, pyproject(name, [], SYSTEM)])));
  await box.ok("sync --all-packages", { env: { UV_CONCURRENT_BUILDS: "1" } });
  const facts = JSON.parse(
    await box.python("import json, one, two, three; print(json.dumps([one.FACTS, two.FACTS, three.FACTS]))"),
  );
  assert.deepEqual(facts.map((all: unknown[]) => all.slice(1)), names.map((name) => [false, [name], ""]));
  assert.ok(new Set(facts.map(([importer]: number[]) => importer)).size < names.length);

  box.write({ "m/broken/pyproject.toml": pyproject("broken", [], SYSTEM) });
  await box.fails(1, /half a line[^]*no good/, "sync --all-packages");
});

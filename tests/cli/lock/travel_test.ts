import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import * as fc from "npm:fast-check@5.0.1";
import { has, needs } from "../../support/machine.ts";
import { pyproject, sandbox } from "../../support/sandbox.ts";
import { makeSdist, makeWheel } from "../../support/wheel.ts";

const BACKEND = `
import pathlib
def prepare_metadata_for_build_wheel(folder, config_settings=None):
    info = pathlib.Path(folder, "dynamic-1.dist-info")
    info.mkdir()
    beside = (pathlib.Path.cwd().parent / "beside").as_uri()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\\nName: dynamic\\nVersion: 1\\nRequires-Dist: beside @ {beside}\\n")
    return info.name
`;

/** Each sets up one kind of dependency, and gives its requirement. */
const KINDS = {
  folder(box) {
    // What is wrong with it would not keep its wheel from being installed.
    const odd = '[dependency-groups]\ndev = ["-e ../kit", 7]\n[tool.uv]\nconflicts = 1';
    box.write({ "folder/pyproject.toml": pyproject("folder", ["a>=1.0.*"], odd) });
    return "folder @ file:///${PROJECT_ROOT}/folder";
  },
  dynamic(box) {
    const system = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n';
    box.write({
      "dynamic/pyproject.toml": `${system}[project]\nname = "dynamic"\nversion = "1"\ndynamic = ["dependencies"]`,
      "dynamic/backend.py": BACKEND,
      "beside/pyproject.toml": pyproject("beside"),
    });
    return "dynamic @ file:///${PROJECT_ROOT}/dynamic";
  },
  variable: (box) => `b @ ${box.index.origin}/\${SHELF}/b-1.0-py3-none-any.whl`,
  async repository(box) {
    const archives = [await makeWheel("wheel 1.0"), await makeSdist("source 1.0")];
    const sources = archives.map(({ filename }) => `${filename.split("-")[0]} = { path = "vendor/${filename}" }`);
    const system = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n';
    await box.commit("../repository", {
      "pyproject.toml": pyproject(
        "repository",
        ["wheel", "source"],
        `${system}[tool.uv.sources]\n${sources.join("\n")}`,
      ),
      "src/repository/__init__.py": "",
      ...Object.fromEntries(archives.map(({ filename, bytes }) => [`vendor/${filename}`, bytes])),
    });
    return `repository @ git+${pathToFileURL(box.path("../repository"))}`;
  },
};

Deno.test("every lock is fresh in another folder with an empty cache, and holds nothing of this machine", async () => {
  const all = Object.keys(KINDS).filter((kind) => kind !== "repository" || has("git"));
  await fc.assert(
    fc.asyncProperty(fc.subarray(all, { minLength: 1 }), fc.boolean(), async (kinds, inGroup) => {
      await using box = sandbox({ "a 1.0": {}, "b 1.0": {} });
      box.env.SHELF = "files";
      const needs = await Promise.all(kinds.map((kind) => KINDS[kind](box)));
      box.project(inGroup ? [] : needs, inGroup ? `[dependency-groups]\ndev = ${JSON.stringify(needs)}` : "");
      await box.ok("lock");
      assert.doesNotMatch(box.read("uv.lock"), /\/project\/|\/cache\/|files\/b-/);
      Deno.renameSync(box.directory, box.path("../moved"));
      await box.ok("lock", "--check", "--no-cache", { cwd: "../moved" });
    }),
    { numRuns: 5, endOnFailure: true, examples: [[all, false], [all, true]] },
  );
});

Deno.test("archives within a repository, and a URL with a variable, install from the lock", needs("git"), async () => {
  await using box = sandbox({ "b 1.0": {} });
  box.env.SHELF = "files";
  box.project([await KINDS.repository(box), KINDS.variable(box)]);
  await box.ok("lock");
  await box.ok("sync", "--frozen", "--no-cache");
  assert.deepEqual(box.installed(), ["b 1.0", "repository 0.1.0", "source 1.0", "wheel 1.0"]);
  assert.match((await box.ok("sync", "--frozen", "--dry-run")).stderr, /no changes/);
});

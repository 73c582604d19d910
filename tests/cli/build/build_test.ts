import assert from "node:assert/strict";
import { sha256 } from "../../support/archive.ts";
import { pyproject, sandbox, slashed } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

const UV_BUILD = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n';

Deno.test("build makes an sdist, then a wheel from it, through any backend", async () => {
  await using box = sandbox();
  box.write(makeTree("a 1.0", { beforeBuild: "if not os.path.exists('only-here'): print('from the sdist')" }));
  box.write({ "only-here": "", "dist/old.whl": "" });
  const { stderr } = await box.ok("build --clear");
  assert.equal(
    slashed(stderr),
    "Building source distribution...\nBuilding wheel from source distribution...\nfrom the sdist\nfrom the sdist\n" +
      "Successfully built dist/a-1.0.tar.gz\nSuccessfully built dist/a-1.0-py3-none-any.whl\n",
  );
  assert.deepEqual(box.list("dist"), [".gitignore", "a-1.0-py3-none-any.whl", "a-1.0.tar.gz"]);
  await box.fails(2, /Pass `--wheel` explicitly/, "build dist/a-1.0.tar.gz");
  const quiet = await box.ok("build dist/a-1.0.tar.gz --wheel -o out --no-build-logs --no-create-gitignore");
  assert.doesNotMatch(quiet.stderr, /from the sdist/);
  assert.deepEqual(box.list("out"), ["a-1.0-py3-none-any.whl"]);
});

Deno.test("the built-in backend needs no Python, and builds a workspace's packages into its root", async () => {
  await using box = sandbox();
  box.write({
    "pyproject.toml": pyproject("root", [], '[tool.uv.workspace]\nmembers = ["a", "b"]'),
    ...within("a", { "pyproject.toml": pyproject("a", [], UV_BUILD), "src/a/__init__.py": "" }),
    ...within("b", { "pyproject.toml": pyproject("b", [], UV_BUILD) }),
  });
  const { stderr } = await box.fails(2, /Failed to build `b @ [^]*Expected a Python module/, "build --all-packages", {
    env: { PATH: "" },
  });
  assert.match(
    stderr,
    /^\[a\] Building source distribution\.\.\.$[^]*Successfully built dist[\\/]a-0.1.0-py3-none-any.whl/m,
  );
  assert.deepEqual(box.list("dist"), [".gitignore", "a-0.1.0-py3-none-any.whl", "a-0.1.0.tar.gz"]);
  assert.match((await box.ok("build --package a --wheel --list")).stdout, /^a\/__init__.py \(src\/a\/__init__.py\)$/m);
  await box.fails(2, /Package `root` is missing a `build-system`/, "build --package root");
});

Deno.test("--clear never removes the project, and its folder gets no .gitignore", async () => {
  await using box = sandbox();
  box.write({ "pyproject.toml": pyproject("a", [], UV_BUILD), "src/a/__init__.py": "" });
  await box.fails(2, /`--clear` would remove/, "build --clear -o .");
  await box.ok("build --wheel -o .");
  assert.deepEqual(box.list(), ["a-0.1.0-py3-none-any.whl", "pyproject.toml", "src"]);
});

Deno.test("build constraints and their hashes apply to the build's requirements", async () => {
  await using box = sandbox({ "tool 1.0": [], "tool 2.0": [] });
  box.write(
    makeTree("a 1.0", { buildRequires: ["tool"], beforeBuild: "import tool; print('tool', tool.__version__)" }),
  );
  await box.fails(2, /must have a hash/, "build --wheel --require-hashes");
  box.write({ "c.txt": `tool==1.0 --hash=sha256:${sha256("other")}` });
  await box.fails(2, /Hash mismatch/, "build --wheel -b c.txt");
  box.write({ "c.txt": `tool==1.0 --hash=sha256:${box.index.file("tool-1.0-py3-none-any.whl").sha256}` });
  assert.match((await box.ok("build --wheel -b c.txt --require-hashes")).stderr, /^tool 1.0$/m);
});

Deno.test("build gives a hook all its arguments, warns of a cache in the project, and wants one name", async () => {
  await using box = sandbox();
  const tree = makeTree("a 1.0");
  const backend = `${tree["backend.py"]}`.replaceAll("=None", "");
  box.write({ ...tree, "backend.py": backend });
  assert.match((await box.ok("build --cache-dir .store")).stderr, /The cache `.*` is inside/);
  box.write({ "backend.py": backend.replace("    files = dict(", "    STEM = 'b-1.0'\n    files = dict(") });
  await box.fails(2, /declares the name `a`, but the wheel declares `b`/, "build");
});

import assert from "node:assert/strict";
import { delimiter, dirname } from "node:path";
import { formatReceipt, parseReceipt } from "../../../lib/operations/tool/receipt.ts";
import { executableName } from "../../../lib/system/platform.ts";
import { needs } from "../../support/machine.ts";
import { findPython } from "../../support/python.ts";
import { sandbox } from "../../support/sandbox.ts";
import { makeWheel } from "../../support/wheel.ts";

const bare = (text: string) => text.replaceAll(".exe", "");
const hello = (more = {}) => ({ scripts: { hello: "hello:main" }, ...more });

function toolbox(releases: Parameters<typeof sandbox>[0]) {
  const box = sandbox(releases);
  Object.assign(box.env, { UV_TOOL_DIR: box.path("tools"), UV_TOOL_BIN_DIR: box.path("bin") });
  return Object.assign(box, {
    hello: async () => (await box.run(box.path(executableName("bin/hello")))).stdout.trim(),
  });
}

Deno.test(
  "a tool is installed, listed, upgraded within its range from its own index, and removed",
  async () => {
    await using box = toolbox({
      "hello 1.0": hello({ extras: { color: [] }, scripts: { hello: "hello:main", old: "hello:main" } }),
      "b 1.0": [],
    });
    const { stderr } = await box.ok("tool install hello[color]<2 --with b");
    assert.match(
      stderr,
      / \+ b==1.0\n \+ hello==1.0\nInstalled 2 executables: hello(\.exe)?, old(\.exe)?\nwarning: .* is not on your PATH/,
    );
    assert.equal(await box.hello(), "hello 1.0");
    const [again, listed] = await Promise.all([
      box.ok("tool install hello[color]<2 --with b"),
      box.ok("tool list --show-extras --show-with --show-version-specifiers --show-paths"),
    ]);
    assert.equal(again.stderr, "`hello[color]<2` is already installed\n");
    assert.equal(
      bare(box.scrub(listed.stdout)),
      "hello v1.0 [required: <2] [extras: color] [with: b] ([DIR]/tools/krait/hello)\n- hello ([DIR]/bin/hello)\n- old ([DIR]/bin/old)\n",
    );

    box.index.add({ "hello 1.5": hello({ extras: { color: [] } }), "hello 2.0": hello() });
    // With no other index to fall back on, only the receipt can lead to the new release.
    box.write({ [`${box.home}/.config/uv/uv.toml`]: `index-url = "${box.index.origin}/nothing"` });
    delete box.env.UV_DEFAULT_INDEX;
    assert.equal(
      bare((await box.ok("tool upgrade --all")).stderr),
      "Updated hello v1.0 -> v1.5\n - hello==1.0\n + hello==1.5\nInstalled 1 executable: hello\n",
    );
    assert.deepEqual([await box.hello(), box.list("bin").map(bare)], ["hello 1.5", ["hello"]]);
    assert.equal((await box.ok("tool upgrade hello")).stderr, "Nothing to upgrade\n");
    assert.equal(bare((await box.ok("tool list --outdated")).stdout), "hello v1.5 [latest: 2.0]\n- hello\n");

    await box.fails(2, /`other` is not installed/, "tool uninstall hello other");
    assert.equal(bare((await box.ok("tool uninstall hello")).stderr), "Uninstalled 1 executable: hello\n");
    assert.deepEqual([box.list("bin"), box.exists("tools/krait/hello")], [[], false]);
  },
);

Deno.test("a failed or interrupted change leaves a tool, and others' programs, as they were", async () => {
  await using box = toolbox({ "hello 1.0": hello(), "hello 2.0": [] });
  await box.program("bin/hello", "print('mine')");
  await box.fails(2, /Executable already exists: hello(\.exe)? \(use `--force`/, "tool install hello@1.0");
  assert.deepEqual([await box.hello(), box.exists("tools/krait/hello")], ["mine", false]);
  await box.ok("tool install hello@1.0 --force");
  await box.fails(2, /No executables are provided by package `hello`/, "tool install hello@latest");
  assert.equal(await box.hello(), "hello 1.0");

  Deno.renameSync(box.path("tools/krait/hello"), box.path("tools/krait/.previous/hello"));
  box.write({ "tools/krait/hello/pyvenv.cfg": "" });
  assert.match((await box.ok("tool upgrade hello")).stderr, /Nothing to upgrade\n.*pinned to `1.0`/);
  assert.equal(await box.hello(), "hello 1.0");

  box.write({ "tools/krait/hello/krait-receipt.toml": "version = " });
  assert.match((await box.ok("tool list")).stderr, /Ignoring malformed tool `hello`/);
  await box.ok("tool uninstall --all");
  assert.deepEqual(box.list("bin"), []);
});

Deno.test("tool run caches its environment, takes a version, and prefers an installed tool", async () => {
  await using box = toolbox({
    "hello 1.0": hello(),
    "hello 2.0": hello(),
    "kit 1.0": { scripts: { saw: "kit:main" } },
  });
  const output = async (line: string) => (await box.ok(`tool run ${line}`)).stdout.trim();
  assert.equal(await output("hello --help"), "hello 2.0 --help");
  const asked = box.index.requests.length;
  assert.deepEqual([await output("hello"), box.index.requests.length], ["hello 2.0", asked]);
  await box.ok("tool install hello==1.0");
  box.index.add({ "hello 3.0": hello() });
  const outputs = await Promise.all(
    [
      "hello",
      "hello@2.0",
      "hello@latest",
      "--from kit saw",
      "--with kit python -c print(__import__('kit').__version__)",
    ].map(output),
  );
  assert.deepEqual(outputs, ["hello 1.0", "hello 2.0", "hello 3.0", "kit 1.0", "1.0"]);
  await box.fails(2, /Expected a version after the `@`/, "tool run hello@");
  await box.fails(1, /not provided by package `kit`[^]*- saw[^]*--from kit saw/, "tool run kit");
});

Deno.test(
  "a tool that needs a newer Python gets one",
  { ignore: !findPython("3.9") || !findPython("3.12") },
  async () => {
    await using box = toolbox({ "hello 1.0": hello({ python: ">=3.12" }) });
    box.env.PATH = ["3.9", "3.12"].map((minor) => dirname(findPython(minor)!.executable)).join(delimiter);
    await box.ok("tool install hello");
    assert.match((await box.ok("tool list --show-python")).stdout, /\[CPython 3\.12\./);
  },
);

Deno.test("update-shell adds the bin folder to the start-up files once", needs("/bin/sh"), async () => {
  await using box = toolbox({});
  box.env.SHELL = "/bin/bash";
  box.write({ [`${box.home}/.profile`]: "export KEPT=yes" });
  await box.ok("tool update-shell");
  assert.deepEqual(box.list(box.home), [".bashrc", ".profile"]);
  const { stdout } = await box.run("sh", "-c", '. ~/.profile; echo "$KEPT ${PATH%%:*}"');
  assert.equal(stdout, `yes ${box.path("bin")}\n`);
  await box.fails(2, /already up-to-date/, "tool update-shell");
});

Deno.test("a receipt in the first format keeps opening, and one from the future says so", () => {
  const text = `version = 1

[tool]
requirements = ["hello[color]<2", "-e b @ file:///src/b"]
constraints = ["c<3"]
python = "3.12"
executables = [{ name = "hello", path = "/bin/hello", from = "hello" }]

[tool.options]
index = [{ url = "https://example.com/simple", default = true }]
`;
  assert.equal(formatReceipt(parseReceipt(text, "receipt")), text);
  assert.throws(() => parseReceipt(text.replace("1", "2"), "receipt"), /only a newer krait can read/);
});

Deno.test("a damaged environment of `tool run` is mended when it is resolved again", async () => {
  await using box = sandbox({ "a 1.0": { scripts: { a: "a:main" } } });
  await box.ok("tool run a");
  const environments = "../cache/krait/environments-v1";
  const name = box.list(environments).find((name) => /^run-\w+$/.test(name));
  Deno.truncateSync(`${box.sitePackages(`${environments}/${name}`)}/a/__init__.py`, 20);
  assert.equal((await box.ok("tool run --refresh a")).stdout, "a 1.0\n");
  assert.doesNotMatch((await box.ok("tool run --refresh a")).stderr, /Installed/);
});

Deno.test("an upgrade checks the hashes of the build constraints again", async () => {
  const fromSource = hello({ wheels: [], sdist: true, buildRequires: ["maker"] });
  await using box = toolbox({ "hello 1.0": fromSource, "maker 1.0": [] });
  const filename = "maker-1.0-py3-none-any.whl";
  box.write({ "build.txt": `maker==1.0 --hash=sha256:${box.index.file(filename).sha256}` });
  await box.ok("tool install hello --build-constraints build.txt");
  box.index.add({ "hello 2.0": fromSource });
  box.index.addFile("maker 1.0", makeWheel("maker 1.0", { files: { "planted.py": "" } }));
  await box.fails(1, /Hash mismatch/, "tool upgrade hello --no-cache");
  assert.equal(await box.hello(), "hello 1.0");
});

import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

const lines = (...all: string[]) => all.map((line) => `${line}\n`).join("");

Deno.test("the pip commands that look at an environment", async (t) => {
  await using box = sandbox({
    "app 1.0": ["lib>=1,<3", "absent; os_name == 'none'"],
    "lib 1.0": ["base"],
    "lib 2.0": ["base"],
    "base 1.0": [],
    "ping 1.0": ["pong"],
    "pong 1.0": ["ping"],
  });
  box.write(within("tool", makeTree("tool 1.0", { requires: ["lib"] })));
  await box.ok("venv");
  await box.ok("pip install app lib==1.0 ping -e tool");
  const output = async (command: string) => box.scrub((await box.ok(command)).stdout);

  await t.step("freeze", async () => {
    const expected = lines("app==1.0", "base==1.0", "lib==1.0", "-e file://[DIR]/tool");
    assert.equal(await output("pip freeze --exclude ping --exclude pong"), expected);
  });

  await t.step("list", async () => {
    const table = lines(
      "Package Version Editable project location",
      "------- ------- ---",
      "tool    1.0     [DIR]/tool",
    );
    assert.equal((await output("pip list -e")).replace(/-{25,}/, "---"), table);
    assert.deepEqual(JSON.parse(await output("pip list --outdated --format json")), [
      { name: "lib", version: "1.0", latest_version: "2.0", latest_filetype: "wheel" },
    ]);
  });

  await t.step("show", async () => {
    assert.match(
      await output("pip show lib app"),
      /^Name: app\nVersion: 1\.0\nLocation: .*\nRequires: lib\nRequired-by:\n---\nName: lib\n[^]*Required-by: app, tool\n$/,
    );
    await box.fails(1, /Package\(s\) not found for: nothing/, "pip show nothing");
  });

  await t.step("tree", async () => {
    assert.equal(
      await output("pip tree"),
      lines(
        "app v1.0\n└── lib v1.0\n    └── base v1.0",
        "ping v1.0\n└── pong v1.0\n    └── ping v1.0 (*)",
        "tool v1.0\n└── lib v1.0 (*)",
        "(*) Package tree already displayed",
      ),
    );
    assert.equal(
      await output("pip tree --invert --package lib --show-version-specifiers"),
      lines("lib v1.0", "├── app v1.0 [requires: lib >=1, <3]", "└── tool v1.0 [requires: lib *]"),
    );
  });

  await t.step("uninstall and check", async () => {
    assert.match((await box.ok("pip check")).stderr, /All installed packages are compatible/);
    assert.match((await box.ok("pip uninstall base nothing")).stderr, /Skipping nothing[^]* - base==1\.0/);
    await box.fails(
      1,
      /Found 1 incompatibility\nThe package `lib` requires `base`, but it's not installed/,
      "pip check",
    );
  });
});

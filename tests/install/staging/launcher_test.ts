import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../../lib/diagnostic/error.ts";
import { shebang, windowsLauncher } from "../../../lib/install/staging/launcher.ts";
import { canClone } from "../../../lib/install/staging/link.ts";
import { parseEntryPoints } from "../../../lib/install/wheel/entry_points.ts";
import { formatRecordRow, parseRecord } from "../../../lib/install/wheel/record.ts";
import { installDistributions } from "../../../lib/session/installing/install_distributions.ts";
import { makeWheel } from "../../support/wheel.ts";
import { installer } from "../installer.ts";

const WINDOWS = {
  os: "windows",
  python: "C:\\My Env\\Scripts\\python.exe",
  scripts: "C:\\My Env\\Scripts",
  relocatable: false,
} as const;

Deno.test("a Windows launcher names its interpreter as distlib's program expects", () => {
  assert.equal(shebang(WINDOWS, false), '#!"C:\\My Env\\Scripts\\python.exe"');
  assert.equal(shebang({ ...WINDOWS, relocatable: true }, true), "#!<launcher_dir>\\pythonw.exe");
});

Deno.test("a Windows launcher is the program, its #! line, and a zip that Python runs", async () => {
  await using it = await installer();
  const entryPoint = { name: "x", module: "this", callable: "s.__len__", gui: false };
  const launcher = await windowsLauncher(WINDOWS, entryPoint, new TextEncoder().encode("MZ stub"));
  assert.ok(new TextDecoder().decode(launcher).startsWith(`MZ stub${shebang(WINDOWS, false)}\nPK\x03\x04`));
  it.box.write({ "x.exe": launcher });
  assert.match((await it.box.run(it.box.executable("python"), "x.exe")).stdout, /Zen of Python/);
});

Deno.test("[pypi] entry points for Windows get the real launchers", async () => {
  await using it = await installer();
  const interpreter = {
    ...it.environment.interpreter,
    os: "windows",
    platform: { os: "windows", arch: "x86_64" },
  } as const;
  const distributions = [it.publish(makeWheel("a", { scripts: { hello: "a:main" } }))];
  await installDistributions(it.session, { environment: { ...it.environment, interpreter }, distributions });
  assert.match(it.box.read(".venv/bin/hello.exe"), /^MZ.*PE\0\0d/s);
  assert.equal((await it.box.run(it.box.executable("python"), ".venv/bin/hello.exe")).stdout, "a 1.0\n");
  assert.deepEqual(it.problems(), []);
});

Deno.test("files are cloned only within one file system that can", () => {
  const mounts = "/dev/a / ext4 rw\n/dev/b /my\\040data btrfs rw\n/dev/b /home btrfs rw\n/dev/c /home/x xfs rw\n";
  assert.equal(canClone(mounts, "/my data/cache", "/home/project"), true);
  assert.equal(canClone(mounts, "/home/cache", "/home/x/project"), false);
  assert.equal(canClone(mounts, "/cache", "/project"), false);
});

Deno.test("fuzz: RECORD rows survive a round trip, and entry points parse or give a KraitError", () => {
  const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 12 });
  const rows = fc.property(text("a", ",", '"', "/", " ", "é"), (path) => {
    assert.deepEqual(parseRecord(formatRecordRow(path, "h", 1)), [[path, "h", "1"]]);
    assert.equal(parseRecord(path).length, 1);
  });
  const scripts = fc.property(text("a", "a=b:c", "=", ":", ".", "/", "\n", "[", "]", " ", "\\"), (body) => {
    try {
      for (const { name } of parseEntryPoints(`[gui_scripts]\n${body}`)) assert.doesNotMatch(name, /^\.*$|[/\\]/);
    } catch (error) {
      if (!(error instanceof KraitError)) throw error;
    }
  });
  fc.assert(rows, { seed: 3, numRuns: 1000 });
  fc.assert(scripts, { seed: 3, numRuns: 2000 });
});

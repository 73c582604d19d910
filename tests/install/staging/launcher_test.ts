import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../../lib/diagnostic/error.ts";
import { entryPointScript, shebang, windowsLauncher } from "../../../lib/install/layout/launcher.ts";
import { canClone, Linker } from "../../../lib/install/staging/link.ts";
import { parseEntryPoints } from "../../../lib/install/wheel/entry_points.ts";
import { formatRecordRow, parseRecord } from "../../../lib/install/wheel/record.ts";
import { installDistributions } from "../../../lib/session/installing/install_distributions.ts";
import { sandbox } from "../../support/sandbox.ts";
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
  const launcher = await windowsLauncher(WINDOWS, { script: entryPointScript(WINDOWS, entryPoint), gui: false }, {
    console: new TextEncoder().encode("MZ stub"),
    gui: new Uint8Array(),
  });
  assert.ok(new TextDecoder().decode(launcher).startsWith(`MZ stub${shebang(WINDOWS, false)}\nPK\x03\x04`));
  it.box.write({ "x.exe": launcher });
  assert.match((await it.box.run(it.box.executable("python"), "x.exe")).stdout, /Zen of Python/);
});

/** Installs a package with a command as if for Windows, from a Python whose standard library is `stdlib`. */
async function installForWindows(it: Awaited<ReturnType<typeof installer>>, stdlib: string): Promise<string> {
  const platform = { os: "windows", arch: "x86_64" } as const;
  const interpreter = { ...it.environment.interpreter, os: "windows", platform, stdlib: it.box.path(stdlib) } as const;
  const distributions = [it.publish(makeWheel("a", { scripts: { hello: "a:main" } }))];
  await installDistributions(it.session, { environment: { ...it.environment, interpreter }, distributions });
  const launcher = `${it.environment.scheme.scripts}/hello.exe`;
  assert.equal((await it.box.run(it.box.executable("python"), launcher, "x")).stdout, "a 1.0 x\n");
  assert.deepEqual(it.problems(), []);
  return it.box.read(launcher);
}

/** A stand-in for pip's launchers. */
const pipFiles = (mark: string, relative = true) =>
  Object.fromEntries(["t64", "w64"].map((name) => [
    `pip/_vendor/distlib/${name}.exe`,
    `MZ${name}${mark}${relative ? "<launcher_dir>".replace(/./g, "$&\0") : ""}`,
  ]));

Deno.test("launchers come from the Python's own ensurepip, with no request for them", async () => {
  await using it = await installer();
  it.box.write({
    "Lib/ensurepip/_bundled/pip-24.0-py3-none-any.whl": makeWheel("pip", { files: pipFiles("A") }).bytes,
  });
  assert.match(await installForWindows(it, "Lib"), /^MZt64A/);
  assert.deepEqual(it.box.index.requests.filter((request) => JSON.stringify(request).includes("distlib")), []);
});

Deno.test("launchers come from the installed pip where ensurepip's are too old or damaged", async () => {
  await using it = await installer();
  it.box.write({
    "Lib/ensurepip/_bundled/pip-18.1-py3-none-any.whl": makeWheel("pip", { files: pipFiles("A", false) }).bytes,
    "Lib/ensurepip/_bundled/pip-19.0-py3-none-any.whl": "cut short",
    ...Object.fromEntries(Object.entries(pipFiles("B")).map(([name, text]) => [`Lib/site-packages/${name}`, text])),
  });
  assert.match(await installForWindows(it, "Lib"), /^MZt64B/);
});

Deno.test("[pypi] a Python without any pip gets distlib's launchers", async () => {
  await using it = await installer();
  assert.match(await installForWindows(it, "empty"), /^MZ.*PE\0\0d/s);
});

Deno.test("a file that cannot be cloned is copied", async () => {
  await using box = sandbox();
  box.write({ small: "small", far: "far" });
  const clone = (from: string, to: string) => from.endsWith("small") && (box.write({ [to]: "cloned" }), true);
  const linker = new Linker("clone", undefined, clone);
  for (const name of ["far", "small"]) linker.link(box.path(name), box.path(`${name}.new`));
  assert.deepEqual([box.read("small.new"), box.read("far.new")], ["cloned", "far"]);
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

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { layOutEnvironment, layOutWheel } from "../../../lib/install/layout/layout.ts";
import { describeTarget, installTargetOf } from "../../../lib/install/layout/target.ts";
import { listWheel } from "../../../lib/install/wheel/list_wheel.ts";
import { parseRecord } from "../../../lib/install/wheel/record.ts";
import { targetEnvironment } from "../../../lib/python/environment.ts";
import { describePython, layOutVirtualEnvironment } from "../../../lib/python/virtualenv_layout.ts";
import { readZipEntry } from "../../../lib/system/archive/zip/entry.ts";
import { zipInMemory } from "../../../lib/system/archive/zip/source.ts";
import { needs } from "../../support/machine.ts";
import { makeWheel } from "../../support/wheel.ts";
import { installer } from "../installer.ts";

const A = makeWheel("a 1.0", {
  scripts: { hello: "a:main" },
  files: {
    "a/__init__.py": "def main(): pass\n",
    "a/empty/": "",
    "a/run.sh": "#!/bin/sh\n",
    "ns/same.py": "same",
    "a-1.0.data/platlib/native.so": "ELF",
    "a-1.0.data/headers/a.h": "int a;",
    "a-1.0.data/data/share/a/x,y.txt": "data",
    "a-1.0.data/scripts/tool": "#!python -u\nprint(1)\n",
    "a-1.0.data/scripts/program": "ELF",
    "a-1.0.data/scripts/hello": "replaced by the entry point",
    "a-1.0.dist-info/INSTALLER": "pip",
  },
});
/** Its RECORD has no hashes. */
const B = makeWheel("b 1.0", { files: { "b.py": "b", "ns/same.py": "same", "b-1.0.dist-info/RECORD": "b.py,,\n" } });

const LINUX = describePython({ os: "linux", version: "3.13.1", executable: "/usr/local/bin/python3.13" });
const WINDOWS = describePython({ os: "windows", version: "3.12.8", executable: "C:\\Python\\python.exe" });
const SITE = "lib/python3.13/site-packages";

const hashOf = (content) => `sha256=${createHash("sha256").update(content).digest("base64url")}`;

/** A wheel's layout, in which each of the wheel's entries has its content too. */
async function layOut(wheel, target, options = {}) {
  const zip = zipInMemory(wheel.bytes);
  const name = wheel.filename.split("-")[0];
  const { entries } = await layOutWheel(await listWheel(zip, wheel.filename), {
    name,
    target,
    marked: true,
    ...options,
  });
  const read = async ({ source }) => source instanceof Uint8Array ? source : (await readZipEntry(zip, source)).slice();
  const filled = [];
  for (const entry of entries) filled.push(entry.source ? { ...entry, content: await read(entry) } : entry);
  return { name, entries: filled };
}

const find = (entries, path) => entries.find((entry) => entry.path === path);
const textOf = (entries, path) => new TextDecoder().decode(find(entries, path).content);
const summary = (entries) => entries.map(({ path, mode, kind }) => `${path} ${mode.toString(8)} ${kind}`).sort();

/** RECORD must list just the wheel's files, with their true hashes and sizes. */
function assertRecorded(entries) {
  const record = entries.find(({ path }) => path.endsWith("/RECORD"));
  const resolve = (path) => new URL(`../${path}`, `file:///${record.path}`).pathname.slice(1);
  assert.deepEqual(
    parseRecord(textOf(entries, record.path)).map(([path, ...rest]) => [resolve(path), ...rest].join(" ")).sort(),
    entries.filter(({ content }) => content).map(({ path, content }) =>
      path === record.path ? `${path}  ` : `${path} ${hashOf(content)} ${content.length}`
    ).sort(),
  );
}

Deno.test("a wheel is laid out for a Linux that is only described", async () => {
  const target = describeTarget(LINUX, { kind: "virtual", root: "/app/.venv" });
  const { entries } = await layOut(A, target, { records: { "direct_url.json": "{}" } });
  assert.deepEqual(summary(entries), [
    "bin/hello 755 file",
    "bin/program 755 wheel-entry",
    "bin/tool 755 file",
    "include/site/python3.13/a/a.h 644 wheel-entry",
    `${SITE}/a-1.0.dist-info/INSTALLER 644 file`,
    `${SITE}/a-1.0.dist-info/METADATA 644 wheel-entry`,
    `${SITE}/a-1.0.dist-info/RECORD 644 file`,
    `${SITE}/a-1.0.dist-info/REQUESTED 644 file`,
    `${SITE}/a-1.0.dist-info/WHEEL 644 wheel-entry`,
    `${SITE}/a-1.0.dist-info/direct_url.json 644 file`,
    `${SITE}/a-1.0.dist-info/entry_points.txt 644 wheel-entry`,
    `${SITE}/a/__init__.py 644 wheel-entry`,
    `${SITE}/a/empty 755 folder`,
    `${SITE}/a/run.sh 755 wheel-entry`,
    `${SITE}/native.so 644 wheel-entry`,
    `${SITE}/ns/same.py 644 wheel-entry`,
    "share/a/x,y.txt 644 wheel-entry",
  ]);
  assert.equal(textOf(entries, "bin/tool"), "#!/app/.venv/bin/python -u\nprint(1)\n");
  assert.match(textOf(entries, "bin/hello"), /^#!\/app\/.venv\/bin\/python\n.*from a import main/s);
  assertRecorded(entries);
  const all = layOutEnvironment([{ name: "a", entries }], layOutVirtualEnvironment(target.root, LINUX, {}));
  assert.equal(find(all, "bin/python").target, "/usr/local/bin/python3.13");
  assert.match(textOf(all, "pyvenv.cfg"), /^home = \/usr\/local\/bin\n.*version_info = 3.13.1/s);
  assert.deepEqual(["bin/activate", "bin/tool"].map((path) => find(all, path).owner), [undefined, "a"]);
});

Deno.test("a wheel is laid out for a Windows that is only described", async () => {
  const target = describeTarget(WINDOWS, { kind: "virtual", root: "D:\\app" });
  await assert.rejects(layOut(A, target), /commands of `a` need launchers/);
  const wheel = await layOut(A, target, { launchers: { console: Uint8Array.of(77, 90), gui: new Uint8Array() } });
  const all = layOutEnvironment([wheel], layOutVirtualEnvironment(target.root, WINDOWS, {}));
  assert.ok(textOf(all, "Scripts/hello.exe").startsWith("MZ#!D:\\app\\Scripts\\python.exe\nPK"));
  assert.match(textOf(all, "Lib/site-packages/a-1.0.dist-info/RECORD"), /^\.\.\/\.\.\/Scripts\/hello\.exe,/m);
  assert.equal(find(all, "Scripts/python.exe").target, "C:\\Python\\Lib\\venv\\scripts\\nt\\venvlauncher.exe");
  assert.deepEqual(all.filter(({ path, kind }) => path.includes("\\") || kind === "link"), []);
  assertRecorded(wheel.entries);
});

Deno.test("a relocatable layout is the same wherever its root is", async () => {
  const at = (root) => {
    const python = describePython({ os: "linux", version: "3.13.1", executable: `${root}/bin/python3` });
    return layOut(A, describeTarget(python, { kind: "prefix", root, relocatable: true }));
  };
  const one = await at("/one");
  assert.deepEqual(one, await at("/some/other place"));
  assert.match(textOf(one.entries, "bin/hello"), /dirname.*\/'python3'/);
});

Deno.test("a flat layout has packages at its top, with the bytecode that it is given in RECORD", async () => {
  const source = Uint8Array.of(1, 2, 3);
  const path = "__pycache__/b.cpython-313.pyc";
  const bytecode = [{ path, hash: hashOf(source), size: 3, executable: false, source }];
  const target = describeTarget(LINUX, { kind: "target", root: "/var/task" });
  const { entries } = await layOut(B, target, { bytecode, marked: false });
  assert.deepEqual(entries.map(({ path }) => path).sort(), [
    path,
    ...["METADATA", "RECORD", "WHEEL"].map((name) => `b-1.0.dist-info/${name}`),
    "b.py",
    "ns/same.py",
  ]);
  assertRecorded(entries);
});

Deno.test("of two wheels with one path the later name wins, unless one has a folder there", async () => {
  const target = describeTarget(LINUX, { kind: "virtual", root: "/v" });
  const wheel = (name, path) => layOut(makeWheel(`${name} 1.0`, { files: { [path]: name } }), target);
  const [a, b, c] = [await wheel("a", "x"), await wheel("b", "x"), await wheel("c", "x/y")];
  for (const wheels of [[a, b], [b, a]]) assert.equal(find(layOutEnvironment(wheels), `${SITE}/x`).owner, "b");
  assert.throws(() => layOutEnvironment([a, c]), /site-packages\/x` would be both a file and a folder; `a` has it/);
});

/** Every file, link and folder below `root`, as a layout would describe it. */
function onDisk(root, folder = "") {
  return [...Deno.readDirSync(`${root}/${folder}`)].flatMap(({ name, isDirectory, isSymlink }) => {
    const [path, full] = [folder + name, `${root}/${folder}${name}`];
    if (isDirectory) return [`${path}/`, ...onDisk(root, `${path}/`)];
    if (isSymlink) return [`${path} -> ${Deno.readLinkSync(full)}`];
    return name === ".lock"
      ? []
      : [`${path} ${Boolean(Deno.statSync(full).mode & 0o100)} ${hashOf(Deno.readFileSync(full))}`];
  });
}

for (const style of ["virtual", "relocatable", "target"]) {
  Deno.test(
    `the installer puts on disk just what the layout says: ${style}`,
    needs("symbolic links", "file modes"),
    async () => {
      const relocatable = style === "relocatable";
      await using it = await installer({ relocatable });
      const { interpreter } = it.environment;
      const environment = style === "target" ? targetEnvironment(interpreter, it.box.path("flat")) : it.environment;
      const wheels = [B, A, makeWheel("c 1.0", { files: { "c-1.0.data/data/lib64/libc.so": "c" } })];
      await it.install(wheels, { environment });
      const described = layOutEnvironment(
        await Promise.all(wheels.map((wheel) => {
          const origin = JSON.stringify({ wheel: wheel.filename, hashes: [`sha256:${wheel.sha256}`] });
          return layOut(wheel, installTargetOf(environment), { records: { "krait.json": origin } });
        })),
        style === "target" ? [] : layOutVirtualEnvironment(environment.root, interpreter, { relocatable }),
      ).map(({ kind, path, mode, content, target }) =>
        kind === "folder"
          ? `${path}/`
          : target
          ? `${path} -> ${target}`
          : `${path} ${mode === 0o755} ${hashOf(content)}`
      );
      assert.deepEqual(onDisk(environment.root).sort(), described.sort());
    },
  );
}

Deno.test("a described Python has the folders that a real one reports", async () => {
  await using it = await installer();
  const { os, markers, baseExecutable: executable, gilDisabled } = it.environment.interpreter;
  const python = describePython({ os, version: markers.python_full_version, executable, gilDisabled });
  assert.deepEqual(
    describeTarget(python, { kind: "virtual", root: it.environment.root }),
    installTargetOf(it.environment),
  );
});

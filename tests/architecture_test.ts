import assert from "node:assert/strict";
import { posix } from "node:path";
import { KRAIT_VERSION } from "../lib/diagnostic/product.ts";

const PURE = ["diagnostic", "toml", "version", "marker", "requirement", "distribution", "pubgrub", "resolver", "lock"];
const LAYERS = [
  ...PURE,
  ...["system", "cache", "index", "python", "build", "install", "image", "project"],
  ...["session", "startup", "operations", "library", "commands"],
];
const LIB = new URL("../lib/", import.meta.url);

function* filesUnder(folder: string): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(new URL(folder, LIB))) {
    if (isDirectory) yield* filesUnder(`${folder}${name}/`);
    else if (name.endsWith(".ts")) yield folder + name;
  }
}

const modules = new Map([...filesUnder("")].map((file) => {
  const code = Deno.readTextFileSync(new URL(file, LIB)).replace(/^\s*(\/\*[^]*?\*\/|\/\/.*)/gm, "");
  const statements = /^(?:import|export) (type )?[^;"]*?from "([^"]+)";|(typeof )?import\(\s*"([^"]+)"/gm;
  const imports = [...code.matchAll(statements)].map(([, type, fixed, typeOf, dynamic]) => {
    const specifier = fixed ?? dynamic;
    const target = specifier.startsWith(".") ? posix.join(posix.dirname(file), specifier) : specifier;
    return { target, isType: Boolean(type ?? typeOf), isStatic: fixed !== undefined };
  });
  return [file, { code, imports, layer: file.split("/")[0] }];
}));

function breaches(rule: RegExp, applies: (file: string, layer: string) => boolean) {
  return [...modules].filter(([file, { layer }]) => applies(file, layer))
    .flatMap(([file, { code }]) => code.match(rule)?.slice(0, 1).map((found) => `${file}: ${found}`) ?? []);
}

/** The modules that are loaded with `entries`, whatever they go on to do. */
function loadedWith(...entries: string[]) {
  const loaded = new Set(entries);
  for (const file of loaded) {
    for (const { target, isType, isStatic } of modules.get(file)?.imports ?? []) {
      if (isStatic && !isType) loaded.add(target);
    }
  }
  return [...loaded];
}

Deno.test("each layer imports only those before it", () => {
  assert.deepEqual([...new Set([...modules.values()].map(({ layer }) => layer))].sort(), LAYERS.toSorted());
  const upward = [...modules].flatMap(([file, { layer, imports }]) =>
    imports.filter(({ target }) => LAYERS.indexOf(target.split("/")[0]) > LAYERS.indexOf(layer))
      .map(({ target }) => `${file} -> ${target}`)
  );
  assert.deepEqual(upward, []);
});

Deno.test("no module imports itself, by any path of imports, be they lazy or only of types", () => {
  const cycles: string[] = [];
  const finished = new Set<string>();
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(" -> "));
    if (path.includes(file) || finished.has(file)) return;
    for (const { target } of modules.get(file)?.imports ?? []) visit(target, [...path, file]);
    finished.add(file);
  };
  for (const file of modules.keys()) visit(file, []);
  assert.deepEqual(cycles, []);
});

Deno.test("the pure layers use neither Deno nor Node", () => {
  assert.deepEqual(breaches(/\bDeno\.\w+|"node:\w+/, (_, layer) => PURE.includes(layer)), []);
});

Deno.test("every rename is the one that waits for a held file", () => {
  assert.deepEqual(breaches(/\bDeno\.rename/, (file) => file !== "system/rename.ts"), []);
});

Deno.test("only commands print, read arguments or exit", () => {
  const rule = /\bconsole\.\w+|\bDeno\.(stdout\.write|stderr\.write|args|exit)/;
  assert.deepEqual(breaches(rule, (_, layer) => layer !== "commands"), []);
});

Deno.test("variables and the working directory come from the session", () => {
  const rule = /\bDeno\.(env\.(get|toObject)|cwd\(|chdir\()/;
  // `resolve` falls back on the process's own folder, as that of `node:path` does. A replay precedes any session.
  // `unix_process.ts` hands the process itself over to another program.
  const exempt = [
    "system/unix_process.ts",
    // It hides from the runtime what the runtime itself reads.
    "system/http/routing.ts",
    "session/base.ts",
    "system/path.ts",
    "startup/replay.ts",
  ];
  assert.deepEqual(breaches(rule, (file, layer) => layer !== "commands" && !exempt.includes(file)), []);
});

Deno.test("every import works without an import map, and each package has one importer", () => {
  const outside = [...modules].flatMap(([file, { imports }]) =>
    imports.filter(({ target, isType }) => !isType && !modules.has(target) && !target.startsWith("node:"))
      .map(({ target }) => ({ file, target }))
  );
  assert.deepEqual(outside.filter(({ target }) => !/^npm:.+@\d+\.\d+\.\d+/.test(target)), []);
  const importers = Map.groupBy(outside, ({ target }) => target);
  assert.deepEqual([...importers.values()].filter((all) => new Set(all.map(({ file }) => file)).size > 1), []);
});

Deno.test("sync and run load nothing heavy before they know that there is work", () => {
  const heavy = /^(resolver|pubgrub|lock|marker|system\/http)\/|^node:(crypto|fs|zlib|process)/;
  const loaded = loadedWith("commands/main.ts", "commands/sync/sync.ts", "commands/run/run.ts");
  assert.ok(loaded.includes("session/base.ts"));
  assert.deepEqual(loaded.filter((file) => heavy.test(file)), []);
});

Deno.test("a warm install loads neither the resolver nor the index client", () => {
  const loaded = loadedWith("session/open.ts", "operations/sync/sync.ts");
  assert.ok(loaded.includes("install/staging/preparer.ts"));
  assert.deepEqual(loaded.filter((file) => /^(pubgrub\/|index\/client|lock\/write|build\/build_wheel)/.test(file)), []);
});

Deno.test("a bundle can start without Node's modules, which it would load before all else if they were imported", () => {
  const eager = [...modules].filter(([, { imports }]) =>
    imports.some(({ target, isType, isStatic }) => target.startsWith("node:") && !isType && isStatic)
  );
  assert.deepEqual(eager.map(([file]) => file).filter((file) => !file.startsWith("library/")), []);
});

Deno.test("every import names its module, so that Deno and the bundler can follow it", () => {
  assert.deepEqual(breaches(/\bimport\((?!\s*"[^"]+",?\s*\))|import\.meta\.resolve/, () => true), []);
});

Deno.test("the commands and the operations are in folders of the same names", () => {
  const folders = (layer: string) =>
    new Set(
      [...modules.keys()].map((file) => file.split("/")).filter((parts) => parts[0] === layer && parts[2]).map((
        parts,
      ) => parts[1]),
    );
  // These have no work of their own to do, beyond a call to a lower layer.
  const commandsOnly = new Set(["framework", "help", "cache"]);
  assert.deepEqual(folders("commands").difference(commandsOnly), folders("operations"));
});

Deno.test("deno.json has the version that krait reports", () => {
  assert.equal(JSON.parse(Deno.readTextFileSync(new URL("../deno.json", LIB))).version, KRAIT_VERSION);
});

Deno.test("a replay loads neither Node's modules nor a package", () => {
  assert.deepEqual(loadedWith("startup/replay.ts").filter((file) => !modules.has(file)), []);
});

Deno.test("what a replay or a stamp stands for reads files only where that is recorded", () => {
  const recorded = loadedWith(
    "commands/main.ts",
    "commands/sync/sync.ts",
    "commands/run/run.ts",
    "commands/lock/lock.ts",
    "operations/lock/update.ts",
    "session/python/project_python.ts",
    "build/tree_key.ts",
    "install/plan.ts",
    "operations/sync/system_packages.ts",
  );
  // These do the recording, or read only krait's own records and the list of accounts.
  const exempt = [
    "system/files.ts",
    "system/file_state.ts",
    "system/observation.ts",
    "cache/fingerprint.ts",
    "system/directories.ts",
    "system/process.ts",
    // It follows the links to an interpreter whose state it has recorded.
    "python/probe.ts",
    // It looks only within site-packages, which a stamp covers as a whole.
    "install/transaction/transaction.ts",
  ];
  const rule = /\bDeno\.(l?stat|read[A-Z]|realPath)\w*/;
  assert.deepEqual(breaches(rule, (file) => recorded.includes(file) && !exempt.includes(file)), []);
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { type Event, lock, NoSolutionError, sync } from "../../mod.ts";
import { has } from "../support/machine.ts";
import { type Sandbox, sandbox } from "../support/sandbox.ts";

const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
const MOD = JSON.stringify(new URL("../../mod.ts", import.meta.url));
const RELEASES = { "a 1.0": ["c<2"], "c 1.0": [], "c 2.0": [], "d 1.0": [] };

/** Runs a program in the sandbox, which must end of its own accord, and gives all that it printed. */
async function run(box: Sandbox, ...args: string[]) {
  const { code, stdout, stderr } = await box.run(Deno.execPath(), "run", "--quiet", "--no-prompt", ...args);
  assert.equal(code, 0, stderr);
  return stdout + stderr;
}

Deno.test("lock and sync work on a folder, report events, and throw what the command would print", async () => {
  await using box = sandbox(RELEASES);
  const { env, directory } = box;
  box.project(["a"], '[project.optional-dependencies]\nx = ["d"]');
  await assert.rejects(lock({ project: directory, env, locked: true }), /Unable to find lockfile/);
  assert.deepEqual([(await lock({ cwd: directory, env, dryRun: true })).changed, box.exists("uv.lock")], [true, false]);
  const first = await lock({ project: pathToFileURL(directory), env });
  assert.deepEqual(first.changes.map(({ name }) => name), ["a", "c", "d", "project"]);
  assert.equal((await lock({ cwd: box.root, project: "project", env })).changed, false);

  const events: Event[] = [];
  const result = await sync({ cwd: directory, env, extras: ["x"], reporter: (event) => events.push(event) });
  assert.deepEqual(box.installed(), ["a 1.0", "c 1.0", "d 1.0"]);
  assert.equal((await box.run(result.python, "-c", "import d")).code, 0);
  assert.deepEqual(events.find(({ type }) => type === "changes"), { type: "changes", changes: result.changes });
  assert.deepEqual((await sync({ cwd: directory, env, inexact: true })).changes, []);

  box.project(["a", "c>=2"]);
  await assert.rejects(sync({ cwd: directory, env }), NoSolutionError);
});

Deno.test("settings beat variables, and a wrong option is refused", async () => {
  await using box = sandbox(RELEASES);
  await using other = sandbox({ "c 7.0": [], "c 8.0": [] });
  box.project(["c"]);
  const options = { cwd: box.directory, env: box.env };
  const settings = { defaultIndex: other.index.url, resolution: "lowest", cacheDir: "own" } as const;
  assert.equal(`${(await lock({ ...options, settings })).lock.packages[0].version}`, "7.0");
  assert.deepEqual([box.exists("own"), box.index.requests], [true, []]);
  await assert.rejects(lock({ ...options, dryrun: true } as never), { hints: ["Did you mean `dryRun`?"] });
  await assert.rejects(lock({ ...options, settings: { resolution: "low" as never } }), /`settings.resolution`/);
  await assert.rejects(sync({ ...options, settings: { offline: "no" as never } }), /expected a boolean/);
});

for (const [operation, stalled] of [["lock", "/simple/c/"], ["sync", ".whl"]]) {
  Deno.test(`an aborted ${operation} rejects, prints nothing, and leaves nothing to keep the process alive`, async () => {
    const released = Promise.withResolvers<undefined>();
    await using box: Sandbox = sandbox(RELEASES, {
      intercept({ url }) {
        if (!url.endsWith(stalled) || box.exists("stalled")) return undefined;
        box.write({ stalled: "" });
        return released.promise;
      },
    });
    using _release = { [Symbol.dispose]: () => released.resolve(undefined) };
    box.project(["a"]);
    box.env.UV_HTTP_TIMEOUT = "3600";
    box.write({
      "../program.ts": `import { ${operation} as operation } from ${MOD};
        import { existsSync } from "node:fs";
        const controller = new AbortController();
        // A sync starts its downloads before it has written the lock.
        const isDue = () => existsSync("stalled") && (${operation === "lock"} || existsSync("uv.lock"));
        const watch = setInterval(() => isDue() && controller.abort("enough"), 10);
        const reason = await operation({ signal: controller.signal }).catch((reason) => reason);
        clearInterval(watch);
        console.log(reason, existsSync("uv.lock"), (await operation()).lock.packages.length);
        Deno.unrefTimer(setTimeout(() => Deno.exit(3), 20_000));`,
    });
    assert.equal(await run(box, "-A", "../program.ts"), `enough ${operation === "sync"} 3\n`);
  });
}

Deno.test("the pure layers need no permission, from a folder or from a URL", async () => {
  const program = (specifier: string) =>
    `import * as krait from ${specifier};
    const provider = krait.memoryProvider({ a: { "1.0": ["c<2"] }, c: { "1.0": [], "2.0": [] } });
    const { packages } = await krait.resolve({ provider, requirements: ["a"], requiresPython: ">=3.9" });
    const failure = await krait.resolve({ provider, requirements: ["a", "c>=2"] }).catch((error) => error);
    const lock = krait.parseLock('version = 1\\nrequires-python = ">=3.12"');
    console.log(packages.length, failure.name, krait.exportLock(lock, { format: "pylock.toml" }).length > 0,
      \`\${krait.parseMarker("os_name=='nt'")} \${krait.parseVersion("1.0-1")}\`, krait.parseRequirement("A").name);`;
  await using box = sandbox({}, {
    intercept({ url }) {
      const { pathname } = new URL(url);
      const body = pathname === "/program.ts" ? program('"./mod.ts"') : Deno.readFileSync(join(REPOSITORY, pathname));
      return new Response(body, { headers: { "content-type": "application/typescript" } });
    },
  });
  const expected = "2 NoSolutionError true os_name == 'nt' 1.0.post1 a\n";
  box.write({ "program.ts": program(MOD) });
  assert.equal(await run(box, "program.ts"), expected);
  // Remote modules go to a cache that is thrown away. Linking the npm packages takes a privilege on Windows.
  if (!has("symbolic links")) return;
  Deno.mkdirSync(join(box.root, "deno"));
  Deno.symlinkSync(join(box.env.DENO_DIR, "npm"), join(box.root, "deno", "npm"), { type: "dir" });
  box.env.DENO_DIR = join(box.root, "deno");
  assert.equal(await run(box, `${box.index.origin}/program.ts`), expected);
});

Deno.test("the example lists each platform's packages", async () => {
  await using box = sandbox(RELEASES);
  box.project(["d ; os_name == 'nt'"]);
  assert.equal(
    await run(box, "-A", join(REPOSITORY, "examples/library/platforms.ts"), "."),
    "linux: project 0.1.0\nmacos: project 0.1.0\nwindows: d 1.0, project 0.1.0\n",
  );
});

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { executableIn } from "../../lib/python/candidates.ts";
import { which } from "../../lib/system/process.ts";
import { has } from "../support/machine.ts";
import { defaultPython } from "../support/python.ts";
import { type Sandbox, sandbox } from "../support/sandbox.ts";

const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
const RELEASES = { "a 1.0": { requires: ["b"], scripts: { hello: "a:main" } }, "b 1.0": { wheels: [], sdist: true } };
// These run the source under Deno, so a run on the binary has nothing to add.
const FROM_SOURCE = { ignore: Deno.env.has("KRAIT_TEST_BINARY") };

async function deno(box: Sandbox, ...args: string[]) {
  const outcome = await box.run(Deno.execPath(), ...args);
  assert.equal(outcome.code, 0, outcome.stderr);
  return outcome;
}

Deno.test(
  "krait runs from a URL, with no checkout",
  { ignore: FROM_SOURCE.ignore || !has("symbolic links") },
  async () => {
    await using host = sandbox({}, {
      intercept: ({ url }) =>
        new Response(Deno.readFileSync(join(REPOSITORY, new URL(url).pathname)), {
          headers: { "content-type": "application/typescript" },
        }),
    });
    await using box = sandbox(RELEASES);
    box.project(["a"]);
    // Deno gets an empty cache of remote modules, but keeps its npm packages.
    Deno.mkdirSync(join(box.root, "deno"));
    Deno.symlinkSync(join(box.env.DENO_DIR, "npm"), join(box.root, "deno", "npm"), { type: "dir" });
    box.env.DENO_DIR = join(box.root, "deno");
    assert.equal((await deno(box, "run", "-A", `${host.index.origin}/cli.ts`, "run", "hello")).stdout, "a 1.0\n");
    assert.deepEqual(box.list(), [".venv", "pyproject.toml", "uv.lock"]);
    assert.ok(host.index.requests.includes("GET /lib/resolver/resolve.ts"));
  },
);

Deno.test(
  "[pypi] the README's first command runs in a fresh clone, and fetches no build tool",
  FROM_SOURCE,
  async () => {
    await using box = sandbox({});
    for (
      const name of [
        "cli.ts",
        "lib",
        "deno.json",
        "deno.lock",
        "examples/hello/pyproject.toml",
        "examples/hello/hello.py",
      ]
    ) {
      cpSync(join(REPOSITORY, name), box.path(name), { recursive: true });
    }
    delete box.env.UV_DEFAULT_INDEX;
    box.env.DENO_DIR = join(box.root, "deno");
    const [, command] = /^npx --yes deno@\S+ (.*?) +#/m.exec(Deno.readTextFileSync(join(REPOSITORY, "README.md")))!;
    assert.match((await deno(box, command)).stdout, /^Hello from Flask \d/);
    assert.match(box.read("examples/hello/uv.lock"), /^name = "werkzeug"$/m);
    const fetched = box.list("../deno/npm").flatMap((registry) => box.list(`../deno/npm/${registry}`));
    assert.deepEqual(fetched, ["smol-toml"]);
  },
);

Deno.test("deno install makes a krait command from a clone", FROM_SOURCE, async () => {
  await using box = sandbox(RELEASES);
  box.project(["a"]);
  await deno(box, "install", "--global", "-A", "--name", "krait", "--root", box.home, join(REPOSITORY, "cli.ts"));
  // On Windows the command looks for `deno` on PATH.
  box.env.PATH += delimiter + dirname(Deno.execPath());
  const { stdout, stderr } = await box.run(which("krait", { PATH: join(box.home, "bin") })!, "run hello");
  assert.equal(stdout, "a 1.0\n", stderr);
});

Deno.test("Deno's permissions confine krait to named hosts, folders and programs", FROM_SOURCE, async () => {
  await using box = sandbox({ "a 1.0": [] });
  await using other = sandbox({ "a 2.0": [] });
  box.project(["a"]);
  // Where a folder cannot be locked, an edit's lock is a file there.
  box.env.TEMP = box.cache;
  const python = defaultPython();
  const granted = {
    env: "",
    net: `=${new URL(box.index.origin).host}`,
    read: `=${[REPOSITORY, box.root, dirname(python.executable).replace(/.bin$/, "")]}`,
    write: `=${[box.directory, box.cache]}`,
    run: `=${python.executable}`,
  };
  const confined = (permissions: Partial<typeof granted>, ...args: string[]) => {
    const flags = Object.entries(permissions).map(([name, scope]) => `--allow-${name}${scope}`);
    const env = { UV_PYTHON: python.executable, LD_LIBRARY_PATH: undefined };
    return box.run(Deno.execPath(), "run", "--no-prompt", ...flags, join(REPOSITORY, "cli.ts"), ...args, { env });
  };
  const refuses = async (flag: string, ...call: Parameters<typeof confined>) => {
    const { code, stderr } = await confined(...call);
    assert.equal(code, 2, stderr);
    assert.match(stderr, new RegExp(`^hint: .*\`${flag}`, "m"));
    assert.doesNotMatch(stderr, /^\s+at /m);
  };
  await refuses("--allow-read=", {}, "sync");
  await refuses("--allow-env", { read: granted.read }, "sync");
  await refuses("--allow-run=", { ...granted, run: "=git" }, "sync");
  await refuses(`--allow-net=${new URL(other.index.origin).host}`, granted, "lock", "--default-index", other.index.url);
  await refuses("--allow-write=", granted, "venv", join(box.home, "outside"));
  assert.deepEqual([other.index.requests, box.exists("../home/outside")], [[], false]);

  const { code, stderr } = await confined(granted, "sync");
  assert.equal(code, 0, stderr);
  assert.equal(await box.python("import a; a.main()"), "a 1.0");
  await refuses("--allow-run=.*python", granted, "remove", "a");
  assert.deepEqual(box.installed(), ["a 1.0"]);
  // Deno lets no program write a file that it may run, so the environment's Python is allowed only once it exists.
  await confined({ ...granted, run: `${granted.run},${executableIn(box.path(".venv"))}` }, "remove", "a");
  assert.deepEqual(box.installed(), []);
});

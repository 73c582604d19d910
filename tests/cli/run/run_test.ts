import assert from "node:assert/strict";
import { executableName } from "../../../lib/system/platform.ts";
import { encodeText } from "../../../lib/system/text.ts";
import { has, needs } from "../../support/machine.ts";
import { kraitCommand, pyproject, sandbox } from "../../support/sandbox.ts";

const script = (dependencies: string[], body: string) =>
  `# /// script\n# dependencies = ${JSON.stringify(dependencies)}\n# ///\n${body}\n`;

Deno.test("run syncs inexactly, and passes on arguments, stdin and the exit code", async () => {
  await using box = sandbox({ "a 1.0": { scripts: { hello: "a:main" } }, "b 1.0": [] });
  box.project(["a", "b"]);
  assert.equal((await box.ok("run hello --help -v")).stdout, "a 1.0 --help -v\n");
  box.project(["a"]);
  const { code, stdout } = await box.krait("run", "python", "-c", "import b; print(input()); exit(7)", {
    stdin: "typed",
  });
  assert.deepEqual([code, stdout], [7, "typed\n"]);
  box.write({ "module.py": "import os; print(os.environ['VIRTUAL_ENV'])" });
  assert.deepEqual(await box.ok("run --exact -m module").then(({ stdout }) => stdout), `${box.path(".venv")}\n`);
  assert.deepEqual(box.installed(), ["a 1.0"]);
  await box.fails(2, /^error: Failed to spawn: `nothing`\n {2}Caused by: No such file/, "run nothing");

  box.project(["missing"]);
  await box.ok("run --no-sync hello");
  await box.fails(1, /No module named 'a'/, "run", "--no-project", "--isolated", "python", "-c", "import a");
});

Deno.test("run passes a signal on and waits for the program", needs("signals", "/bin/sh"), async () => {
  await using box = sandbox();
  const code =
    "import signal, time; signal.signal(signal.SIGTERM, lambda *_: exit(42)); print(flush=True); time.sleep(600)";
  const [program, ...args] = [...kraitCommand(), "run", "python", "-c", code];
  const child = new Deno.Command(program, {
    args,
    cwd: box.directory,
    env: box.env,
    clearEnv: true,
    stdin: "null",
    stdout: "piped",
  }).spawn();
  for await (const _ of child.stdout) break;
  child.kill("SIGTERM");
  assert.equal((await child.status).code, 42);
  assert.equal((await box.krait("run", "sh", "-c", "kill -9 $$")).code, 137);
});

Deno.test("--with layers packages over the project, also for its scripts, and leaves it as it was", async () => {
  const files = { "a/__init__.py": "def main():\n    import b, c; print(b.__version__, c.__version__)" };
  await using box = sandbox({
    "a 1.0": { files, scripts: { both: "a:main" } },
    "b 1.0": ["c"],
    "c 1.0": [],
    "c 2.0": [],
  });
  box.project(["a", "c<2"]);
  assert.equal((await box.ok("run --with b both")).stdout, "1.0 1.0\n");
  assert.equal((await box.ok("run --with b,c>=2,<3 both")).stdout, "1.0 2.0\n");
  assert.deepEqual(box.installed(), ["a 1.0", "c 1.0"]);
  assert.deepEqual(box.list(`${box.cache}/krait/tmp`), []);

  Deno.removeSync(box.path(".venv"), { recursive: true });
  box.write({ "more.txt": "b" });
  assert.equal((await box.ok("run --isolated --with-requirements more.txt both")).stdout, "1.0 1.0\n");
  assert.ok(!box.exists(".venv"));
});

Deno.test("a script gets its own environment, which follows its metadata and its lock", async () => {
  await using box = sandbox({ "a 1.0": [], "b 1.0": [] });
  box.project(["missing"]);
  box.write({
    "s.py": encodeText(script(["a"], "import a; a.main()"), { encoding: "utf-8", bom: true, lineEnd: "\r\n" }),
  });
  assert.equal((await box.ok("run s.py x")).stdout, "a 1.0 x\n");
  const asked = box.index.requests.length;
  assert.deepEqual(await box.ok("run s.py"), { code: 0, stdout: "a 1.0\n", stderr: "" });
  assert.equal(box.index.requests.length, asked);
  await box.fails(2, /Unable to find lockfile[^]*krait lock --script/, "run --locked s.py");

  await box.ok("lock --script s.py");
  box.write({ "s.py": script(["b"], "import b, a") });
  await box.fails(1, /No module named 'a'/, "run s.py");
  assert.match(box.read("s.py.lock"), /name = "b"/);
  assert.ok(!box.exists(".venv"));
});

Deno.test("a script can come from stdin, from a URL or from a file of any name", async () => {
  const text = script(["a"], "import a; a.main()");
  await using box = sandbox({ "a 1.0": [] });
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response(text));
  box.write({ tool: text, "window.pyw": "print('window')", "app/__main__.py": "print('app')" });
  const outcomes = await Promise.all([
    box.ok("run - x", { stdin: text }),
    box.ok(`run http://127.0.0.1:${server.addr.port}/s.py y`),
    box.ok("run --script tool z"),
    box.ok("run window.pyw"),
    box.ok("run app"),
  ]);
  assert.deepEqual(outcomes.map(({ stdout }) => stdout.trim()), ["a 1.0 x", "a 1.0 y", "a 1.0 z", "window", "app"]);
});

Deno.test("a later env file wins over an earlier one, and the real environment over both", async () => {
  await using box = sandbox();
  box.write({
    one: "A=1\nB=1\nC=1\n",
    two: encodeText("B=2$A\nC=2", { encoding: "utf-16le", bom: true, lineEnd: "\r\n" }),
  });
  const show = ["python", "-c", "import os; print(*map(os.environ.get, 'ABC'))"];
  assert.equal(
    (await box.ok("run", "--env-file", "one", "--env-file", "two", ...show, { env: { C: "3" } })).stdout,
    "1 21 3\n",
  );
  await box.fails(2, /No environment file found at: `three`/, "run", ...show, { env: { UV_ENV_FILE: "one three" } });
});

Deno.test("tasks run in order, once each, in the project's folder, and stop at a failure", async () => {
  await using box = sandbox({ "a 1.0": { scripts: { hello: "a:main" } } });
  box.project(
    ["a"],
    `[tool.krait.tasks]
base = "python folder.py"
hello = { cmd = "hello ${has("/bin/sh") ? "$WHO" : "%WHO%"}", depends = ["base"], env = { WHO = "you" } }
all = { cmd = ["python", "-c", "import sys; print(*sys.argv[1:])", "$all"], depends = ["hello", "base"], help = "Everything" }
fail = "exit 3"
after = { cmd = "echo unreached", depends = ["fail"] }
ping = { depends = ["pong"] }
pong = { depends = ["ping"] }
typo = { depends = ["bas"] }`,
  );
  box.write({ "sub/file": "", "folder.py": "import os; print(os.path.basename(os.getcwd()))" });
  assert.equal((await box.ok("run all x", { cwd: "sub" })).stdout, "project\na 1.0 you\n$all x\n");
  const [quoted, failed, listed] = await Promise.all([
    box.ok("run", "hello", "a; b"),
    box.krait("run after"),
    box.krait("run"),
    box.fails(2, /in a cycle: ping -> pong -> ping/, "run ping"),
    box.fails(2, /depends on `bas`, which is not a task/, "run typo"),
  ]);
  assert.equal(quoted.stdout, "project\na 1.0 you a; b\n");
  assert.deepEqual([failed.code, failed.stdout], [3, ""]);
  assert.match(listed.stdout, /- all: Everything\n[^]*available in the environment:\n\n- hello\n- python\n/);
});

Deno.test("--with-editable and an editable tool see changes to their source", async () => {
  await using box = sandbox();
  Object.assign(box.env, { UV_TOOL_DIR: box.path("tools"), UV_TOOL_BIN_DIR: box.path("bin") });
  const project = pyproject(
    "lib",
    [],
    '[project.scripts]\nlib = "lib:main"\n[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"',
  );
  box.write({ "my lib/pyproject.toml": project, "my lib/src/lib/__init__.py": "def main(): print('before')" });
  const run = async () => (await box.ok("run", "--with-editable", "my lib", "lib")).stdout;
  assert.equal(await run(), "before\n");
  await box.ok("tool", "install", "-e", "./my lib");
  box.write({ "my lib/src/lib/__init__.py": "def main(): print('afterwards')" });
  assert.deepEqual([await run(), (await box.run(box.path(executableName("bin/lib")))).stdout], [
    "afterwards\n",
    "afterwards\n",
  ]);
  assert.match((await box.ok("tool upgrade lib")).stderr, /Rebuilt the environment of lib/);
});

Deno.test("under --with, a program that starts its neighbour still sees the project", async () => {
  const source = `import os, subprocess, sys
def outer(): subprocess.run([os.path.join(os.path.dirname(os.path.realpath(sys.argv[0])), "inner")], check=True)
def inner(): import a; print(a.__version__)`;
  await using box = sandbox({
    "a 1.0": [],
    "b 1.0": { files: { "b/__init__.py": source }, scripts: { outer: "b:outer", inner: "b:inner" } },
  });
  box.project(["a"]);
  assert.equal((await box.ok("run --with b outer")).stdout, "1.0\n");
});

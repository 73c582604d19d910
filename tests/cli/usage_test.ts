import assert from "node:assert/strict";
import { KRAIT_VERSION } from "../../lib/diagnostic/product.ts";
import { needs } from "../support/machine.ts";
import { kraitCommand, sandbox } from "../support/sandbox.ts";

Deno.test("the version and help work beside a broken configuration", async () => {
  await using box = sandbox();
  box.write({ "uv.toml": "not toml" });
  assert.equal((await box.ok("--version")).stdout, `krait ${KRAIT_VERSION} (${Deno.build.target})\n`);
  assert.equal((await box.ok("self version --short")).stdout, `${KRAIT_VERSION}\n`);
  assert.match((await box.ok("help cache dir")).stdout, /^Usage: krait cache dir \[OPTIONS\]$/m);
  assert.match((await box.ok("sync -h --nonsense")).stdout, /--frozen [^[]*\[env: UV_FROZEN\]/);
  await box.fails(2, /^error: Failed to parse: `uv.toml`\n {2}Caused by: TOML parse error at line 1/, "cache dir");
});

Deno.test("a mistaken command line exits with 2 and a suggestion", async () => {
  await using box = sandbox();
  await box.fails(2, /^Usage: krait pip \[OPTIONS\] <COMMAND>$/m, "pip");
  await box.fails(2, /unrecognized subcommand 'snyc'\n\n {2}tip: a similar subcommand exists: 'sync'/, "snyc");
  await box.fails(2, /tip: .*'krait pip install'/, "install flask");
  await box.fails(2, /'--frozn' found\n\n {2}tip: .*'--frozen'\n\nUsage: krait sync/, "sync --frozn");
  await box.fails(2, /'--locked' cannot be used with '--frozen'/, "sync --locked --frozen");
  await box.fails(2, /'UV_LOCKED' cannot be used with '--frozen'/, "sync --frozen", { env: { UV_LOCKED: "1" } });
  await box.fails(2, /required arguments were not provided:\n {2}<SHELL>/, "generate-shell-completion");
  await box.fails(2, /\[possible values: bash, zsh/, "generate-shell-completion csh");
  await box.fails(2, /: completions for elvish are not supported/, "generate-shell-completion elvish");
  await box.fails(2, /krait has no `format` command\n\nhint: .*ruff/, "format");
});

Deno.test("global flags may come first, and paths start from --directory", async () => {
  await using box = sandbox();
  box.write({ "sub/file": "" });
  assert.equal((await box.ok("--cache-dir c cache --directory sub dir")).stdout, `${box.path("sub/c/krait")}\n`);
  await box.fails(2, /Cannot work in .*nowhere`: there is no such folder/, "cache dir", {
    env: { UV_WORKING_DIR: "nowhere" },
  });
});

Deno.test("a reader that closes stdout early causes no error", needs("/bin/sh"), async () => {
  await using box = sandbox();
  const line = '{ "$@" generate-shell-completion fish; echo "exit $?" >&2; } | head -c 8';
  assert.deepEqual(await box.run("sh", "-c", line, "sh", ...kraitCommand()), {
    code: 0,
    stdout: "function",
    stderr: "exit 0\n",
  });
});

Deno.test("bash completes commands, flags and values", needs("/bin/sh", "bash"), async () => {
  await using box = sandbox();
  box.write({ "krait.bash": (await box.ok("generate-shell-completion bash")).stdout });
  const complete = async (...words: string[]) => {
    const script = '. ./krait.bash; COMP_WORDS=(krait "$@"); COMP_CWORD=$#; _krait; echo "${COMPREPLY[*]}"';
    return (await box.run("bash", "-c", script, "bash", ...words)).stdout.trim();
  };
  assert.equal(await complete("wh"), "why why-not");
  assert.equal(await complete("-q", "pip", "ins"), "install");
  assert.equal(await complete("sync", "--froz"), "--frozen");
  assert.equal(await complete("lock", "--resolution", "low"), "lowest lowest-direct");
  assert.equal(await complete("lock", "--project", ""), "");
});

Deno.test(
  "Ctrl-C during a build exits with 130, and leaves no child and no temporary cache",
  needs("signals"),
  async () => {
    const beforeBuild =
      "import os, time\nopen(os.environ['PID_FILE'], 'w').write(f'{os.getpid()}\\n')\ntime.sleep(600)";
    await using box = sandbox({ "slow 1.0": { wheels: [], sdist: true, beforeBuild } });
    box.project(["slow"]);
    Deno.mkdirSync(box.path("tmp"));
    const [program, ...args] = kraitCommand();
    const env = { ...box.env, PID_FILE: box.path("pid"), TMPDIR: box.path("tmp") };
    const child = new Deno.Command(program, { args: [...args, "sync", "-qn"], cwd: box.directory, env, clearEnv: true })
      .spawn();
    let hasEnded = false;
    const status = child.status.finally(() => hasEnded = true);
    while (!hasEnded && !(box.exists("pid") && box.read("pid"))) {
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    child.kill("SIGINT");
    assert.equal((await status).code, 130);
    assert.match((await box.run("ps", "-o", "stat=", "-p", box.read("pid").trim())).stdout, /^\s*(Z.*)?\s*$/);
    assert.deepEqual(box.list("tmp"), []);
  },
);

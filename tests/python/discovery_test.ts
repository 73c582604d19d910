import assert from "node:assert/strict";
import { delimiter, dirname } from "node:path";
import { findFolderInterpreter } from "../../lib/operations/python/find.ts";
import { discoverWorkspace } from "../../lib/project/workspace.ts";
import { assertNotExternallyManaged, environmentOf } from "../../lib/python/environment.ts";
import { probeInterpreter } from "../../lib/python/probe.ts";
import { createVirtualEnvironment } from "../../lib/python/virtualenv.ts";
import { findEnvironment, findInterpreter } from "../../lib/session/python/find_python.ts";
import { findProjectInterpreter } from "../../lib/session/python/project_python.ts";
import { encodeText } from "../../lib/system/text.ts";
import { parseSpecifiers } from "../../lib/version/specifier.ts";
import { needs } from "../support/machine.ts";
import { defaultPython, findPython } from "../support/python.ts";
import { pyproject, type Sandbox, sandbox } from "../support/sandbox.ts";
import { openSession } from "../support/session.ts";

const [OLD, NEW] = [findPython("3.9"), findPython("3.12")];

function open(box: Sandbox, env: Record<string, string> = {}, cwd = ".") {
  const messages: string[] = [];
  const reporter = (event: object) => "message" in event && messages.push(`${event.message}`);
  return Object.assign(openSession({ cwd: box.path(cwd), env: { ...box.env, ...env }, reporter }), { messages });
}

function link(box: Sandbox, path: string, target: string) {
  Deno.mkdirSync(dirname(box.path(path)), { recursive: true });
  Deno.symlinkSync(target, box.path(path));
}

Deno.test("a workspace's environment follows the root's version file, and a search the nearest", {
  ignore: !OLD || !NEW,
}, async () => {
  await using box = sandbox();
  box.project([], '[tool.uv.workspace]\nmembers = ["m"]');
  box.write({ ".python-version": "3.9", "m/.python-version": "3.12", "m/pyproject.toml": pyproject("m") });
  using session = open(box, { PATH: [NEW!, OLD!].map(({ executable }) => dirname(executable)).join(delimiter) }, "m");
  const workspace = discoverWorkspace(box.path("m"));
  assert.equal(`${(await findProjectInterpreter(session, workspace)).version}`, OLD!.version);
  assert.equal(`${(await findFolderInterpreter(session, workspace, {})).version}`, NEW!.version);
});

Deno.test(
  "discovery goes past Python 2, failing programs and broken links",
  needs("/bin/sh", "symbolic links"),
  async () => {
    await using box = sandbox();
    box.write({
      "a/python": "#!/bin/sh\necho 'Unknown option: -I' >&2; exit 2",
      "a/python3": "#!/bin/sh\necho 'not Python'",
      "b/python3": "#!/missing/interpreter",
    });
    link(box, "b/python", "/missing/python");
    link(box, "c/python3", defaultPython().executable);
    using session = open(box, { PATH: ["a", "b", "c"].map((name) => box.path(name)).join(delimiter) });
    assert.equal((await findInterpreter(session, { environments: "prefer" })).executable, box.path("c/python3"));
    await assert.rejects(
      findInterpreter(session, { request: "a/python", environments: "prefer" }),
      (error: Error) => /too old/.test(`${error.cause}`),
    );
  },
);

Deno.test("a warm lookup starts no process, even in a new environment, and a damaged entry is made again", async () => {
  await using box = sandbox();
  const probes = async () => {
    using session = open(box);
    const interpreter = await findInterpreter(session, { environments: "prefer" });
    if (!box.exists(".venv")) createVirtualEnvironment(box.path(".venv"), interpreter);
    return session.messages.filter((message) => message.startsWith("Querying")).length;
  };
  // An environment whose interpreter is no link is asked once.
  const isLinked = () => Deno.lstatSync(box.executable("python")).isSymlink;
  assert.deepEqual([await probes(), await probes()], [1, isLinked() ? 0 : 1]);
  assert.equal(await probes(), 0);
  const bucket = `${box.cache}/krait/interpreters-v1`;
  for (const name of box.list(bucket)) box.write({ [`${bucket}/${name}`]: '{"stamp' });
  assert.equal(await probes(), 1);
});

for (const minor of ["3.6", "3.9", "3.13"]) {
  Deno.test(
    `an environment of Python ${minor} is what its interpreter says it is`,
    { ignore: !findPython(minor) },
    async () => {
      await using box = sandbox();
      using session = open(box);
      const { scheme, interpreter } = createVirtualEnvironment(
        box.path(".venv"),
        await probeInterpreter(findPython(minor)!.executable, session),
      );
      const said = await box.python(
        "import sys, sysconfig as s; print(sys.prefix, s.get_path('purelib'), s.get_path('scripts'), sys.version.split()[0])",
      );
      assert.equal(said, [box.path(".venv"), scheme.purelib, scheme.scripts, interpreter.version].join(" "));
    },
  );
}

Deno.test(
  "pyenv's choice for a folder is followed without starting a shim",
  { ignore: needs("/bin/sh", "symbolic links").ignore || !OLD || !NEW },
  async () => {
    await using box = sandbox();
    box.write({
      ".pyenv/shims/python3": `#!/bin/sh\necho > ${box.path("started")}`,
      ".pyenv/version": OLD!.version,
      "new/.python-version": "3.12",
    });
    for (const { version, executable } of [OLD!, NEW!]) link(box, `.pyenv/versions/${version}/bin/python3`, executable);
    const found = async (cwd: string, request: string) => {
      using session = open(box, { PATH: box.path(".pyenv/shims"), PYENV_ROOT: box.path(".pyenv") }, cwd);
      return `${(await findInterpreter(session, { request, environments: "never" })).version}`;
    };
    assert.deepEqual([await found(".", "3"), await found("new", "3")], [OLD!.version, NEW!.version]);
    assert.equal(await found(".", ">=3.10"), NEW!.version);
    assert.equal(await found("new", box.path(".pyenv/shims/python3")), NEW!.version);
    assert.ok(!box.exists("started"));
  },
);

Deno.test(
  "a version file counts however it was saved, and the global one only where it fits",
  { ignore: !OLD || !NEW },
  async () => {
    await using box = sandbox();
    Deno.mkdirSync(box.path("sub"));
    using session = open(box, { PATH: [NEW!, OLD!].map(({ executable }) => dirname(executable)).join(delimiter) });
    const found = async (more = {}) =>
      `${(await findInterpreter(session, { directory: box.path("sub"), environments: "never", ...more })).version}`;
    box.write({
      ".python-version": encodeText("# café\nmy-virtualenv\n 3.9 \n3.12", {
        encoding: "utf-16le",
        bom: true,
        lineEnd: "\r\n",
      }),
    });
    assert.equal(await found(), OLD!.version);
    assert.match(session.messages.join("\n"), /Ignoring unsupported Python request `my-virtualenv`/);
    assert.equal(await found({ stopAt: box.path("sub") }), NEW!.version);

    Deno.removeSync(box.path(".python-version"));
    box.write({ [`${box.home}/.config/krait/.python-version`]: "3.9\n" });
    assert.equal(await found(), OLD!.version);
    assert.equal(await found({ requiresPython: parseSpecifiers(">=3.10") }), NEW!.version);
  },
);

Deno.test(
  "pip's environment is the active one, then conda's, then the nearest; never a broken one's neighbour",
  needs("/bin/sh", "symbolic links"),
  async () => {
    await using box = sandbox();
    const rootWith = async (env: Record<string, string>) => {
      using session = open(box, env, "sub");
      return (await findEnvironment(session)).root;
    };
    Deno.mkdirSync(box.path("sub"));
    await assert.rejects(rootWith({}), /No virtual environment found; run `krait venv`/);
    using session = open(box);
    const base = await probeInterpreter(defaultPython().executable, session);
    for (const name of [".venv", "active"]) createVirtualEnvironment(box.path(name), base);
    link(box, "conda/bin/python3", base.executable);
    const conda = { CONDA_PREFIX: box.path("conda"), CONDA_DEFAULT_ENV: "conda" };
    assert.equal(await rootWith({ ...conda, VIRTUAL_ENV: box.path("active") }), box.path("active"));
    assert.equal(await rootWith(conda), base.prefix);
    assert.equal(await rootWith({ ...conda, CONDA_DEFAULT_ENV: "base" }), box.path(".venv"));

    Deno.removeSync(box.path("active/bin/python"));
    link(box, "active/bin/python", "/missing/python");
    await assert.rejects(rootWith({ VIRTUAL_ENV: box.path("active") }), /its Python interpreter was removed/);
  },
);

Deno.test("an externally managed installation is refused with its own advice", async () => {
  await using box = sandbox();
  using session = open(box);
  box.write({ "EXTERNALLY-MANAGED": "[externally-managed]\nError=Use apt.\n Really.\nError-de=Nein\n" });
  const interpreter = { ...await probeInterpreter(defaultPython().executable, session), stdlib: box.directory };
  assert.throws(() => assertNotExternallyManaged(environmentOf(interpreter)), {
    message: /the following:\n\n {2}Use apt.\n {2}Really.$/,
  });
  assertNotExternallyManaged(createVirtualEnvironment(box.path(".venv"), interpreter));
});

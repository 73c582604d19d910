import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { executableIn } from "../../../lib/python/candidates.ts";
import { hostKey } from "../../../lib/python/managed/installations.ts";
import { needs } from "../../support/machine.ts";
import { defaultPython } from "../../support/python.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";

const { version, minor, executable } = defaultPython();
const { os, arch, libc } = hostKey();
// A framework build, as macOS mostly has, cannot be packed and moved.
const ignore = executable.includes("Python.framework");
const KEY = `cpython-${version}-${os}-${arch}-${libc}`;
const LINK = os === "windows" ? ".cmd" : "";

/** Packs the real interpreter, with as much of its library as the probe needs, as python-build-standalone lays it out. */
const PACK = `
import glob, json, os, platform, re, struct, sys, sysconfig, tarfile, encodings.ascii, encodings.cp1252, encodings.cp437
sysconfig.get_config_vars(), platform.release()
stdlib, minor = os.path.dirname(os.__file__), "python%d.%d" % sys.version_info[:2]
files = {getattr(module, "__file__", None) or "" for module in list(sys.modules.values())}
with tarfile.open(fileobj=sys.stdout.buffer, mode="w:gz", compresslevel=1, dereference=True) as tar:
    if os.name == "nt":
        home = sys.base_prefix
        for pattern in ["python.exe", "python*.dll", "vcruntime*.dll", "Lib/venv/scripts/nt/*.exe"]:
            files.update(glob.glob(os.path.join(home, pattern)))
        for file in sorted(file for file in files if file.lower().startswith(home.lower())):
            tar.add(file, "python/" + os.path.relpath(file, home))
    else:
        tar.add(sys.executable, "python/bin/" + minor)
        tar.add(os.path.join(stdlib, "lib-dynload"), "python/lib/%s/lib-dynload" % minor, recursive=False)
        for file in sorted(file for file in files if file.startswith(stdlib)):
            tar.add(file, "python/lib/" + minor + file[len(stdlib):])
`;
let archive: Uint8Array<ArrayBuffer> | undefined;

/** Serves a list of downloads, and a mirror of its archives, and points the sandbox at them. */
function serveMirror(box: Sandbox) {
  archive ??= new Deno.Command(executable, { args: ["-S", "-c", PACK] }).outputSync().stdout;
  const sha256 = createHash("sha256").update(archive).digest("hex");
  const [major, second, patch] = version.split(".").map(Number);
  const requests: string[] = [];
  const entries: object[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const { pathname } = new URL(url);
    requests.push(pathname);
    if (pathname === "/list.json") return Response.json({ ...entries });
    return pathname.startsWith("/mirror/") ? new Response(archive) : new Response(null, { status: 404 });
  });
  const origin = `http://127.0.0.1:${server.addr.port}`;
  const offer = (changes: object = {}) => {
    const url = `${origin}/python-build-standalone/releases/download/2025/${entries.length}.tar.gz`;
    const platform = { os: os === "macos" ? "darwin" : os, arch: { family: arch, variant: null }, libc };
    entries.push({
      name: "cpython",
      major,
      minor: second,
      patch,
      prerelease: "",
      variant: null,
      ...platform,
      url,
      sha256,
      ...changes,
    });
  };
  offer();
  Object.assign(box.env, {
    UV_PYTHON_DOWNLOADS: "automatic",
    UV_PYTHON_DOWNLOADS_JSON_URL: `${origin}/list.json`,
    UV_PYTHON_INSTALL_MIRROR: `${origin}/mirror`,
    UV_PYTHON_INSTALL_DIR: box.path("pythons"),
    UV_PYTHON_BIN_DIR: box.path("bin"),
  });
  return { requests, offer, [Symbol.asyncDispose]: () => server.shutdown() };
}

Deno.test("a managed Python is installed from a mirror, preferred, and removed", { ignore }, async () => {
  await using box = sandbox();
  await using mirror = serveMirror(box);
  box.write({ "prefix.py": "import sys; print(sys.prefix)" });
  // cmd.exe reads a batch file in a code page.
  const bin = box.env.UV_PYTHON_BIN_DIR = box.path("José M/bin");
  box.env.UV_PYTHON_INSTALL_DIR = box.path("José M/pythons");
  const home = box.path("José M/pythons/krait", KEY);
  const { stderr } = await box.ok("python", "install", minor);
  assert.ok(box.scrub(stderr).includes(`Installed Python [VERSION] in [TIME]\n + ${KEY} (python${minor})\n`), stderr);
  assert.deepEqual(mirror.requests, ["/list.json", "/mirror/2025/0.tar.gz"]);
  assert.equal(
    (await box.run(box.path(bin, `python${minor}${LINK}`), "prefix.py", {})).stdout,
    `${home}\n`,
  );

  const [again, managed, system] = await Promise.all([
    box.ok("python", "install", minor),
    box.ok("python find"),
    box.ok("python find --no-managed-python"),
  ]);
  assert.match(again.stderr, /is already installed/);
  assert.equal(managed.stdout, `${executableIn(home)}\n`);
  assert.ok(!system.stdout.startsWith(home));
  assert.equal(mirror.requests.length, 2);

  await box.ok("python", "uninstall", minor);
  assert.deepEqual([box.exists(home), box.list(bin)], [false, []]);
});

Deno.test("a missing Python is downloaded on demand, unless downloads are manual", { ignore }, async () => {
  await using box = sandbox();
  await using mirror = serveMirror(box);
  await box.fails(2, /No interpreter found in managed installations[^]*krait python install/, "venv --managed-python", {
    env: { UV_PYTHON_DOWNLOADS: "manual" },
  });
  await Promise.all([box.ok("venv --managed-python"), box.ok("venv --managed-python other")]);
  assert.equal(await box.python("import sys; print(sys.base_prefix)"), box.path("pythons/krait", KEY));
  assert.deepEqual(mirror.requests.filter((path) => path.startsWith("/mirror")).length, 1);
});

Deno.test(
  "a wrong hash installs nothing, and a release newer than the cached list is still found",
  { ignore },
  async () => {
    await using box = sandbox();
    await using mirror = serveMirror(box);
    await box.fails(2, /No download found for request: cpython-3.99-/, "python install 3.99");
    mirror.offer({ minor: 99, patch: 0, sha256: "0".repeat(64) });
    await box.fails(1, /Failed to install cpython-3.99.0[^]*Hash mismatch/, "python", "install", "3.99", minor);
    assert.deepEqual(box.list("pythons/krait"), [".temp", KEY]);
  },
);

Deno.test("python list shows the newest downloads for this machine, and others on request", { ignore }, async () => {
  await using box = sandbox();
  await using mirror = serveMirror(box);
  for (const patch of [1, 2]) mirror.offer({ minor: 98, patch });
  mirror.offer({ minor: 98, patch: 2, variant: "freethreaded" });
  mirror.offer({ minor: 98, patch: 2, arch: { family: "s390x", variant: "v3" } });
  mirror.offer({ name: "../escape" });
  const list = async (flags: string) => (await box.ok(`python list --only-downloads ${flags}`)).stdout.match(/^\S+/gm);
  const key = (build: string, machine = arch) => `cpython-${build}-${os}-${machine}-${libc}`;
  assert.deepEqual(await list(""), [key("3.98.2"), key("3.98.2+freethreaded"), KEY]);
  assert.deepEqual(await list("3.98 --all-versions --all-arches --offline"), [
    ...[key("3.98.2"), key("3.98.2", "s390x_v3")].sort(),
    key("3.98.1"),
  ]);
  const { stdout, stderr } = await box.ok("python list --output-format json --offline --no-cache");
  assert.match(stderr, /only installed Pythons are listed/);
  assert.ok(JSON.parse(stdout).some((python: { key: string; path: string }) => python.key === KEY && python.path));
});

Deno.test("python pin writes, checks, shows and removes a pin", async () => {
  await using box = sandbox();
  box.project();
  assert.equal((await box.ok("python", "pin", minor)).stdout, `Pinned \`.python-version\` to \`${minor}\`\n`);
  await box.fails(2, /`3.7` is incompatible with the project `requires-python` value of `>=3.8`/, "python pin 3.7");
  assert.equal(box.read(".python-version"), `${minor}\n`);
  await box.ok("python pin --global 3.99");
  assert.equal((await box.ok("python find --show-version")).stdout, `${version}\n`);
  await box.ok("python pin --rm");
  await box.fails(2, /No interpreter found for Python 3.99[^]*comes from `.*krait.\.python-version`/, "python find");
});

Deno.test("an archive may be a local bzip2 file, as PyPy's are", {
  ignore: ignore || needs("bzip2", "/bin/sh").ignore,
}, async () => {
  await using box = sandbox();
  await using mirror = serveMirror(box);
  box.write({ "pypy3.10-v7/bin/pypy3": "#!/bin/sh\necho PyPy" });
  await box.run("tar", "-cjf", "pypy.tar.bz2", "pypy3.10-v7");
  mirror.offer({ name: "pypy", minor: 10, url: `file://${box.path("pypy.tar.bz2")}`, sha256: null });
  await box.ok("python install pypy@3.10");
  assert.equal((await box.run(box.path("bin/pypy3.10"))).stdout, "PyPy\n");
});

Deno.test("an upgrade moves the links to the newest patch, and spares others' programs", { ignore }, async () => {
  await using box = sandbox();
  await using mirror = serveMirror(box);
  box.write({ [`bin/python3${LINK}`]: "#!/bin/sh" });
  assert.match((await box.ok("python install --default")).stderr, /python3(\.cmd)?` exists and is not krait's/);
  mirror.offer({ patch: 99 });
  await box.ok("python upgrade");
  for (const name of ["python", `python${minor}`]) {
    assert.ok(
      (LINK ? box.read(`bin/${name}${LINK}`) : Deno.readLinkSync(box.path("bin", name))).includes(`${minor}.99`),
      name,
    );
  }
  assert.deepEqual([box.read(`bin/python3${LINK}`), box.exists(`pythons/krait/${KEY}`)], ["#!/bin/sh", true]);
});

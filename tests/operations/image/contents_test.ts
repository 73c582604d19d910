import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Descriptor } from "../../../lib/image/manifest.ts";
import { lock } from "../../../mod.ts";
import { sha256 } from "../../support/archive.ts";
import {
  blobsIn,
  build,
  buildAndInspect,
  failureOf,
  inspectImage,
  makeElf,
  noise,
  systemFiles,
  tarOf,
  writeBase,
} from "../../support/images.ts";
import { needs } from "../../support/machine.ts";
import { defaultPython } from "../../support/python.ts";
import { pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

const SITE = "/app/.venv/lib/python3.12/site-packages";
const PACKAGED =
  '[project.scripts]\nproject = "project:main"\n[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n';

async function locked(box: Sandbox, dependencies: string[], more = "") {
  box.project(dependencies, more);
  if (more.includes("uv_build")) box.write({ "src/project/__init__.py": "def main(): pass\n" });
  await lock({ cwd: box.directory, env: box.env });
}

Deno.test("an image holds the lock's packages for the base's Python and C library, and keeps the base's settings", async () => {
  const wheels = [
    "cp312-cp312-manylinux_2_28_x86_64",
    "cp312-cp312-manylinux_2_39_x86_64",
    "cp312-cp312-musllinux_1_2_x86_64",
    "cp311-cp311-manylinux_2_17_x86_64",
  ];
  await using box = sandbox({
    "native 1.0": { wheels },
    "new 1.0": [],
    "windows 1.0": [],
    "pytest 1.0": [],
    "nvidia-cublas 1.0": [],
  });
  const more = 'description = "An API"\nlicense = "MIT"\nurls.Repository = "https://example.com/api"\n' + PACKAGED +
    '[dependency-groups]\ndev = ["pytest"]';
  await locked(
    box,
    ["native", "nvidia-cublas", "new ; python_full_version == '3.12.4'", "windows ; os_name == 'nt'"],
    more,
  );
  const config = {
    Env: ["PATH=/usr/local/bin", "LANG=C.UTF-8", "HOME=/root"],
    Cmd: ["python3"],
    Labels: { vendor: "base" },
    StopSignal: "SIGINT",
  };
  const image = await buildAndInspect(box, {
    base: await writeBase(box, { layers: [systemFiles()], config }),
    variables: { PATH: "$PATH:/x", COST: "$5" },
  });
  assert.deepEqual(image.installed, ["native-1.0", "new-1.0", "nvidia_cublas-1.0", "project-0.1.0"]);
  assert.match(image.files.get(`${SITE}/native-1.0.dist-info/WHEEL`)!.text, /manylinux_2_28/);
  assert.equal(image.files.get("/app/.venv/bin/python")!.link, "/usr/local/bin/python3.12");
  assert.match(image.files.get("/app/.venv/bin/project")!.text, /^#!\/app\/.venv\/bin\/python\n/);
  const { Env: _, Labels, ...rest } = image.config;
  assert.deepEqual(rest, { Cmd: ["project"], StopSignal: "SIGINT", User: "65532:65532", WorkingDir: "/app" });
  const { PATH, LANG, HOME, COST, NVIDIA_VISIBLE_DEVICES } = image.env;
  assert.deepEqual([PATH, LANG, HOME, COST, NVIDIA_VISIBLE_DEVICES], [
    "/app/.venv/bin:/usr/local/bin:/x",
    "C.UTF-8",
    "/tmp",
    "$5",
    "all",
  ]);
  assert.deepEqual(Object.values(Labels), ["base", "project", "0.1.0", "An API", "MIT", "https://example.com/api"]);
  assert.ok(!JSON.stringify(image.manifest).includes("vnd.docker") && !box.exists(".venv"));
  assert.equal(image.configuration.history.length, image.manifest.layers.length);

  const alpine = await buildAndInspect(box, {
    base: await writeBase(box, { layers: [systemFiles({ python: "3.12.1", libc: "musl 1.2" })] }),
  });
  assert.match(alpine.files.get(`${SITE}/native-1.0.dist-info/WHEEL`)!.text, /musllinux/);
  assert.ok(!alpine.installed.includes("new-1.0"));
});

Deno.test("a base's Python is found through whiteouts, links and shims", async () => {
  await using box = sandbox();
  await locked(box, []);
  const layers = [{ ...systemFiles(), "etc/passwd": "root:x:0:0::/root:\njovyan:x:1000:100::/home/jovyan:\n" }, {
    "usr/local/bin/.wh..wh..opq": "",
    "shims/python3": "#!/bin/sh\n",
    "opt/conda/bin/python": makeElf({ loader: "/lib64/ld-linux-x86-64.so.2" }),
    "opt/conda/lib/python3.10/os.py": "",
    "opt/conda/lib/libpython3.10.so.1.0": "13.10.2\0 3.10.14\0",
    "opt/current": { link: "/opt/conda" },
  }];
  const config = { Env: ["PATH=/shims:/usr/local/bin:/opt/current/bin"], User: "jovyan" };
  const { files, config: { User } } = await buildAndInspect(box, { base: await writeBase(box, { layers, config }) });
  assert.match(files.get("/app/.venv/pyvenv.cfg")!.text, /home = \/opt\/conda\/bin\n.*\nversion_info = 3\.10\.14\n/);
  assert.equal(User, "1000:100");
});

Deno.test(
  "the digest is the same in another folder, at another time, and with bytecode",
  needs("file modes"),
  async () => {
    await using box = sandbox({
      "a 1.0": { files: { "a.py": "x = {'one', 'two', 'three'}\n", "bad.py": "def" } },
      "b 1.0": { wheels: [], sdist: true },
    });
    await locked(box, ["a", "b"], PACKAGED);
    const base = await writeBase(box, { layers: [systemFiles({ python: defaultPython().version })] });
    const options = { base, settings: { compileBytecode: true }, sbom: true };
    const first = await buildAndInspect(box, options);
    const moved = join(box.root, "elsewhere");
    cpSync(box.directory, moved, { recursive: true });
    Deno.chmodSync(join(moved, "src/project/__init__.py"), 0o600);
    const second = await buildAndInspect(box, {
      ...options,
      cwd: moved,
      env: { TZ: "Asia/Tokyo", PYTHONOPTIMIZE: "2" },
    });
    assert.deepEqual([second.digest, second.sbom], [first.digest, first.sbom]);
    const compiled = [...first.files.keys()].flatMap((path) => /(\w+)\.cpython-\d+\.pyc$/.exec(path)?.[1] ?? []);
    assert.deepEqual(compiled.sort(), ["__init__", "__init__", "a"]);
    assert.deepEqual([...first.files].filter(([, { text }]) => text.includes(box.root)).map(([path]) => path), []);
    const dated = await buildAndInspect(box, { ...options, env: { SOURCE_DATE_EPOCH: "1700000000" } });
    assert.equal(dated.configuration.created, "2023-11-14T22:13:20Z");
    assert.deepEqual(dated.manifest.layers, first.manifest.layers);
  },
);

Deno.test("a layer's bytes are those of the release, which images that are pushed already rely on", async () => {
  await using box = sandbox();
  box.write({ "pyproject.toml": pyproject("project"), "data.txt": "words ".repeat(2000), ".dockerignore": "uv.lock" });
  await lock({ cwd: box.directory, env: box.env });
  const { layers } = await buildAndInspect(box, { base: await writeBase(box) });
  // If this changes on purpose, raise `LAYER_FORMAT`.
  assert.deepEqual(layers.slice(1).map(({ digest }) => digest.slice(7, 19)), ["c5af87dee7fd", "7f9dc66d5db9"]);
});

Deno.test(
  "a project that is no package has its files copied, less what is ignored or secret",
  needs("symbolic links", "file modes"),
  async () => {
    await using box = sandbox();
    await locked(box, []);
    const left = [
      ".env",
      "sub/.env.local",
      ".git/HEAD",
      "env/pyvenv.cfg",
      "__pycache__/a.pyc",
      "a.log",
      "sub/b.log",
      "sub/local/x",
      "docs/a.md",
      "notes.md",
      "image.tar",
    ];
    const kept = [".env.example", "main.py", "keep.log", "docs/keep.md", "sub/notes.md", "local/y"];
    box.write(Object.fromEntries([...left, ...kept].map((path) => [path, path])));
    box.write({
      ".gitignore": "*.log\r\n!keep.log\r\n",
      "sub/.gitignore": "/local",
      ".dockerignore": "\ufeff*.md\ndocs\n!docs/keep.md\n**/.*ignore\nimage.tar",
      "run.sh": "#!/bin/sh",
    });
    Deno.symlinkSync(box.path("main.py"), box.path("sub/link.py"));
    const { files, warnings } = await buildAndInspect(box, {
      base: await writeBase(box),
      command: ["python", "main.py"],
    });
    const copied = [...files].filter(([path, { text, link }]) => /^\/app\/(?!\.venv)/.test(path) && (text || link)).map(
      ([path]) => path.slice(5),
    );
    assert.deepEqual(copied.sort(), [...kept, "pyproject.toml", "run.sh", "sub/link.py", "uv.lock"].sort());
    assert.deepEqual([
      files.get("/app/run.sh")!.mode,
      files.get("/app/main.py")!.mode,
      files.get("/app/sub/link.py")!.link,
      warnings,
    ], [0o755, 0o644, "../main.py", []]);
    const into = async (output: string) => (await build(box, { base: await writeBase(box), output })).digest;
    assert.equal(new Set([await into("one.tar"), await into("two"), await into("three.tar")]).size, 1);
    box.write({ ".wh.main.py": "" });
    assert.match(
      await failureOf(buildAndInspect(box, { base: await writeBase(box) })),
      /cannot hold `\/app\/\.wh\.main\.py`/,
    );
  },
);

Deno.test("a copy keeps the modes, owners and links of the base's folders", async () => {
  await using box = sandbox();
  await locked(box, []);
  box.write({ "../models/weights": "1", "../models/.env": "secret", "../one": "2", "settings": "own" });
  const base = await writeBase(box, { layers: [{ ...systemFiles(), "home/me": { mode: 0o700, uid: 1000 } }] });
  const copy = ["../models:/home/me/models", "../one:/tmp/", "../one:/lib/two", "../one:settings"];
  const { files } = await buildAndInspect(box, { base, copy });
  assert.deepEqual(
    ["/home/me/models/weights", "/tmp/one", "/usr/lib/two", "/app/settings", "/home/me/models/.env"].map((path) =>
      files.get(path)?.text
    ),
    ["1", "2", "2", "2", undefined],
  );
  const { mode, uid, layer } = files.get("/home/me")!;
  assert.deepEqual([mode, uid, layer > 0, files.get("/tmp")!.mode, files.get("/lib")!.link], [
    0o700,
    1000,
    true,
    0o1777,
    "usr/lib",
  ]);
  assert.match(await failureOf(buildAndInspect(box, { base, copy: ["gone:/x"] })), /gone` cannot be copied/);
});

Deno.test("a file that is copied to a folder goes into it, and the working folder is made", async () => {
  await using box = sandbox();
  await locked(box, []);
  box.write({ "../one": "1", "../more/two": "2", "conf/own": "" });
  const base = await writeBase(box, { layers: [{ ...systemFiles(), "etc/passwd": "" }] });
  const folders = ["/etc", "/tmp", "/usr/lib", "/app", "/app/conf", "/more"];
  const copy = ["../more:/more", "../one:/etc/new", ...folders.map((path) => `../one:${path.replace("/usr", "")}`)];
  const { files } = await buildAndInspect(box, { base, copy, workdir: "/srv/work" });
  for (const path of ["/etc/new", ...folders.map((folder) => `${folder}/one`)]) {
    assert.equal(files.get(path)?.text, "1", path);
  }
  assert.equal(files.get("/srv/work")?.mode, 0o755);
});

Deno.test("an entry point is given the project's script, unless it starts the environment itself", async () => {
  await using box = sandbox();
  await locked(box, [], PACKAGED);
  const base = await writeBase(box), commands = [];
  for (const entrypoint of [["tini", "--"], ["tini", "--", "project"], ["python3", "-m", "project"]]) {
    commands.push((await buildAndInspect(box, { base, entrypoint })).config.Cmd);
  }
  assert.deepEqual(commands, [["project"], undefined, undefined]);
});

Deno.test("a layout has each tag once", async () => {
  await using box = sandbox();
  await locked(box, []);
  const { output } = await buildAndInspect(box, { base: await writeBase(box), tags: ["a:1", "b:1", "b:2"] });
  const { manifests } = JSON.parse(Deno.readTextFileSync(join(output, "index.json")));
  assert.deepEqual(manifests.map((one: Descriptor) => one.annotations!["org.opencontainers.image.ref.name"]), [
    "1",
    "2",
  ]);
});

Deno.test("allow-builds refuses a package whose layer could be reused", async () => {
  await using box = sandbox({ "a 1.0": { sdist: true, wheels: [] } });
  await locked(box, ["a"]);
  const base = await writeBase(box), { output } = await buildAndInspect(box, { base });
  box.project(["a"], '[tool.krait]\nallow-builds = ["a"]');
  assert.deepEqual((await build(box, { base, output })).downloads, []);
  box.project(["a"], "[tool.krait]\nallow-builds = []");
  assert.match(await failureOf(build(box, { base, output })), /`allow-builds` does not list it/);
});

Deno.test("a file that two wheels have is the one that sync would keep, whatever their layers", async () => {
  await using box = sandbox({
    "a 1.0": { files: { "shared/__init__.py": "a", "shared/a.py": "" } },
    "z 1.0": { files: { "shared/__init__.py": "z", "shared/z.bin": noise(1.1e6) } },
  });
  await locked(box, ["a", "z"]);
  const base = await writeBase(box), { files, layers, output } = await buildAndInspect(box, { base });
  assert.equal(files.get(`${SITE}/shared/__init__.py`)!.text, "z");
  assert.deepEqual(layers.slice(2, 5).map(({ contents }) => contents), [
    "z==1.0",
    "a==1.0",
    "files that several wheels have",
  ]);
  assert.deepEqual((await build(box, { base, output })).downloads, []);
});

Deno.test("a library that a wheel needs and the base lacks is warned of, also when its layer is reused", async () => {
  const needed = ["libc.so.6", "libGL.so.1", "libown-0123abcd.so", "libother.so.2", "libcuda.so.1"];
  await using box = sandbox({
    "cv 1.0": {
      files: {
        "cv/core.abi3.so": makeElf({ needed }),
        "cv.libs/libown-0123abcd.so": makeElf({}),
        "cv/not_elf.so": "\x7fother",
      },
    },
    "other 1.0": { files: { "other/libother.so.2": makeElf({}) } },
  });
  await locked(box, ["cv", "other"]);
  const options = { base: await writeBase(box), command: ["x"] },
    { warnings, output } = await buildAndInspect(box, options);
  assert.match(warnings.join("\n"), /^`cv` needs `libGL.so.1`, which the base `.*` lacks[^\n]*$/);
  assert.deepEqual((await build(box, { ...options, output })).warnings, warnings);
});

Deno.test("system packages are linked from the base, and checked against what wheels require", async () => {
  await using box = sandbox({
    "torch 2.9": ["cuda"],
    "cuda 1.0": [],
    "vision 1.0": ["torch>=2.8"],
    "vision 0.9": ["torch"],
  });
  await locked(box, ["torch", "vision<1"]);
  const site = "usr/local/lib/python3.12/site-packages";
  const packaged = (name: string, version: string, files: string[], requires = "") => ({
    [`${site}/${name}-${version}.dist-info/METADATA`]: `Name: ${name}\nVersion: ${version}\n${requires}\nText`,
    [`${site}/${name}-${version}.dist-info/RECORD`]: files.map((file) => `${file},,\n`).join(""),
    ...Object.fromEntries(files.map((file) => [join(site, file).replaceAll("\\", "/"), "#!/usr/local/bin/python3\n"])),
  });
  const layer = {
    ...packaged("torch", "2.7", ["torch/__init__.py", "../../../bin/torchrun"], "Requires-Dist: cuda\n"),
    ...packaged("cuda", "1.0", ["nvidia/cuda/lib.so"]),
    ...packaged("hidden", "1.0", ["nvidia/hidden/lib.so"]),
  };
  const options = { base: await writeBase(box, { layers: [systemFiles(), layer] }), systemPackages: ["torch"] };
  const { files, installed } = await buildAndInspect(box, options);
  const links = [...files].filter(([path, { link }]) => path.includes(".krait-system/") && link).map(([, { link }]) =>
    link!.slice(site.length + 2)
  );
  assert.deepEqual([installed, links], [["vision-0.9"], [
    "cuda-1.0.dist-info",
    "nvidia/cuda",
    "torch",
    "torch-2.7.dist-info",
  ]]);
  assert.match(
    files.get("/app/.venv/bin/torchrun")!.text,
    /^#!\/app\/.venv\/bin\/python\n[^]*"\/usr\/local\/bin\/torchrun"/,
  );
  await locked(box, ["torch", "vision>=1"]);
  assert.match(
    await failureOf(buildAndInspect(box, options)),
    /`torch==2.7`.* does not meet `torch>=2.8`, which `vision==1.0` requires/,
  );
});

Deno.test("a base with no Python gets a managed one for its own processor, and stated facts spare the scan", async () => {
  const archive = gzipSync(
    await tarOf({
      "python/bin/python3.12": "program",
      "python/bin/python3": { link: "python3.12" },
      "python/lib/python3.12/_sysconfigdata__linux.py": "{'prefix': '/install'}",
      "python/lib/python3.12/__pycache__/os.cpython-312.pyc": "stale",
    }),
  );
  await using box = sandbox({}, {
    intercept: ({ url }) => url.endsWith("/arm.tar.gz") ? new Response(archive) : undefined,
  });
  await locked(box, []);
  const entry = {
    name: "cpython",
    major: 3,
    minor: 12,
    patch: 7,
    os: "linux",
    arch: "aarch64",
    libc: "gnu",
    url: `${box.index.origin}/arm.tar.gz`,
    sha256: sha256(archive),
  };
  box.write({ "../list.json": JSON.stringify({ entry }), ".python-version": "3.12" });
  const env = { UV_PYTHON_DOWNLOADS_JSON_URL: box.path("../list.json"), UV_PYTHON_DOWNLOADS: "automatic" };
  const base = await writeBase(box, { architecture: "arm64", layers: [systemFiles({ python: false })] });
  const { files, platforms } = await buildAndInspect(box, { base, env });
  assert.deepEqual([Object.keys(platforms), files.get("/app/.venv/bin/python")!.link], [
    ["linux/arm64"],
    "/opt/krait/python/bin/python3.12",
  ]);
  assert.equal(
    files.get("/opt/krait/python/lib/python3.12/_sysconfigdata__linux.py")!.text,
    "{'prefix': '/opt/krait/python'}",
  );
  assert.ok(![...files.keys()].some((path) => path.includes("__pycache__")));

  const baseFacts = { python: "/usr/bin/python3", pythonVersion: "3.11.2", libc: "glibc 2.31" };
  const stated = await buildAndInspect(box, { base: await writeBase(box, { layers: [{}] }), baseFacts });
  assert.ok(stated.files.has("/app/.venv/lib/python3.11/site-packages"));
});

Deno.test("several platforms give an index, whose images have their own wheels", async () => {
  await using box = sandbox({
    "native 1.0": { wheels: ["x86_64", "aarch64"].map((arch) => `cp312-cp312-manylinux_2_17_${arch}`) },
  });
  await locked(box, ["native"]);
  const base = await writeBase(box, { architecture: "arm64", variant: "v8", layers: [systemFiles()] }, {
    layers: [systemFiles()],
  });
  const output = join(box.root, "out"),
    { digest } = await build(box, { base, output, platforms: ["linux/arm64", "linux/amd64"] });
  const { manifests } = JSON.parse(new TextDecoder().decode(blobsIn(output)(digest)));
  assert.deepEqual(manifests.map(({ platform }: { platform: object }) => Object.values(platform).join()), [
    "amd64,linux",
    "arm64,linux,v8",
  ]);
  assert.match(
    (await inspectImage(blobsIn(output), manifests[1].digest)).files.get(`${SITE}/native-1.0.dist-info/WHEEL`)!.text,
    /aarch64/,
  );
  assert.equal((await buildAndInspect(box, { base })).digest, manifests[0].digest);
  assert.match(
    await failureOf(build(box, { base, output, platforms: ["linux/s390x"] })),
    /no image for `linux\/s390x`; it has: linux\/arm64, linux\/amd64/,
  );
});

Deno.test("a member inherits the root's image settings, and members lie below the project", async () => {
  await using box = sandbox({ "extra 1.0": [] });
  const base = JSON.stringify(await writeBase(box));
  box.write({
    "pyproject.toml":
      `[tool.uv.workspace]\nmembers = ["*"]\n[tool.krait.image]\nbase = ${base}\ntags = ["example.com/{name}:{version}"]\n` +
      'env = { A = "root", B = 1 }\nlabels.com.example.team = "ml"\nexpose = [80]\nuser = 1000',
    "api/pyproject.toml": pyproject(
      "api",
      ["core"],
      'optional-dependencies.more = ["extra"]\n[tool.uv.sources]\ncore.workspace = true\n' +
        '[tool.krait.image]\nenv.A = "api"\ncommand = "python -m \'my api\'"\nexpose = "53/udp"\nextras = ["more"]',
    ).replace("0.1.0", "1.0+build"),
    "api/main.py": "",
    "core/pyproject.toml": pyproject("core", [], '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"'),
    "core/src/core/__init__.py": "",
  });
  await lock({ cwd: box.directory, env: box.env });
  const { tags, config, env, layers, files } = await buildAndInspect(box, { packages: ["api"], workdir: "/srv" });
  assert.deepEqual([tags, config.Cmd, config.User, config.WorkingDir, env.A, env.B], [
    ["example.com/api:1.0-build"],
    ["python", "-m", "my api"],
    "1000",
    "/srv",
    "api",
    "1",
  ]);
  assert.deepEqual([Object.keys(config.ExposedPorts), config.Labels["com.example.team"], files.has("/app/main.py")], [
    ["80/tcp", "53/udp"],
    "ml",
    true,
  ]);
  assert.deepEqual(layers.slice(2).map(({ contents }) => contents), ["extra==1.0", "core==0.1.0", "the files of api"]);
  box.write({ "pyproject.toml": box.read("pyproject.toml").replace("[80]", "[80000]") });
  assert.match(
    await failureOf(buildAndInspect(box, { packages: ["api"] })),
    /tool.krait.image.expose\[0\].*pyproject.toml[^]*not a port/,
  );
});

Deno.test("what cannot be built is refused by name, and nothing is written", async () => {
  await using box = sandbox({ "a 1.0": [], "mac 1.0": { wheels: ["cp312-cp312-macosx_11_0_arm64"] } });
  const base = await writeBase(box), output = join(box.root, "out");
  const refused = async (message: RegExp, options = {}) => {
    assert.match(await failureOf(build(box, { base, output, ...options })), message);
    assert.ok(!box.exists(output));
  };
  box.project(["a"]);
  await refused(/Unable to find lockfile at `uv.lock`, which an image needs/);
  await locked(box, ["a"]);
  await refused(/has Python 3.7.3, which is outside .* `>=3.8`/, {
    base: await writeBase(box, { layers: [systemFiles({ python: "3.7.3" })] }),
  });
  await refused(/neither glibc nor musl/, { base: await writeBase(box, { layers: [{ "etc/hosts": "" }] }) });
  await refused(/has a `\/app\/.venv` already/, {
    base: await writeBase(box, { layers: [systemFiles(), { "app/.venv/pyvenv.cfg": "" }] }),
  });
  await refused(/The base `.\/nowhere` does not exist/, { base: "./nowhere" });
  await refused(/it exists, and is not an OCI layout/, { output: box.directory });
  await refused(/`user` of `buildImage` must be a string/, { user: 1000 });
  await refused(/`expose` of `buildImage` must be an array of strings/, { expose: [80] });
  await refused(/`labels` of `buildImage` must be an object of strings/, { labels: { a: 1 } });
  await refused(/an image for `darwin\/arm64`/, { platforms: ["darwin/arm64"] });
  await refused(/`--push` needs a name/, { push: true });
  await refused(/the base `python:3.8-slim`/, { base: undefined, settings: { offline: true } });
  box.write({
    "uv.lock": box.read("uv.lock").replace(box.index.file("a-1.0-py3-none-any.whl").sha256, "0".repeat(64)),
  });
  await refused(/Hash mismatch for `a==1.0`/);
  box.project(["a", "mac"]);
  await refused(/needs to be updated[^]*krait lock/);
  Deno.removeSync(box.path("uv.lock"));
  await locked(box, ["mac"]);
  await refused(/`mac==1.0.*` can't be installed because it doesn't have a source distribution or wheel/);
  await locked(box, [], PACKAGED.replace("]\n", ']\nother = "project:main"\n'));
  await refused(/any of the project's scripts: other, project/);
});

Deno.test("a source build that is not pure Python takes a flag", {
  ignore: Deno.build.os !== "linux" || Deno.build.arch !== "x86_64",
}, async () => {
  await using box = sandbox();
  const tree = makeTree("native 1.0");
  box.write(
    within("native", {
      ...tree,
      "backend.py": `${tree["backend.py"]}`.replaceAll("py3-none-any", "py3-none-linux_x86_64"),
    }),
  );
  await locked(box, ["native"], '[tool.uv.sources]\nnative.path = "native"');
  const base = await writeBase(box, { layers: [systemFiles({ python: defaultPython().version, libc: "glibc 2.99" })] });
  assert.match(
    await failureOf(buildAndInspect(box, { base })),
    /`native` has no wheel for .* not pure Python[^]*--allow-native-builds/,
  );
  assert.deepEqual((await buildAndInspect(box, { base, allowNativeBuilds: true })).installed, ["native-1.0"]);
  const arm = await writeBase(box, {
    architecture: "arm64",
    layers: [systemFiles({ python: defaultPython().version })],
  });
  assert.match(await failureOf(buildAndInspect(box, { base: arm, allowNativeBuilds: true })), /linux_x86_64/);
});

Deno.test("an archive is a base and a source of layers, and a layout drops only what it replaces", async () => {
  await using box = sandbox({ "a 1.0": [] });
  await locked(box, ["a"]);
  const layer = await tarOf(systemFiles());
  const configuration = JSON.stringify({
    os: "linux",
    architecture: "amd64",
    rootfs: { type: "layers", diff_ids: [`sha256:${sha256(layer)}`] },
  });
  const saved = {
    "manifest.json": '[{"Config":"c.json","RepoTags":["base:1"],"Layers":["1/layer.tar"]}]',
    "c.json": configuration,
    "1/layer.tar": layer,
  };
  box.write({ "../saved.tar.gz": gzipSync(await tarOf(saved)) });
  const base = "../saved.tar.gz", first = await build(box, { base, output: "../image.tar" });
  const output = join(box.root, "layout"),
    second = await build(box, { base, output, tags: ["app:1"], cacheFrom: ["../image.tar"] });
  assert.deepEqual([first.downloads, second.downloads, second.digest], [["a"], [], first.digest]);
  const blobs = box.list(join(output, "blobs/sha256"));
  const edited = async (
    text: string,
  ) => (box.write({ "main.py": text }), (await build(box, { base, output, tags: ["app:2"] })).digest);
  const [gone, kept] = [await edited("one"), await edited("two")];
  assert.deepEqual(
    JSON.parse(box.read(join(output, "index.json"))).manifests.map(({ digest }: { digest: string }) => digest),
    [first.digest, kept],
  );
  assert.deepEqual([
    box.list(join(output, "blobs/sha256")).length,
    box.exists(join(output, "blobs", ...gone.split(":"))),
  ], [blobs.length + 3, false]);
  await inspectImage(blobsIn(output), first.digest);
  assert.match(await failureOf(build(box, { base: output, output: "../x" })), /holds several images: 1, 2/);
});

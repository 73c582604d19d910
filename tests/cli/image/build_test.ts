import assert from "node:assert/strict";
import { delimiter, join } from "node:path";
import { unpackTar } from "npm:modern-tar@0.8.7";
import { dockerExample } from "../../support/docker_example.ts";
import { dockerLogin, PASSWORD, StandInRegistry, startRegistry, USER } from "../../support/image_registry.ts";
import { blobsIn, inspectImage, type Node, noise, systemFiles, writeBase } from "../../support/images.ts";
import { needs } from "../../support/machine.ts";
import { defaultPython } from "../../support/python.ts";
import { kraitCommand, pyproject, type Sandbox, sandbox } from "../../support/sandbox.ts";

/** Prints the files that this Python needs to start and to run a script: its modules, and all that it has mapped. */
const NEEDED_FILES = `
import os, sys, site, struct, encodings.utf_8, encodings.utf_8_sig, encodings.ascii, encodings.latin_1
files = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
files |= {line.split()[-1] for line in open("/proc/self/maps") if " /" in line}
print(*(file for file in files if file and os.path.isfile(file)), sep="\\n")
`;
import type { ImageResult } from "../../../mod.ts";

/** A base that runs: this machine's Python, with as few of its files as will do. */
async function runnableBase(box: Sandbox) {
  const python = Deno.realPathSync(defaultPython().executable);
  const [own, linked] = await Promise.all([
    box.run(python, "-I", "-S", "-c", NEEDED_FILES),
    box.run("ldd", python, "--"),
  ]);
  const paths = [python, ...own.stdout.trim().split("\n"), ...linked.stdout.match(/\/\S+(?= \()/g) ?? []];
  const files: Record<string, Node> = Object.fromEntries(paths.map((path) => [path.slice(1), Deno.readFileSync(path)]));
  return await writeBase(box, {
    layers: [{ ...files, "opt/bin/python3": { link: python } }],
    config: { Env: ["PATH=/opt/bin"] },
  });
}

for (const password of [false, true]) {
  Deno.test(
    `an image that is pushed ${password ? "with" : "without"} a password is pulled, checked and run`,
    needs("container tools"),
    async () => {
      await using box = sandbox({
        "greeter 1.0": { scripts: { greet: "greeter:main" } },
        "large 1.0": { files: { "large/data": noise(8e6) } },
      });
      await using registry = await startRegistry(join(box.root, "registry"), { password });
      box.project(["greeter", "large"]);
      box.write({ "../home/.docker/config.json": dockerLogin(registry.host) });
      const tool = async (program: string, ...args: string[]) => {
        const { code, stdout, stderr } = await box.run(program, ...args);
        assert.equal(code, 0, stderr);
        return stdout;
      };
      const [base, tag, login] = [await runnableBase(box), `${registry.host}/app:1`, `${USER}:${PASSWORD}`];
      await box.ok("lock");
      const pushed = await box.ok(
        "image",
        "build",
        "--base",
        base,
        "-t",
        tag,
        "--push",
        "-o",
        "../app.tar",
        "--sbom",
        "--",
        "greet",
        "--loud",
      );
      assert.match(pushed.stdout, new RegExp(`^${registry.host}/app@sha256:\\w{64}\n$`));
      assert.match(pushed.stderr, /\n {2}sent +7\.6MiB {2}large==1\.0\n/);
      await tool(
        "skopeo",
        "--insecure-policy",
        "copy",
        "--src-tls-verify=false",
        `--src-creds=${login}`,
        `docker://${tag}`,
        "oci:../pulled:1",
      );
      await tool("umoci", "unpack", "--image", "../pulled:1", "../bundle");
      const { args, env, user } = JSON.parse(box.read("../bundle/config.json")).process;
      const path = env.find((pair: string) => pair.startsWith("PATH=")).slice(5);
      const output = await tool(
        "env",
        `PATH=${path}:${box.env.PATH}`,
        "chroot",
        `--userspec=${user.uid}:${user.gid}`,
        "../bundle/rootfs",
        ...args,
      );
      assert.deepEqual([output, user.uid], ["greeter 1.0 --loud\n", 65532]);
      for (const source of ["docker-archive:../app.tar", "oci-archive:../app.tar:1"]) {
        await tool("skopeo", "--insecure-policy", "copy", source, "dir:../copy");
      }
      if (!password) {
        return;
      }
      box.write({ "../home/.docker/config.json": dockerLogin(registry.host, "wrong") });
      await box.fails(2, /refused the login/, "image", "build", "--base", base, "-t", tag, "--push");
    },
  );
}

Deno.test("a push that is killed leaves no tag, and the next run finishes it", needs("signals"), async () => {
  await using box = sandbox({ "large 1.0": { files: { "large/data": noise(2e6) } } });
  const reached = Promise.withResolvers<void>();
  await using registry = new StandInRegistry({
    async intercept(request) {
      if (request.method !== "PATCH" || request.headers.has("content-length")) return undefined;
      reached.resolve();
      await child.status;
      return new Response(null, { status: 500 });
    },
  });
  box.project(["large"]);
  await box.ok("lock");
  const args = [
    "image",
    "build",
    "--base",
    await writeBase(box),
    "--tag",
    `${registry.host}/app`,
    "--push",
    "--output-format=json",
  ];
  const [program, ...first] = kraitCommand();
  const child = new Deno.Command(program, {
    args: [...first, ...args],
    cwd: box.directory,
    env: box.env,
    clearEnv: true,
    stdout: "null",
    stderr: "null",
  }).spawn();
  await Promise.race([reached.promise, child.status]);
  child.kill("SIGKILL");
  await child.status;
  assert.equal(registry.tags.size, 0);
  registry.quirks.intercept = undefined;
  const { digest, tags } = JSON.parse((await box.ok(...args)).stdout);
  assert.deepEqual([registry.tags.get("app:latest"), tags], [digest, [`${registry.host}/app:latest`]]);
  assert.deepEqual((await inspectImage(registry.blobOf, digest)).installed, ["large-1.0"]);
});

Deno.test("the example takes PyTorch by its own setting or a flag, never by this machine's GPU, and is loaded", async () => {
  await using box = dockerExample();
  await box.ok("lock");
  await box.program(
    "../bin/podman",
    "import shutil, sys\nassert sys.argv[1:] == ['load']\nshutil.copyfileobj(sys.stdin.buffer, open('../loaded.tar', 'wb'))",
  );
  const base = await writeBase(box, { layers: [systemFiles({ python: defaultPython().version })] });
  const env = { PATH: box.path("../bin") + delimiter + box.env.PATH };
  const flags = [
    "--entrypoint",
    '["tini", "--"]',
    "--env",
    "A=b=c",
    "--label=team=ml",
    "--user=1",
    "--expose=80,53/udp",
    "--torch-backend=cu128",
  ];
  const { stdout } = await box.ok(
    "image",
    "build",
    "--base",
    base,
    "--load",
    "--engine=podman",
    "-o../out",
    ...flags,
    "--",
    "service",
    { env },
  );
  const image = await inspectImage(blobsIn(box.path("../out")), stdout.trim().split("@")[1]);
  assert.deepEqual(image.installed, ["numpy-2.0", "service-0.1.0", "torch-2.9.0+cu128"]);
  const { Entrypoint, Cmd, User, Labels, ExposedPorts } = image.config;
  assert.deepEqual([Entrypoint, Cmd, User, Labels.team, image.env.A, Object.keys(ExposedPorts)], [
    ["tini", "--"],
    ["service"],
    "1",
    "ml",
    "b=c",
    ["80/tcp", "53/udp"],
  ]);
  const loaded = (await unpackTar(Deno.readFileSync(box.path("../loaded.tar")))).find(({ header }) =>
    header.name === "manifest.json"
  )!;
  assert.deepEqual(JSON.parse(new TextDecoder().decode(loaded.data))[0].RepoTags, ["service:0.1.0"]);
  assert.match((await box.ok("image", "build", "--base", base, "-o../out")).stderr, /torch==2\.9\.0\+cpu/);
  await box.fails(
    2,
    /cannot be `auto`[^]*cpu, cu128/,
    "image",
    "build",
    "--base",
    base,
    "-o../out",
    "--torch-backend=auto",
  );
  await box.fails(2, /nowhere to go/, "image build");
});

Deno.test("--affected builds an image of each changed member that has a command", needs("git"), async () => {
  await using box = sandbox();
  const service = (name: string) => pyproject(name, [], '[tool.krait.image]\ncommand = ["python", "main.py"]');
  box.write({
    "pyproject.toml": `[tool.uv.workspace]\nmembers = ["m/*"]\n[tool.krait.image]\nbase = ${
      JSON.stringify(await writeBase(box))
    }`,
    "m/api/pyproject.toml": service("api"),
    "m/web/pyproject.toml": `${service("web")}\ncopy = ["../../assets:/srv"]`,
    "assets/logo": "old",
    "m/worker/pyproject.toml": service("worker"),
    "m/library/pyproject.toml": pyproject("library"),
  });
  await box.ok("lock");
  await box.commit(".", {});
  assert.equal((await box.ok("image build --affected main -o ../{name}.tar")).stdout, "");
  box.write({ "m/api/main.py": "", "m/worker/main.py": "", "m/library/code.py": "" });
  assert.match(
    (await box.ok("image build --affected main -o ../{name}.tar")).stdout,
    /^api@sha256:\w+\nworker@sha256:\w+\n$/,
  );
  assert.deepEqual(box.list("..").filter((name) => name.endsWith(".tar")), ["api.tar", "worker.tar"]);
  await box.fails(
    2,
    /Several members' images would go to `app:1`[^]*\{name\}/,
    "image build --affected main -o ../{name}.tar -t app:1",
  );

  box.write({ "assets/logo": "new" });
  await using registry = new StandInRegistry();
  const { stdout } = await box.ok(`image build --affected main --push -t ${registry.host}/{name} --output-format json`);
  assert.deepEqual(
    JSON.parse(stdout).map((image: ImageResult) => `${image.package} ${image.layers[0].status}`),
    ["api sent", "web mounted", "worker mounted"],
  );
});

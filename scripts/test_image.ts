// Builds examples/docker with Buildah against a loopback index, runs the image, and checks which layers are reused.
//
//   deno task test:image ROOT_FOLDER
//
// ROOT_FOLDER holds a Linux system with glibc and Python 3.10 or later, and becomes the base image. The binary is
// `$KRAIT_TEST_BINARY`, or else `dist/krait`.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { dockerExample } from "../tests/support/docker_example.ts";
import type { Outcome, Sandbox } from "../tests/support/sandbox.ts";

const BASE = "localhost/base";

/** What a build did, and what its image holds. */
interface Image {
  /** The packages that the build installed; none from a layer that it reused. */
  readonly installed: readonly string[];
  /** The wheels that the build asked the index for. */
  readonly downloads: number;
  /** What the image's command prints. */
  readonly output: string;
  /** The mode and digest of each file of the environment, or a link's target, by path. */
  readonly files: Readonly<Record<string, string>>;
}

function whatIsMissing(root: string | undefined, binary: string): string[] {
  const hasBuildah = (Deno.env.get("PATH") ?? "").split(":").some((folder) => existsSync(join(folder, "buildah")));
  const hasPython = root && ["usr/bin", "usr/local/bin"].some((folder) => existsSync(join(root, folder, "python3")));
  return [
    !root && "A folder for the base image: run `deno task test:image ROOT_FOLDER`",
    root && !hasPython && `A system with Python in \`${root}\`: \`debootstrap --include=python3\` makes one`,
    !hasBuildah && "`buildah` on PATH: install your system's package of that name",
    !existsSync(binary) && `The binary \`${binary}\`: run \`deno task compile\``,
    Deno.uid() !== 0 && "Root's rights on Linux: run the task as root, or under `buildah unshare`",
  ].filter((line): line is string => Boolean(line));
}

/** Runs Buildah with its images and cache mounts in the sandbox. `chroot` also works inside a container. */
function tryBuildah(box: Sandbox, ...args: string[]): Promise<Outcome> {
  const folder = box.path("..", box.env.STORAGE_DRIVER);
  const env = { BUILDAH_ISOLATION: "chroot", TMPDIR: box.root };
  return box.run("buildah", `--root=${folder}/images`, `--runroot=${folder}/run`, ...args, { env });
}

async function buildah(box: Sandbox, ...args: string[]): Promise<Outcome> {
  const outcome = await tryBuildah(box, ...args);
  assert.equal(outcome.code, 0, `\`buildah ${args[0]}\` failed:\n${outcome.stdout}${outcome.stderr}`);
  return { ...outcome, stdout: outcome.stdout.trim() };
}

async function makeBase(box: Sandbox, root: string): Promise<void> {
  const { stdout: container } = await buildah(box, "from", "scratch");
  await buildah(box, "add", container, root, "/");
  const variables = ["UV_DEFAULT_INDEX", "KRAIT_TORCH_INDEX_URL"].map((name) => `--env=${name}=${box.env[name]}`);
  await buildah(box, "config", "--env=PATH=/usr/local/bin:/usr/bin:/bin", ...variables, container);
  await buildah(box, "commit", "--rm", container, BASE);
}

function* filesIn(folder: string, prefix = ""): Generator<[string, string]> {
  for (const { name, isDirectory, isSymlink } of Deno.readDirSync(folder)) {
    const path = join(folder, name);
    if (isDirectory) yield* filesIn(path, `${prefix}${name}/`);
    else if (isSymlink) yield [prefix + name, Deno.readLinkSync(path)];
    else {
      const digest = createHash("sha256").update(Deno.readFileSync(path)).digest("hex");
      yield [prefix + name, `${Deno.statSync(path).mode?.toString(8)} ${digest}`];
    }
  }
}

async function build(box: Sandbox, ...flags: string[]): Promise<Image> {
  box.index.requests.length = 0;
  const inputs = [`--build-arg=BASE=${BASE}`, "--build-arg=TORCH_BACKEND=cu128", "--build-context=krait=../binary"];
  const how = ["--layers", "--pull=never", "--network=host", "--tag=service"];
  const { stdout, stderr } = await buildah(box, "build", ...inputs, ...how, ...flags, ".");
  const { stdout: container } = await buildah(box, "from", "--pull=never", "service");
  const { stdout: mount } = await buildah(box, "mount", container);
  const files = Object.fromEntries(filesIn(join(mount, "app/.venv")));
  const { stdout: command } = await buildah(box, "inspect", "--format={{index .OCIv1.Config.Cmd 0}}", container);
  const { stdout: output } = await buildah(box, "run", "--network=host", container, "--", command);
  await buildah(box, "rm", container);
  const installed = `${stdout}\n${stderr}`.match(/(?<=^ \+ )\w+/gm) ?? [];
  return { installed, downloads: box.index.requests.filter((line) => line.endsWith(".whl")).length, output, files };
}

async function step<Result>(claim: string, check: () => Promise<Result>): Promise<Result> {
  const start = performance.now();
  const result = await check();
  console.log(`ok  ${claim} (${((performance.now() - start) / 1000).toFixed(0)} s)`);
  return result;
}

async function testImage(root: string, binary: string): Promise<void> {
  await using box = dockerExample();
  Deno.mkdirSync(box.path("../binary"));
  Deno.copyFileSync(binary, box.path("../binary/krait"));
  await box.ok("lock");
  // `vfs` works everywhere, but copies the whole base for each layer.
  box.env.STORAGE_DRIVER = Deno.env.get("STORAGE_DRIVER") ?? "overlay";
  if ((await tryBuildah(box, "images")).code !== 0) box.env.STORAGE_DRIVER = "vfs";
  // A build that fails can leave containers mounted in the sandbox.
  await using _containers = { [Symbol.asyncDispose]: async () => void await tryBuildah(box, "rm", "--all") };
  await step(`The base image is made, on ${box.env.STORAGE_DRIVER}`, () => makeBase(box, root));

  const cold = await step("The image builds, and its command runs", async () => {
    const image = await build(box);
    assert.deepEqual(image.installed, ["numpy", "torch", "service"]);
    assert.equal(image.output, "torch 2.9.0+cu128, numpy 2.0");
    assert.ok(image.downloads > 0, "The cache mount was not empty");
    assert.ok(Object.keys(image.files).some((path) => /numpy\/.*\.pyc$/.test(path)), "There is no bytecode");
    return image;
  });
  const count = Object.keys(cold.files).length;
  await step(`With no layer reused and a warm cache mount, all ${count} files have the same bytes`, async () => {
    const warm = await build(box, "--no-cache");
    assert.deepEqual([warm.installed, warm.downloads], [cold.installed, 0]);
    assert.deepEqual(warm.files, cold.files);
  });
  await step("A change to the code keeps the dependency layer", async () => {
    box.write({ "src/service/__init__.py": "def main():\n    print('changed')\n" });
    const { installed, output } = await build(box);
    assert.deepEqual([installed, output], [["service"], "changed"]);
  });
  await step("A new version of the project keeps it too", async () => {
    await box.ok("version 0.2.0 --no-sync");
    const { installed, files } = await build(box);
    assert.deepEqual(installed, ["service"]);
    assert.ok(Object.keys(files).some((path) => path.includes("service-0.2.0.dist-info")), "The version is old");
  });
  await step("A new dependency builds it again", async () => {
    await box.ok("add pytest --no-sync");
    assert.deepEqual((await build(box)).installed, ["numpy", "pytest", "torch", "service"]);
  });
}

const root = Deno.args[0] && resolve(Deno.env.get("INIT_CWD") ?? ".", Deno.args[0]);
const binary = resolve(Deno.env.get("KRAIT_TEST_BINARY") ?? fileURLToPath(new URL("../dist/krait", import.meta.url)));
const missing = whatIsMissing(root, binary);
if (missing.length > 0) {
  console.error(`The image test lacks:\n${missing.map((line) => `- ${line}`).join("\n")}`);
  Deno.exit(2);
}
await testImage(root, binary);

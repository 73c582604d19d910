import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

// PyTorch has no builds by backend for macOS.
const BACKENDS = { ignore: Deno.build.os === "darwin" };
const PASCAL = { UV_CUDA_DRIVER_VERSION: "580.65", KRAIT_CUDA_COMPUTE_CAPABILITY: "6.1" };

/** A sandbox whose index also stands in for PyTorch's, with a build for each of three backends. */
function torchSandbox() {
  const backends = ["cpu", "cu126", "cu128"];
  const box = sandbox(
    Object.fromEntries(["2.7", ...backends.map((name) => `2.7+${name}`)].map((v) => [`torch ${v}`, []])),
  );
  box.index.options.intercept = (request) => {
    const [, area, backend] = new URL(request.url).pathname.split("/");
    if (area !== "whl") return undefined;
    const page = `<a href="/files/torch-2.7%2B${backend}-py3-none-any.whl">torch</a>`;
    return backends.includes(backend) ? new Response(page) : new Response(null, { status: 403 });
  };
  Object.assign(box.env, { KRAIT_TORCH_INDEX_URL: `${box.index.origin}/whl`, KRAIT_TORCH_SYSROOT: box.root });
  return box;
}

Deno.test("torch says what it found", BACKENDS, async () => {
  await using box = torchSandbox();
  const lines = (await box.ok("torch", { env: PASCAL })).stdout.split("\n");
  assert.deepEqual(lines.with(2, lines[2].slice(0, 22)), [
    "Detected: NVIDIA GPU, driver 580.65, compute capability 6.1",
    "Probe: UV_CUDA_DRIVER_VERSION",
    "Backends: cu126, cu125",
    "Skipped: cu132, cu130, cu129, cu128 (needs compute capability 7.5 or higher)",
    "",
  ]);
  const { stdout } = await box.ok("torch --output-format json", { env: { UV_AMD_GPU_ARCHITECTURE: "gfx1150" } });
  assert.deepEqual(JSON.parse(stdout), {
    accelerator: { vendor: "amd", probe: "UV_AMD_GPU_ARCHITECTURE", architecture: "gfx1150" },
    // ROCm builds are for Linux alone.
    backends: Deno.build.os === "linux" ? ["rocm7.2", "cpu"] : ["cpu"],
    skipped: [],
  });
});

Deno.test("pip takes PyTorch from the backend that fits", BACKENDS, async () => {
  await using box = torchSandbox();
  const { stdout } = await box.ok("pip compile - --torch-backend auto", { stdin: "torch", env: PASCAL });
  assert.match(stdout, /^torch==2\.7\+cu126$/m);
});

Deno.test("sync turns on the extra that fits, and the lock stays universal", BACKENDS, async () => {
  await using box = torchSandbox();
  const backends = ["cpu", "cu126", "cu128"];
  const each = (line, separator = "\n") => backends.map(line).join(separator);
  box.project(
    [],
    `[project.optional-dependencies]\n${each((name) => `${name} = ["torch"]`)}
[tool.krait]\ndefault-extras = ["cpu"]
[tool.uv]\nconflicts = [[${each((name) => `{ extra = "${name}" }`, ",")}]]
[tool.uv.sources]\ntorch = [${each((name) => `{ index = "${name}", extra = "${name}" }`, ",")}]
${each((name) => `[[tool.uv.index]]\nname = "${name}"\nurl = "${box.index.origin}/whl/${name}"\nexplicit = true`)}`,
  );
  const installed = async (args, env) => (await box.ok(`sync ${args}`, { env })) && box.installed().join();
  assert.equal(await installed("--torch-backend auto", PASCAL), "torch 2.7+cu126");
  const ampere = { ...PASCAL, KRAIT_CUDA_COMPUTE_CAPABILITY: "8.6" };
  assert.equal(await installed("--torch-backend auto", ampere), "torch 2.7+cu128");
  assert.equal(await installed("--torch-backend auto --extra cpu --locked", PASCAL), "torch 2.7+cpu");
  assert.equal(box.read("uv.lock").match(/^name = "torch"$/gm).length, 3);
  await box.fails(2, /No extra or group fits `--torch-backend xpu`/, "sync --torch-backend xpu");
});

Deno.test("auto takes all of PyTorch from the first backend that has a solution", BACKENDS, async () => {
  const shelves = {
    cu130: ["torch 2.9+cu130"],
    cu128: ["torch 2.9+cu128", "torchvision 1+cu128"],
    cu126: ["torch 2.5+cu126", "torch 2.9+cu126", "torchvision 1+cu126"],
    cpu: ["torch 2.0+cpu", "torch 2.9+cpu", "torchvision 1+cpu", "torchtune 1"],
  };
  await using box = sandbox(Object.fromEntries(Object.values(shelves).flat().map((id) => [id, []])));
  box.index.options.intercept = (request) => {
    const [, area, backend, name] = new URL(request.url).pathname.split("/");
    const links = (shelves[backend] ?? []).filter((id) => id.startsWith(`${name} `))
      .map((id) => `<a href="/files/${encodeURIComponent(id.replace(" ", "-"))}-py3-none-any.whl">x</a>`);
    return area === "whl" ? new Response(links.join(""), { status: links.length > 0 ? 200 : 403 }) : undefined;
  };
  Object.assign(box.env, PASCAL, {
    KRAIT_CUDA_COMPUTE_CAPABILITY: "8.6",
    KRAIT_TORCH_INDEX_URL: `${box.index.origin}/whl`,
    UV_TORCH_BACKEND: "auto",
  });
  const compile = (stdin) => ["pip compile - --no-header --no-annotate", { stdin }];
  assert.equal(
    (await box.ok(...compile("torch\ntorchvision\ntorchtune"))).stdout,
    "torch==2.9+cu128\ntorchtune==1\ntorchvision==1+cu128\n",
  );
  assert.match((await box.ok(...compile("torch==2.0"))).stderr, /Using PyTorch's CPU build/);
  await box.fails(1, /backend `cu132`; cu130, .*cpu had no solution either/, ...compile("torch==1"));
  await box.ok("venv");
  await box.ok("pip install torch==2.5");
  await box.ok("pip install torch torchvision");
  assert.deepEqual(box.installed(), ["torch 2.5+cu126", "torchvision 1+cu126"]);
});

Deno.test("where no build serves every GPU, the most capable one is served", BACKENDS, async () => {
  await using box = torchSandbox();
  const { stdout, stderr } = await box.ok("torch", {
    env: { ...PASCAL, KRAIT_CUDA_COMPUTE_CAPABILITY: "6.1 12.0 8.6" },
  });
  assert.match(stdout, /^Backends: cu132, cu130, cu129, cu128, cpu$/m);
  assert.match(stderr, /for compute capability 12\.0 and 8\.6, which leaves out 6\.1/);
});

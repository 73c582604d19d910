import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

const LINUX = { ignore: Deno.build.os !== "linux" };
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

Deno.test("torch says what it found", LINUX, async () => {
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
    backends: ["rocm7.2", "cpu"],
    skipped: [],
  });
});

Deno.test("pip takes PyTorch from the backend that fits", LINUX, async () => {
  await using box = torchSandbox();
  const { stdout } = await box.ok("pip compile - --torch-backend auto", { stdin: "torch", env: PASCAL });
  assert.match(stdout, /^torch==2\.7\+cu126$/m);
});

Deno.test("sync turns on the extra that fits, and the lock stays universal", LINUX, async () => {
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

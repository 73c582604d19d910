import assert from "node:assert/strict";
import { chooseBackends, detectBackends } from "../../../lib/index/torch/detect.ts";
import { backendOfIndex } from "../../../lib/index/torch/indexes.ts";
import { findAccelerator } from "../../../lib/index/torch/probes.ts";
import { serveIndex } from "../../support/index_server.ts";
import { registryOf } from "../../support/registry.ts";
import { sandbox } from "../../support/sandbox.ts";
import { runs, versionsOf } from "../fixture.ts";

async function detect(files, env = {}, os = "linux", arch = "x86_64") {
  await using box = sandbox();
  for (const [name, text] of Object.entries(files)) {
    if (name.startsWith("bin/")) await box.program(name, text);
    else box.write({ [name]: text });
  }
  return await detectBackends({
    os,
    arch,
    env: { ...box.env, KRAIT_TORCH_SYSROOT: box.directory, PATH: box.path("bin"), ...env },
  });
}

const smi = (driver, capability) =>
  `import sys; print('${driver}' if sys.argv[1].endswith('driver_version') else '${capability}')`;

Deno.test("the probes are tried in order", async () => {
  const files = {
    "sys/module/nvidia/version": "580.65.06\n",
    "proc/driver/nvidia/version":
      "NVRM version: NVIDIA UNIX Open Kernel Module for x86_64  550.144.03  Release\nGCC 11.4",
    "bin/nvidia-smi": smi("470.82\\n470.82\\n", "[N/A]"),
    "bin/rocm_agent_enumerator": "print('gfx000\\ngfx1036\\ngfx1100')",
    "sys/bus/pci/devices/0/class": "0x030000\n",
    "sys/bus/pci/devices/0/vendor": "0x8086\n",
  };
  const summary = ({ accelerator, backends }) => `${accelerator?.probe} ${backends[0]}`;
  const amd = { UV_AMD_GPU_ARCHITECTURE: "gfx1151" };
  assert.equal(
    summary(await detect(files, { UV_CUDA_DRIVER_VERSION: "440.33", ...amd })),
    "UV_CUDA_DRIVER_VERSION cu102",
  );
  assert.deepEqual((await detect(files, amd)).backends, ["rocm7.2", "cpu"]);
  const seen = [];
  for (const name of Object.keys(files)) {
    seen.push(summary(await detect(files)));
    delete files[name];
  }
  assert.deepEqual(seen, [
    "/sys/module/nvidia/version cu132",
    "/proc/driver/nvidia/version cu129",
    "nvidia-smi cu118",
    "rocm_agent_enumerator rocm7.2",
    "/sys/bus/pci/devices xpu",
    "undefined cpu",
  ]);
});

Deno.test("builds without kernels for a GPU are passed over", async () => {
  const pascal = await detect({ "bin/nvidia-smi": smi("580.65", "8.6\\n6.1\\n") });
  assert.equal(pascal.backends[0], "cu126");
  assert.deepEqual(pascal.skipped[0], { backend: "cu132", reason: "needs compute capability 7.5 or higher" });
  assert.deepEqual((await detect({ "bin/nvidia-smi": smi("570.1", "12.0") })).backends, ["cu129", "cu128", "cpu"]);
  assert.deepEqual((await detect({ "bin/nvidia-smi": "print('999.9 failed'); raise SystemExit(9)" })).backends, [
    "cpu",
  ]);
});

Deno.test("each system has its own least drivers, and bad values are errors", async () => {
  const first = async (os) => (await detect({}, { UV_CUDA_DRIVER_VERSION: "527.0" }, os)).backends[0];
  assert.deepEqual([await first("linux"), await first("windows"), await first("darwin")], ["cu129", "cu118", "cpu"]);
  await assert.rejects(detect({}, { UV_CUDA_DRIVER_VERSION: "new" }), /UV_CUDA_DRIVER_VERSION` has the invalid value/);
  await assert.rejects(chooseBackends("cu999", { env: {} }), /not a PyTorch backend/);
  assert.equal(backendOfIndex("https://download.pytorch.org/whl/rocm6.2.4/"), "rocm6.2.4");
  assert.equal(backendOfIndex("https://example.test/whl/cpu"), undefined);
});

Deno.test("PyTorch's packages come from the first backend that has them, unless pinned", async () => {
  await using pypi = serveIndex({ "torch 3.0": [], "numpy 1.0": [] });
  const intercept = ({ url }) =>
    url.endsWith("/whl/cu126/torch/")
      ? new Response('<a href="/whl/cu126/torch-2.7.1%2Bcu126-py3-none-any.whl">')
      : new Response(null, { status: 403 });
  await using torch = serveIndex({}, { intercept });
  using run = runs();
  const env = { KRAIT_TORCH_INDEX_URL: `${torch.origin}/whl/`, UV_CUDA_DRIVER_VERSION: "550.1" };
  const client = run.open(pypi.url, { env, torchBackend: Deno.build.os === "darwin" ? "cu126" : "auto" });
  assert.deepEqual(await versionsOf(client, "torch"), [["2.7.1+cu126"]]);
  assert.deepEqual(await versionsOf(client, "numpy"), [["1.0"]]);
  assert.deepEqual(await versionsOf(client, "torch", pypi.url), [["3.0"]]);
  assert.deepEqual(await versionsOf(run.open(pypi.url, { env, torchBackend: "cpu" }), "torch"), []);

  const [pinned] = (await client.versions("torch", "https://download.pytorch.org/whl/cu126")).listings;
  assert.match(pinned.filesAt(0)[0].url, /^https:\/\/download\.pytorch\.org\/whl\/cu126\/torch-2\.7\.1%2Bcu126/);
});

Deno.test("an Intel GPU is found in Windows' registry", async () => {
  const key = "HKLM\\SYSTEM\\CurrentControlSet\\Control\\Class\\{4d36e968-e325-11ce-bfc1-08002be10318}";
  const find = (MatchingDeviceId) =>
    findAccelerator({
      env: { KRAIT_TORCH_SYSROOT: "missing" },
      registry: registryOf({ [`${key}\\Properties`]: {}, [`${key}\\0001`]: { MatchingDeviceId } }),
    });
  assert.equal((await find("pci\\ven_8086&dev_56a0"))?.vendor, "intel");
  assert.equal(await find("PCI\\VEN_1002&DEV_8086"), undefined);
});

Deno.test("the CUDA builds for Arm need a newer GPU", async () => {
  const first = async (capability, arch) =>
    (await detect({}, { UV_CUDA_DRIVER_VERSION: "580", KRAIT_CUDA_COMPUTE_CAPABILITY: capability }, "linux", arch))
      .backends[0];
  assert.deepEqual([await first("7.5", "x86_64"), await first("7.5", "aarch64"), await first("9.0", "aarch64")], [
    "cu132",
    "cpu",
    "cu132",
  ]);
});

import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { noteUntracked } from "../../system/observation.ts";
import { HOST_OS, type OperatingSystem } from "../../system/platform.ts";
import { parseVersion } from "../../version/version.ts";
import { CUDA_BACKENDS, type CudaBackend, LEAST_ARM_CAPABILITY, ROCM_BACKENDS, TORCH_BACKENDS } from "./backends.ts";
import { type Accelerator, findAccelerator, type ProbeOptions } from "./probes.ts";

/** Where to look, and for which system the builds are. */
export interface DetectOptions extends ProbeOptions {
  /** By default, this one. */
  readonly os?: OperatingSystem;
  /** By default, this one. */
  readonly arch?: typeof Deno.build.arch;
  readonly reporter?: Reporter;
}

/** What a machine can run. */
export interface Detection {
  readonly accelerator?: Accelerator;
  /** In the order in which they are tried; the last is `cpu`. */
  readonly backends: readonly string[];
  /** The builds that the driver allows, but that have no kernels for the GPU. */
  readonly skipped: readonly { readonly backend: string; readonly reason: string }[];
}

/** Finds the machine's GPU and the PyTorch builds that run on it. */
export async function detectBackends(options: DetectOptions): Promise<Detection> {
  noteUntracked("this machine's GPU");
  const accelerator = await findAccelerator(options);
  const os = options.os ?? HOST_OS;
  const backends: string[] = [];
  const skipped: { backend: string; reason: string }[] = [];
  if (accelerator?.vendor === "nvidia" && (os === "linux" || os === "windows")) {
    const driver = parseVersion(accelerator.driverVersion);
    const least = (options.arch ?? Deno.build.arch) === "aarch64" ? LEAST_ARM_CAPABILITY : 0;
    const allowed = CUDA_BACKENDS.filter(({ linuxDriver, windowsDriver }) =>
      driver.compare(parseVersion(os === "linux" ? linuxDriver : windowsDriver)) >= 0
    ).map((build) => ({ ...build, leastCapability: Math.max(build.leastCapability, least) }));
    const served = servedCapabilities(accelerator.computeCapabilities, allowed);
    const unserved = accelerator.computeCapabilities.filter((capability) => !served.includes(capability));
    if (unserved.length > 0) {
      const message = `No build of PyTorch runs on all of this machine's GPUs. Choosing one for compute capability ` +
        `${served.join(" and ")}, which leaves out ${unserved.join(" and ")}`;
      options.reporter?.({ type: "warning", message });
    }
    for (const backend of allowed) {
      const reason = served.map((capability) => misfit(backend, capability)).find(Boolean);
      if (reason === undefined) backends.push(backend.name);
      else skipped.push({ backend: backend.name, reason });
    }
  } else if (accelerator?.vendor === "amd" && os === "linux") {
    for (const [name, supported] of ROCM_BACKENDS) {
      if ([accelerator.architecture, ...accelerator.others ?? []].every((one) => supported.includes(one))) {
        backends.push(name);
      }
    }
  } else if (accelerator?.vendor === "intel" && (os === "linux" || os === "windows")) backends.push("xpu");
  return { accelerator, backends: [...backends, "cpu"], skipped };
}

/** The backends to try for a value of `--torch-backend`. */
export async function chooseBackends(request: string, options: DetectOptions): Promise<readonly string[]> {
  if (request === "auto") return (await detectBackends(options)).backends;
  if (TORCH_BACKENDS.includes(request)) return [request];
  throw new KraitError(`\`${request}\` is not a PyTorch backend`, {
    hints: [`Use one of: ${TORCH_BACKENDS.join(", ")}`],
  });
}

/** The GPUs to choose a build for: the most capable that any build serves, and as many more as one build can. */
function servedCapabilities(capabilities: readonly string[], builds: readonly CudaBackend[]): readonly string[] {
  const served: string[] = [];
  for (const capability of capabilities.toSorted((a, b) => Number(b) - Number(a))) {
    if (builds.some((build) => [...served, capability].every((one) => !misfit(build, one)))) served.push(capability);
  }
  return served.length > 0 ? served : capabilities;
}

function misfit({ leastCapability, lastGeneration = Infinity }: CudaBackend, capability: string): string | undefined {
  if (Number(capability) < leastCapability) return `needs compute capability ${leastCapability.toFixed(1)} or higher`;
  if (parseInt(capability) > lastGeneration) return `has no kernels for compute capability ${capability}`;
}

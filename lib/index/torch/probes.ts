import { KraitError } from "../../diagnostic/error.ts";
import { readOrEmpty } from "../../system/file_state.ts";
import { capture, which } from "../../system/process.ts";
import { openRegistry, type Registry } from "../../system/registry.ts";
import type { Variables } from "../../system/variables.ts";
import { tryParseVersion } from "../../version/version.ts";
import { ROCM_BACKENDS } from "./backends.ts";

/** What was found, and by which probe. */
export type Accelerator =
  | {
    readonly vendor: "nvidia";
    readonly probe: string;
    readonly driverVersion: string;
    /** One for each kind of GPU; none where they could not be read. */
    readonly computeCapabilities: readonly string[];
  }
  | {
    readonly vendor: "amd";
    readonly probe: string;
    readonly architecture: string;
    /** Those of further GPUs that some build supports. */
    readonly others?: readonly string[];
  }
  | { readonly vendor: "intel"; readonly probe: string };

/** Where to look. Programs are found on the `PATH` of `env`, and system files under its `KRAIT_TORCH_SYSROOT`. */
export interface ProbeOptions {
  readonly env: Variables;
  readonly signal?: AbortSignal;
  /** Windows' registry; by default this machine's, unless a `KRAIT_TORCH_SYSROOT` stands for the machine. */
  readonly registry?: Registry;
}

/** How long a probe's program may take; a sick driver can make it hang. */
const PROGRAM_MILLISECONDS = 10_000;
const PCI_DEVICES = "/sys/bus/pci/devices";
/** Windows' class of display adapters, with a key for the driver of each. */
const DISPLAY_DRIVERS = "HKLM\\SYSTEM\\CurrentControlSet\\Control\\Class\\{4d36e968-e325-11ce-bfc1-08002be10318}";

/** Finds the machine's GPU. The first probe that answers decides. */
export async function findAccelerator(options: ProbeOptions): Promise<Accelerator | undefined> {
  const { UV_CUDA_DRIVER_VERSION: driver, UV_AMD_GPU_ARCHITECTURE: architecture } = options.env;
  if (driver) {
    if (!tryParseVersion(driver)) throw badVariable("UV_CUDA_DRIVER_VERSION", driver, "550.144.03");
    return await nvidia("UV_CUDA_DRIVER_VERSION", driver, options);
  }
  if (architecture) {
    if (!/^gfx[0-9a-f]+$/.test(architecture)) throw badVariable("UV_AMD_GPU_ARCHITECTURE", architecture, "gfx1100");
    return { vendor: "amd", probe: "UV_AMD_GPU_ARCHITECTURE", architecture };
  }
  return await probeNvidia(options) ?? await probeAmd(options) ?? probeIntel(options);
}

async function probeNvidia(options: ProbeOptions): Promise<Accelerator | undefined> {
  for (const probe of ["/sys/module/nvidia/version", "/proc/driver/nvidia/version", "nvidia-smi"]) {
    const text = probe.startsWith("/") ? readSystemFile(probe, options) : await queryGpus("driver_version", options);
    const version = /(?:^|\s)(\d{3,}(?:\.\d+)+)(?:\s|$)/.exec(text.split("\n", 1)[0])?.[1];
    if (version !== undefined) return nvidia(probe, version, options);
  }
}

async function nvidia(probe: string, driverVersion: string, options: ProbeOptions): Promise<Accelerator> {
  const given = options.env.KRAIT_CUDA_COMPUTE_CAPABILITY;
  if (given && !/^\d+\.\d(?:[\s,]+\d+\.\d)*$/.test(given)) {
    throw badVariable("KRAIT_CUDA_COMPUTE_CAPABILITY", given, "8.6");
  }
  const capabilities = (given || await queryGpus("compute_cap", options)).split(/[\s,]+/);
  const computeCapabilities = [...new Set(capabilities.filter((text) => /^\d+\.\d$/.test(text)))];
  return { vendor: "nvidia", probe, driverVersion, computeCapabilities };
}

async function probeAmd(options: ProbeOptions): Promise<Accelerator | undefined> {
  const output = await run("rocm_agent_enumerator", [], options);
  // `gfx000` is the CPU.
  const found = [...output.matchAll(/^gfx[0-9a-f]+/gm)].map(([name]) => name).filter((name) => name !== "gfx000");
  // An integrated GPU that no build supports is often listed beside the real one.
  const [architecture = found[0], ...others] = new Set(
    found.filter((name) => [...ROCM_BACKENDS.values()].flat().includes(name)),
  );
  if (architecture === undefined) return undefined;
  return { vendor: "amd", probe: "rocm_agent_enumerator", architecture, ...others.length > 0 && { others } };
}

function probeIntel(options: ProbeOptions): Accelerator | undefined {
  const { registry = options.env.KRAIT_TORCH_SYSROOT ? undefined : openRegistry() } = options;
  const devices = registry?.subkeys(DISPLAY_DRIVERS).map((key) =>
    registry.text(`${DISPLAY_DRIVERS}\\${key}`, "MatchingDeviceId")
  );
  if (devices?.some((id) => id?.toUpperCase().startsWith("PCI\\VEN_8086"))) {
    return { vendor: "intel", probe: "the registry" };
  }
  try {
    const found = [...Deno.readDirSync(systemPath(PCI_DEVICES, options))].some(({ name }) =>
      readSystemFile(`${PCI_DEVICES}/${name}/class`, options).startsWith("0x03") &&
      readSystemFile(`${PCI_DEVICES}/${name}/vendor`, options).trim() === "0x8086"
    );
    return found ? { vendor: "intel", probe: PCI_DEVICES } : undefined;
  } catch {
    return undefined;
  }
}

function queryGpus(field: string, options: ProbeOptions): Promise<string> {
  return run("nvidia-smi", [`--query-gpu=${field}`, "--format=csv,noheader"], options);
}

/** A program's output; empty if it is missing, fails or hangs. */
async function run(name: string, args: string[], { env, signal }: ProbeOptions): Promise<string> {
  const program = which(name, env);
  if (program === undefined) return "";
  const signals = [AbortSignal.timeout(PROGRAM_MILLISECONDS), ...signal ? [signal] : []];
  const result = await capture(program, args, { env, signal: AbortSignal.any(signals) }).catch(() => undefined);
  signal?.throwIfAborted();
  return result?.success ? result.stdout : "";
}

function systemPath(path: string, { env }: ProbeOptions): string {
  return (env.KRAIT_TORCH_SYSROOT ?? "") + path;
}

function readSystemFile(path: string, options: ProbeOptions): string {
  return readOrEmpty(systemPath(path, options));
}

function badVariable(name: string, value: string, example: string): KraitError {
  return new KraitError(`\`${name}\` has the invalid value \`${value}\``, {
    hints: [`Give one such as \`${example}\`.`],
  });
}

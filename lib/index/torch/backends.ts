/** A CUDA build of PyTorch, and what it needs. */
export interface CudaBackend {
  readonly name: string;
  /** The least driver versions. */
  readonly linuxDriver: string;
  readonly windowsDriver: string;
  /** The least compute capability that its wheels have kernels for. */
  readonly leastCapability: number;
  /** The last major compute capability that they have kernels for; none yet, for a current build. */
  readonly lastGeneration?: number;
}

type CudaRow = [names: string, linux: string, windows: string, leastCapability: number, lastGeneration?: number];

const CUDA_ROWS: readonly CudaRow[] = [
  ["cu132 cu130", "580", "580", 7.5],
  ["cu129 cu128", "525.60.13", "528.33", 7.5],
  ["cu126 cu125 cu124 cu123 cu122 cu121 cu120", "525.60.13", "528.33", 5.0, 9],
  ["cu118", "450.80.02", "452.39", 3.7, 9],
  ["cu117 cu116 cu115 cu114 cu113 cu112 cu111", "450.80.02", "452.39", 3.7, 8],
  ["cu110", "450.36.06", "451.22", 3.7, 8],
  ["cu102", "440.33", "441.22", 3.5, 7],
  ["cu101", "418.39", "418.96", 3.5, 7],
  ["cu100", "410.48", "411.31", 3.5, 7],
  ["cu92", "396.26", "398.26", 3.5, 7],
  ["cu91", "390.46", "391.29", 3.0, 7],
  ["cu90", "384.81", "385.54", 3.0, 7],
  ["cu80", "375.26", "376.51", 3.0, 6],
];

/** The CUDA builds, newest first. */
export const CUDA_BACKENDS: readonly CudaBackend[] = CUDA_ROWS.flatMap(
  ([names, linuxDriver, windowsDriver, leastCapability, lastGeneration]) =>
    names.split(" ").map((name) => ({ name, linuxDriver, windowsDriver, leastCapability, lastGeneration })),
);

/** The builds for Arm leave out the kernels for GPUs before Ampere. */
export const LEAST_ARM_CAPABILITY = 8.0;

const ROCM_6_0 = ["gfx900", "gfx906", "gfx908", "gfx90a", "gfx942", "gfx1030", "gfx1100"];
const ROCM_6_1 = [...ROCM_6_0, "gfx1101"];
const ROCM_6_4 = [...ROCM_6_1, "gfx1102", "gfx1200", "gfx1201"];
const ROCM_7_1 = [...ROCM_6_4, "gfx950"];

/** The ROCm builds that `auto` considers, newest first, each with the architectures that it runs on. */
export const ROCM_BACKENDS: ReadonlyMap<string, readonly string[]> = new Map([
  ["rocm7.2", [...ROCM_7_1, "gfx1150", "gfx1151"]],
  ["rocm7.1", ROCM_7_1],
  ["rocm7.0", ROCM_7_1],
  ["rocm6.4", ROCM_6_4],
  ["rocm6.3", ROCM_6_4],
  ["rocm6.2.4", ROCM_6_4],
  ["rocm6.2", ROCM_6_0],
  ["rocm6.1", ROCM_6_1],
  ["rocm6.0", ROCM_6_0],
]);

const OLDER_ROCM = "5.7 5.6 5.5 5.4.2 5.4 5.3 5.2 5.1.1 4.2 4.1 4.0.1".split(" ").map((version) => `rocm${version}`);

/** Every value of `--torch-backend`. */
export const TORCH_BACKENDS: readonly string[] = [
  "auto",
  "cpu",
  ...CUDA_BACKENDS.map(({ name }) => name),
  ...ROCM_BACKENDS.keys(),
  ...OLDER_ROCM,
  "xpu",
];

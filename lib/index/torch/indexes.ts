import { displayUrl } from "../../system/http/errors.ts";
import type { Variables } from "../../system/variables.ts";

/** The folder that holds one index for each of PyTorch's backends. */
export const TORCH_INDEX_ROOT = "https://download.pytorch.org/whl";

/** The packages that come from a backend's index. */
export const TORCH_PACKAGES: ReadonlySet<string> = new Set(
  ("torch torchvision torchaudio torchao torcharrow torchcodec torchcsprng torchdistx torchrec torchserve torchtext " +
    "torchtune torch-tensorrt triton triton-rocm triton-xpu pytorch-triton pytorch-triton-rocm pytorch-triton-xpu " +
    "fbgemm-gpu fbgemm-gpu-genai xformers").split(" "),
);

/** {@link TORCH_INDEX_ROOT}, or what `KRAIT_TORCH_INDEX_URL` puts in its place. */
export function torchIndexRoot(env: Variables): string {
  return env.KRAIT_TORCH_INDEX_URL?.replace(/\/+$/, "") || TORCH_INDEX_ROOT;
}

/** The backend, such as `cu128`, whose index has this URL; undefined for an index that is not PyTorch's. */
export function backendOfIndex(url: string, env: Variables = {}): string | undefined {
  const roots = [TORCH_INDEX_ROOT, displayUrl(torchIndexRoot(env))];
  return roots.some((root) => displayUrl(url).startsWith(`${root}/`)) ? backendNamedBy(url) : undefined;
}

/** The backend that a URL's path ends in, whatever its host. */
export function backendNamedBy(url: string): string | undefined {
  return /\/(cpu|xpu|cu\d+|rocm[\d.]+)(?:\/\+?simple)?\/*$/.exec(url)?.[1];
}

import { KraitError } from "../../diagnostic/error.ts";
import type { Captured } from "../../system/process.ts";
import type { Version } from "../../version/version.ts";
import type { BuildJob } from "../backend.ts";

/** How many lines of each of a backend's streams an error shows; `-v` shows them all. */
export const MAX_OUTPUT_LINES = 200;

/** A hook that did not finish. */
export interface FailedHook {
  readonly hook: string;
  readonly backend: string;
  readonly result: Captured;
  readonly job: Pick<BuildJob, "name" | "label" | "onOutput">;
  readonly isolated: boolean;
  readonly python: Version;
}

/** The packages that provide modules of another name. */
const PROVIDERS: Readonly<Record<string, string>> = {
  Cython: "cython",
  cv2: "opencv-python",
  mesonpy: "meson-python",
  pdm: "pdm-backend",
  pkg_resources: "setuptools<81",
  poetry: "poetry-core",
  skbuild: "scikit-build",
  yaml: "pyyaml",
};

/** The error for a failed hook, with the backend's output and what usually mends such a failure. */
export function hookFailure(failure: FailedHook): KraitError {
  const { hook, backend, result, job } = failure;
  const streams = job.onOutput ? [] : (["stdout", "stderr"] as const).filter((stream) => result[stream].trim());
  const output = streams.map((stream) => `\n\n[${stream}]\n${lastLines(result[stream])}`).join("");
  const cause = new KraitError(`Call to \`${backend}.${hook}\` failed (exit status: ${result.code})${output}`);
  return new KraitError("The build backend returned an error", { cause, hints: [hintFor(failure)] });
}

function lastLines(text: string): string {
  const lines = text.trimEnd().split(/\r?\n/);
  const omitted = lines.length - MAX_OUTPUT_LINES;
  return (omitted > 0 ? [`(${omitted} earlier lines; \`-v\` shows them)`, ...lines.slice(omitted)] : lines).join("\n");
}

function hintFor(failure: FailedHook): string {
  const output = `${failure.result.stdout}\n${failure.result.stderr}`;
  const subject = `\`${failure.job.name ?? failure.job.label}\``;
  const last = (pattern: RegExp) => [...output.matchAll(pattern)].at(-1)?.slice(1).find(Boolean);
  const header = last(
    /fatal error(?: C1083)?: (?:Cannot open include file: )?'?([\w./+-]+\.h\w*)'?(?::| file not found)/g,
  );
  if (header === "Python.h") {
    return "Install Python's development headers (`python3-dev` or `python3-devel`), or use a managed Python";
  }
  if (header) return `Install the system library that provides "${header}", which ${subject} needs`;
  const library = last(/cannot find -l([\w.+-]+)|library not found for -l([\w.+-]+)|library '([\w.+-]+)' not found/g);
  if (library) {
    return `Install the system package that provides \`lib${library}\` (often \`lib${library}-dev\`), which ${subject} needs`;
  }
  const tool = last(
    /command '([^']+)' failed: No such file|(Microsoft Visual C\+\+) [\d.]+ or greater is required|can't find (Rust) compiler/g,
  );
  if (tool) {
    return `${subject} has code to compile: install ${tool}, or choose a version that has a wheel for this platform`;
  }
  const module = last(/No module named '(\w+)/g) ??
    (output.includes("invalid command 'bdist_wheel'") ? "wheel" : undefined);
  if (module === "distutils" || module === "imp") {
    return `\`${module}\` left the standard library in Python 3.12, and this is Python ${failure.python}: ` +
      `ask for a newer version of ${subject}, or use an older Python`;
  }
  if (module) return missingModuleHint(failure, Object.hasOwn(PROVIDERS, module) ? PROVIDERS[module] : module);
  return "This usually indicates a problem with the package or the build environment";
}

function missingModuleHint({ job, isolated }: FailedHook, needed: string): string {
  const subject = `\`${job.name ?? job.label}\``;
  if (!isolated) {
    return `${subject} is built without isolation, so \`${needed}\` must be installed in the environment first`;
  }
  return `${subject} seems to need \`${needed}\` to build, but does not declare it. If the package is yours, add ` +
    `\`${needed}\` to its \`build-system.requires\`. Otherwise add this to your \`pyproject.toml\`:\n\n` +
    `[tool.uv.extra-build-dependencies]\n${job.name ?? "<package>"} = ["${needed}"]\n\n` +
    `or install \`${needed}\` into the environment and pass \`--no-build-isolation\`.`;
}

import { unlessFaulty } from "../../diagnostic/error.ts";
import { readTextFileIfExists } from "../../system/text.ts";
import { readBuildSystem } from "./build_system.ts";

const NATIVE_BACKENDS = /^(?:maturin|mesonpy|scikit_build_core|py_build_cmake)\b/;
const EXTENSIONS = /\b(?:ext[_-]modules|rust_extensions|cffi_modules)\b/;

/** The backends that make pure wheels, each with what shows that a project runs build code of its own. */
const PURE_BACKENDS: readonly (readonly [backend: RegExp, ownCode?: RegExp])[] = [
  [/^(?:uv_build|flit_core)\b/],
  [/^hatchling\b/, /\bhooks\b(?!\.vcs\b)/],
  [/^poetry\b/, /^\[tool\.poetry\.build\]|^build\s*=/m],
  [/^pdm\b/, /\b(?:run-setuptools|custom-hook|is-purelib)\b/],
  [/^setuptools\b/],
];

/** Whether a source tree's wheel runs anywhere, as far as its build files tell; undefined if only a build can. */
export function buildsPureWheel(directory: string): boolean | undefined {
  const system = unlessFaulty(() => readBuildSystem(directory));
  if (!system || system.backendPath.length > 0) return undefined;
  const [pyproject = "", setup, pdm] = ["pyproject.toml", "setup.py", "pdm_build.py"]
    .map((name) => readTextFileIfExists(`${directory}/${name}`));
  const script = system.backend.startsWith("setuptools") ? setup : pdm;
  if (NATIVE_BACKENDS.test(system.backend) || EXTENSIONS.test(pyproject + (script ?? ""))) return false;
  const known = PURE_BACKENDS.find(([backend]) => backend.test(system.backend));
  return known && script === undefined && !known[1]?.test(pyproject) ? true : undefined;
}

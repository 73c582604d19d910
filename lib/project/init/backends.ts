import { UV_VERSION } from "../../diagnostic/product.ts";

/** The build backends that a new project can name. */
export const BUILD_BACKENDS = ["uv", "hatch", "flit", "pdm", "poetry", "setuptools", "maturin", "scikit"] as const;

/** One of {@link BUILD_BACKENDS}. */
export type BuildBackend = typeof BUILD_BACKENDS[number];

const [UV_MAJOR, UV_MINOR] = UV_VERSION.split(".").map(Number);

const BUILD_SYSTEMS: Record<BuildBackend, readonly [module: string, ...requires: string[]]> = {
  uv: ["uv_build", `uv_build>=${UV_VERSION},<${UV_MAJOR}.${UV_MINOR + 1}.0`],
  hatch: ["hatchling.build", "hatchling"],
  flit: ["flit_core.buildapi", "flit_core>=3.2,<4"],
  pdm: ["pdm.backend", "pdm-backend"],
  poetry: ["poetry.core.masonry.api", "poetry-core>=2,<3"],
  setuptools: ["setuptools.build_meta", "setuptools>=61"],
  maturin: ["maturin", "maturin>=1.0,<2.0"],
  scikit: ["scikit_build_core.build", "scikit-build-core>=0.12", "pybind11>=3"],
};

function cacheKeys(...files: string[]): string {
  return `[tool.uv]\ncache-keys = [${["pyproject.toml", ...files].map((file) => `{ file = "${file}" }`).join(", ")}]\n`;
}

/** The tables that a backend needs in pyproject.toml, for a package that is imported as `module`. */
export function backendTables(backend: BuildBackend, module: string): string[] {
  const [entry, ...requires] = BUILD_SYSTEMS[backend];
  const system = `[build-system]\nrequires = [${
    requires.map((one) => `"${one}"`).join(", ")
  }]\nbuild-backend = "${entry}"\n`;
  if (backend === "maturin") {
    return [
      `[tool.maturin]\nmodule-name = "${module}._core"\npython-packages = ["${module}"]\npython-source = "src"\n`,
      cacheKeys("src/**/*.rs", "Cargo.toml", "Cargo.lock"),
      system,
    ];
  }
  if (backend !== "scikit") return [system];
  return [
    `[tool.scikit-build]\nminimum-version = "build-system.requires"\nbuild-dir = "build/{wheel_tag}"\n`,
    cacheKeys("src/**/*.{h,c,hpp,cpp}", "CMakeLists.txt"),
    system,
  ];
}

/** The sources of the extension module `_core`, by path; none for a backend of pure Python. */
export function extensionFiles(backend: BuildBackend, name: string, module: string): Record<string, string> {
  if (backend === "maturin") return { "Cargo.toml": cargoManifest(module), "src/lib.rs": rustSource(name) };
  return backend === "scikit" ? { "CMakeLists.txt": CMAKE_LISTS, "src/main.cpp": cppSource(name) } : {};
}

function cargoManifest(module: string): string {
  return `[package]
name = "${module}"
version = "0.1.0"
edition = "2024"

[lib]
name = "_core"
# Python imports a shared library.
crate-type = ["cdylib"]

[dependencies]
# Leave libpython unlinked, and use the stable ABI so that one wheel serves Python 3.9 and later.
pyo3 = { version = "0.28.2", features = ["extension-module", "abi3-py39"] }
`;
}

function rustSource(name: string): string {
  return `use pyo3::prelude::*;

/// Python finds this module by the \`lib.name\` in Cargo.toml, so keep the two alike.
#[pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pyfunction]
    fn hello_from_bin() -> String {
        "Hello from ${name}!".to_string()
    }
}
`;
}

const CMAKE_LISTS = `cmake_minimum_required(VERSION 3.15...4.0)
project(\${SKBUILD_PROJECT_NAME} LANGUAGES CXX)

find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core MODULE src/main.cpp)
install(TARGETS _core DESTINATION \${SKBUILD_PROJECT_NAME})
`;

function cppSource(name: string): string {
  return `#include <pybind11/pybind11.h>

std::string hello_from_bin() { return "Hello from ${name}!"; }

PYBIND11_MODULE(_core, m) {
  m.def("hello_from_bin", &hello_from_bin, "Returns a greeting.");
}
`;
}

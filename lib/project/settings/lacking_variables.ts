import type { Reporter } from "../../diagnostic/reporter.ts";
import type { Variables } from "../../system/variables.ts";

/** Variables that change what uv does, and that krait does not read. */
export const LACKING_VARIABLES: readonly string[] = [
  "UV_ASTRAL_MIRROR_URL",
  "UV_AZURE_ENDPOINT_URL",
  "UV_GCS_ENDPOINT_URL",
  "UV_S3_ENDPOINT_URL",
  "UV_COMPILE_BYTECODE_TIMEOUT",
  "UV_CONCURRENT_CACHE_READS",
  "UV_HIDE_BUILD_OUTPUT",
  "UV_HTTP_CONNECT_TIMEOUT",
  "UV_INSECURE_NO_ZIP_VALIDATION",
  "UV_LOCK_TIMEOUT",
  "UV_MALWARE_CHECK",
  "UV_MALWARE_CHECK_URL",
  "UV_PYTHON_CACHE_DIR",
  "UV_PYTHON_CPYTHON_BUILD",
  "UV_PYTHON_GRAALPY_BUILD",
  "UV_PYTHON_PYPY_BUILD",
  "UV_PYTHON_PYODIDE_BUILD",
  "UV_PYTHON_INSTALL_REGISTRY",
  "UV_PYTHON_SEARCH_PATH",
  "UV_RUN_RLIMIT_NOFILE",
  "UV_SKIP_WHEEL_FILENAME_CHECK",
  "UV_LIBC",
  "UV_API_KEY",
  "UV_AUTH_TOKEN",
  "UV_GRAALPY_INSTALL_MIRROR",
  "UV_PYODIDE_INSTALL_MIRROR",
  "UV_LEGACY_TAR_BACKEND",
  "UV_LOG_CONTEXT",
  "UV_REQUIRE_METADATA_RANGE_REQUESTS",
  "UV_SHOW_RESOLUTION",
];

/** Warns of each of {@link LACKING_VARIABLES} that is set. */
export function warnOfLackingVariables(env: Variables, reporter: Reporter): void {
  for (const name of LACKING_VARIABLES) {
    if (env[name]) reporter({ type: "warning", message: `Ignoring \`${name}\`: krait has no such setting` });
  }
}

/** Variables that name requirements files for `pip` and `tool`, with the key of `[tool.uv]` that a project has instead. */
const FILE_VARIABLES = {
  UV_CONSTRAINT: "constraint-dependencies",
  UV_BUILD_CONSTRAINT: "build-constraint-dependencies",
  UV_OVERRIDE: "override-dependencies",
  UV_EXCLUDE: "exclude-dependencies",
};

/** Warns of each variable that limits packages elsewhere, for a command that follows only what a lock can record. */
export function warnOfFileVariables(env: Variables, reporter: Reporter, command: string): void {
  for (const [name, key] of Object.entries(FILE_VARIABLES)) {
    if (!env[name]) continue;
    reporter({ type: "warning", message: `\`krait ${command}\` does not read \`${name}\`; set \`tool.uv.${key}\`` });
  }
}

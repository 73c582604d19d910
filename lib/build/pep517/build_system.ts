import { KraitError } from "../../diagnostic/error.ts";
import { isValidName, type Name, normalizeName } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { realPath, statIfExists } from "../../system/files.ts";
import { isInside } from "../../system/platform.ts";
import { readTextFileIfExists } from "../../system/text.ts";
import { readToml, type ValueReader } from "../../toml/table_reader.ts";

/** How a source tree says that it is built. */
export interface BuildSystem {
  readonly requires: readonly string[];
  /** As in `module.path:object`. */
  readonly backend: string;
  /** Absolute folders that the backend is imported from. */
  readonly backendPath: readonly string[];
  /** Whether the built-in backend stands for it. */
  readonly isUvBuild: boolean;
  /** The name in `[project]`. */
  readonly name?: Name;
  /** Whether `[project]` leaves the dependencies to the backend. */
  readonly hasDynamicDependencies: boolean;
}

const LEGACY_BACKEND = "setuptools.build_meta:__legacy__";
const LEGACY_REQUIRES = ["setuptools>=40.8.0"];

/** Reads `[build-system]`. A tree without it is built by setuptools, as PEP 517 says. */
export function readBuildSystem(directory: string): BuildSystem {
  const file = resolvePath(directory, "pyproject.toml");
  const text = readTextFileIfExists(file);
  if (text === undefined && !statIfExists(resolvePath(directory, "setup.py"))) {
    throw new KraitError(
      `${directory} does not appear to be a Python project, as neither \`pyproject.toml\` nor \`setup.py\` are present in the directory`,
    );
  }
  const document = readToml(text ?? "", file);
  const table = document.table("build-system"), project = document.table("project");
  const backend = table?.string("build-backend") ?? LEGACY_BACKEND;
  const backendPath = pathsOf(table?.get("backend-path"), directory);
  const name = project?.string("name");
  return {
    requires: table?.require("requires").array().map((item) => item.string()) ?? LEGACY_REQUIRES,
    backend,
    backendPath,
    isUvBuild: backend === "uv_build" && backendPath.length === 0,
    name: name !== undefined && isValidName(name) ? normalizeName(name) : undefined,
    hasDynamicDependencies: project?.strings("dynamic")?.some((field) => field.endsWith("dependencies")) ?? false,
  };
}

function pathsOf(value: ValueReader | undefined, directory: string): string[] {
  // Old releases of flit wrote one string.
  return (typeof value?.raw === "string" ? [value] : value?.array() ?? []).map((item) => {
    const path = resolvePath(directory, item.string());
    if (!isInside(realPath(path), realPath(directory)) && !isInside(path, directory)) {
      throw item.error("must be a folder inside the source tree");
    }
    return path;
  });
}

import { isAbsolutePath, relativePath, resolvePath } from "../../../requirement/portable_path.ts";
import { isTable, type TomlTable } from "../../../toml/parse.ts";

/** The folder of a pruned workspace that takes what lay outside the workspace's root. */
const OUTSIDE = "_outside";

/** Where a path from the workspace's root lies in the pruned workspace. An absolute one stays as it is. */
export function placeOf(path: string): string {
  const [, up, rest] = /^((?:\.\.(?:\/|$))*)(.*)$/s.exec(path)!;
  const levels = Math.ceil(up.length / 3);
  return levels === 0 ? path : resolvePath(`${OUTSIDE}${levels > 1 ? `-${levels}` : ""}`, rest || ".");
}

/** A relative path that a settings file holds, and the means to change it. */
export interface PathEntry {
  /** `source` is a package, `index` a folder of distributions, and `build` a file that a build backend reads. */
  readonly kind: "source" | "index" | "build";
  /** Absolute. */
  readonly path: string;
  set(text: string): void;
}

/** Where paths stand, with `*` for any key. Arrays on the way are entered. */
const UV_PATHS = {
  source: ["sources.*.path", "sources.*.workspace"],
  index: ["index.url", "find-links", "index-url", "extra-index-url"],
};
const BUILD_PATHS = [
  "project.readme",
  "project.readme.file",
  "project.license.file",
  "tool.hatch.version.path",
  "tool.setuptools.dynamic.*.file",
  "tool.setuptools.dynamic.optional-dependencies.*.file",
];

/** The relative paths in a `pyproject.toml`, or in a `uv.toml`, at the absolute path `file`. */
export function pathsIn(document: TomlTable, file: string): PathEntry[] {
  const isProject = file.endsWith("/pyproject.toml");
  const entries: PathEntry[] = [];
  const visit = (kind: PathEntry["kind"], value: unknown, keys: readonly string[], set: PathEntry["set"]) => {
    const [key, ...rest] = keys;
    if (Array.isArray(value)) value.forEach((item, at) => visit(kind, item, keys, (text) => value[at] = text));
    else if (isTable(value) && key) {
      for (const one of key === "*" ? Object.keys(value) : [key]) {
        visit(kind, value[one], rest, (text) => value[one] = text);
      }
    } else if (typeof value === "string" && !key && !isAbsolutePath(value) && !/^[a-z][a-z\d+.-]+:/i.test(value)) {
      entries.push({ kind, path: resolvePath(resolvePath(file, ".."), value), set });
    }
  };
  for (const kind of ["source", "index"] as const) {
    for (const keys of UV_PATHS[kind]) {
      visit(kind, document, `${isProject ? "tool.uv." : ""}${keys}`.split("."), () => {});
    }
  }
  for (const keys of BUILD_PATHS) visit("build", document, keys.split("."), () => {});
  return entries;
}

/** Rewrites the paths in a file that no longer lead to the same place, as one that left the workspace's root does. */
export function relocatePaths(document: TomlTable, file: string, root: string): void {
  const folder = resolvePath(file, "..");
  const placed = (path: string) => resolvePath("/", placeOf(relativePath(root, path)));
  for (const { path, set } of pathsIn(document, file)) {
    const way = relativePath(placed(folder), placed(path));
    if (way !== relativePath(folder, path)) set(way);
  }
}

import { KraitError } from "../../diagnostic/error.ts";
import type { Name } from "../../requirement/name.ts";
import { isAbsolutePath, resolvePath } from "../../requirement/portable_path.ts";
import type { TableReader, ValueReader } from "../../toml/table_reader.ts";

/** The folders of a wheel's `.data`, in the order in which they are written. */
const DATA_KINDS = ["purelib", "platlib", "headers", "scripts", "data"];
const KEYS = [
  "module-root",
  "module-name",
  "namespace",
  "source-include",
  "source-exclude",
  "wheel-exclude",
  "default-excludes",
  "data",
];
const DEFAULT_EXCLUDES = ["__pycache__", "*.pyc", "*.pyo"];
const IDENTIFIER = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;

/** `[tool.uv.build-backend]`, with its defaults. Paths are from the project's folder, which is itself `.`. */
export interface BackendSettings {
  readonly moduleRoot: string;
  /** The folder of each module, from `moduleRoot`. */
  readonly modules: readonly string[];
  /** Whether the modules' layout goes unchecked. */
  readonly namespace: boolean;
  readonly sourceInclude: readonly string[];
  /** With the default excludes. */
  readonly sourceExclude: readonly string[];
  /** With `sourceExclude`, so that a wheel is the same whether or not it is built from an sdist. */
  readonly wheelExclude: readonly string[];
  /** Each kind of data, with its folder. */
  readonly data: readonly (readonly [kind: string, folder: string])[];
}

/** Reads the backend's settings from a pyproject.toml. */
export function readBackendSettings(
  document: TableReader,
  name: Name,
  warn: (message: string) => void,
): BackendSettings {
  const table = document.table("tool")?.table("uv")?.table("build-backend");
  for (const key of table?.keys().filter((key) => !KEYS.includes(key)) ?? []) {
    warn(
      `\`tool.uv.build-backend.${key}\` in \`${document.file}\` is not a setting of the built-in backend, and has no effect`,
    );
  }
  const names = table?.get("module-name");
  const data = table?.table("data")?.allowOnly(DATA_KINDS);
  const globs = (key: string) => table?.parsedList(key, checkGlob) ?? [];
  const sourceExclude = [
    ...table?.boolean("default-excludes") === false ? [] : DEFAULT_EXCLUDES,
    ...globs("source-exclude"),
  ];
  return {
    moduleRoot: table?.has("module-root") ? innerPath(table.require("module-root")) : "src",
    modules: names ? readModules(names, warn) : [name.replace(/-(?!stubs$)/g, "_")],
    namespace: table?.boolean("namespace") ?? false,
    sourceInclude: globs("source-include"),
    sourceExclude,
    wheelExclude: [...sourceExclude, ...globs("wheel-exclude")],
    data: DATA_KINDS.flatMap((kind) => data?.has(kind) ? [[kind, innerPath(data.require(kind))] as const] : []),
  };
}

/** A path that must stay within the project, normalized. */
export function innerPath(value: ValueReader): string {
  const path = resolvePath(".", value.string().replaceAll("\\", "/"));
  if (isAbsolutePath(path) || path.split("/")[0] === "..") {
    throw value.error(`must be inside the project, but is \`${value.raw}\``);
  }
  return path;
}

/** A module inside another that is listed is packed with that one. */
function readModules(names: ValueReader, warn: (message: string) => void): string[] {
  const all = [
    ...new Set((Array.isArray(names.raw) ? names.array() : [names]).map((item) => item.parsed(moduleFolder))),
  ];
  const redundant = all.filter((folder) => all.some((other) => folder.startsWith(`${other}/`)));
  const listed = redundant.map((folder) => `\`${folder.replaceAll("/", ".")}\``).join(", ");
  if (listed) warn(`Ignoring redundant module names in \`${names.path}\`: ${listed}`);
  return all.filter((folder) => !redundant.includes(folder));
}

function moduleFolder(name: string): string {
  const parts = name.split(".");
  const invalid = parts.find((part, position) => !IDENTIFIER.test(position === 0 ? part.replace(/-stubs$/, "") : part));
  if (invalid === undefined) return parts.join("/");
  throw new KraitError(`Invalid module name: ${name}`, {
    hints: ["Each part between dots must be a Python identifier; only the first may end in `-stubs`"],
  });
}

/** Checks a pattern against the portable syntax of PEP 639, with `\` to escape other characters. */
export function checkGlob(pattern: string): string {
  const plain = pattern.replace(/\\[^/\\]/g, "x");
  const stray = /[^\p{L}\p{N}_./*? -]/u.exec(plain.replace(/\[[\p{L}\p{N}_.-]+\]/gu, "x"))?.[0];
  if (plain.split("/").includes("..")) {
    throw new KraitError(`The parent directory operator (\`..\`) is not allowed in the glob \`${pattern}\``);
  }
  if (/[^/]\*\*|\*\*[^/]/.test(plain)) {
    throw new KraitError(`\`**\` must be a whole part of the path in the glob \`${pattern}\``);
  }
  if (stray === undefined) return pattern;
  throw new KraitError(`Invalid character \`${stray}\` in the glob \`${pattern}\``, {
    hints: ["Separate folders with `/`, and put `\\` before a character that stands for itself"],
  });
}

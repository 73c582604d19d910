import { parseHeaders } from "../../distribution/headers.ts";
import { foldersAbove, isModuleOf, linkTargets, pathFileLines } from "../../install/layout/borrowed_files.ts";
import { parseRecord } from "../../install/wheel/record.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";
import { posix } from "../../system/path.ts";
import { tryParseVersion } from "../../version/version.ts";
import type { FileTree } from "./file_tree.ts";

interface BasePackage {
  readonly name: Name;
  readonly version: string;
  /** That of its metadata. */
  readonly path: string;
  /** Its `Requires-Dist` lines. */
  readonly requires: readonly string[];
  /** What its `.pth` files add to an environment's. */
  readonly pathLines: readonly string[];
  /** Its programs, each with whether it is a Python script. */
  readonly programs: Readonly<Record<string, boolean>>;
}

/** A package of a base's Python. */
export interface SurveyedPackage extends BasePackage {
  /** Its files in site-packages, by absolute path. */
  readonly files: readonly string[];
}

/** A package of a base's Python, with what it takes to borrow it. */
export interface BorrowablePackage extends BasePackage {
  /** The files and folders to link to, relative to its site-packages. */
  readonly links: readonly string[];
  /** The shared libraries among its files. */
  readonly libraries: readonly string[];
}

/** The name of a shared library as a program asks for it. Those that a wheel has renamed for itself do not count. */
export const SHARED_LIBRARY = /^(?!.*-[0-9a-f]{8}\.)(?:lib|ld).*\.so(?:\.\d+){0,2}$/;

/** The packages in some site-packages folders. As on `sys.path`, the first of a name wins. */
export function packagesIn(tree: FileTree, sites: readonly string[]): SurveyedPackage[] {
  const all = sites.flatMap((site) =>
    tree.list(site).filter((name) => /^[^~.].*\.(?:dist|egg)-info$/.test(name)).flatMap((name) =>
      describe(tree, `${site}/${name}`) ?? []
    )
  );
  return all.filter((one) => all.find(({ name }) => name === one.name) === one);
}

function describe(tree: FileTree, path: string): SurveyedPackage | undefined {
  const read = (file: string) => tree.at(`${path}/${file}`)?.note?.text;
  const headers = parseHeaders(read("METADATA") ?? read("PKG-INFO") ?? read(".") ?? "");
  const [name, version = ""] = [headers.get("name")?.[0], headers.get("version")?.[0]];
  if (!name || !tryParseVersion(version)) return undefined;
  const site = posix.dirname(path);
  const listed = read("RECORD") === undefined
    ? tree.list(site).filter(isModuleOf(normalizeName(name), read("top_level.txt")))
    : parseRecord(read("RECORD")!).map(([file]) => file);
  const owned = listed.map((file) => posix.resolve(site, file)).filter((file) =>
    !file.includes("/__pycache__/") && tree.at(file)
  );
  const textOf = (file: string) => tree.at(file)?.note?.text ?? "";
  const isPathFile = (file: string) => posix.dirname(file) === site && file.endsWith(".pth");
  const programs = owned.filter((file) => !file.startsWith(`${site}/`) && /\/bin\/[^/]+$/.test(file));
  return {
    name: normalizeName(name),
    version,
    path,
    requires: headers.get("requires-dist") ?? [],
    pathLines: owned.filter(isPathFile).flatMap((file) => pathFileLines(textOf(file), site, "linux")),
    programs: Object.fromEntries(programs.map((file) => [file, /python|pypy/.test(textOf(file))])),
    files: [path, ...owned.filter((file) => file.startsWith(`${site}/`) && !isPathFile(file))],
  };
}

/** The name that a `Requires-Dist` line starts with. */
export function requiredName(line: string): Name {
  return normalizeName(/^\s*([\w.-]*)/.exec(line)![1]);
}

/** Some packages, and all that they can need under any marker or extra. */
export function borrowable(packages: readonly SurveyedPackage[], names: readonly Name[]): BorrowablePackage[] {
  const wanted = new Set(names);
  for (const name of wanted) {
    for (const line of packages.find((one) => one.name === name)?.requires ?? []) {
      // No package needs another's extras for development, which would bring in most of a base.
      if (names.includes(name) || !/extra\s*==\s*["'](?:dev|doc|test|lint)/.test(line)) wanted.add(requiredName(line));
    }
  }
  const foreign = foldersAbove(packages.filter(({ name }) => !wanted.has(name)).flatMap(({ files }) => files), "/");
  return packages.filter(({ name }) => wanted.has(name)).map(({ files, ...rest }) => {
    const site = posix.dirname(rest.path);
    return {
      ...rest,
      links: linkTargets(files, { site, foreign, separator: "/" }).map((target) => target.slice(site.length + 1)),
      libraries: files.map((file) => posix.basename(file)).filter((name) => SHARED_LIBRARY.test(name)),
    };
  });
}

import { posix } from "../../system/path.ts";
import type { FileTree } from "./file_tree.ts";

/** The Python of an image. */
export interface ImagePython {
  /** Absolute, with its links resolved. */
  readonly executable: string;
  /** As in `3.13.1`. */
  readonly version: string;
  readonly implementation: "cpython" | "pypy";
  readonly gilDisabled: boolean;
}

/** The C library of an image. */
export interface ImageLibc {
  readonly name: "glibc" | "musl";
  /** As in `2.36`. */
  readonly version: string;
}

/** A Python's executable, its prefix, and the name of its standard library's folder, such as `python3.13`. */
interface Installation {
  readonly executable: string;
  readonly prefix: string;
  readonly library: string;
}

const NAME = /^(python|pypy)(3\.\d+)(t?)$/;

/** The first Python 3 on `PATH`, and the folders that it takes packages from. Shims, such as pyenv's, are passed over. */
export function findPython(
  tree: FileTree,
  env: ReadonlyMap<string, string>,
): { python: ImagePython; sites: string[] } | undefined {
  for (const folder of env.get("PATH")!.split(":").filter((one) => one.startsWith("/"))) {
    const found = ["python3", "python", "pypy3"].map((name) => installationAt(tree, `${folder}/${name}`)).find(Boolean);
    if (!found) continue;
    const [, kind, minor, threads] = NAME.exec(found.library)!;
    const stated = /^[\d.]+(?:(?:a|b|rc)\d+)?$/.exec(env.get("PYTHON_VERSION") ?? "") ?? [];
    const version = [...versionsIn(tree, found), ...stated].find((one) => one.startsWith(`${minor}.`)) ?? `${minor}.0`;
    const implementation = kind === "pypy" ? kind : "cpython";
    const environment = tree.at(`${folder}/../pyvenv.cfg`) ? [posix.dirname(folder)] : [];
    return {
      python: { executable: found.executable, version, implementation, gilDisabled: threads === "t" },
      sites: sitesOf(tree, [...environment, found.prefix], found.library),
    };
  }
}

function installationAt(tree: FileTree, path: string): Installation | undefined {
  const executable = tree.realPath(path), node = tree.at(executable);
  if (!node || node.children || node.target !== undefined) return undefined;
  const prefix = posix.resolve(executable, "../..");
  const libraries = tree.list(`${prefix}/lib`).filter((name) => tree.at(`${prefix}/lib/${name}/os.py`));
  const isNamedByBinary = (name: string) =>
    node.note?.versions?.some((version) => version.startsWith(`${NAME.exec(name)?.[2]}.`));
  const library = [posix.basename(executable), ...libraries.filter(isNamedByBinary), ...libraries].find((name) =>
    NAME.test(name)
  );
  return library === undefined ? undefined : { executable, prefix, library };
}

/** Slim images have no headers, so the binaries are searched too. */
function versionsIn(tree: FileTree, { executable, prefix, library }: Installation): string[] {
  const header = tree.at(`${prefix}/include/${library}/patchlevel.h`)?.note?.text ?? "";
  const multiarch = tree.list(`${prefix}/lib`).filter((name) => name.includes("-linux-")).map((name) => `lib/${name}`);
  const shared = ["lib", "lib64", ...multiarch].map((folder) => `${prefix}/${folder}`).flatMap((folder) =>
    tree.list(folder).filter((name) => name.startsWith(`lib${library}`)).map((name) => `${folder}/${name}`)
  );
  const inBinaries = [executable, ...shared].flatMap((path) => tree.at(path)?.note?.versions ?? []);
  return [.../PY_VERSION\s+"([\w.]+)/.exec(header)?.slice(1) ?? [], ...inBinaries];
}

function sitesOf(tree: FileTree, prefixes: readonly string[], library: string): string[] {
  const usual = (prefix: string) => ["lib", "lib64"].map((folder) => `${prefix}/${folder}/${library}/site-packages`);
  // A distribution's own Python also reads what pip has put under `/usr/local`.
  const local = [`/usr/local/lib/${library}/dist-packages`, "/usr/lib/python3/dist-packages", ...usual("/usr/local")];
  const sites = prefixes.flatMap((prefix) => [...prefix === "/usr" ? local : [], ...usual(prefix)]);
  return [...new Set(sites.filter((site) => tree.at(site)).map((site) => tree.realPath(site)))];
}

/** The C library that `python` uses; without one, that of the system. */
export function findLibc(tree: FileTree, python?: ImagePython): ImageLibc | undefined {
  const loader = python && tree.at(python.executable)?.note?.loader;
  const paths = [...tree.walk()].map(([path]) => path).filter((path) =>
    /^(?:\/usr)?\/lib(?:64)?(?:\/[^/]+)?\/[^/]+$/.test(path)
  );
  const [glibc, musl] = [/\/libc\.so\.6$/, /\/ld-musl-/].map((name) => paths.find((path) => name.test(path)));
  const minorsOf = (path: string | undefined, major: string) =>
    (path ? tree.at(path)?.note?.versions ?? [] : []).filter((one) => one.startsWith(major)).map((one) =>
      Number(one.split(".")[1])
    );
  const minors = minorsOf(glibc, "2.");
  // Debian can have musl's loader too, and Alpine a stand-in for glibc, which names no version.
  const isMusl = loader ? loader.includes("musl") : musl !== undefined && minors.length === 0;
  if (isMusl) return { name: "musl", version: `1.${minorsOf(musl, "1.")[0] ?? 2}` };
  return minors.length > 0 ? { name: "glibc", version: `2.${Math.max(...minors)}` } : undefined;
}

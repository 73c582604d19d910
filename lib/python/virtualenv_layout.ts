import type { MarkerEnvironment } from "../marker/environment.ts";
import { executableName, type OperatingSystem, pathsOf } from "../system/platform.ts";
import { activationScripts } from "./activation/scripts.ts";
import type { Interpreter } from "./interpreter.ts";

/** The facts about a Python that decide the layout of its environments. An {@link Interpreter} has them all. */
export type BasePython =
  & Pick<
    Interpreter,
    "os" | "implementation" | "baseExecutable" | "stdlib" | "virtualScheme" | "gilDisabled" | "pointerSize"
  >
  & {
    readonly markers: Pick<
      MarkerEnvironment,
      "platform_python_implementation" | "python_full_version" | "python_version"
    >;
  };

/** What must be stated of a Python that cannot be run, such as one for another platform. */
export interface StatedPython extends Partial<Pick<BasePython, "gilDisabled" | "pointerSize">> {
  readonly os: OperatingSystem;
  /** As in `3.13.1`. */
  readonly version: string;
  /** Its absolute path on the target. */
  readonly executable: string;
  /** `cpython` by default. */
  readonly implementation?: "cpython" | "pypy";
}

/** The {@link BasePython} of a Python that keeps to the standard folders. */
export function describePython(stated: StatedPython): BasePython {
  const { os, version, executable, implementation = "cpython", gilDisabled = false, pointerSize = 64 } = stated;
  const { join, dirname } = pathsOf(os);
  const [minor, isWindows, isPyPy] = [version.split(".", 2).join("."), os === "windows", implementation === "pypy"];
  const library = isWindows ? "Lib" : `lib/${isPyPy ? "pypy" : "python"}${minor}${gilDisabled ? "t" : ""}`;
  const [site, include] = [join(library, "site-packages"), join("include", "site", `python${minor}`)];
  return {
    os,
    implementation,
    baseExecutable: executable,
    stdlib: join(dirname(executable), isWindows ? "" : "..", library),
    virtualScheme: { purelib: site, platlib: site, scripts: isWindows ? "Scripts" : "bin", data: ".", include },
    gilDisabled,
    pointerSize,
    markers: {
      platform_python_implementation: isPyPy ? "PyPy" : "CPython",
      python_full_version: version,
      python_version: minor,
    },
  };
}

/** What kind of virtual environment to make. */
export interface VirtualEnvironmentStyle {
  /** What an activated shell shows; the folder's name by default. */
  readonly prompt?: string;
  /** Whether the base interpreter's packages can be imported too. */
  readonly systemSitePackages?: boolean;
  /** Whether the folder keeps working after a move. */
  readonly relocatable?: boolean;
  /** Whether pip is installed into it on purpose, so that a sync leaves it there. */
  readonly seed?: boolean;
}

/** One thing in a new virtual environment, by its path from the root, with `/`. */
export type SkeletonEntry =
  | { readonly kind: "folder"; readonly path: string }
  | { readonly kind: "file"; readonly path: string; readonly text: string }
  | { readonly kind: "link" | "copy"; readonly path: string; readonly target: string };

/**
 * Everything in a new virtual environment. `pyvenv.cfg` comes first and the executables last, so that a half-made one
 * is recognised as a broken environment. `exists` tells which files the base Python has; only Windows needs that.
 */
export function layOutVirtualEnvironment(
  root: string,
  interpreter: BasePython,
  style: VirtualEnvironmentStyle,
  exists: (path: string) => boolean = () => true,
): SkeletonEntry[] {
  const { os, virtualScheme: { scripts, purelib, platlib } } = interpreter;
  const folder = (path: string) => ({ kind: "folder", path: path.replaceAll("\\", "/") } as const);
  const hasLib64 = os !== "windows" && os !== "darwin" && interpreter.pointerSize === 64;
  const executables = os === "windows" ? windowsExecutables(interpreter, exists) : posixExecutables(interpreter);
  return [
    { kind: "file", path: "pyvenv.cfg", text: configuration(interpreter, style) },
    { kind: "file", path: ".gitignore", text: "*" },
    { kind: "file", path: "CACHEDIR.TAG", text: "Signature: 8a477f597d28d172789f06886806bc55" },
    folder(scripts),
    folder(purelib),
    ...(hasLib64 ? [{ kind: "link", path: "lib64", target: "lib" } as const] : []),
    folder(platlib),
    ...activationFiles(root, interpreter, style),
    ...executables.map((entry) => ({ ...entry, path: `${scripts}/${entry.path}` })),
  ];
}

/** The scripts that activate a virtual environment, `activate` first. */
export function activationFiles(
  root: string,
  { os, virtualScheme: { scripts, purelib, platlib } }: BasePython,
  { prompt = pathsOf(os).basename(root), relocatable = false }: VirtualEnvironmentStyle,
): Extract<SkeletonEntry, { kind: "file" }>[] {
  return activationScripts({ root, scripts, sitePackages: [...new Set([purelib, platlib])], prompt, relocatable })
    .map(([name, text]) => ({ kind: "file", path: `${scripts}/${name}`, text }));
}

/** The path of a virtual environment's own interpreter. */
export function virtualExecutable(root: string, { os, virtualScheme }: BasePython): string {
  return pathsOf(os).join(root, virtualScheme.scripts, executableName("python", os));
}

function configuration(interpreter: BasePython, style: VirtualEnvironmentStyle): string {
  const settings = {
    "home": pathsOf(interpreter.os).dirname(interpreter.baseExecutable),
    "implementation": interpreter.markers.platform_python_implementation,
    "version_info": interpreter.markers.python_full_version,
    "include-system-site-packages": String(style.systemSitePackages ?? false),
    "relocatable": style.relocatable && "true",
    "seed": style.seed && "true",
    "prompt": style.prompt?.replace(/[\r\n]+/g, " "),
  };
  return Object.entries(settings).map(([key, value]) => value ? `${key} = ${value}\n` : "").join("");
}

function posixExecutables({ baseExecutable, markers, gilDisabled, implementation }: BasePython): SkeletonEntry[] {
  const aliases = ["python3", `python${markers.python_version}`];
  if (gilDisabled) aliases.push(`python${markers.python_version}t`);
  if (implementation !== "cpython") aliases.push(implementation, `${implementation}3`);
  return [
    ...aliases.map((path) => ({ kind: "link", path, target: "python" } as const)),
    { kind: "link", path: "python", target: baseExecutable },
  ];
}

/** Most users of Windows may not make symbolic links, so CPython ships small launchers that read `pyvenv.cfg`. */
function windowsExecutables(interpreter: BasePython, exists: (path: string) => boolean): SkeletonEntry[] {
  const { join, dirname } = pathsOf("windows");
  const home = dirname(interpreter.baseExecutable);
  const shipped = join(interpreter.stdlib, "venv", "scripts", "nt");
  const entries: SkeletonEntry[] = [];
  for (const windowed of ["w", ""]) {
    const path = `python${windowed}.exe`;
    const name = `venv${windowed}launcher${interpreter.gilDisabled ? "t" : ""}.exe`;
    const launcher = [join(shipped, name), join(shipped, path), join(home, name)].find(exists);
    const target = launcher ?? (windowed ? [join(home, path)].find(exists) : interpreter.baseExecutable);
    if (!launcher && !windowed) {
      // A copy of the interpreter itself needs its libraries beside it.
      const minor = interpreter.markers.python_version;
      const libraries = ["python3", `python${minor.replace(".", "")}`, `libpypy${minor}-c`, "libffi-8", "vcruntime140"];
      for (const library of libraries.map((stem) => `${stem}.dll`).filter((file) => exists(join(home, file)))) {
        entries.push({ kind: "copy", path: library, target: join(home, library) });
      }
    }
    if (target) entries.push({ kind: "copy", path, target });
  }
  return entries;
}

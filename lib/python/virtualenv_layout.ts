import { statIfVisible } from "../system/files.ts";
import { pathsOf } from "../system/platform.ts";
import { activationScripts } from "./activation/scripts.ts";
import type { Interpreter } from "./interpreter.ts";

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

/** One thing in a new virtual environment, by its path from the root. */
export type LayoutEntry =
  | { readonly kind: "folder"; readonly path: string }
  | { readonly kind: "file"; readonly path: string; readonly text: string }
  | { readonly kind: "link" | "copy"; readonly path: string; readonly target: string };

/**
 * Everything in a virtual environment for the interpreter's own platform. `pyvenv.cfg` comes first and the
 * executables last, so that one left half made is known to be an environment, and known to be broken.
 */
export function layOutVirtualEnvironment(
  root: string,
  interpreter: Interpreter,
  style: VirtualEnvironmentStyle,
  exists: (path: string) => boolean = (path) => statIfVisible(path) !== undefined,
): LayoutEntry[] {
  const { os, virtualScheme: { scripts, purelib, platlib } } = interpreter;
  const paths = pathsOf(os);
  const hasLib64 = os !== "windows" && os !== "darwin" && interpreter.pointerSize === 64;
  const activation = activationScripts({
    root,
    scripts,
    sitePackages: [...new Set([purelib, platlib])],
    prompt: style.prompt ?? paths.basename(root),
    relocatable: style.relocatable ?? false,
  });
  const executables = os === "windows" ? windowsExecutables(interpreter, exists) : posixExecutables(interpreter);
  return [
    { kind: "file", path: "pyvenv.cfg", text: configuration(interpreter, style) },
    { kind: "file", path: ".gitignore", text: "*" },
    { kind: "file", path: "CACHEDIR.TAG", text: "Signature: 8a477f597d28d172789f06886806bc55" },
    { kind: "folder", path: scripts },
    { kind: "folder", path: purelib },
    ...(hasLib64 ? [{ kind: "link", path: "lib64", target: "lib" } as const] : []),
    { kind: "folder", path: platlib },
    ...activation.map(([name, text]) => ({ kind: "file", path: paths.join(scripts, name), text } as const)),
    ...executables.map((entry) => ({ ...entry, path: paths.join(scripts, entry.path) })),
  ];
}

function configuration(interpreter: Interpreter, style: VirtualEnvironmentStyle): string {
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

function posixExecutables({ baseExecutable, markers, gilDisabled, implementation }: Interpreter): LayoutEntry[] {
  const aliases = ["python3", `python${markers.python_version}`];
  if (gilDisabled) aliases.push(`python${markers.python_version}t`);
  if (implementation !== "cpython") aliases.push(implementation, `${implementation}3`);
  return [
    ...aliases.map((path) => ({ kind: "link", path, target: "python" } as const)),
    { kind: "link", path: "python", target: baseExecutable },
  ];
}

/** Windows has no links for everyone, so CPython ships small launchers that read `pyvenv.cfg`. */
function windowsExecutables(interpreter: Interpreter, exists: (path: string) => boolean): LayoutEntry[] {
  const { join, dirname } = pathsOf("windows");
  const home = dirname(interpreter.baseExecutable);
  const shipped = join(interpreter.stdlib, "venv", "scripts", "nt");
  const entries: LayoutEntry[] = [];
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

// What the launchers of every system share.
import type { BasePython } from "../../../python/virtualenv_layout.ts";
import { type PackedEntry, textEntry } from "../../../system/archive/packed_entry.ts";

/** A command in a bundle's `bin`. */
export interface Command {
  readonly name: string;
  /** The package that it is from. */
  readonly owner?: string;
  /** The name of the file that it runs, in the folder of scripts. Without one, it runs the interpreter. */
  readonly script?: string;
  /** Whether that file needs the interpreter, on a system that does not heed `#!`. */
  readonly isPython?: boolean;
}

/** What the launchers need to know of a bundle. */
export interface Launching {
  readonly python: BasePython;
  readonly minors: readonly string[];
  readonly hasPython: boolean;
  /** The folder in the bundle that the packages are installed into. The other paths start from it. */
  readonly prefix: string;
  readonly site: string;
  readonly scripts: string;
  readonly interpreter: string;
  readonly commands: readonly Command[];
}

/** The script that stands for the interpreter in a bundle without one. */
export const PYTHON_FINDER = "bin/run-python";
/** The folder that such a bundle puts on `PYTHONPATH`. */
export const STARTUP_FOLDER = "startup";
/** The variables by which a machine could swap a bundle's packages or standard library for others. */
export const FOREIGN_VARIABLES = [
  "PYTHONHOME",
  "PYTHONPATH",
  "PYTHONPLATLIBDIR",
  "PYTHONEXECUTABLE",
  "__PYVENV_LAUNCHER__",
];

/** A Python expression that tells whether the interpreter fits. It needs `sys`, and any Python can evaluate it. */
export function fitsExpression({ python: { implementation, gilDisabled }, minors }: Launching): string {
  const versions = minors.map((minor) => `(${minor.replace(".", ", ")})`).join(", ");
  return `sys.version_info[:2] in [${versions}] and sys.implementation.name == '${implementation}' ` +
    `and 'free-threading' ${gilDisabled ? "in" : "not in"} sys.version`;
}

/** The interpreters that fit, for a message. */
export function describeWanted({ python: { implementation, gilDisabled }, minors }: Launching): string {
  const name = implementation === "pypy" ? "PyPy" : gilDisabled ? "free-threaded Python" : "Python";
  return `${name} ${minors.join(", ").replace(/, (?=[^,]*$)/, " or ")}`;
}

/** What makes the target's own interpreter see the bundle's packages alone, as in a virtual environment. */
export function startupFiles(launching: Launching): PackedEntry[] {
  // On Windows a script cannot stand for a program, so subprocesses inherit PYTHONPATH, whichever Python they are.
  const forSubprocesses = launching.python.os === "windows" ? "" : `
    sys.executable = os.path.join(prefix, "${PYTHON_FINDER}")
    rest = os.environ.pop("PYTHONPATH", "").partition(os.pathsep)[2]
    if rest:
        os.environ["PYTHONPATH"] = rest`;
  const text = `import os, site, sys


def is_from(module, folders):
    facts = getattr(module, "__dict__", {})
    return any(str(path).startswith(folders) for path in [facts.get("__file__"), *facts.get("__path__", [])])


def enter_bundle():
    here = os.path.dirname(os.path.realpath(__file__))
    prefix = os.path.dirname(here)
    # The machine's site-packages come last, with what their .pth files added. Those may have imported modules too.
    sites = site.getsitepackages()
    paths = [path for path in sys.path if os.path.realpath(path) != here]
    end = min([paths.index(path) for path in sites if path in paths] + [len(paths)])
    sys.path[:] = paths[:end]
    folders = tuple(os.path.join(path, "") for path in sites if path.endswith("-packages"))
    foreign = [name for name, module in list(sys.modules.items()) if name != __name__ and is_from(module, folders)]
    sys.meta_path[:] = [finder for finder in sys.meta_path if getattr(finder, "__module__", "") not in foreign]
    for name in foreign:
        del sys.modules[name]
    sys.prefix = sys.exec_prefix = prefix
    site.PREFIXES[:] = [prefix]${forSubprocesses}
    site.addsitedir(os.path.join(prefix, "${launching.site}"))


if ${fitsExpression(launching)}:
    enter_bundle()
`;
  return [textEntry(`${STARTUP_FOLDER}/sitecustomize.py`, text)];
}

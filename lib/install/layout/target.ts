import { FLAT_SCHEME, type PythonEnvironment } from "../../python/environment.ts";
import { type Scheme, schemeUnder } from "../../python/interpreter.ts";
import { type BasePython, virtualExecutable } from "../../python/virtualenv_layout.ts";
import { type OperatingSystem, pathsOf } from "../../system/platform.ts";
import type { ScriptHost } from "./launcher.ts";

/** The environment that wheels are laid out for. Its paths are absolute, as the target's own system spells them. */
export interface InstallTarget extends ScriptHost, Scheme {
  /** The folder that the paths of a layout start from. */
  readonly root: string;
  /** Major and minor, as in `3.12`. */
  readonly pythonVersion: string;
}

/** An environment on this machine, as a target. */
export function installTargetOf({ root, scheme, interpreter, relocatable }: PythonEnvironment): InstallTarget {
  const { os, executable: python, markers } = interpreter;
  return { ...scheme, root, os, python, pythonVersion: markers.python_version, relocatable };
}

/** An environment of `base` that need not exist. The kinds are those of a {@link PythonEnvironment}. */
export function describeTarget(
  base: BasePython,
  { kind, root, relocatable = false }: { kind: "virtual" | "prefix" | "target"; root: string; relocatable?: boolean },
): InstallTarget {
  const { os, markers } = base;
  const scheme = schemeUnder(root, kind === "target" ? { os, virtualScheme: FLAT_SCHEME } : base);
  const python = kind === "virtual" ? virtualExecutable(root, base) : base.baseExecutable;
  return { ...scheme, root, os, python, pythonVersion: markers.python_version, relocatable };
}

/** The way from one folder of a target to another, with `/` on every system. */
export function relativePath(from: string, to: string, os: OperatingSystem): string {
  return pathsOf(os).relative(from, to).replaceAll(pathsOf(os).sep, "/");
}

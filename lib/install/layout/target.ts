import type { PythonEnvironment } from "../../python/environment.ts";
import type { Scheme } from "../../python/interpreter.ts";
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

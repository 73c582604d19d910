import { listDirectory } from "../system/files.ts";
import { notePath } from "../system/observation.ts";
import { dirname, join } from "../system/path.ts";
import type { PythonEnvironment } from "./environment.ts";

/** The Python environment that programs are started in. */
export interface RunPlace {
  readonly python: string;
  /** The folders for the front of `PATH`. */
  readonly scripts: readonly string[];
  /** Absent for an interpreter outside a virtual environment. */
  readonly virtualRoot?: string;
}

/** Where programs run in one environment. */
export function placeOf({ kind, root, interpreter: { executable }, scheme }: PythonEnvironment): RunPlace {
  const scripts = [...new Set([scheme.scripts, dirname(executable)])];
  return { python: executable, scripts, virtualRoot: kind === "virtual" ? root : undefined };
}

/**
 * Says that what happens next depends on an environment's packages. It shows when any installer adds, removes or
 * replaces one, or is interrupted, and when a top-level folder gains or loses an entry.
 */
export function noteEnvironment({ root, interpreter, scheme }: PythonEnvironment): void {
  for (const path of [interpreter.executable, join(root, "pyvenv.cfg")]) notePath(path);
  notePath(scheme.scripts, "time");
  for (const site of new Set([scheme.purelib, scheme.platlib])) {
    for (const { name, isDirectory } of listDirectory(site)) {
      if (isDirectory ? name !== "__pycache__" : /-(?:info|link)$/.test(name)) notePath(`${site}/${name}`, "time");
    }
  }
}

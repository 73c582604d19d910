import { KraitError } from "../diagnostic/error.ts";
import { readIfExists, realPath, statIfVisible } from "../system/files.ts";
import { join } from "../system/path.ts";
import { executableIn } from "./candidates.ts";
import type { PythonContext } from "./context.ts";
import { type Interpreter, type Scheme, schemeUnder } from "./interpreter.ts";
import { probeInterpreter } from "./probe.ts";
import { followRedirect, originalRootOf, readPyvenv } from "./pyvenv.ts";

/** A place that packages are installed into, with the interpreter that runs them. */
export interface PythonEnvironment {
  /** `target` and `prefix` are plain folders, as `--target` and `--prefix` name them. */
  readonly kind: "virtual" | "system" | "target" | "prefix";
  readonly root: string;
  /** Its `executable` is the one for scripts' `#!` lines. */
  readonly interpreter: Interpreter;
  /** Absolute. A package's headers go into a folder of its name under `include`. */
  readonly scheme: Scheme;
  /** Whether scripts must find the interpreter from their own place, so that the folder can be moved. */
  readonly relocatable: boolean;
}

/** The environment that an interpreter itself uses. */
export function environmentOf(interpreter: Interpreter): PythonEnvironment {
  const { isVirtual, prefix: root, scheme } = interpreter;
  const relocatable = isVirtual && readPyvenv(root)?.get("relocatable") === "true";
  return { kind: isVirtual ? "virtual" : "system", root, interpreter, scheme, relocatable };
}

/** The environment at `path`; `undefined` if it has no interpreter, and an error if it has a broken one. */
export async function openEnvironment(path: string, context: PythonContext): Promise<PythonEnvironment | undefined> {
  const root = followRedirect(path);
  const executable = executableIn(root, context.os);
  if (executable === undefined) return undefined;
  const interpreter = await probeInterpreter(executable, context);
  // As in a new environment, so that scripts get the same `#!` line whenever they are installed.
  const usual = join(root, "bin", "python");
  return environmentOf(
    interpreter.isVirtual && statIfVisible(usual) ? { ...interpreter, executable: usual } : interpreter,
  );
}

/** Where a virtual environment was before it was moved or copied; its scripts still name that place. */
export function formerRootOf({ kind, root, scheme, relocatable }: PythonEnvironment): string | undefined {
  const former = kind === "virtual" && !relocatable ? originalRootOf(scheme.scripts) : undefined;
  return former === undefined || former === root || realPath(former) === realPath(root) ? undefined : former;
}

/** The folders of a {@link targetEnvironment}, from its root. */
export const FLAT_SCHEME: Scheme = { purelib: "", platlib: "", scripts: "bin", data: "", include: "include" };

/** A folder that takes packages at its top, as `--target` asks. */
export function targetEnvironment(interpreter: Interpreter, root: string): PythonEnvironment {
  const scheme = schemeUnder(root, { os: interpreter.os, virtualScheme: FLAT_SCHEME });
  return { kind: "target", root, interpreter, scheme, relocatable: false };
}

/** A folder laid out like an installation, as `--prefix` asks. */
export function prefixEnvironment(interpreter: Interpreter, root: string): PythonEnvironment {
  return { kind: "prefix", root, interpreter, scheme: schemeUnder(root, interpreter), relocatable: false };
}

/** Refuses to change an installation that belongs to the system's package manager (PEP 668). */
export function assertNotExternallyManaged({ kind, root, interpreter }: PythonEnvironment): void {
  const marker = kind === "system" ? readIfExists(join(interpreter.stdlib, "EXTERNALLY-MANAGED")) : undefined;
  if (marker === undefined) return;
  // An INI value goes on over indented lines.
  const advice = /^Error\s*[=:][ \t]*(.*(?:\r?\n(?:[ \t].*)?$)*)/mi.exec(marker)?.[1].trim();
  const quoted = advice?.split("\n").map((line) => `  ${line.trim()}`.trimEnd()).join("\n");
  throw new KraitError(
    `The interpreter at ${root} is externally managed${quoted ? `, and indicates the following:\n\n${quoted}` : ""}`,
    { hints: ["Create a virtual environment with `krait venv`, or pass `--break-system-packages`"] },
  );
}

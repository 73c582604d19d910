import { openEnvironment } from "../../../python/environment.ts";
import type { Interpreter } from "../../../python/interpreter.ts";
import { minorOf } from "../../../python/key.ts";
import { canonicalRequest } from "../../../python/request.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { choosePython, findInterpreter } from "../../../session/python/find_python.ts";
import type { Session } from "../../../session/session.ts";
import { formatSpecifiers, type Specifiers } from "../../../version/specifier.ts";

/** Where a new project or script is, and what it needs. */
export interface NewPythonOptions {
  readonly directory: string;
  /** The `requires-python` of the workspace that it joins. */
  readonly inherited?: Specifiers;
  /** Whether it is to get a `.python-version`. */
  readonly pin?: boolean;
}

/**
 * The `requires-python` of something new, and its pin if it needs one. They come from `--python` or a version file,
 * else from a `.venv` that is already there, else from the workspace, else from the default interpreter.
 */
export async function pythonForNew(
  session: Session,
  { directory, inherited, pin }: NewPythonOptions,
): Promise<{ requiresPython: string; pin?: string }> {
  const { request, origin } = choosePython(session, { directory });
  // A bare `3` says too little to write down.
  const named = request.kind === "build" && request.version?.release.length !== 1 ? request : undefined;
  // A version file above the folder already pins it, and only stands in where the workspace says nothing.
  const isPinned = typeof origin !== "string" && !origin.global;
  const existing = origin === "default"
    ? await openEnvironment(resolvePath(directory, ".venv"), session).catch(() => undefined)
    : undefined;
  const range = origin !== "user" && inherited?.length && !existing ? inherited : named?.range;
  const stated = range ? formatSpecifiers(range, ", ") : named?.version && `>=${named.version.release.join(".")}`;
  if (stated && (!pin || isPinned)) return { requiresPython: stated };
  if (stated && named?.version && !range) return { requiresPython: stated, pin: canonicalRequest(named) };
  const interpreter = existing?.interpreter ??
    await findInterpreter(session, { directory, requiresPython: range, environments: "never" });
  const requiresPython = stated ?? `>=${minorOf(interpreter.version)}`;
  return { requiresPython, pin: pin && !isPinned ? pinOf(interpreter) : undefined };
}

function pinOf({ version, key: { implementation, variant } }: Interpreter): string {
  return `${implementation === "cpython" ? "" : `${implementation}@`}${minorOf(version)}${
    variant ? `+${variant}` : ""
  }`;
}

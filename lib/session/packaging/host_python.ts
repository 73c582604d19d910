import { KraitError } from "../../diagnostic/error.ts";
import type { TagRanking, TagTarget } from "../../distribution/tags.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { findInterpreter } from "../python/find_python.ts";
import { findProjectInterpreter } from "../python/project_python.ts";
import type { Session } from "../session.ts";

function requestFor({ implementation = "cpython", pythonVersion, gilDisabled }: TagTarget, parts: 2 | 3): string {
  const numbers = typeof pythonVersion === "string" ? pythonVersion.split(".") : pythonVersion;
  return `${implementation}@${numbers.slice(0, parts).join(".")}${gilDisabled ? "t" : ""}`;
}

/** The interpreter that builds sources: one of the `native` target's minor version, or else the project's own. */
export function buildingPython(session: Session, workspace: Workspace, native?: TagRanking): Promise<Interpreter> {
  if (!native || session.settings.python !== undefined) return findProjectInterpreter(session, workspace);
  return findInterpreter(session, { request: requestFor(native.target, 2), environments: "never" });
}

/** An interpreter whose bytecode the target runs: one of the same release, or else of the same minor version. */
export async function compilingPython(session: Session, { target }: TagRanking): Promise<Interpreter> {
  const find = (parts: 2 | 3) =>
    findInterpreter(session, { request: requestFor(target, parts), environments: "prefer", download: parts === 2 });
  try {
    return await find(3).catch(() => find(2));
  } catch (cause) {
    if (!(cause instanceof KraitError)) throw cause;
    throw new KraitError(`Compiling bytecode for the target needs \`${requestFor(target, 2)}\` on this machine`, {
      cause,
      hints: ["Install that Python, for any processor, or pass `--no-compile-bytecode`"],
    });
  }
}

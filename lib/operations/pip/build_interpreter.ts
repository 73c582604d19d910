import { KraitError } from "../../diagnostic/error.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { findInterpreter } from "../../session/python/find_python.ts";
import { parsePythonVersion, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";

/** The Python to build with: one of the version that is resolved for if there is one, and otherwise any. */
export async function buildInterpreter(
  session: Session,
  { pythonVersion, system }: TargetMachineOptions & { readonly system?: boolean },
): Promise<Interpreter> {
  const environments = system ? "never" : "prefer";
  if (pythonVersion === undefined || session.settings.python !== undefined) {
    return await findInterpreter(session, { environments });
  }
  const wanted = parsePythonVersion(pythonVersion);
  const tryFind = (release: readonly number[]) =>
    findInterpreter(session, { environments, request: release.join("."), download: false }).catch((error) => {
      if (!(error instanceof KraitError)) throw error;
    });
  const exact = await tryFind(wanted.release);
  if (exact) return exact;
  const near = wanted.release.length > 2 && await tryFind(wanted.release.slice(0, 2));
  const other = near || await findInterpreter(session, { environments });
  if (session.settings.noBuild === "all") return other;
  const message =
    `The requested Python version ${wanted} is not available; ${other.version} will be used to build dependencies instead.`;
  session.reporter({ type: "warning", message });
  return other;
}

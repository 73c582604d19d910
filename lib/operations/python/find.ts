import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { UnmanagedProjectError } from "../../project/discovery.ts";
import { discoverScript } from "../../project/script.ts";
import { findWorkspace, type Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import {
  announceInterpreter,
  choosePython,
  findInterpreter,
  type FindInterpreterOptions,
} from "../../session/python/find_python.ts";
import { findProjectInterpreter, incompatibility, pythonChoiceFor } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import { sourceOptionsOf } from "../../session/workspace/open_workspace.ts";

/** The workspace around the project folder, for commands that also work without one: a broken one is a warning. */
export function optionalWorkspace(session: Session, noProject?: boolean): Workspace | undefined {
  try {
    return noProject ? undefined : findWorkspace(session.settings.projectDirectory, sourceOptionsOf(session));
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    if (!(error instanceof UnmanagedProjectError)) session.reporter({ type: "warning", message: messageOf(error) });
    return undefined;
  }
}

/** The interpreter for a folder that may be a project. One that the project rules out is a warning. */
export async function findFolderInterpreter(
  session: Session,
  workspace: Workspace | undefined,
  options: Pick<FindInterpreterOptions, "request" | "environments" | "download"> & { readonly announce?: boolean },
): Promise<Interpreter> {
  const wanted = {
    ...workspace && pythonChoiceFor(workspace),
    directory: session.settings.projectDirectory,
    ...options,
  };
  const interpreter = await findInterpreter(session, wanted);
  if (options.announce) announceInterpreter(session, interpreter);
  const problem = workspace &&
    incompatibility(session, interpreter, {
      workspace,
      choice: choosePython(session, wanted),
      requiresPython: workspace.requiresPython,
    });
  if (problem) session.reporter({ type: "warning", message: problem.message });
  return interpreter;
}

/** The interpreter that the script at an absolute path runs on: that of its environment, if it has one yet. */
export function findScriptInterpreter(session: Session, script: string): Promise<Interpreter> {
  const workspace = discoverScript(script, sourceOptionsOf(session));
  return findProjectInterpreter(session.withSettings({ pythonDownloads: "manual" }), workspace);
}

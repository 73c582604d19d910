import { withErrorContext } from "../../diagnostic/error.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { followRedirect } from "../../python/pyvenv.ts";
import { createVirtualEnvironment, type VirtualEnvironmentOptions } from "../../python/virtualenv.ts";
import { projectEnvironmentPath } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import { basename, resolve } from "../../system/path.ts";
import { displayPath } from "../../system/platform.ts";
import { findFolderInterpreter, optionalWorkspace } from "./find.ts";

/** What `venv` makes. */
export interface VenvOptions extends VirtualEnvironmentOptions {
  /** Absolute. By default `.venv`, or in a workspace's root, wherever that workspace's environment belongs. */
  readonly path?: string;
  /** Whether to ignore the project's `requires-python` and environment path. */
  readonly noProject?: boolean;
}

/** Finds an interpreter, creates a virtual environment from it, and seeds it if asked. */
export async function createVenv(session: Session, options: VenvOptions): Promise<PythonEnvironment> {
  const { cwd, settings, reporter } = session;
  const workspace = optionalWorkspace(session, options.noProject);
  const isAtRoot = workspace !== undefined && resolve(workspace.root) === settings.projectDirectory;
  const root = options.path ??
    (isAtRoot ? projectEnvironmentPath(session, workspace, { active: false }) : followRedirect(resolve(cwd, ".venv")));
  const interpreter = await findFolderInterpreter(session, workspace, { environments: "never", announce: true });
  const given = options.prompt ?? (options.path === undefined ? "." : undefined);
  const prompt = given === "." ? basename(cwd) : given;
  reporter({
    type: "status",
    message: `Creating virtual environment ${options.seed ? "with seed packages " : ""}at: ${displayPath(root, cwd)}`,
  });
  const environment = withErrorContext(
    "Failed to create virtual environment",
    () => createVirtualEnvironment(root, interpreter, { ...options, prompt }),
  );
  if (options.seed) await (await import("./venv_seed.ts")).seedEnvironment(session, environment);
  return environment;
}

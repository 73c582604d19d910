import { KraitError } from "../../diagnostic/error.ts";
import { repairIfIdle } from "../../install/transaction/environment_lock.ts";
import { UnmanagedProjectError } from "../../project/discovery.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import { parseScript, scriptWorkspace } from "../../project/script.ts";
import { findWorkspace, type Workspace } from "../../project/workspace.ts";
import { environmentOf, type PythonEnvironment } from "../../python/environment.ts";
import { createVirtualEnvironment } from "../../python/virtualenv.ts";
import { environmentFor } from "../../session/installing/environment_for_needs.ts";
import { findInterpreter } from "../../session/python/find_python.ts";
import { ensureProjectEnvironment } from "../../session/python/project_environment.ts";
import { findProjectInterpreter, pythonChoiceFor } from "../../session/python/project_python.ts";
import { needsOf } from "../../session/resolving/needs.ts";
import type { Session } from "../../session/session.ts";
import { sourceOptionsOf } from "../../session/workspace/open_workspace.ts";
import { withScriptSettings } from "../../session/workspace/workspace_session.ts";
import { statIfVisible } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import type { SyncOptions } from "../sync/options.ts";
import { syncProject } from "../sync/sync.ts";
import { projectFlags, scriptSyncOptions } from "./sync_choices.ts";
import type { ScriptText } from "./target.ts";

/** Which environment a run starts from. */
export interface BaseOptions {
  /** How to sync the project; inexactly, unless it says otherwise. */
  readonly sync?: SyncOptions;
  /** Whether to use a new environment that is removed afterwards. */
  readonly isolated?: boolean;
  readonly noProject?: boolean;
  /** Whether to use the project's environment as it is. */
  readonly noSync?: boolean;
}

/** The environment of a project, of a script, or of neither. */
export interface Base {
  readonly environment: PythonEnvironment;
  /** With the script's own settings, if it has any. */
  readonly session: Session;
  readonly workspace?: Workspace;
  /** Whether it is a virtual environment that was only found, and not synced. */
  readonly isTakenAsIs?: boolean;
}

interface Request extends BaseOptions {
  readonly script?: ScriptText;
  /** Gives a folder that lasts as long as the run. */
  scratch(): string;
}

/** A script's environment if it has inline metadata; otherwise the project's; otherwise whichever is at hand. */
export async function baseEnvironment(session: Session, request: Request): Promise<Base> {
  const { script, noProject, sync } = request;
  const metadata = script && parseScript(script.text, script.path);
  if (metadata) return await scriptBase(session, metadata, request);
  const workspace = noProject
    ? undefined
    : sync?.workspace ?? managedWorkspace(session, sync?.frozen || request.noSync);
  if (workspace) return await projectBase(session, workspace, request);
  if (!noProject && sync?.packages?.length) {
    throw new KraitError(
      "`--package` needs a workspace, but no `pyproject.toml` was found in current directory or any parent directory",
    );
  }
  warnOfProjectFlags(
    session,
    request,
    noProject ? "when used alongside `--no-project`" : "when used outside of a project",
  );
  const interpreter = await findInterpreter(session, {
    directory: session.settings.projectDirectory,
    environments: "prefer",
  });
  const environment = request.isolated
    ? createVirtualEnvironment(isolatedRoot(request), interpreter)
    : environmentOf(interpreter);
  repairIfIdle(environment);
  return { session, environment, isTakenAsIs: environment.kind === "virtual" };
}

function isolatedRoot({ scratch }: Request): string {
  return join(scratch(), "isolated");
}

/** A pyproject.toml that only configures other tools, or says `managed = false`, is no project to sync. */
function managedWorkspace(session: Session, skipMissingMembers?: boolean): Workspace | undefined {
  try {
    const workspace = findWorkspace(session.settings.projectDirectory, {
      ...sourceOptionsOf(session),
      skipMissingMembers,
    });
    const isProject = workspace &&
      (workspace.members.size > 0 || workspace.dependencyGroups.size > 0 || workspace.pyproject.uv.workspace);
    return isProject ? workspace : undefined;
  } catch (error) {
    if (error instanceof UnmanagedProjectError) return undefined;
    throw error;
  }
}

async function projectBase(session: Session, workspace: Workspace, request: Request): Promise<Base> {
  const sync = { exact: false, ...request.sync };
  const isolated = request.isolated ? await isolatedEnvironment(session, workspace, request) : undefined;
  if (!request.noSync) {
    const { environment } = await syncProject(session, isolated ? { ...sync, environment: isolated } : sync);
    return { session, workspace, environment };
  }
  const { active, environmentPath } = sync;
  const environment = isolated ??
    await ensureProjectEnvironment(session, workspace, { active, environmentPath, selection: sync, keepUnfit: true });
  repairIfIdle(environment);
  return { session, workspace, environment, isTakenAsIs: true };
}

async function isolatedEnvironment(
  session: Session,
  workspace: Workspace,
  request: Request,
): Promise<PythonEnvironment> {
  const quiet = session.withReporter((event) => event.type === "status" || session.reporter(event));
  const interpreter = await findProjectInterpreter(quiet, workspace, { selection: request.sync });
  return createVirtualEnvironment(isolatedRoot(request), interpreter);
}

async function scriptBase(given: Session, metadata: Pyproject, request: Request): Promise<Base> {
  const session = withScriptSettings(given, metadata);
  const workspace = scriptWorkspace(metadata, sourceOptionsOf(session));
  const { sync = {}, script } = request;
  const isStreamed = script?.isStreamed;
  const hasLock = !isStreamed && statIfVisible(workspace.lockPath);
  const ignored = { ...request, sync: isStreamed ? sync : { ...sync, locked: false, frozen: false } };
  warnOfProjectFlags(session, ignored, "for a script with inline metadata, which runs in its own environment");
  if (isStreamed) {
    const interpreter = await findInterpreter(session, {
      ...pythonChoiceFor(workspace),
      environments: "never",
    });
    const environment = await environmentFor(session, needsOf(session, workspace), { interpreter });
    return { session, workspace, environment };
  }
  if (!hasLock && (sync.locked || sync.frozen)) {
    throw new KraitError(
      `Unable to find lockfile for Python script, but \`--${sync.locked ? "locked" : "frozen"}\` was provided`,
      {
        hints: [`To create a lockfile, run \`krait lock --script ${metadata.path}\``],
      },
    );
  }
  const options = scriptSyncOptions(script!.path, sync);
  const isolated = request.isolated ? { environment: await isolatedEnvironment(session, workspace, request) } : {};
  // Where a script's environment is kept is of no interest to someone who only runs it.
  const quiet = given.withReporter((event) =>
    (event.type === "status" && event.code === "sync-environment") || given.reporter(event)
  );
  return { session, workspace, environment: (await syncProject(quiet, { ...options, ...isolated })).environment };
}

function warnOfProjectFlags({ reporter }: Session, request: BaseOptions, where: string): void {
  for (const flag of projectFlags(request.sync, request.noSync)) {
    reporter({ type: "warning", message: `\`${flag}\` has no effect ${where}` });
  }
}

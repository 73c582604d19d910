import { selectUnchecked } from "../../project/selection.ts";
import { requiresPythonWith, type Workspace } from "../../project/workspace.ts";
import type { SpecificTarget } from "../../resolver/options.ts";
import { type EnvironmentPlan, planEnvironment, realizeEnvironment } from "../../session/python/project_environment.ts";
import type { ProjectPythonOptions } from "../../session/python/project_python.ts";
import { targetFor } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";
import { displayPath } from "../../system/platform.ts";
import type { SyncOptions } from "./options.ts";

/** Where a sync installs, and for which machine. */
export interface SyncPlan extends EnvironmentPlan {
  readonly workspace: Workspace;
  /** The machine to choose packages for. */
  readonly target: Required<SpecificTarget>;
  /** How the interpreter was chosen. */
  readonly python: ProjectPythonOptions;
}

/**
 * Finds the interpreter and the environment of a sync. A missing environment is created now, before locking, as uv
 * does. One that must be replaced stays until there is something to put in its place.
 */
export async function planSync(session: Session, workspace: Workspace, options: SyncOptions): Promise<SyncPlan> {
  const python = pythonOptions(workspace, options);
  const plan: EnvironmentPlan = options.environment
    ? { action: "use", ...options.environment, environment: options.environment }
    : await planEnvironment(session, workspace, python);
  announce(session, workspace, plan, options);
  const environment = plan.action === "create" && !options.dryRun
    ? await realizeEnvironment(session, workspace, plan, python)
    : plan.environment;
  const target = targetFor(plan.interpreter, { pythonPlatform: options.pythonPlatform }, session.env);
  return { ...plan, environment, workspace, target, python };
}

/** A selected group may need a newer Python than its project does. */
function pythonOptions(workspace: Workspace, options: SyncOptions): ProjectPythonOptions {
  const place = { active: options.active, environmentPath: options.environmentPath, selection: options };
  const files = [workspace.pyproject, ...[...workspace.members.values()].map(({ pyproject }) => pyproject)];
  if (workspace.script || files.every(({ uv }) => uv.groupPythons.size === 0)) return place;
  const selection = selectUnchecked(workspace, options);
  return { ...place, requiresPython: requiresPythonWith(workspace, selection) };
}

function announce(session: Session, { script }: Workspace, { action, root }: EnvironmentPlan, { dryRun }: SyncOptions) {
  const verb = dryRun ? `Would ${action}` : { use: "Using", create: "Creating", replace: "Updating" }[action];
  const message = `${verb} ${script ? "script" : "project"} environment at: ${displayPath(root, session.cwd)}`;
  session.reporter(
    dryRun || script ? { type: "status", message, code: "sync-environment" } : { type: "debug", message },
  );
}

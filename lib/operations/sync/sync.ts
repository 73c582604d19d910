import { nextTurn } from "../../diagnostic/next_turn.ts";
import type { Distribution } from "../../distribution/types.ts";
import { seedPackages } from "../../install/installed/seed_packages.ts";
import { startSpareWorker } from "../../install/workers/spare_worker.ts";
import type { Lock } from "../../lock/model.ts";
import { selectUnchecked } from "../../project/selection.ts";
import { requiresPythonWith, type Workspace } from "../../project/workspace.ts";
import { Replacement } from "../../python/replacement.ts";
import { createSourceBuilder } from "../../session/builds/lazy_builder.ts";
import { installDistributions } from "../../session/installing/install_distributions.ts";
import {
  type EnvironmentPlan,
  imaginedEnvironment,
  planEnvironment,
  realizeEnvironment,
} from "../../session/python/project_environment.ts";
import type { ProjectPythonOptions } from "../../session/python/project_python.ts";
import { targetFor } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { StampWriter } from "../../startup/stamp_writer.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import { lockProject } from "../lock/lock.ts";
import type { LockOptions } from "../lock/options.ts";
import type { SyncOptions, SyncResult } from "./options.ts";
import type { SystemPackages } from "./system_packages.ts";
import { distributionsToSync, type LockTarget } from "./wanted_distributions.ts";
import { cachedYankWarnings } from "./yank_warning.ts";

export type { SyncOptions, SyncResult };

/**
 * Brings the lock up to date, then makes the environment match it. Everything is fetched and built before a package
 * changes, and a failure after that is rolled back.
 */
export async function syncProject(base: Session, given: SyncOptions = {}): Promise<SyncResult> {
  const stamp = new StampWriter(base, given);
  const { session, workspace, options } = await openTarget(base, given, stamp);

  const python = pythonOptions(workspace, options);
  const plan = options.environment
    ? { action: "use" as const, ...options.environment, environment: options.environment }
    : await planEnvironment(session, workspace, python);
  announce(session, workspace, plan, options);
  using _worker = plan.action === "use" || options.dryRun || session.settings.concurrentInstalls === 1
    ? undefined
    : startSpareWorker({ lockPath: workspace.lockPath, bucket: session.cache.bucket("wheels") });
  // One that is to be replaced stays until it is known that there is something to put in its place.
  const early = plan.action === "create" && !options.dryRun &&
    await realizeEnvironment(session, workspace, plan, python);
  const target = targetFor(plan.interpreter, { pythonPlatform: options.pythonPlatform }, session.env);
  stamp.watchLock(workspace);
  await using ahead = early && !options.lock && !statIfExists(workspace.lockPath)
    ? (await import("./download_ahead.ts")).downloadAhead(session, { ...target, workspace }, options)
    : undefined;
  const locking = await obtainLock(session, workspace, { ...plan, forecast: ahead?.forecast }, options);
  const { lock } = locking;
  stamp.watchSources(workspace, locking);
  const system = await systemPackagesOf(session.withReporter(stamp.reporter), {
    ...target,
    ...plan,
    environment: target.environment,
    workspace,
    lock,
  }, options);
  stamp.watchSites(system?.sites ?? []);
  const wanted = lock
    ? {
      distributions: distributionsToSync(session, { ...target, workspace, lock, omit: system?.omit }, options),
      keep: [],
    }
    : await (await import("./unlocked_script.ts"))
      .resolveScript(session, { workspace, plan, target }, options);

  using replacement = new Replacement();
  const environment = early || plan.environment ||
    (options.dryRun
      ? imaginedEnvironment(plan.root, plan.interpreter)
      : await realizeEnvironment(session, workspace, plan, { ...python, replacement }));
  const { interpreter } = environment;
  let yanks: Promise<string[]> | undefined;
  const { changes } = await installDistributions(session, {
    ...wanted,
    environment,
    exact: options.exact ?? true,
    spare: seedPackages(environment),
    compileAll: true,
    store: ahead?.store,
    system: { borrowing: system?.borrowing, verify: () => system?.verify(environment) },
    dryRun: options.dryRun,
    tags: target.tags,
    builder: createSourceBuilder(session, { interpreter, workspace, environment, runtime: wanted.distributions }),
    onInstalling: (installing) => (yanks = lock && findYanks(session, installing))?.catch(() => {}),
    onSettled: () => stamp.write(environment, wanted),
  }).finally(() => yanks);
  replacement.commit();
  for (const message of await yanks ?? []) session.reporter({ type: "warning", message });
  return {
    workspace,
    environment: { ...environment, root: plan.root },
    environmentAction: plan.action,
    ...locking,
    changes,
  };
}

/** Reads the project or the script, and applies what it and the machine add to the settings and the options. */
async function openTarget(base: Session, given: SyncOptions, stamp: StampWriter) {
  const { script, frozen } = given;
  const opened = given.workspace
    ? { session: base, workspace: given.workspace }
    : openWorkspaceSession(base.withReporter(stamp.reporter), { script, skipMissingMembers: frozen });
  const { workspace } = opened;
  const session = opened.session.withReporter(base.reporter);
  if (session.settings.torchBackend === undefined) return { session, workspace, options: given };
  const options = await (await import("./torch_selection.ts"))
    .withTorchSelection(session, workspace, given);
  // What the machine's GPU is cannot be told from files.
  if (options !== given && session.settings.torchBackend === "auto") stamp.abandon();
  return { session, workspace, options };
}

async function systemPackagesOf(
  session: Session,
  { lock, ...target }: Omit<LockTarget, "lock"> & Pick<EnvironmentPlan, "interpreter" | "root"> & {
    readonly lock?: Lock;
  },
  options: SyncOptions,
): Promise<SystemPackages | undefined> {
  if (!session.settings.systemPackages?.length) return undefined;
  if (lock) {
    return await (await import("./system_packages.ts")).planSystemPackages(session, { ...target, lock }, options);
  }
  const message = "System packages are not used for a script without a lock; `krait lock --script` makes one";
  session.reporter({ type: "warning", message });
}

/** A group may need a newer Python than its project does. */
function pythonOptions(workspace: Workspace, options: SyncOptions): ProjectPythonOptions {
  const files = [workspace.pyproject, ...[...workspace.members.values()].map(({ pyproject }) => pyproject)];
  if (workspace.script || files.every(({ uv }) => uv.groupPythons.size === 0)) return { active: options.active };
  const selection = selectUnchecked(workspace, options);
  return { active: options.active, requiresPython: requiresPythonWith(workspace, selection) };
}

function announce(session: Session, { script }: Workspace, { action, root }: EnvironmentPlan, { dryRun }: SyncOptions) {
  const verb = dryRun ? `Would ${action}` : { use: "Using", create: "Creating", replace: "Updating" }[action];
  const message = `${verb} ${script ? "script" : "project"} environment at: ${displayPath(root, session.cwd)}`;
  session.reporter({ type: dryRun || script ? "status" : "debug", message });
}

async function obtainLock(
  session: Session,
  workspace: Workspace,
  { interpreter, forecast }: Pick<LockOptions, "interpreter" | "forecast">,
  options: SyncOptions,
): Promise<Pick<SyncResult, "lock" | "lockAction">> {
  if (options.lock) return { lock: options.lock, lockAction: "use" };
  const mode = options.frozen ? "frozen" : options.locked ? "locked" : options.dryRun ? "dry-run" : "write";
  const existed = statIfExists(workspace.lockPath) !== undefined;
  if (workspace.script && !existed && !options.frozen && !options.locked) return {};
  const { lock, changed } = await lockProject(session, {
    workspace,
    interpreter,
    forecast,
    mode,
    flag: options.lockFlag,
  });
  const lockAction = options.frozen ? "use" : !changed ? "check" : existed ? "update" : "create";
  if (options.dryRun && lockAction !== "use") {
    const verb = lockAction === "check" ? "Found up-to-date" : `Would ${lockAction}`;
    session.reporter({
      type: "status",
      message: `${verb} lockfile at: ${displayPath(workspace.lockPath, session.cwd)}`,
    });
  }
  return { lock, lockAction };
}

/** A lock does not record yanks, so this goes by the index pages that the cache has, and asks the network nothing. */
async function findYanks(session: Session, installing: readonly Distribution[]): Promise<string[]> {
  // By then the workers have their jobs.
  await nextTurn();
  return cachedYankWarnings(session, installing);
}

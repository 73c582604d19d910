/**
 * Makes an environment match a project or a script. Start at {@link syncProject}, which takes four steps: plan
 * (`plan_sync.ts`), lock (`obtain_lock.ts`), select (`wanted_distributions.ts`) and apply. Locking, and selecting from
 * a lock, need no environment, so they also serve a machine that is only described.
 *
 * This is also the model for all of `operations/`, which has a folder for each thing that a user does: each takes a
 * session and options, returns a result, and reports events without printing.
 *
 * @module
 */
import type { Distribution } from "../../distribution/types.ts";
import type { Lock } from "../../lock/model.ts";
import { Replacement } from "../../python/replacement.ts";
import type { Name } from "../../requirement/name.ts";
import { installDistributions } from "../../session/installing/install_distributions.ts";
import { imaginedEnvironment, realizeEnvironment } from "../../session/python/project_environment.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { StampWriter } from "../../startup/stamp.ts";
import { doubtfulPackages } from "./doubtful_packages.ts";
import { obtainLock } from "./obtain_lock.ts";
import type { SyncOptions, SyncResult } from "./options.ts";
import { planSync, type SyncPlan } from "./plan_sync.ts";
import { prefetchWheels } from "./prefetch_wheels.ts";
import { planSystemPackages, type SystemPackages } from "./system_packages.ts";
import { withTorchSelection } from "./torch_selection.ts";
import { blameLockedDependents, distributionsToSync } from "./wanted_distributions.ts";
import { warnOfYanks } from "./yank_warning.ts";

export type { SyncOptions, SyncResult };

/** What an environment should hold. */
interface Selection {
  readonly distributions: readonly Distribution[];
  /** Installed packages that stay as they are. */
  readonly keep: readonly Name[];
  /** Throws a failure again, with who needs the package. */
  readonly blame: (error: unknown) => never;
  readonly system?: SystemPackages;
  /** The packages that may have been installed from another index. */
  readonly moved?: ReadonlySet<Name>;
  /** Is called once the environment holds the selection. */
  readonly commit?: () => void;
}

/**
 * Brings the lock up to date, then makes the environment match it. Everything is fetched and built before a package
 * changes, and a failure after that is rolled back.
 */
export async function syncProject(base: Session, given: SyncOptions = {}): Promise<SyncResult> {
  using stamp = new StampWriter(base, given);
  const { session, workspace, options } = await openTarget(stamp.session, given);

  const plan = await planSync(session, workspace, options);
  stamp.observe(plan.action === "use" ? plan.environment : undefined);
  await using prefetch = prefetchWheels(session, plan, options);

  const { lock, lockAction, previous } = await obtainLock(prefetch?.session ?? session, plan, options);

  const selection = await select(session, { ...plan, lock }, options);
  prefetch?.keepOnly(selection.distributions);

  const leavesRecords = session.settings.installerMetadata;
  const moved = lock && doubtfulPackages(lock, { previous, tags: plan.target.tags, leavesRecords });
  const { environment, changes, installed } = await apply(
    session,
    { ...plan, selection: { ...selection, moved } },
    options,
  );
  if (!options.dryRun) selection.commit?.();
  stamp.write(environment);
  if (lock && !options.dryRun) await warnOfYanks(session, installed);
  return { workspace, environment, environmentAction: plan.action, ...lock && { lock, lockAction }, changes };
}

/** Reads the project or the script, and applies what it and the machine add to the settings and the options. */
async function openTarget(base: Session, given: SyncOptions) {
  const { session, workspace } = given.workspace
    ? { session: base, workspace: given.workspace }
    : openWorkspaceSession(base, { script: given.script, skipMissingMembers: given.frozen });
  return { session, workspace, options: await withTorchSelection(session, workspace, given) };
}

/** Chooses packages from the lock and from the base interpreter. A script that has no lock is resolved instead. */
async function select(
  session: Session,
  { lock, ...plan }: SyncPlan & { readonly lock?: Lock },
  options: SyncOptions,
): Promise<Selection> {
  const { workspace, target } = plan;
  const borrows = Boolean(session.settings.systemPackages?.length);
  if (!lock) {
    const message = "System packages are not used for a script without a lock; `krait lock --script` makes one";
    if (borrows) session.reporter({ type: "warning", message });
    return await (await import("./unlocked_script.ts")).resolveScript(session, { workspace, plan, target }, options);
  }
  const request = { ...target, workspace, lock };
  const system = borrows ? await planSystemPackages(session, { ...plan, ...request }, options) : undefined;
  const distributions = distributionsToSync(session, { ...request, omit: system?.omit }, options);
  return { distributions, keep: [], system, blame: blameLockedDependents(request, options) };
}

/** Installs a selection. An environment that is being replaced is put back if that fails. */
async function apply(
  session: Session,
  { selection: { distributions, keep, system, moved, blame }, ...plan }: SyncPlan & { readonly selection: Selection },
  { dryRun, exact = true }: SyncOptions,
) {
  const { workspace, root } = plan;
  using replacement = new Replacement();
  const environment = dryRun
    ? plan.environment ?? imaginedEnvironment(root, plan.interpreter)
    : await realizeEnvironment(session, workspace, plan, { ...plan.python, replacement });
  const result = await installDistributions(session, {
    environment,
    distributions,
    keep,
    moved,
    exact,
    dryRun,
    compileAll: true,
    system: { borrowing: system?.borrowing, verify: () => system?.verify(environment) },
    tags: plan.target.tags,
    building: { workspace },
  }).catch(blame);
  replacement.commit();
  return { ...result, environment: { ...environment, root } };
}

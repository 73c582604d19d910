import { KraitError } from "../../diagnostic/error.ts";
import type { PackageChange } from "../../diagnostic/reporter.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import { type Distribution, type PackageSelection, selects } from "../../distribution/types.ts";
import { bytecodeFlags } from "../../install/bytecode/in_place.ts";
import { type Borrowing, isBorrowingCurrent } from "../../install/installed/borrowed.ts";
import { mendMovedEnvironment } from "../../install/installed/moved_environment.ts";
import { seedPackages } from "../../install/installed/seed_packages.ts";
import { type InstalledPackage, readInstalled } from "../../install/installed/site_packages.ts";
import { type Plan, planInstall, type PlanRequest } from "../../install/plan.ts";
import { lockEnvironment } from "../../install/transaction/environment_lock.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { formerRootOf, type PythonEnvironment } from "../../python/environment.ts";
import { tagsOf } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import { statIfVisible } from "../../system/files.ts";
import { createSourceBuilder } from "../builds/lazy_builder.ts";
import type { BuilderOptions } from "../builds/options.ts";
import type { Session } from "../session.ts";
import { applyPlan, previewPlan } from "./apply_plan.ts";
import { compileEnvironment } from "./compile_environment.ts";

/**
 * What to install, and where. The link mode, `reinstall` and `compile-bytecode` come from the session. `exact` leaves
 * the environment's seed packages, such as pip.
 */
export interface InstallOptions
  extends Pick<PlanRequest, "environment" | "distributions" | "exact" | "keep" | "moved"> {
  /** Only say what would change. */
  readonly dryRun?: boolean;
  /** The hashes that each package's archive must have one of, as `algorithm:hex`, in place of the index's. */
  readonly hashes?: ReadonlyMap<Name, readonly string[]>;
  /** The wheels that run on the target; by default, those that the environment's interpreter runs. */
  readonly tags?: TagRanking;
  /** What shapes source builds, besides the environment and its packages. */
  readonly building?: Partial<BuilderOptions>;
  /** Whether `compile-bytecode` covers the packages that stay, too; by default only under `exact`. */
  readonly compileAll?: boolean;
  /** What the environment should borrow from its base. Without this, what it has borrowed stays as it is. */
  readonly system?: {
    readonly borrowing?: Borrowing;
    /** Is called with all packages in place, and undoes the change by throwing. */
    verify(): void;
  };
}

/** What an installation changed, or would change. */
export interface InstallResult {
  /** Sorted by name; empty if there was nothing to do. */
  readonly changes: readonly PackageChange[];
  /** The distributions that were not installed before. */
  readonly installed: readonly Distribution[];
}

/** Makes an environment hold some distributions, as one transaction, and reports what changes. */
export async function installDistributions(session: Session, options: InstallOptions): Promise<InstallResult> {
  const { environment, distributions, dryRun, system } = options;
  const { reinstall, noBuildIsolation, compileBytecode } = session.settings;
  const { interpreter } = environment;
  const builder = createSourceBuilder(session, {
    interpreter,
    environment,
    runtime: distributions,
    ...options.building,
  });
  const tags = options.tags ?? tagsOf(interpreter);
  using guard = await guardEnvironment(session, options);
  if (!dryRun && !guard.failure) await mendIfMoved(session, environment);
  const started = performance.now();
  const keep = [...options.keep ?? [], ...options.exact ? seedPackages(environment) : []];
  const plan = planInstall(readInstalled(environment), {
    ...options,
    evict: system?.borrowing?.packages.map(({ name }) => name),
    keep,
    reinstall,
    builder,
    tags,
    env: session.env,
  });
  // A stamp covers only the variables that were read before the plan turned out to be empty.
  if (compileBytecode) bytecodeFlags(session.env);
  const borrowingChange = system && !isBorrowingCurrent(environment, system.borrowing) ? system : undefined;
  const compiled = new Map<string, number>();
  const context = {
    environment,
    builder,
    tags,
    compiled,
    hashes: options.hashes,
    rebuild: reinstall,
    borrowingChange,
    verify: system?.verify,
  };
  let changes: PackageChange[] = [];
  if (plan.install.length === 0 && plan.remove.length === 0 && !borrowingChange) {
    system?.verify();
    const count = distributions.length + (options.keep?.length ?? 0);
    session.reporter({ type: "summary", action: "Checked", count, milliseconds: performance.now() - started });
    if (dryRun) session.reporter({ type: "status", message: "Would make no changes" });
  } else if (dryRun) changes = await previewPlan(session, plan, context);
  else {
    if (guard.failure) throw guard.failure;
    changes = await applyPlan(session, phasesOf(plan, noBuildIsolation, borrowingChange?.borrowing), context);
  }
  if (!dryRun && compileBytecode) {
    const only = (options.compileAll ?? options.exact) ? undefined : plan.install;
    await compileEnvironment(session, environment, { only, compiled });
  }
  if (changes.length > 0) session.reporter({ type: "changes", changes });
  return { changes, installed: plan.install };
}

/** What to uninstall, and from where. */
export interface UninstallOptions {
  readonly environment: PythonEnvironment;
  /** Each package by name, or as `readInstalled` gave it. One that is not installed is passed over. */
  readonly packages: readonly (Name | InstalledPackage)[];
  /** Only say what would change. */
  readonly dryRun?: boolean;
}

/** Removes packages from an environment, as one transaction, and reports what changes. */
export async function uninstallPackages(session: Session, options: UninstallOptions): Promise<InstallResult> {
  const { environment, packages, dryRun } = options;
  using guard = await guardEnvironment(session, options);
  const wanted = new Set(packages.map((each) => typeof each === "string" ? each : each.path));
  const remove = readInstalled(environment).filter(({ name, path }) => wanted.has(name) || wanted.has(path));
  if (remove.length === 0) return { changes: [], installed: [] };
  if (guard.failure && !dryRun) throw guard.failure;
  const plan = { install: [], remove };
  const { interpreter } = environment;
  const context = { environment, builder: createSourceBuilder(session, { interpreter }), tags: tagsOf(interpreter) };
  const changes = dryRun ? await previewPlan(session, plan, context) : await applyPlan(session, [plan], context);
  session.reporter({ type: "changes", changes });
  return { changes, installed: [] };
}

/** Locks an environment. A failure is returned and not thrown, since a read-only environment may need no change. */
async function guardEnvironment(
  session: Session,
  { environment, dryRun }: { environment: PythonEnvironment; dryRun?: boolean },
): Promise<Disposable & { failure?: KraitError }> {
  const unlocked = { [Symbol.dispose]: () => {} };
  if (dryRun && (environment.kind !== "virtual" || !statIfVisible(environment.root))) return unlocked;
  try {
    return await lockEnvironment(environment, session);
  } catch (failure) {
    if (!(failure instanceof KraitError)) throw failure;
    return { ...unlocked, failure };
  }
}

async function mendIfMoved({ reporter }: Session, environment: PythonEnvironment): Promise<void> {
  const former = formerRootOf(environment);
  if (former === undefined) return;
  try {
    await mendMovedEnvironment(environment, former);
    reporter({ type: "status", message: `Updated the scripts of the environment, which was made at: ${former}` });
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    reporter({ type: "warning", message: `The environment's scripts still name \`${former}\`: ${error.message}` });
  }
}

/** A build without isolation uses the environment, so it must wait until the other packages are in. */
function phasesOf(plan: Plan, unisolated: PackageSelection | undefined, borrowing?: Borrowing): Plan[] {
  const late = plan.install.filter((each) => selects(unisolated, each.name) && !wheelFileOf(each));
  if (late.length === 0 || (late.length === plan.install.length && !borrowing)) return [plan];
  const early = plan.install.filter((each) => !late.includes(each));
  // A package that is removed without a replacement stays until the second phase, since the build may need it.
  const goesEarly = ({ name }: InstalledPackage) =>
    [...early, ...borrowing?.packages ?? []].some((each) => each.name === name);
  return [
    { install: early, remove: plan.remove.filter(goesEarly) },
    { install: late, remove: plan.remove.filter((each) => !goesEarly(each)) },
  ];
}

import { withEditability } from "../../distribution/editability.ts";
import { type BuildPolicy, forbidsWheel, type PackageSelection } from "../../distribution/types.ts";
import { wholenessIn } from "../../install/installed/damage.ts";
import { readImportable } from "../../install/installed/borrowed.ts";
import { lacksHash, originOf } from "../../install/installed/origin.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import { describeDistribution } from "../../install/wheel/wheel_file.ts";
import { formerRootOf, type PythonEnvironment } from "../../python/environment.ts";
import { blameDependents, distributionsOf } from "../../resolver/resolution.ts";
import { checkAllHashed, noHashError, strongHashes } from "../../session/inputs/hash_policy.ts";
import { inputKind } from "../../session/inputs/input_files.ts";
import type { RequirementSources } from "../../session/inputs/requirement_inputs.ts";
import type { InstallOptions, InstallResult } from "../../session/installing/install_distributions.ts";
import { needsAreMet } from "../../session/installing/satisfaction.ts";
import { targetFor, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";
import { warnOfIncompatibilities } from "./check.ts";
import { type PipInputs, readPipInputs } from "./configured_inputs.ts";
import { type EnvironmentOptions, environmentToChange } from "./environment.ts";
import { type HashOptions, type HashPolicy, hashPolicyOf } from "./hash_options.ts";
import { pylockAmong, pylockDistributions } from "./pylock_input.ts";

/** What to install, and where. Indexes, upgrades and the like come from the session's settings. */
export interface PipInstallOptions extends RequirementSources, EnvironmentOptions, TargetMachineOptions, HashOptions {
  /** Install the requirements alone, without their dependencies. */
  readonly noDeps?: boolean;
  /** Also remove every package that is not needed. */
  readonly exact?: boolean;
  /** Packages to install as regular ones, though they were asked for as editable. */
  readonly noEditable?: PackageSelection;
  /** Narrow an upgrade of everything to the packages that are named, as pip does. */
  readonly upgradeOnlyNamed?: boolean;
  /** Warn afterwards of what is wrong in the environment. */
  readonly strict?: boolean;
  /** Only say what would change. */
  readonly dryRun?: boolean;
}

/** What to make an environment hold. */
export interface PipSyncOptions extends Omit<PipInstallOptions, "noDeps" | "exact"> {
  /** Empty the environment if there are no requirements, which otherwise changes nothing. */
  readonly allowEmptyRequirements?: boolean;
}

const UNCHANGED: InstallResult = { changes: [], installed: [] };

/** Installs requirements and their dependencies, keeping what is installed and already satisfies them. */
export function pipInstall(session: Session, options: PipInstallOptions): Promise<InstallResult> {
  return install(session, { ...options, allowEmptyRequirements: true });
}

/** Makes an environment hold exactly the requirements, whose dependencies must be listed too. */
export function pipSync(session: Session, options: PipSyncOptions): Promise<InstallResult> {
  return install(session, { ...options, noDeps: true, exact: true });
}

/** One installation, once its inputs are read. */
interface Job {
  readonly inputs: PipInputs;
  readonly environment: PythonEnvironment;
  readonly target: ReturnType<typeof targetFor>;
  readonly options: PipInstallOptions;
}

/** What the environment should hold. */
type Wanted = Pick<InstallOptions, "distributions" | "keep" | "hashes"> & {
  readonly blame?: (error: unknown) => never;
};

async function install(given: Session, options: PipInstallOptions & PipSyncOptions): Promise<InstallResult> {
  let found: Promise<PythonEnvironment> | undefined;
  const find = () => found ??= environmentToChange(given, options);
  const pylock = pylockAmong(options);
  const sources = pylock ? { buildConstraints: options.buildConstraints } : options;
  const inputs = await readPipInputs(given, sources, { interpreter: async () => (await find()).interpreter });
  const { session } = inputs;
  if (!pylock && inputs.requirements.length === 0 && !options.allowEmptyRequirements) {
    const message = "No requirements found (hint: use `--allow-empty-requirements` to clear the environment)";
    session.reporter({ type: "status", message });
    return UNCHANGED;
  }
  const environment = await find();
  const job = { inputs, environment, options, target: targetFor(environment.interpreter, options, session.env) };
  const wanted = pylock ? await lockedIn(pylock, job) : await resolved(job);
  const result = wanted ? await apply(wanted, job).catch(wanted.blame) : UNCHANGED;
  if (options.strict && !options.dryRun) warnOfIncompatibilities(session, environment, options);
  return result;
}

async function lockedIn(pylock: string, { inputs, options, target }: Job): Promise<Wanted> {
  const distributions = await pylockDistributions(inputs.session, pylock, { ...options, target });
  const hashes = new Map(distributions.map((one) => [one.name, one.kind === "direct" ? one.hashes : one.file.hashes]));
  for (const distribution of options.requireHashes ? distributions : []) {
    const { name } = distribution;
    const strong = strongHashes(name, hashes.get(name) ?? []);
    if (strong.length === 0) throw noHashError(describeDistribution(distribution));
    hashes.set(name, strong);
  }
  return { distributions, hashes };
}

/** Undefined where the environment is already as it should be. */
async function resolved(job: Job): Promise<Wanted | undefined> {
  const { inputs, environment: { interpreter }, options, target } = job;
  const { hashes, required } = hashPolicyOf(inputs, target.environment, options);
  const installed = usablePackages(job).filter((one) => isFromAllowedFile(one, hashes, inputs.session.settings));
  if (isFinished(job, installed)) return undefined;
  const resolution = await resolveNeeds(inputs.session, { ...inputs, upgrade: upgradesOf(job) }, {
    interpreter,
    target,
    hashes,
    installed,
    noDeps: options.noDeps,
    // Another version would not match the hashes that are given.
    suggestsFixes: hashes.size === 0,
  });
  const distributions = distributionsOf(resolution);
  if (required) checkAllHashed(resolution.packages, hashes);
  const keep = resolution.packages.filter(({ distribution }) => !distribution).map(({ name }) => name);
  return { distributions, keep, hashes, blame: blameDependents(resolution) };
}

function upgradesOf({ inputs: { upgrade, requirements }, options }: Job): PackageSelection | undefined {
  return upgrade === "all" && options.upgradeOnlyNamed ? new Set(requirements.map(({ name }) => name)) : upgrade;
}

/** The installed packages that may stay: whole, not doubled, and not made for another platform than the one asked for. */
function usablePackages({ environment, options, target }: Job): InstalledPackage[] {
  const foreign = options.pythonPlatform !== undefined || options.pythonVersion !== undefined;
  const isWhole = wholenessIn(environment);
  return [...Map.groupBy(readImportable(environment), ({ name }) => name).values()]
    .flatMap((copies) =>
      copies.length === 1 && isWhole(copies[0]) && (!foreign || copies[0].runsOn(target.tags)) ? copies : []
    );
}

/** False for a package whose record shows a file that the hashes, or `--no-binary`, now rule out. */
function isFromAllowedFile(installed: InstalledPackage, hashes: HashPolicy["hashes"], policy: BuildPolicy): boolean {
  const [allowed, noBinary] = [hashes.get(installed.name), forbidsWheel(policy, installed.name)];
  const origin = allowed || noBinary ? originOf(installed) : undefined;
  return !origin || !((noBinary && origin.hashes) || (allowed && lacksHash(origin, allowed)));
}

/** Reports "Checked 3 packages" if nothing needs to be resolved. */
function isFinished({ inputs, environment, options, target }: Job, installed: readonly InstalledPackage[]): boolean {
  const started = performance.now();
  const { session, session: { reporter }, requirements } = inputs;
  const fromProject = options.groups?.length || options.files?.some((file) => inputKind(file) === "project");
  if (options.exact || options.noEditable || fromProject || formerRootOf(environment) !== undefined) return false;
  if (!needsAreMet(session, inputs, { environment, installed, target, noDeps: options.noDeps })) return false;
  reporter({
    type: "summary",
    action: "Checked",
    count: requirements.length,
    milliseconds: performance.now() - started,
  });
  if (options.dryRun) reporter({ type: "status", message: "Would make no changes" });
  return true;
}

async function apply(wanted: Wanted, { inputs, environment, options, target }: Job): Promise<InstallResult> {
  const { installDistributions } = await import("../../session/installing/install_distributions.ts");
  const { session, buildConstraints } = inputs;
  return await installDistributions(session, {
    ...wanted,
    environment,
    distributions: wanted.distributions.map((one) => withEditability(one, options)),
    exact: options.exact,
    dryRun: options.dryRun,
    tags: target.tags,
    building: { buildConstraints },
  });
}

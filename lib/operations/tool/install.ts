import { KraitError } from "../../diagnostic/error.ts";
import { type PackageChange, silentReporter } from "../../diagnostic/reporter.ts";
import { type InstalledPackage, readInstalled } from "../../install/installed/site_packages.ts";
import { meetsPreference, meetsRequest } from "../../python/discovery.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { parsePythonRequest } from "../../python/request.ts";
import { createVirtualEnvironment } from "../../python/virtualenv.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText, type Name, normalizeName } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import type { Requirement } from "../../requirement/types.ts";
import { blameDependents, distributionsOf } from "../../resolver/resolution.ts";
import { allowedHashes } from "../../session/inputs/hash_policy.ts";
import { openWorking } from "../../session/installing/cached_environment.ts";
import { installDistributions } from "../../session/installing/install_distributions.ts";
import { needsAreMet } from "../../session/installing/satisfaction.ts";
import { type Needs, needsOf, preferring } from "../../session/resolving/needs.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";
import { realPath, statIfVisible } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { assertNoClash, linkExecutables, programsOf, providersOf, unlinkExecutables } from "./executables.ts";
import { formatReceipt, type Receipt, receiptOptions, type ToolExecutable } from "./receipt.ts";
import {
  findToolInterpreter,
  parseToolSpec,
  readToolNeeds,
  type ToolContents,
  type ToolExtras,
  withSuitablePython,
} from "./request.ts";
import { isIntact, readReceipt, replaceTool, toolBinDirectory, toolRoot, withTool, writeReceipt } from "./store.ts";

/** What `tool install` installs. */
export interface ToolInstallOptions {
  /** A requirement, `name@version`, a path or a URL. */
  readonly package: string;
  /** Where `package`, which is then only a name, comes from. */
  readonly from?: string;
  readonly editable?: boolean;
  /** Whether to install what the `uv.lock` in its folder or repository says. */
  readonly locked?: boolean;
  readonly extras?: ToolExtras;
  /** More packages to install, whose programs go into the bin folder too. */
  readonly executablesFrom?: readonly string[];
  /** Whether to make the environment again, and replace other programs of the same names. */
  readonly force?: boolean;
}

/** A tool as it is before a change. A damaged receipt or environment counts as absent. */
export interface PresentTool {
  readonly receipt?: Receipt;
  readonly environment?: PythonEnvironment;
}

/** How to put a tool in place. */
export interface Placement {
  readonly present: PresentTool;
  readonly interpreter: Interpreter;
  readonly force?: boolean;
  /** Constraints for this once, which the receipt does not keep. */
  readonly limits?: readonly Requirement[];
}

/** What putting a tool in place came to. */
export interface ToolOutcome {
  readonly environment: PythonEnvironment;
  readonly changes: readonly PackageChange[];
  /** Whether its environment was made anew. */
  readonly rebuilt: boolean;
  readonly executables: readonly ToolExecutable[];
}

/** Installs a tool, or brings an installed one in line. Returns its programs; none if there was nothing to do. */
export async function installTool(given: Session, options: ToolInstallOptions): Promise<readonly ToolExecutable[]> {
  const spec = parseToolSpec(options.from ?? options.package);
  const providers = (options.executablesFrom ?? []).map((text) => parseRequirement(text));
  const packages = [...options.extras?.packages ?? [], ...providers.map(formatRequirement)];
  const { session, declared } = await readToolNeeds(given, { ...spec, editable: options.editable }, {
    ...options.extras,
    packages,
  });
  const [tool] = declared.requirements;
  checkName(tool.name, options);
  const wanted = {
    ...declared,
    python: session.settings.python,
    locked: options.locked,
    executablesFrom: providers.map(({ name }) => name),
    options: receiptOptions(session.settings),
  };
  return await withTool(session, tool.name, async () => {
    const present = await inspectTool(session, tool.name);
    const { receipt, environment } = present;
    const fits = !options.force && environment !== undefined && await fitsPython(session, environment.interpreter);
    const isSame = fits && receipt &&
      formatReceipt(receipt) === formatReceipt({ ...wanted, executables: receipt.executables });
    const isLinked = receipt?.executables.every(({ path, name }) =>
      path === join(toolBinDirectory(session), name) && statIfVisible(path)
    );
    const alreadyInstalled = () => {
      session.reporter({ type: "status", message: `\`${formatRequirement(tool)}\` is already installed` });
      return [];
    };
    // A lock may have moved on, though what is installed still meets the tool's requirements.
    if (
      isSame && isLinked && !options.locked && needsAreMet(session, needsOf(session, declared), { environment }) &&
      isIntact(environment)
    ) return alreadyInstalled();
    const interpreter = fits ? environment.interpreter : await findToolInterpreter(session);
    const place = (interpreter: Interpreter) =>
      placeTool(session, wanted, { present, interpreter, force: options.force });
    const { changes, executables, rebuilt } = await withSuitablePython(session, interpreter, tool, place);
    if (options.locked && isSame && isLinked && !rebuilt) return alreadyInstalled();
    if (changes.length > 0) session.reporter({ type: "changes", changes });
    return executables;
  });
}

function checkName(name: Name, options: ToolInstallOptions): void {
  if (name === "python") {
    throw new KraitError("Cannot install Python with `krait tool install`", { hints: ["Run `krait python install`"] });
  }
  if (options.from !== undefined && normalizeName(options.package) !== name) {
    throw new KraitError(
      `Package name (\`${name}\`) provided with \`--from\` does not match install request (\`${options.package}\`)`,
    );
  }
}

/** Whether a tool's interpreter is one that `--python` and the Python preference allow. */
export async function fitsPython(session: Session, interpreter: Interpreter): Promise<boolean> {
  const { python, pythonPreference } = session.settings;
  return meetsPreference(session, interpreter, pythonPreference) &&
    (python === undefined || await meetsRequest(session, interpreter, parsePythonRequest(python)));
}

/** What is left of a tool that can be used. */
export async function inspectTool(session: Session, name: Name): Promise<PresentTool> {
  try {
    const receipt = readReceipt(session, name);
    return { receipt, environment: receipt && await openWorking(session, toolRoot(session, name)) };
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    session.reporter({ type: "warning", message: `Ignoring the damaged tool \`${name}\`: ${error.message}` });
    return {};
  }
}

/** Resolves a tool and makes its environment, receipt and programs match. After a failure, the old ones still work. */
export async function placeTool(
  given: Session,
  wanted: Omit<Receipt, "executables">,
  { present, interpreter: usual, force, limits = [] }: Placement,
): Promise<ToolOutcome> {
  const { name } = wanted.requirements[0];
  const old = present.environment;
  const before = old ? readInstalled(old) : [];
  const needs = preferring(needsOf(given, wanted, { constraints: limits }), force ? [] : before);
  const choose = wanted.locked ? (await import("./locked_contents.ts")).lockedContents : resolvedContents;
  const { session, interpreter, blame, distributions, building, hashes } = await choose(given, needs, usual);
  const contents = { distributions, building, hashes, exact: true };
  const finish = (environment: PythonEnvironment) => {
    const executables = executablesOf(session, environment, [name, ...wanted.executablesFrom]);
    const previous = present.receipt?.executables ?? [];
    if (!force) assertNoClash(environment.root, executables, previous);
    linkExecutables(environment, executables);
    writeReceipt(session, name, { ...wanted, executables });
    unlinkExecutables(environment.root, previous.filter(({ path }) => !executables.some((kept) => kept.path === path)));
    return { environment, executables };
  };
  const isSamePython = old && !force &&
    realPath(old.interpreter.baseExecutable) === realPath(interpreter.baseExecutable);
  const pending = isSamePython
    ? await installDistributions(session.withReporter(silentReporter), { ...contents, environment: old, dryRun: true })
    : undefined;
  if (old && pending?.changes.length === 0 && isIntact(old)) return { ...finish(old), changes: [], rebuilt: false };
  return await replaceTool(session, name, async (root) => {
    const environment = createVirtualEnvironment(root, interpreter);
    const quiet = session.withReporter((event) => event.type === "changes" || session.reporter(event));
    const { changes } = await installDistributions(quiet, { ...contents, environment }).catch(blame);
    return {
      ...finish(environment),
      changes: pending ? differences(before, changes, pending.changes) : changes,
      rebuilt: true,
    };
  });
}

async function resolvedContents(session: Session, needs: Needs, interpreter: Interpreter): Promise<ToolContents> {
  const hashes = allowedHashes(needs, interpreter.markers, false);
  const resolution = await resolveNeeds(session, needs, { interpreter, hashes });
  return {
    session,
    interpreter,
    hashes,
    distributions: distributionsOf(resolution),
    building: { buildConstraints: needs.buildConstraints },
    blame: blameDependents(resolution),
  };
}

/** The whole environment is new, but the user wants to know what is different. */
function differences(
  before: readonly InstalledPackage[],
  added: readonly PackageChange[],
  pending: readonly PackageChange[],
): PackageChange[] {
  const changed = new Set(pending.map(({ name }) => name));
  const now = added.filter(({ name }) => changed.has(name));
  const isAgain = (name: string, version?: string) =>
    before.some((old) => old.name === name && `${old.version}` === version) &&
    now.some((one) => one.name === name && one.version === version);
  const removed = before.filter(({ name, version }) => changed.has(name) && !isAgain(name, `${version}`));
  return [
    ...removed.map(({ name, version }): PackageChange => ({ action: "remove", name, version: `${version}` })),
    ...now.map((change): PackageChange =>
      isAgain(change.name, change.version) ? { ...change, action: "reinstall" } : change
    ),
  ].sort((left, right) => compareText(left.name, right.name));
}

function executablesOf(session: Session, environment: PythonEnvironment, [tool, ...others]: Name[]): ToolExecutable[] {
  const packages = readInstalled(environment);
  const of = (from: Name) =>
    packages.filter(({ name }) => name === from).flatMap((installed) => programsOf(installed, environment))
      .map((name) => ({ name, path: join(toolBinDirectory(session), name), from }));
  if (of(tool).length === 0) {
    const [provider] = providersOf(tool, packages, environment);
    throw new KraitError(`No executables are provided by package \`${tool}\``, {
      hints: [
        provider
          ? `Its dependency \`${provider}\` has one of that name: run \`krait tool install ${provider}\``
          : `To use it as a library, run \`krait add ${tool}\` in a project`,
      ],
    });
  }
  for (const name of others.filter((other) => of(other).length === 0)) {
    session.reporter({
      type: "warning",
      message: `No executables are provided by package \`${name}\`; use \`--with\` for it`,
    });
  }
  return [...new Set([...others, tool])].flatMap(of);
}

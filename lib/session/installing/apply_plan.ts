import type { PackageChange } from "../../diagnostic/reporter.ts";
import type { Distribution } from "../../distribution/types.ts";
import { type Borrowing, readBorrowed } from "../../install/installed/borrowed.ts";
import { type InstalledPackage, readInstalled, siteFolders } from "../../install/installed/site_packages.ts";
import type { Plan } from "../../install/plan.ts";
import { Preparer, type PreparerContext } from "../../install/staging/preparer.ts";
import { placeWheels } from "../../install/transaction/place_wheels.ts";
import { Transaction } from "../../install/transaction/transaction.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { compareText } from "../../requirement/name.ts";
import { pathToUrl } from "../../requirement/portable_path.ts";
import { sourceUrl } from "../../requirement/source.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { dirname } from "../../system/path.ts";
import { parseVersion } from "../../version/version.ts";
import type { Session } from "../session.ts";

/** What carrying out a plan needs, besides the session. */
export type ApplyContext = Pick<PreparerContext, "environment" | "builder" | "hashes" | "rebuild"> & {
  /** What to borrow from the base interpreter in place of what is borrowed now, if that is to change. */
  readonly loan?: { readonly borrowing?: Borrowing };
  /** Is called before the change is made final, and undoes it by throwing. */
  readonly verify?: () => void;
};

const COPY_WARNING =
  "Failed to link files from the cache, so they were copied, which is slower and takes more space. " +
  "The cache and the environment may be on different file systems. " +
  "If that is intended, set `UV_LINK_MODE=copy` or pass `--link-mode=copy` to silence this warning.";

/** Carries out plans in turn, as one transaction. The caller holds the environment's lock. */
export async function applyPlan(
  session: Session,
  phases: readonly Plan[],
  context: ApplyContext,
): Promise<PackageChange[]> {
  const changes = loanChanges(context);
  const transaction = new Transaction(context.environment.scheme.purelib);
  try {
    for (const plan of phases) {
      const loan = plan === phases[0] ? context.loan : undefined;
      changes.push(...await applyPhase(session, plan, { ...context, loan, transaction }));
    }
    context.verify?.();
  } catch (error) {
    try {
      transaction.rollBack();
    } catch {
      // The first failure says more, and the journal stays for the next command.
      session.reporter({
        type: "warning",
        message: "The change could not be undone yet; the next command will undo it",
      });
    }
    throw error;
  }
  transaction.commit();
  return summarize(changes);
}

async function applyPhase(
  session: Session,
  { install, remove }: Plan,
  context: ApplyContext & { transaction: Transaction },
): Promise<PackageChange[]> {
  const { environment, transaction } = context;
  const { reporter } = session;
  let since = performance.now();
  const summary = (action: "Prepared" | "Uninstalled" | "Installed", count: number, earlier = 0) => {
    const milliseconds = performance.now() - since;
    since += milliseconds;
    if (count > 0) reporter({ type: "summary", action, count, milliseconds: milliseconds + earlier });
    return count > 0 ? 0 : milliseconds;
  };
  const removals = remove.map(removalOf);
  const preparer = preparerFor(session, context);
  const prepared = install.length > 0 ? await preparer.prepare(install, transaction) : [];
  // Where nothing was fetched, the time went into linking.
  const linking = summary("Prepared", preparer.fetchedCount);
  const lender = context.loan && await import("../../install/transaction/borrow_packages.ts");
  lender?.returnBorrowed(environment, transaction);
  if (remove.length > 0) {
    const { removePackages } = await import("../../install/transaction/remove_packages.ts");
    const leaving = new Set(remove.map(({ path }) => path));
    const staying = readInstalled(environment).filter(({ path }) => !leaving.has(path));
    await removePackages(remove, { environment, transaction, staying, reporter });
    summary("Uninstalled", remove.length);
  }
  await placeWheels(prepared.map(({ wheel }) => wheel), { environment, transaction, reporter });
  if (context.loan?.borrowing) lender?.borrowPackages(context.loan.borrowing, environment, transaction);
  if (prepared.some(({ wheel }) => wheel.fellBack)) reporter({ type: "warning", message: COPY_WARNING });
  summary("Installed", prepared.length, linking);
  const additions = prepared.map(({ wheel, source }) =>
    additionOf(wheel.name, `${parseVersion(wheel.version)}`, source)
  );
  return [...removals, ...additions];
}

/** Reports what a plan would do, and returns the changes that it would make. */
export function previewPlan(session: Session, { install, remove }: Plan, context: ApplyContext): PackageChange[] {
  const preparer = preparerFor(session, context);
  const downloads = install.filter((each) => !preparer.isCached(each)).length;
  for (
    const [verb, count] of Object.entries({ download: downloads, uninstall: remove.length, install: install.length })
  ) {
    if (count > 0) {
      session.reporter({ type: "status", message: `Would ${verb} ${count} package${count > 1 ? "s" : ""}` });
    }
  }
  const additions = install.map((each) => {
    if (each.kind === "registry") return additionOf(each.name, `${each.version}`);
    return additionOf(each.name, wheelFileOf(each) && each.version?.toString(), each.source);
  });
  return summarize([...loanChanges(context), ...remove.map(removalOf), ...additions]);
}

/** Compiles the Python files of the packages that were just installed, or else of the whole environment. */
export async function compileEnvironment(
  session: Session,
  environment: PythonEnvironment,
  only?: readonly Distribution[],
): Promise<void> {
  const started = performance.now();
  const [{ compileBytecode, pythonFilesIn }, { recordedFiles }] = await Promise.all([
    import("../../install/bytecode.ts"),
    import("../../install/installed/installed_files.ts"),
  ]);
  const sites = siteFolders(environment);
  const files = only
    ? readInstalled(environment).filter(({ name }) => only.some((each) => each.name === name))
      .flatMap((installed) => [...recordedFiles(installed).keys()])
      .filter((path) => path.endsWith(".py") && sites.some((site) => path.startsWith(site)))
    : sites.flatMap(pythonFilesIn);
  if (files.length === 0) return;
  const processes = session.settings.concurrentInstalls ?? navigator.hardwareConcurrency;
  const { env, signal } = session;
  await compileBytecode(files, { python: environment.interpreter.executable, processes, env, signal });
  const elapsed = performance.now() - started;
  const time = elapsed < 1000 ? `${Math.round(elapsed)}ms` : `${(elapsed / 1000).toFixed(2)}s`;
  session.reporter({
    type: "status",
    message: `Bytecode compiled ${files.length} file${files.length > 1 ? "s" : ""} in ${time}`,
  });
}

function preparerFor(session: Session, context: ApplyContext): Preparer {
  const { cache, env, reporter, signal, settings } = session;
  return new Preparer({
    ...context,
    cache,
    env,
    reporter,
    signal,
    http: () => session.http(),
    indexClient: () => session.loadIndexClient(),
    linkMode: settings.linkMode,
    threads: settings.concurrentInstalls,
    installerMetadata: settings.installerMetadata,
  });
}

/** A borrowed package is shown with the folder that it is in. */
function loanChanges({ loan, environment }: ApplyContext): PackageChange[] {
  if (!loan) return [];
  const as =
    (action: "add" | "remove") => ({ name, version, path }: { name: string; version: unknown; path: string }) => ({
      action,
      name,
      version: `${version}`,
      url: pathToUrl(dirname(path)),
    });
  return [
    ...readBorrowed(environment)?.packages.map(as("remove")) ?? [],
    ...loan.borrowing?.packages.map(as("add")) ?? [],
  ];
}

function removalOf({ name, version, source, directUrl }: InstalledPackage): PackageChange {
  return { action: "remove", name, version: `${version}`, url: source ? sourceUrl(source) : directUrl?.url };
}

function additionOf(name: string, version: string | undefined, source?: DirectSource): PackageChange {
  return { action: "add", name, version, url: source && sourceUrl(source) };
}

/** Sorts changes by name, and makes one reinstall of a removal and an addition of the same thing. */
function summarize(changes: readonly PackageChange[]): PackageChange[] {
  const merged = new Map<string, PackageChange>();
  for (const change of changes) {
    const key = `${change.name} ${change.version} ${change.url}`;
    merged.set(key, merged.has(key) && change.action === "add" ? { ...change, action: "reinstall" } : change);
  }
  const order = ({ action }: PackageChange) => Number(action !== "remove");
  return [...merged.values()].sort((left, right) => compareText(left.name, right.name) || order(left) - order(right));
}

import type { PackageChange } from "../../diagnostic/reporter.ts";
import { type Borrowing, readBorrowed } from "../../install/installed/borrowed.ts";
import { type InstalledPackage, readInstalled } from "../../install/installed/site_packages.ts";
import type { Plan } from "../../install/plan.ts";
import { Preparer, type PreparerContext } from "../../install/staging/preparer.ts";
import type { WheelStore } from "../../install/store/wheel_store.ts";
import { borrowPackages, returnBorrowed } from "../../install/transaction/borrow_packages.ts";
import { placeWheels } from "../../install/transaction/place_wheels.ts";
import { removePackages } from "../../install/transaction/remove_packages.ts";
import { Transaction } from "../../install/transaction/transaction.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { compareText } from "../../requirement/name.ts";
import { pathToUrl } from "../../requirement/portable_path.ts";
import { sourceUrl } from "../../requirement/source.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { dirname } from "../../system/path.ts";
import { parseVersion } from "../../version/version.ts";
import type { Session } from "../session.ts";
import { openWheelStore } from "./open_wheel_store.ts";

/** What carrying out a plan needs, besides the session. */
export type ApplyContext = Pick<PreparerContext, "environment" | "builder" | "tags" | "hashes" | "rebuild"> & {
  /** What to borrow from the base interpreter in place of what is borrowed now, if that is to change. */
  readonly borrowingChange?: { readonly borrowing?: Borrowing };
  /** Is called before the change is made final, and undoes it by throwing. */
  readonly verify?: () => void;
  /** Receives each package whose bytecode came from the cache, with its number of Python files. */
  readonly compiled?: Map<string, number>;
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
  const changes = borrowedChanges(context);
  const transaction = new Transaction(context.environment.scheme.purelib);
  try {
    for (const plan of phases) {
      const borrowingChange = plan === phases[0] ? context.borrowingChange : undefined;
      changes.push(...await applyPhase(session, plan, { ...context, borrowingChange, transaction }));
    }
    context.verify?.();
  } catch (error) {
    try {
      transaction.rollBack();
    } catch {
      // The first failure is the one to report. The journal stays, so the next command can finish the undoing.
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
  await using store = openWheelStore(session);
  const preparer = preparerFor(session, store, context);
  const prepared = install.length > 0 ? await preparer.prepare(install, transaction) : [];
  // If nothing was fetched, the time so far went into linking, and so counts towards "Installed".
  const linking = summary("Prepared", preparer.fetchedCount);
  if (context.borrowingChange) returnBorrowed(environment, transaction);
  if (remove.length > 0) {
    const leaving = new Set(remove.map(({ path }) => path));
    const staying = readInstalled(environment).filter(({ path }) => !leaving.has(path));
    await removePackages(remove, { environment, transaction, staying, reporter });
    summary("Uninstalled", remove.length);
  }
  await placeWheels(prepared.map(({ wheel }) => wheel), { environment, transaction, reporter });
  if (context.borrowingChange?.borrowing) {
    borrowPackages(context.borrowingChange.borrowing, environment, transaction);
  }
  for (const { wheel: { name, compiled } } of prepared) {
    if (compiled !== undefined) context.compiled?.set(name, compiled);
  }
  if (prepared.some(({ wheel }) => wheel.fellBack)) reporter({ type: "warning", message: COPY_WARNING });
  summary("Installed", prepared.length, linking);
  const additions = prepared.map(({ wheel, source }) =>
    additionOf(wheel.name, `${parseVersion(wheel.version)}`, source)
  );
  return [...removals, ...additions];
}

/** Reports what a plan would do, and returns the changes that it would make. */
export async function previewPlan(
  session: Session,
  { install, remove }: Plan,
  context: ApplyContext,
): Promise<PackageChange[]> {
  await using store = openWheelStore(session);
  const preparer = preparerFor(session, store, context);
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
  return summarize([...borrowedChanges(context), ...remove.map(removalOf), ...additions]);
}

function preparerFor(session: Session, store: WheelStore, context: ApplyContext): Preparer {
  const { cache, env, reporter, signal, settings } = session;
  return new Preparer({
    ...context,
    cache,
    env,
    reporter,
    signal,
    store,
    indexClient: () => session.loadIndexClient(),
    linkMode: settings.linkMode,
    processes: settings.concurrentInstalls,
    compileBytecode: settings.compileBytecode,
    installerMetadata: settings.installerMetadata,
  });
}

/** A borrowed package is shown with the folder that it is in. */
function borrowedChanges({ borrowingChange, environment }: ApplyContext): PackageChange[] {
  if (!borrowingChange) return [];
  const as =
    (action: "add" | "remove") => ({ name, version, path }: { name: string; version: unknown; path: string }) => ({
      action,
      name,
      version: `${version}`,
      url: pathToUrl(dirname(path)),
    });
  return [
    ...readBorrowed(environment)?.packages.map(as("remove")) ?? [],
    ...borrowingChange.borrowing?.packages.map(as("add")) ?? [],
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

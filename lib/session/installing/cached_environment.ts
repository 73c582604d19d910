import { fileStamp } from "../../build/tree_key.ts";
import { digestOf, dirtyReason, type Fingerprint, fingerprintOf, readRecord } from "../../cache/fingerprint.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { Distribution } from "../../distribution/types.ts";
import { isUndamaged } from "../../install/installed/damage.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { environmentOf, openEnvironment, type PythonEnvironment } from "../../python/environment.ts";
import { type Interpreter, inVirtualEnvironment } from "../../python/interpreter.ts";
import { createVirtualEnvironment } from "../../python/virtualenv.ts";
import { sourceUrl } from "../../requirement/source.ts";
import { tryFileLock, withFileLock } from "../../system/file_lock.ts";
import { listDirectory, realPath, removeTree, statIfVisible, writeAtomic } from "../../system/files.ts";
import { currentState } from "../../system/observation.ts";
import { join, resolve } from "../../system/path.ts";
import { executableName } from "../../system/platform.ts";
import { Semaphore } from "../../system/semaphore.ts";
import { createSourceBuilder } from "../builds/lazy_builder.ts";
import type { Session } from "../session.ts";
import { installDistributions, type InstallOptions } from "./install_distributions.ts";

/** What a cached environment holds. */
export interface EnvironmentContents extends Pick<InstallOptions, "distributions" | "building" | "hashes"> {
  readonly interpreter: Interpreter;
}

/** The file, within a finished environment, that has the fingerprint of what it held then. */
const SEAL = "krait-seal.json";
/** The size of wheels up to which a lent environment gets copies of their files. Every usual backend is within it. */
const MAX_COPIED_BYTES = 4 * 2 ** 20;

/**
 * An environment in the cache that holds exactly some distributions. It is named after them, so a newer release gives
 * another environment and never changes one that a program is running in.
 */
export async function cachedEnvironment(session: Session, contents: EnvironmentContents): Promise<PythonEnvironment> {
  const environment = environmentNamed(session, `run-${nameOf(session, contents)}`, contents.interpreter);
  await withFileLock(`${environment.root}.lock`, () => fill(session, environment, { contents }), session);
  return environment;
}

/** An environment that nothing else uses until this is disposed of. */
export interface EnvironmentLoan extends Disposable {
  readonly environment: PythonEnvironment;
}

/**
 * Gives the means to borrow such an environment, for work that may write into it, as a build may. There are as many
 * copies as borrowers at one time, and a copy that a borrower has changed is made again for the next.
 */
export function lentEnvironment(session: Session, contents: EnvironmentContents): () => Promise<EnvironmentLoan> {
  const { state, settings } = session;
  const name = `build-${nameOf(session, contents)}`;
  // A write through a hard link would reach the cache, and every environment that has the same file.
  const bytes = contents.distributions.reduce((sum, one) => sum + (wheelFileOf(one)?.size ?? Infinity), 0);
  const filling = bytes <= MAX_COPIED_BYTES ? session.withSettings({ linkMode: "copy" }) : session;
  const limit = () => new Semaphore(settings.concurrentBuilds ?? navigator.hardwareConcurrency);
  const slots = getOrCompute(state.environmentSlots ??= new Map<string, Semaphore>(), name, limit);
  return async () => {
    await slots.acquire();
    let lock: Deno.FsFile | undefined;
    const release = () => (lock?.close(), slots.release());
    try {
      for (let copy = 0;; copy++) {
        const environment = environmentNamed(session, `${name}-${copy}`, contents.interpreter);
        if (!(lock = tryFileLock(`${environment.root}.lock`))) continue;
        await fill(filling, environment, { contents, isLent: true });
        return { environment, [Symbol.dispose]: release };
      }
    } catch (error) {
      release();
      throw error;
    }
  };
}

function nameOf(session: Session, { interpreter, distributions, building, hashes }: EnvironmentContents): string {
  const builder = createSourceBuilder(session, { interpreter, runtime: distributions, ...building });
  const identities = distributions.map((one) => {
    const constraints = wheelFileOf(one) ? "" : builder.constraintsKey();
    return [identityOf(one), builder.freshness(one) + constraints, hashes?.get(one.name)];
  });
  return digestOf([pythonIdentity(interpreter), identities]);
}

function environmentNamed({ cache }: Session, name: string, interpreter: Interpreter): PythonEnvironment {
  const root = resolve(cache.bucket("environments", name));
  const executable = join(root, interpreter.virtualScheme.scripts, executableName("python", interpreter.os));
  return environmentOf(inVirtualEnvironment(interpreter, root, executable));
}

/** Makes an environment hold its contents and nothing else. The caller holds its lock. */
async function fill(
  session: Session,
  environment: PythonEnvironment,
  { contents, isLent }: { contents: EnvironmentContents; isLent?: boolean },
): Promise<void> {
  const { interpreter, distributions } = contents;
  const reason = whyRemake(session, environment, distributions);
  if (reason) {
    session.reporter({ type: "debug", message: `Making the environment at ${environment.root}: ${reason}` });
    removeTree(environment.root);
    createVirtualEnvironment(environment.root, interpreter);
  } else if (isLent && distributions.every(({ kind }) => kind === "registry")) return;
  // One that is kept may still have a folder to build again, or bytecode to compile.
  const { changes } = await installDistributions(session, { ...contents, environment, exact: true });
  if (reason || changes.length > 0) seal(environment, isLent);
}

/** The cached environment at `root`, if it was finished and still works. */
export async function openSealed(session: Session, root: string): Promise<PythonEnvironment | undefined> {
  return statIfVisible(join(root, SEAL)) && await openWorking(session, root);
}

/** The virtual environment at `root`, unless it is missing or its interpreter is broken. */
export async function openWorking(session: Session, root: string): Promise<PythonEnvironment | undefined> {
  try {
    const environment = await openEnvironment(root, session);
    return environment?.kind === "virtual" ? environment : undefined;
  } catch (error) {
    if (error instanceof KraitError) return undefined;
    throw error;
  }
}

/** What tells interpreters apart, as far as an environment that is made from them is concerned. */
export function pythonIdentity({ baseExecutable, version }: Interpreter): string[] {
  return [realPath(baseExecutable), `${version}`];
}

function identityOf(distribution: Distribution): unknown {
  const path = wheelFileOf(distribution)?.path;
  // A local wheel can be built again under the same name.
  const state = path && fileStamp(path);
  if (distribution.kind === "registry") return [distribution.file.url, distribution.file.hashes, state];
  const { source, hashes } = distribution;
  return [sourceUrl(source), source.kind === "directory" && source.mode, hashes, state];
}

/** A borrower may add a file anywhere, so every folder of a lent environment counts. */
function seal({ root, scheme: { purelib, scripts }, interpreter }: PythonEnvironment, isLent = false): void {
  const path = join(root, SEAL);
  // The seal is among the names that it covers.
  if (isLent) writeAtomic(path, "");
  const paths = [
    ...(isLent ? foldersIn(root) : [purelib, scripts]).map((folder) => ["names", folder] as const),
    ...[interpreter.executable, ...isLent ? [join(root, "pyvenv.cfg")] : []].map((file) => ["entry", file] as const),
  ].map(([aspect, input]) => [aspect, input, currentState(aspect, input)] as const);
  writeAtomic(path, JSON.stringify({ fingerprint: fingerprintOf({}, { paths }) }));
}

function foldersIn(folder: string): string[] {
  const inner = listDirectory(folder).filter(({ name, isDirectory }) => isDirectory && name !== "__pycache__");
  return [folder, ...inner.flatMap(({ name }) => foldersIn(join(folder, name)))];
}

function whyRemake(
  { cache }: Session,
  environment: PythonEnvironment,
  distributions: readonly Distribution[],
): string | undefined {
  const path = join(environment.root, SEAL);
  const changed = dirtyReason(readRecord<{ fingerprint: Fingerprint }>(path)?.fingerprint, {});
  if (changed) return changed;
  // What is at a URL can change under the same name.
  const sealedAt = statIfVisible(path)?.mtime?.getTime();
  const refreshed = distributions.find((one) =>
    one.kind === "direct" && one.source.kind === "url" && cache.shouldRefresh(one.name, sealedAt)
  );
  if (refreshed) return `\`${refreshed.name}\` is to be refreshed`;
  return isUndamaged(environment, path) ? undefined : "one of its files has been changed";
}

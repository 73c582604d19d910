import { fileStamp } from "../../build/tree_key.ts";
import { digestOf, dirtyReason, type Fingerprint, fingerprintOf, readRecord } from "../../cache/fingerprint.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { Distribution } from "../../distribution/types.ts";
import { isUndamaged } from "../../install/installed/damage.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { environmentOf, openEnvironment, type PythonEnvironment } from "../../python/environment.ts";
import { type Interpreter, inVirtualEnvironment } from "../../python/interpreter.ts";
import { createVirtualEnvironment } from "../../python/virtualenv.ts";
import { sourceUrl } from "../../requirement/source.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { realPath, removeTree, statIfVisible, writeAtomic } from "../../system/files.ts";
import { currentState } from "../../system/observation.ts";
import { join, resolve } from "../../system/path.ts";
import { executableName } from "../../system/platform.ts";
import { createSourceBuilder } from "../builds/lazy_builder.ts";
import type { Session } from "../session.ts";
import { installDistributions, type InstallOptions } from "./install_distributions.ts";

/** What a cached environment holds. */
export interface EnvironmentContents extends Pick<InstallOptions, "distributions" | "building" | "hashes"> {
  /** Builds may write into their environments, so they share none with programs. */
  readonly purpose: "build" | "run";
  readonly interpreter: Interpreter;
}

/** The file, within a finished environment, that has the fingerprint of what it held then. */
const SEAL = "krait-seal.json";

/**
 * An environment in the cache that holds exactly some distributions. It is named after them, so a newer release gives
 * another environment and never changes one that a program is running in.
 */
export async function cachedEnvironment(session: Session, contents: EnvironmentContents): Promise<PythonEnvironment> {
  const { purpose, interpreter, distributions, building, hashes } = contents;
  const builder = createSourceBuilder(session, { interpreter, runtime: distributions, ...building });
  const identities = distributions.map((one) => [identityOf(one), builder.freshness(one), hashes?.get(one.name)]);
  const name = `${purpose}-${digestOf([pythonIdentity(interpreter), identities])}`;
  const root = resolve(session.cache.bucket("environments", name));
  const executable = join(root, interpreter.virtualScheme.scripts, executableName("python", interpreter.os));
  const environment = environmentOf(inVirtualEnvironment(interpreter, root, executable));
  return await withFileLock(`${root}.lock`, async () => {
    const reason = whyRemake(session, environment, distributions);
    if (reason) {
      session.reporter({ type: "debug", message: `Making the environment at ${root}: ${reason}` });
      removeTree(root);
      createVirtualEnvironment(root, interpreter);
    }
    // One that is kept may still have a folder to build again, or bytecode to compile.
    const { changes } = await installDistributions(session, { ...contents, environment, exact: true });
    if (reason || changes.length > 0) seal(environment);
    return environment;
  }, session);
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

function seal({ root, scheme: { purelib, scripts }, interpreter: { executable } }: PythonEnvironment): void {
  const inputs = [["names", purelib], ["names", scripts], ["entry", executable]] as const;
  const paths = inputs.map(([aspect, path]) => [aspect, path, currentState(aspect, path)] as const);
  writeAtomic(join(root, SEAL), JSON.stringify({ fingerprint: fingerprintOf({}, { paths }) }));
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

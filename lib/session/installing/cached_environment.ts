import { cacheKey } from "../../cache/cache.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { Distribution } from "../../distribution/types.ts";
import { isUndamaged } from "../../install/installed/damage.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import { openEnvironment, type PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { createVirtualEnvironment } from "../../python/virtualenv.ts";
import { sourceUrl } from "../../requirement/source.ts";
import { distributionsOf } from "../../resolver/resolution.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { readIfExists, realPath, statIfVisible, writeAtomic } from "../../system/files.ts";
import { join, resolve } from "../../system/path.ts";
import type { Session } from "../session.ts";
import { installResolved, type PackageNeeds, resolveNeeds } from "./package_needs.ts";

/** How long a request is answered with the same environment before the index is asked again. PyPI's pages last as long. */
export const ANSWER_FRESH_MS = 10 * 60 * 1000;
/** Marks an environment that has all its packages. */
const COMPLETE = ".krait-complete";

/** A key for any values, such as requirements and settings. */
export function keyOf(...values: unknown[]): string {
  return cacheKey(JSON.stringify(values, (key, value: unknown) => {
    if (key === "marker" || key === "version") return `${value}`;
    // A span such as `7 days` gives another time on each run; `lockedExcludeNewer` has it as written.
    if (key === "excludeNewer" || key === "projectDirectory" || key === "tasks" || key === "offline") return undefined;
    return value instanceof Map || value instanceof Set ? [...value] : value;
  }));
}

/**
 * An environment in the cache that holds exactly what `needs` resolve to. It is named after that resolution, so a
 * newer release gives another environment and never changes one that a program is running in.
 */
export async function cachedEnvironment(
  session: Session,
  interpreter: Interpreter,
  needs: PackageNeeds,
  preferred: readonly InstalledPackage[] = [],
): Promise<PythonEnvironment & { readonly validUntil?: number }> {
  const { cache, settings } = session;
  const python = [realPath(interpreter.baseExecutable), `${interpreter.version}`];
  const versions = preferred.map(({ name, version }) => `${name} ${version}`);
  const answer = cache.bucket(
    "environments",
    `answer-${keyOf(python, needs, versions, { ...settings, refresh: undefined })}`,
  );
  const validUntil = (statIfVisible(answer)?.mtime?.getTime() ?? 0) + ANSWER_FRESH_MS;
  const known = !settings.refresh && (Date.now() < validUntil || settings.offline) ? readIfExists(answer) : undefined;
  const ready = known && await openComplete(session, resolve(cache.bucket("environments", known)));
  if (ready) return { ...ready, validUntil };

  const resolution = await resolveNeeds(session, interpreter, needs, preferred);
  const distributions = distributionsOf(resolution);
  const name = `packages-${keyOf(python, distributions.map(identityOf))}`;
  const root = resolve(cache.bucket("environments", name));
  const environment = await withFileLock(join(root, ".lock"), async () => {
    return await openWorking(session, root) ?? createVirtualEnvironment(root, interpreter, { existing: "force" });
  }, session);
  const seal = join(root, COMPLETE);
  const isDamaged = statIfVisible(seal) !== undefined && !isUndamaged(environment, seal);
  const installing = isDamaged ? session.withSettings({ reinstall: "all" }) : session;
  await installResolved(installing, environment, { resolution, needs });
  writeAtomic(seal, "");
  // A folder, a URL or a branch can change at any time.
  if (distributions.every(({ kind }) => kind === "registry")) writeAtomic(answer, name);
  return environment;
}

function identityOf(distribution: Distribution): unknown {
  if (distribution.kind === "registry") return [distribution.file.url, distribution.file.hashes[0]];
  const { source, hashes } = distribution;
  return [sourceUrl(source), source.kind === "directory" && source.mode, hashes[0]];
}

async function openComplete(session: Session, root: string): Promise<PythonEnvironment | undefined> {
  return statIfVisible(join(root, COMPLETE)) && await openWorking(session, root);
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

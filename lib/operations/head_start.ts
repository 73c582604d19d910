import { startSpareWorker } from "../install/spare_worker.ts";
import { isVisibleFolder, statIfVisible } from "../system/files.ts";
import { join, resolve } from "../system/path.ts";
import { variable } from "../system/variables.ts";
import type { SessionBase } from "./session_base.ts";
import type { SyncOptions } from "./sync_options.ts";

/** Filling an empty environment from a lock of this size almost always takes a worker. */
const LARGE_LOCK_BYTES = 100_000;

/** Starts a worker, if that pays, for filling an empty environment from a lock. Dispose of the result afterwards. */
export function headStartFor({ settings, cache }: SessionBase, lockPath: string): Disposable | undefined {
  const pays = (settings.concurrentInstalls ?? navigator.hardwareConcurrency) > 1 &&
    (statIfVisible(lockPath)?.size ?? 0) > LARGE_LOCK_BYTES;
  return pays ? startSpareWorker({ lockPath, bucket: cache.bucket("wheels") }) : undefined;
}

/** The same before the code for a sync is loaded, where the project's folder plainly has a lock and no environment. */
export function earlyHeadStart(session: SessionBase, { script, dryRun, active }: SyncOptions): Disposable | undefined {
  const root = session.settings.projectDirectory;
  const environment = resolve(root, variable(session.env, "UV_PROJECT_ENVIRONMENT") ?? ".venv");
  if (script || dryRun || active || isVisibleFolder(environment)) return undefined;
  return headStartFor(session, join(root, "uv.lock"));
}

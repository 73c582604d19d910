import { bucketFolder } from "../cache/cache.ts";
import { startSpareWorker } from "../install/workers/spare_worker.ts";
import { tryStat } from "../system/file_state.ts";
import { usualCacheRoot } from "./replay.ts";

/** Words after which the usual places are the wrong guess, or nothing is installed. */
const OTHER_PLANS =
  /^-[hn]$|^--(?:help|no-(?:cache|sync|project)|cache-dir|directory|project|script|active|dry-run|check|isolated)\b/;

/**
 * Where a `sync` or a `run` is plainly about to fill a new environment, starts its worker before the rest of krait is
 * loaded, while the other cores have nothing to do. A wrong guess costs only the worker's start.
 */
export function headStart(argv: readonly string[]): Disposable | undefined {
  if ((argv[0] !== "sync" && argv[0] !== "run") || argv.some((word) => OTHER_PLANS.test(word))) return undefined;
  try {
    const env = Deno.env.toObject();
    const hasEnvironment = tryStat(env.UV_PROJECT_ENVIRONMENT || ".venv") !== undefined;
    if (hasEnvironment || env.UV_NO_CACHE || env.UV_CONCURRENT_INSTALLS === "1") return undefined;
    return startSpareWorker({
      lockPath: `${Deno.cwd()}/uv.lock`,
      bucket: `${usualCacheRoot(env)}/${bucketFolder("wheels")}`,
    });
  } catch {
    return undefined;
  }
}

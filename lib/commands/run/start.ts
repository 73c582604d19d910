import { USAGE_LOCK } from "../../cache/cache.ts";
import type { SessionBase } from "../../session/base.ts";
import type { Launch } from "../../system/launch.ts";
import { isAbsolute } from "../../system/path.ts";
import { isInside } from "../../system/platform.ts";
import { runInForeground } from "../../system/process.ts";
import { become, changesTo } from "../../system/unix_process.ts";
import { searchPath } from "../../system/variables.ts";

/**
 * Runs programs one after another until one fails, and gives its exit code. Where it can, this process becomes the
 * last of them, unless that has temporary files to be removed afterwards.
 */
export async function startAll(
  { reporter, cache }: SessionBase,
  launches: readonly Launch[],
  { hasTemporaryFiles = false } = {},
): Promise<number> {
  const { root, isTemporary } = cache;
  const usesCache = launches.some(({ args, env }) =>
    [...args, ...searchPath(env), isTemporary && env.UV || ""].some((path) => isAbsolute(path) && isInside(path, root))
  );
  // `cache clean` waits for all who use the cache, and should not wait for a server that has no need of it.
  if (!usesCache && !hasTemporaryFiles) cache.close();
  for (const launch of launches) {
    if (launch.label) reporter({ type: "status", message: launch.label });
    if (launch === launches.at(-1) && !hasTemporaryFiles && !(usesCache && isTemporary)) {
      cache.tidy();
      become({ ...launch, env: changesTo(launch.env), sharedLock: usesCache ? `${root}/${USAGE_LOCK}` : undefined });
    }
    const code = await runInForeground(launch.program, launch.args, launch);
    if (code !== 0) return code;
  }
  return 0;
}

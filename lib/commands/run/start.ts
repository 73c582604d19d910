import type { SessionBase } from "../../session/base.ts";
import type { Launch } from "../../system/launch.ts";
import { isAbsolute } from "../../system/path.ts";
import { isInside } from "../../system/platform.ts";
import { runInForeground } from "../../system/process.ts";
import { searchPath } from "../../system/variables.ts";

/** Runs programs one after another until one fails, and gives its exit code. */
export async function startAll({ reporter, cache }: SessionBase, launches: readonly Launch[]): Promise<number> {
  // `cache clean` waits for all who use the cache, and should not wait for a server that has no need of it.
  const usesCache = ({ args, env }: Launch) =>
    [...args, ...searchPath(env)].some((path) => isAbsolute(path) && isInside(path, cache.root));
  if (!cache.isTemporary && !launches.some(usesCache)) cache.close();
  for (const launch of launches) {
    if (launch.label) reporter({ type: "status", message: launch.label });
    const code = await runInForeground(launch.program, launch.args, launch);
    if (code !== 0) return code;
  }
  return 0;
}

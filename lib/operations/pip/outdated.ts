import { isWheel } from "../../distribution/filename.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import { type Interpreter, tagsOf } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import { latestRelease } from "../../session/latest_version.ts";
import type { Session } from "../../session/session.ts";
import type { Version } from "../../version/version.ts";

/** The newest version that an interpreter can use, and the kind of file that it would come as. */
export interface NewerRelease {
  readonly version: Version;
  readonly kind: "wheel" | "sdist";
}

/** The packages for which the indexes now have something newer. */
export async function findOutdated(
  session: Session,
  packages: readonly InstalledPackage[],
  interpreter: Interpreter,
): Promise<Map<Name, NewerRelease>> {
  const fresh = session.settings.offline ? session : session.withSettings({ refresh: "all" });
  const fit = { python: interpreter.version, tags: tagsOf(interpreter) };
  const found = await Promise.all(packages.map(async ({ name, version }): Promise<[Name, NewerRelease][]> => {
    const latest = await latestRelease(fresh, name, fit);
    if (!latest || latest.version.compare(version) <= 0) return [];
    return [[name, { version: latest.version, kind: isWheel(latest.file.filename) ? "wheel" : "sdist" }]];
  }));
  return new Map(found.flat());
}

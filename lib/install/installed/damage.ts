import type { PythonEnvironment } from "../../python/environment.ts";
import { listDirectory, lstatIfExists, readIfExists, statIfExists, statIfVisible } from "../../system/files.ts";
import { dirname, join, relative } from "../../system/path.ts";
import { parseRecord } from "../wheel/record.ts";
import { BORROWED_FOLDER } from "./borrowed.ts";
import type { InstalledPackage } from "./site_packages.ts";

/** Whether each installed file has its size in RECORD, and is no newer than `marker`, a file written after them. */
export function isUndamaged({ scheme: { purelib } }: PythonEnvironment, marker: string): boolean {
  const markedAt = statIfVisible(marker)?.mtime?.getTime() ?? 0;
  const isUnchanged = (path: string, size?: string) => {
    const info = statIfVisible(`${purelib}/${path}`);
    return info !== undefined && (!size || info.size === Number(size)) && (info.mtime?.getTime() ?? 0) <= markedAt;
  };
  return listDirectory(purelib).filter(({ name }) => name.endsWith(".dist-info")).every(({ name }) =>
    isUnchanged(`${name}/RECORD`) &&
    [...parseRecord(readIfExists(`${purelib}/${name}/RECORD`) ?? "")]
      .every(([path, , size]) => !size || path.endsWith(".pyc") || isUnchanged(path, size))
  );
}

/**
 * Makes a quick test of whether a package still has its metadata, its scripts, its top-level files and folders, and
 * what lay directly in those folders. A missing RECORD means an unfinished install, since other installers write it
 * last. A system's own packages always pass, since its package manager may leave RECORD out on purpose.
 */
export function wholenessIn({ kind, scheme }: PythonEnvironment): (installed: InstalledPackage) => boolean {
  const listings = new Map<string, Set<string>>();
  const has = (folder: string, name: string) => {
    if (!listings.has(folder)) listings.set(folder, new Set(listDirectory(folder).map((entry) => entry.name)));
    // Some file systems spell a name otherwise than it was written.
    return listings.get(folder)!.has(name) || lstatIfExists(join(folder, name)) !== undefined;
  };
  const scripts = `${relative(scheme.purelib, scheme.scripts).replaceAll("\\", "/")}/`;
  return (installed) => {
    if (installed.kind !== "dist-info" || kind === "system") return true;
    const site = dirname(installed.path);
    if (site.endsWith(BORROWED_FOLDER)) return true;
    const record = installed.read("RECORD");
    if (record === undefined || !statIfExists(join(installed.path, "METADATA"))) return false;
    const installedAt = Number(statIfVisible(installed.path)?.mtime);
    for (let at = 0, checked = "\n"; kind === "virtual" && at >= 0; at = record.indexOf("\n", at) + 1 || -1) {
      if (record.startsWith(checked, at)) continue;
      const isScript = record.startsWith(scripts, at);
      FIRST_PART.lastIndex = isScript ? at + scripts.length : at;
      const [part, name] = FIRST_PART.exec(record) ?? [];
      if (part === undefined || isBytecode(name)) continue;
      if (!has(isScript ? scheme.scripts : site, name)) return false;
      if (isScript) continue;
      checked = part;
      const folder = join(site, name);
      // A folder is listed only if it changed after the install, since otherwise it cannot have lost an entry.
      if (!part.endsWith("/") || Number(statIfVisible(folder)?.mtime) <= installedAt) continue;
      if (!namesWithin(part, record).every((inner) => has(folder, inner))) return false;
    }
    return true;
  };
}

function isBytecode(name: string): boolean {
  return name === "__pycache__" || name.endsWith(".pyc");
}

/** The names that RECORD has directly in a top-level folder, which is given with its slash. */
function namesWithin(folder: string, record: string): string[] {
  const names = `\n${record}`.split(`\n${folder}`).slice(1).map((rest) => /^[^,/]*/.exec(rest)![0]);
  return [...new Set(names)].filter((name) => name !== "" && !isBytecode(name));
}

/** The top-level name on a line of RECORD, unless it is quoted or leads out of the folder. */
const FIRST_PART = /([^".,/\\\n][^,/\\\n]*)[,/]/y;

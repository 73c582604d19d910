import type { SessionBase } from "../../session/base.ts";
import { listDirectory, statIfVisible } from "../../system/files.ts";
import { which } from "../../system/process.ts";
import { Repository } from "./repository.ts";

/**
 * What git tracks or would add below a folder, as absolute paths; `undefined` outside a repository. Some may have been
 * deleted, and a repository within is one entry.
 */
export async function visibleToGit(session: SessionBase, folder: string): Promise<string[] | undefined> {
  if (!which("git", session.env)) return undefined;
  const repository = new Repository(session, folder);
  const [tracked, untracked] = await Promise.allSettled([repository.list("ls-files"), repository.untrackedFiles()]);
  session.signal.throwIfAborted();
  if (tracked.status === "rejected" || untracked.status === "rejected") return undefined;
  return [...new Set([...tracked.value, ...untracked.value])].map((name) => `${folder}/${name.replace(/\/$/, "")}`);
}

/** The files and links below a folder, but for those of git, environments and caches. */
export function filesIn(folder: string): string[] {
  return listDirectory(folder).flatMap(({ name, isDirectory, isFile, isSymlink }) => {
    const path = `${folder}/${name}`;
    if (/^(\.git|__pycache__)$|\.egg-info$/.test(name)) return [];
    if (!isDirectory) return isFile || isSymlink ? [path] : [];
    return isGeneratedFolder(path) ? [] : filesIn(path);
  });
}

/** Whether a folder is an environment or a cache, by the file that says so. */
export function isGeneratedFolder(path: string): boolean {
  return ["pyvenv.cfg", "CACHEDIR.TAG"].some((sign) => statIfVisible(`${path}/${sign}`));
}

import { statIfVisible } from "../../../system/files.ts";
import type { Repository } from "../repository.ts";

/** A path that differs from a commit. */
export interface ChangedFile {
  /** Absolute, with forward slashes. */
  readonly path: string;
  readonly isDeleted?: boolean;
  /** Whether it is a repository within, any of whose files may have changed. */
  readonly isFolder?: boolean;
}

const DIFF = ["--raw", "--no-abbrev", "--no-renames", "--ignore-submodules=none"];
const SUBMODULE_MODE = "160000";
const LINK_MODE = "120000";

/** What differs from a commit, be it committed, staged, unstaged or untracked. `repository` is at its top folder. */
export async function changedFiles(repository: Repository, commit: string): Promise<ChangedFile[]> {
  const [working, staged, untracked] = await Promise.all([
    repository.list("diff", ...DIFF, commit, "--"),
    repository.list("diff", ...DIFF, "--cached", commit, "--"),
    repository.untrackedFiles(),
  ]);
  const absolute = (path: string) => `${repository.folder}/${path}`.replace(/\/$/, "");
  // Each entry is two fields: `:<old mode> <new mode> <old id> <new id> <status>`, then the path.
  const entries = new Map([...staged, ...working].flatMap((field, at, all) => at % 2 ? [[field, all[at - 1]]] : []));
  const tracked = await Promise.all([...entries].map(([name, entry]): ChangedFile[] | Promise<ChangedFile[]> => {
    const [oldMode, newMode, oldId, , status] = entry.slice(1).split(" ");
    const file = { path: absolute(name), isDeleted: status === "D" };
    if (oldMode !== SUBMODULE_MODE && newMode !== SUBMODULE_MODE) return [file];
    return oldMode === newMode ? changesInSubmodule(repository.at(file.path), oldId) : [{ ...file, isFolder: true }];
  }));
  return [...tracked.flat(), ...untracked.map((name) => ({ path: absolute(name), isFolder: name.endsWith("/") }))];
}

async function changesInSubmodule(submodule: Repository, commit: string): Promise<ChangedFile[]> {
  const whole = [{ path: submodule.folder, isFolder: true }];
  const canCompare = statIfVisible(`${submodule.folder}/.git`) &&
    (await submodule.attempt("cat-file", "-e", commit)).success;
  if (!canCompare) return whole;
  const files = await changedFiles(submodule, commit);
  return files.length > 0 || (await submodule.read("rev-parse", "HEAD")).trim() === commit ? files : whole;
}

/** The absolute paths of the symbolic links that a repository tracks. */
export async function trackedLinks(repository: Repository): Promise<string[]> {
  return (await repository.list("ls-files", "--stage")).filter((entry) => entry.startsWith(LINK_MODE))
    .map((entry) => `${repository.folder}/${entry.slice(entry.indexOf("\t") + 1)}`);
}

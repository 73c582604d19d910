import { isSourceTree, lockedMembers } from "../../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../../lock/model.ts";
import { isUrl } from "../../../lock/source.ts";
import type { Pyproject } from "../../../project/pyproject.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { relativePath, resolvePath } from "../../../requirement/portable_path.ts";
import { globToRegExp } from "../../../system/glob.ts";
import { gitPath, upwardsFrom } from "../paths.ts";
import type { ChangedFile } from "./changed_files.ts";

/** What decides whose a file is. */
export interface Ownership {
  readonly workspace: Workspace;
  readonly lock: Lock;
  /** The lock at the merge base, which knows the members that have been removed since. */
  readonly before?: Lock;
  /** Symbolic links, each of which makes its target a file of the link's owner too. */
  readonly links: readonly string[];
}

/** The first of some files that a project's `affected-by` lists, by itself or by a folder above it. */
export function firstListed(
  { affectedBy, directory }: Pyproject,
  files: readonly ChangedFile[],
): ChangedFile | undefined {
  if (affectedBy.length === 0) return undefined;
  const patterns = affectedBy.map((pattern) => {
    const [up] = /^(\.\.?\/)*/.exec(pattern)!;
    const base = resolvePath(gitPath(directory), up || ".");
    return { base, expression: globToRegExp(`${pattern.slice(up.length).replace(/\/$/, "")}{,/**}`) };
  });
  return files.find(({ path }) =>
    patterns.some(({ base, expression }) => path.startsWith(`${base}/`) && expression.test(relativePath(base, path)))
  );
}

/** The members and the other local packages whose files have changed, each with one of those files. */
export function ownersOf(files: readonly ChangedFile[], ownership: Ownership): Map<LockedPackage, ChangedFile> {
  const { workspace, lock, before, links } = ownership;
  const placeOf = (location: string) => gitPath(resolvePath(workspace.root, location || "."));
  const members = new Set(lockedMembers(lock));
  const places = Map.groupBy(
    lock.packages.flatMap((locked) => locationsOf(locked).map((location) => ({ locked, path: placeOf(location) }))),
    ({ path }) => path,
  );
  const former = new Set(before && lockedMembers(before).map(({ source }) => placeOf(source.location)));
  // The search ends at the deepest member. A path dependency within a member shares its files with that member.
  const owners = ({ path, isDeleted }: ChangedFile) => {
    const found: LockedPackage[] = [];
    for (const folder of upwardsFrom(path)) {
      const here = places.get(folder)?.map(({ locked }) => locked) ?? [];
      found.push(...here);
      if (here.some((locked) => members.has(locked)) || (isDeleted && former.has(folder))) break;
    }
    return found;
  };
  const linksTo = Map.groupBy(links, gitPath);
  const changed = new Map<LockedPackage, ChangedFile>();
  for (const file of files) {
    const linked = upwardsFrom(file.path).flatMap((path) => linksTo.get(path) ?? []).flatMap((path) =>
      owners({ path })
    );
    const within = file.isFolder
      ? [...places.values()].flat().filter(({ path }) => path.startsWith(`${file.path}/`))
      : [];
    for (const locked of [...owners(file), ...linked, ...within.map(({ locked }) => locked)]) {
      if (!changed.has(locked)) changed.set(locked, file);
    }
  }
  for (const locked of members) {
    const pyproject = workspace.members.get(locked.name)?.pyproject;
    const listed = pyproject && !changed.has(locked) && firstListed(pyproject, files);
    if (listed) changed.set(locked, listed);
  }
  return changed;
}

/** Where a package lies on disk, as the lock spells it. */
function locationsOf(locked: LockedPackage): string[] {
  const { source } = locked;
  if (isSourceTree(source) || source.kind === "path") return [source.location];
  if (source.kind !== "registry" || isUrl(source.location)) return [];
  return [locked.sdist, ...locked.wheels].flatMap((file) =>
    file?.path ? [resolvePath(source.location, file.path)] : []
  );
}

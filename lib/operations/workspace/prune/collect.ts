import { findMember, isSourceTree } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import { declaredBy } from "../../../lock/prune.ts";
import { isUrl } from "../../../lock/source.ts";
import { nearestPyproject } from "../../../project/discovery.ts";
import { buildRequirementNames, type Pyproject } from "../../../project/pyproject.ts";
import { declaredMetadata, sourceContext } from "../../../project/static_metadata.ts";
import type { Workspace, WorkspaceMember } from "../../../project/workspace.ts";
import type { Name } from "../../../requirement/name.ts";
import { isAbsolutePath, resolvePath } from "../../../requirement/portable_path.ts";
import { hasArchiveExtension } from "../../../requirement/source.ts";
import { statIfVisible } from "../../../system/files.ts";
import { expandGlob } from "../../../system/glob.ts";
import { filesIn } from "../source_files.ts";
import type { Contents } from "./contents.ts";
import { pathsIn, relocatePaths } from "./places.ts";

/** What decides the files of a pruned workspace. */
export interface Collection {
  readonly workspace: Workspace;
  /** The members that are left. */
  readonly members: readonly WorkspaceMember[];
  /** The workspace's lock. */
  readonly whole: Lock;
  /** The pruned lock, with the paths of the whole one. */
  readonly pruned: Lock;
  readonly manifestsOnly?: boolean;
}

const PIN_FILES = [".python-version", ".python-versions"];

/** Adds all but the lock and the members' `pyproject.toml` files. */
export async function collectFiles(contents: Contents, collection: Collection): Promise<void> {
  const { workspace, members, whole, pruned, manifestsOnly } = collection;
  const { root } = workspace;
  const memberFolders = new Set([root, ...[...workspace.members.values()].map((member) => member.root)]);
  for (const folder of [root, ...members.map((member) => member.root)]) {
    for (const name of PIN_FILES) contents.addFile(`${folder}/${name}`);
  }
  for (const { pyproject, root: folder } of members) {
    // Where only a build can tell a member's dependencies, checking the lock takes its sources.
    if (manifestsOnly && declaredMetadata(pyproject, workspace.sourceOptions)) continue;
    await contents.addFolder(folder, folder === root ? memberFolders.union(localPaths(whole, root)) : memberFolders);
    addBuildFiles(contents, pyproject);
    for (const pattern of folder === root ? [] : pyproject.affectedBy) {
      for (const path of [pattern, `${pattern}/**`].flatMap((one) => expandGlob(folder, one).files)) {
        contents.addFile(path);
      }
    }
  }
  const dependencies = localPaths(pruned, root).union(
    new Set(members.flatMap((member) => buildPaths(member, workspace))),
  );
  for (const path of dependencies.difference(memberFolders)) {
    if (!statIfVisible(path)?.isDirectory) contents.addFile(path);
    else {
      await contents.addFolder(path, memberFolders);
      addForeignManifests(contents, path, workspace);
    }
  }
  addLocalIndexes(contents, collection);
  for (const member of members) keepNested(contents, member, collection);
}

/** Where a lock's folders and archives are. One with an absolute path is meant to stay there. */
function localPaths({ packages }: Lock, root: string): Set<string> {
  const local = packages.map(({ source }) => source).filter((source) => isSourceTree(source) || source.kind === "path");
  return new Set(
    local.filter(({ location }) => !isAbsolutePath(location)).map(({ location }) => resolvePath(root, location)),
  );
}

/** The path sources of a member's build requirements. */
function buildPaths({ pyproject }: WorkspaceMember, workspace: Workspace): string[] {
  return buildRequirementNames(pyproject).flatMap((name) => {
    const { uv, directory } = pyproject.uv.sources.has(name) ? pyproject : workspace.pyproject;
    return (uv.sources.get(name) ?? []).flatMap((entry) =>
      entry.kind === "path" && !isAbsolutePath(entry.path) ? resolvePath(directory, entry.path) : []
    );
  });
}

/** A readme or a licence may lie outside its project's folder, or be ignored by git. */
function addBuildFiles(contents: Contents, { document, path, directory }: Pyproject): void {
  const licenses = document.table("project")?.raw["license-files"];
  const named = pathsIn(document.raw, path).filter(({ kind }) => kind === "build").map((entry) => entry.path);
  const matched = (Array.isArray(licenses) ? licenses : []).flatMap((pattern) =>
    expandGlob(directory, `${pattern}`).files
  );
  for (const file of [...named, ...matched]) contents.addFile(file);
}

/** A path dependency that is a member of another workspace takes its sources from that one's root. */
function addForeignManifests(contents: Contents, folder: string, workspace: Workspace): void {
  const context = sourceContext(folder, { workspace });
  if (!context) return;
  addBuildFiles(contents, context.pyproject);
  for (const { path, directory } of new Set([context.pyproject, context.layout.pyproject])) {
    if (directory !== workspace.root) {
      contents.addToml(path, (document) => relocatePaths(document, path, workspace.root));
    }
  }
}

/** A member within another project does not get the root's sources. Where that matters, it must stay within one. */
function keepNested(
  contents: Contents,
  { name, root, pyproject }: WorkspaceMember,
  { workspace, pruned }: Collection,
): void {
  const isAlone = sourceContext(root, { workspace })?.layout.root !== workspace.root;
  const wouldInherit = (one: { name: Name }) =>
    workspace.pyproject.uv.sources.has(one.name) && !pyproject.uv.sources.has(one.name);
  if (!isAlone || !declaredBy(findMember(pruned, name)!).some(wouldInherit)) return;
  const { path } = nearestPyproject(resolvePath(root, ".."))!;
  if (!contents.has(path)) {
    contents.addText(path, "# This stands for a project that was pruned, and that a member lies within.\n");
  }
}

/** An index on disk is taken whole, since builds take their requirements from it too, and the lock lacks those. */
function addLocalIndexes(contents: Contents, { workspace: { root, pyproject }, members, pruned }: Collection): void {
  const entries = [pyproject, ...members.map((member) => member.pyproject)]
    .flatMap(({ document, path }) => pathsIn(document.raw, path));
  const settings = `${root}/uv.toml`;
  if (statIfVisible(settings)?.isFile) {
    contents.addToml(settings, (document) => {
      entries.push(...pathsIn(document, settings));
      relocatePaths(document, settings, root);
    });
  }
  const locked = pruned.packages.map(({ source }) => source)
    .filter(({ kind, location }) => kind === "registry" && !isUrl(location) && !isAbsolutePath(location))
    .map(({ location }) => resolvePath(root, location));
  for (const index of new Set([...entries.filter(({ kind }) => kind === "index").map(({ path }) => path), ...locked])) {
    const files = filesIn(index).filter((path) => hasArchiveExtension(path) || /\.(html|metadata)$/.test(path));
    for (const path of [index, ...files]) contents.addFile(path);
    // uv fails on a folder that is missing.
    if (files.length === 0 && statIfVisible(index)?.isDirectory) contents.addText(`${index}/.keep`, "");
  }
}

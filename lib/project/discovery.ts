import { KraitError } from "../diagnostic/error.ts";
import type { LockedMetadata } from "../lock/model.ts";
import { compareText, type Name } from "../requirement/name.ts";
import { relativePath, resolvePath } from "../requirement/portable_path.ts";
import type { DirectorySource } from "../requirement/types.ts";
import { listDirectory, statIfVisible } from "../system/files.ts";
import { expandMemberGlob, matchesMemberGlob } from "./member_glob.ts";
import { type Pyproject, readPyproject } from "./pyproject.ts";

/** A project in a workspace. */
export interface WorkspaceMember {
  readonly name: Name;
  /** Its folder: absolute, with forward slashes. */
  readonly root: string;
  readonly pyproject: Pyproject;
  /** How it is installed: editable, regular, or not at all (virtual). */
  readonly source: DirectorySource;
  /** What it declared when it was locked, where a lock stands in for its file. */
  readonly locked?: LockedMetadata;
}

/** Which projects make up a workspace. */
export interface Layout {
  /** The root's folder: absolute, with forward slashes. */
  readonly root: string;
  /** The root's file, which may have no `[project]` table. */
  readonly pyproject: Pyproject;
  /** Sorted by name. */
  readonly members: ReadonlyMap<Name, WorkspaceMember>;
  /** The member that the search started in; absent in a root that has no `[project]` table. */
  readonly current?: WorkspaceMember;
}

/** How to search for a workspace. */
export interface DiscoveryOptions {
  /** The highest folder to look in, such as the top of a git checkout. */
  readonly ceiling?: string;
  /** Pass over members whose pyproject.toml is absent, as in a container layer that has only the lock. */
  readonly skipMissingMembers?: boolean;
  /** Text to read in place of files, by path, for trying an edit before it is saved. */
  readonly edits?: ReadonlyMap<string, string>;
}

/** Thrown for a project with `managed = false`, or one that only Poetry can read, which `run` treats as no project. */
export class UnmanagedProjectError extends KraitError {}

/** Finds the nearest project in or above `directory`, and the workspace that it belongs to. */
export function findLayout(directory: string, options: DiscoveryOptions = {}): Layout | undefined {
  const nearest = nearestPyproject(resolvePath(directory, "."), options);
  if (nearest?.uv.managed === false) {
    throw new UnmanagedProjectError(`The project is marked as unmanaged: ${nearest.directory}`, {
      hints: [`Remove \`managed = false\` from \`${nearest.path}\` to have krait manage it`],
    });
  }
  if (nearest && isOnlyPoetrys(nearest)) {
    throw new UnmanagedProjectError(`\`${nearest.path}\` has only \`[tool.poetry]\`, and no \`[project]\` table`, {
      hints: ["Run `krait import` there to convert it, keeping the versions in `poetry.lock`"],
    });
  }
  return nearest && layoutAround(nearest, options);
}

/** Such a project would lock as an empty one, and a sync would then empty its environment. */
function isOnlyPoetrys({ hasPoetryTable, project, dependencyGroups, uv }: Pyproject): boolean {
  return hasPoetryTable && !project && dependencyGroups.size === 0 && !uv.workspace && !uv.devDependencies;
}

/** The workspace that a project belongs to; one of its own if no root above it lists it. */
export function layoutAround(pyproject: Pyproject, options: DiscoveryOptions = {}): Layout {
  const root = enclosingRoot(pyproject, options) ?? pyproject;
  const members = describeMembers(root, collectMembers(root, pyproject, options));
  const current = pyproject.project && members.get(pyproject.project.name);
  return { root: root.directory, pyproject: root, members, current };
}

/** Whether some other pyproject.toml lies between a member and its workspace's root. */
export function isInsideAnotherProject(member: WorkspaceMember, { root }: Layout): boolean {
  for (let folder = resolvePath(member.root, ".."); folder.startsWith(`${root}/`); folder = resolvePath(folder, "..")) {
    if (statIfVisible(`${folder}/pyproject.toml`)) return true;
  }
  return false;
}

/** The first pyproject.toml in or above `directory`. */
export function nearestPyproject(directory: string, options: DiscoveryOptions = {}): Pyproject | undefined {
  for (let folder = directory;;) {
    const found = readPyproject(folder, options.edits);
    if (found || !mayClimb(folder, options)) return found;
    folder = resolvePath(folder, "..");
  }
}

/** Whether a root's `members` or `exclude` patterns name a folder. */
export function isListed(root: Pyproject, list: "members" | "exclude", directory: string): boolean {
  const path = relativePath(root.directory, directory);
  return (root.uv.workspace?.[list] ?? []).some((pattern) =>
    matchesMemberGlob(relativePath(root.directory, resolvePath(root.directory, pattern)), path, list === "exclude")
  );
}

/** A search ends at the ceiling, and below a folder that Deno's permissions hide. */
function mayClimb(folder: string, { ceiling }: DiscoveryOptions): boolean {
  const parent = resolvePath(folder, "..");
  return parent !== folder && folder !== ceiling && statIfVisible(parent)?.isDirectory === true;
}

function enclosingRoot(pyproject: Pyproject, options: DiscoveryOptions): Pyproject | undefined {
  const { directory, project, uv } = pyproject;
  const parent = resolvePath(directory, "..");
  if (uv.workspace || !project || uv.managed === false) return undefined;
  if (!mayClimb(directory, options)) return undefined;
  const above = nearestPyproject(parent, options);
  return above && isListed(above, "members", directory) && !isListed(above, "exclude", directory) ? above : undefined;
}

function collectMembers(root: Pyproject, start: Pyproject, options: DiscoveryOptions): Map<Name, Pyproject> {
  const found = new Map<Name, Pyproject>(root.project ? [[root.project.name, root]] : []);
  const seen = new Set([root.directory]);
  for (const pattern of root.uv.workspace?.members ?? []) {
    for (const folder of expandMemberGlob(root.directory, pattern)) {
      if (seen.has(folder) || isListed(root, "exclude", folder)) continue;
      seen.add(folder);
      const file = folder === start.directory ? start : readPyproject(folder, options.edits);
      if (file) {
        addMember(found, file);
      } else if (!options.skipMissingMembers && !isLeftOver(folder)) {
        throw new KraitError(
          `Workspace member \`${folder}\` is missing a \`pyproject.toml\` (matches: \`${pattern}\`)`,
          {
            hints: [`Add the file, or add the folder to \`tool.uv.workspace.exclude\` in \`${root.path}\``],
          },
        );
      }
    }
  }
  return found;
}

function addMember(found: Map<Name, Pyproject>, file: Pyproject): void {
  if (file.uv.managed === false) return;
  if (!file.project) throw new KraitError(`No \`project\` table found in: \`${file.path}\``);
  if (file.uv.workspace) {
    throw new KraitError(
      `Nested workspaces are not supported, but workspace member has a \`tool.uv.workspace\` table: ${file.directory}`,
      { hints: ["Remove that table, or add the folder to the outer workspace's `exclude`"] },
    );
  }
  const twin = found.get(file.project.name);
  if (twin) {
    throw new KraitError(
      `Two workspace members are both named \`${file.project.name}\`: \`${twin.directory}\` and \`${file.directory}\``,
    );
  }
  found.set(file.project.name, file);
}

const GENERATED = /^(\.|__pycache__$|node_modules$|build$|dist$)|\.(egg-info|pyc)$/;

/** Whether a folder holds only what tools generate, as one does after git switches to a branch without it. */
function isLeftOver(folder: string): boolean {
  if (GENERATED.test(folder.slice(folder.lastIndexOf("/") + 1))) return true;
  return listDirectory(folder).every(({ name, isDirectory }) =>
    isDirectory ? isLeftOver(`${folder}/${name}`) : GENERATED.test(name) || !statIfVisible(`${folder}/${name}`)
  );
}

function describeMembers(root: Pyproject, files: ReadonlyMap<Name, Pyproject>): Map<Name, WorkspaceMember> {
  const required = requiredMembers(new Set([root, ...files.values()]));
  const sorted = [...files].sort(([a], [b]) => compareText(a, b));
  return new Map(sorted.map(([name, pyproject]) => {
    // A member that another depends on must be installed, with or without a `[build-system]`.
    const isPackage = pyproject.uv.package ?? (pyproject.hasBuildSystem || required.has(name));
    const mode = !isPackage ? "virtual" : required.get(name) === false ? "regular" : "editable";
    const path = pyproject.directory;
    return [name, { name, root: path, pyproject, source: { kind: "directory", path, mode } }];
  }));
}

/** The members that some other project has a workspace source for, with the `editable` that it gives. */
function requiredMembers(files: Iterable<Pyproject>): Map<Name, boolean | undefined> {
  const required = new Map<Name, boolean | undefined>();
  for (const file of files) {
    for (const [name, sources] of file.uv.sources) {
      for (const source of sources) {
        if (source.kind !== "workspace" || source.root !== undefined || name === file.project?.name) continue;
        const earlier = required.get(name);
        if (earlier !== undefined && source.editable === !earlier) {
          throw new KraitError(
            `Workspace member \`${name}\` was requested as both \`editable = true\` and \`editable = false\``,
            { hints: [`Make \`tool.uv.sources.${name}\` in \`${file.path}\` agree with the other members`] },
          );
        }
        required.set(name, source.editable ?? earlier);
      }
    }
  }
  return required;
}

/**
 * `project/` reads and edits the user's files. Start with {@link Workspace}: `discovery.ts` finds the members,
 * `pyproject.ts` reads each, and `sources.ts` applies `tool.uv.sources`. `settings/` declares every setting.
 *
 * @module
 */
import { KraitError } from "../diagnostic/error.ts";
import type { MinimumLibc } from "../distribution/wheel_reach.ts";
import type { Marker } from "../marker/marker.ts";
import { compareText, type Name } from "../requirement/name.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import type { ConflictSet, Requirement } from "../requirement/types.ts";
import { intersectRequiresPython } from "../version/requires_python.ts";
import { formatSpecifiers, type Specifiers } from "../version/specifier.ts";
import { collectConflicts } from "./conflicts.ts";
import { type DeclaredNeeds, needsInTable } from "./declared_needs.ts";
import { flattenGroups } from "./dependency_groups.ts";
import { type DiscoveryOptions, findLayout, type Layout, type WorkspaceMember } from "./discovery.ts";
import type { Pyproject } from "./pyproject.ts";
import { lowerGroups, lowerRequirements, type SourceContext, type SourceOptions } from "./sources.ts";

export type { WorkspaceMember };

/** The projects that share one lock. A lone project is a workspace of one, and a script is one with no members. */
export interface Workspace extends Layout, DeclaredNeeds {
  /** `uv.lock` in the root, or `<script>.lock`. */
  readonly lockPath: string;
  /** The path of the PEP 723 script that this stands for. */
  readonly script?: string;
  /** What every member's `requires-python` admits; absent where none has one. */
  readonly requiresPython?: Specifiers;
  /** A script's dependencies; none for a project. */
  readonly requirements: readonly Requirement[];
  /** The groups of a root that has no `[project]` table, which belong to no member. */
  readonly dependencyGroups: ReadonlyMap<Name, readonly Requirement[]>;
  /** The declared sets, then those that follow from groups including groups. The lock records them all. */
  readonly conflicts: readonly ConflictSet[];
  readonly environments: readonly Marker[];
  readonly requiredEnvironments: readonly Marker[];
  /** The oldest C libraries that the required environments must have wheels for. */
  readonly minimumLibc?: MinimumLibc;
  /** How its sources were applied, for reading its members' metadata in the same way. */
  readonly sourceOptions: SourceOptions;
}

/** How to find and read a workspace. */
export interface WorkspaceSearch extends DiscoveryOptions, SourceOptions {}

/** The workspace around `directory`, or `undefined` if there is no pyproject.toml in or above it. */
export function findWorkspace(directory: string, options: WorkspaceSearch = {}): Workspace | undefined {
  const layout = findLayout(directory, options);
  return layout && workspaceOf(layout, options);
}

/** The workspace around `directory`; an error if there is none. */
export function discoverWorkspace(directory: string, options: WorkspaceSearch = {}): Workspace {
  const workspace = findWorkspace(directory, options);
  if (workspace) return workspace;
  throw new KraitError("No `pyproject.toml` found in current directory or any parent directory", {
    hints: ["Run `krait init` to create a project"],
  });
}

/** Reads the inputs to resolution from a workspace's files. */
export function workspaceOf(layout: Layout, sourceOptions: SourceOptions): Workspace {
  const { pyproject } = layout;
  const { uv } = pyproject;
  const context: SourceContext = { ...sourceOptions, pyproject, layout };
  // Constraints may name a member without a source for it.
  const lower = (texts: readonly string[], key: string) =>
    lowerRequirements(texts, { ...context, anyMember: true }, { key: `tool.uv.${key}` });
  return {
    ...layout,
    lockPath: resolvePath(layout.root, "uv.lock"),
    requiresPython: intersect(projectPythons(layout)),
    dependencyGroups: pyproject.project ? new Map() : lowerGroups(context),
    conflicts: collectConflicts(layout),
    environments: uv.environments,
    requiredEnvironments: uv.requiredEnvironments,
    ...needsInTable(uv, lower),
    minimumLibc: uv.minimumLibc,
    sourceOptions,
  };
}

/** The member with a name; an error if there is none. */
export function memberNamed(workspace: Layout, name: Name): WorkspaceMember {
  const member = workspace.members.get(name);
  if (member) return member;
  throw new KraitError(`The workspace does not have a member ${name}: ${workspace.root}`, {
    hints: workspace.members.size ? [`Its members are: ${[...workspace.members.keys()].join(", ")}`] : [],
  });
}

/** The file of the project that a command is run in: the current member's, or else the root's. */
export function currentPyproject(workspace: Layout): Pyproject {
  return workspace.current?.pyproject ?? workspace.pyproject;
}

/** The groups that are on in some members, and in the root. */
export interface ChosenGroups {
  readonly members: readonly Name[];
  readonly groups: Iterable<Name>;
  readonly root: { readonly groups: Iterable<Name> };
}

/** The Pythons that an environment with some groups may have: a group can ask for more than its project. */
export function requiresPythonWith(
  workspace: Workspace,
  { members, groups, root }: ChosenGroups,
): Specifiers | undefined {
  const pythons = projectPythons(workspace);
  const files = members.map((name) => [workspace.members.get(name)?.pyproject, groups] as const);
  for (const [file, chosen] of [...files, [workspace.pyproject, root.groups] as const]) {
    if (!file?.uv.groupPythons.size) continue;
    const flat = flattenGroups(file);
    for (const group of chosen) {
      const specifiers = flat.get(group)?.requiresPython ?? [];
      if (specifiers.length) pythons.set(`${file.project?.name ?? "workspace"}:${group}`, specifiers);
    }
  }
  return intersect(pythons);
}

function projectPythons({ members, pyproject }: Layout): Map<string, Specifiers> {
  const pythons = new Map<string, Specifiers>();
  if (pyproject.script?.requiresPython) pythons.set(pyproject.path, pyproject.script.requiresPython);
  for (const { name, pyproject: { project } } of members.values()) {
    if (project?.requiresPython) pythons.set(name, project.requiresPython);
  }
  return pythons;
}

function intersect(pythons: ReadonlyMap<string, Specifiers>): Specifiers | undefined {
  if (pythons.size === 0) return undefined;
  const common = intersectRequiresPython([...pythons.values()]);
  if (common) return common;
  const lines = [...pythons].sort(([a], [b]) => compareText(a, b))
    .map(([owner, specifiers]) => `- ${owner}: ${formatSpecifiers(specifiers, ", ")}`);
  throw new KraitError(`Found conflicting Python requirements:\n${lines.join("\n")}`, {
    hints: ["Change `requires-python` so that at least one Python version meets them all"],
  });
}

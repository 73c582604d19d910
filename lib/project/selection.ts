import { KraitError } from "../diagnostic/error.ts";
import { compareText, type Name } from "../requirement/name.ts";
import { defaultGroupsOf, groupNames } from "./dependency_groups.ts";
import { DEV_GROUP } from "./dev_group.ts";
import type { Pyproject } from "./pyproject.ts";
import { currentPyproject, memberNamed, type Workspace, type WorkspaceMember } from "./workspace.ts";

/** Which members, extras and groups a command is asked to use. */
export interface SelectionOptions {
  /** Members to use in place of the current one. */
  readonly packages?: readonly Name[];
  readonly allPackages?: boolean;
  readonly extras?: readonly Name[];
  readonly allExtras?: boolean;
  readonly noExtras?: readonly Name[];
  /** Leave out `tool.krait.default-extras`. */
  readonly noDefaultExtras?: boolean;
  readonly groups?: readonly Name[];
  /** Groups to use in place of the project, its dependencies and the default groups. */
  readonly onlyGroups?: readonly Name[];
  readonly noGroups?: readonly Name[];
  readonly allGroups?: boolean;
  readonly noDefaultGroups?: boolean;
}

/** What {@link SelectionOptions} come to in a workspace. */
export interface Selection {
  /** The members to start from; none for a script. */
  readonly members: readonly Name[];
  /** The extras to turn on, in each of those members that has them. */
  readonly extras: ReadonlySet<Name>;
  /** The groups to turn on, in each of those members that has them. */
  readonly groups: ReadonlySet<Name>;
  /** The groups to turn on in the workspace's root, and its name if it is a project. */
  readonly root: { readonly name?: Name; readonly groups: ReadonlySet<Name> };
  /** False under `--only-group`: the members and their own dependencies are left out. */
  readonly production: boolean;
}

/** The extras and groups of a member, from the lock, where its file is absent or leaves them to a build. */
export type LockedNames = (
  member: Name,
) => { extras: Iterable<Name>; groups: Iterable<Name>; defaultGroups?: "all" | readonly Name[] } | undefined;

/** What only a lock knows. In a container's dependency layer, the members' files may be absent. */
export interface LockKnowledge {
  readonly locked?: LockedNames;
  /** Default: the members that have files. */
  readonly everyMember?: readonly Name[];
}

/** Applies the defaults, and checks that each name exists. */
export function select(
  workspace: Workspace,
  options: SelectionOptions = {},
  { locked, everyMember = [...workspace.members.keys()] }: LockKnowledge = {},
): Selection {
  const members = selectMembers(workspace, options, { locked, everyMember });
  const files = members.flatMap((name) => workspace.members.get(name)?.pyproject ?? []);
  const recorded = members.flatMap((name) => locked?.(name) ?? []);
  const extras = new Set([
    ...files.flatMap(({ project }) => [...project?.optionalDependencies.keys() ?? []]),
    ...recorded.flatMap((names) => [...names.extras]),
  ]);
  const isOne = members.length === 1 && !options.allPackages && (workspace.current || options.packages?.length);
  const only = isOne ? members[0] : undefined;
  const shared = only || !workspace.pyproject.project ? groupNames(workspace.pyproject) : [];
  const groups = new Set([...files.flatMap(groupNames), ...recorded.flatMap((names) => [...names.groups]), ...shared]);
  const extrasKnown = locked || !files.some(({ project }) => project?.dynamic.has("optional-dependencies"));
  checkNames(workspace, options, { only, groups, extras: extrasKnown ? extras : undefined });
  // With one `--package`, that member's defaults hold.
  const home = (options.packages?.length === 1 && workspace.members.get(members[0])?.pyproject) ||
    currentPyproject(workspace);
  const production = !options.onlyGroups?.length;
  const absent = options.packages?.length === 1 && files.length === 0 ? recorded[0] : undefined;
  const chosenGroups = chooseGroups(absent?.defaultGroups ?? defaultGroupsOf(home), options, groups);
  const own = only && new Set(files.length ? groupNames(files[0]) : recorded[0].groups);
  const lent = shared.filter((name) => chosenGroups.has(name) && (!own || (!own.has(name) && isNamed(name, options))));
  const chosenExtras = production ? chooseExtras({ workspace, home, extras, groups: chosenGroups }, options) : [];
  const root = { name: workspace.pyproject.project?.name, groups: new Set(lent) };
  return { members, extras: new Set(chosenExtras.sort(compareText)), groups: chosenGroups, root, production };
}

/** {@link select} for a time before there is a lock, which alone can vouch for the names of extras and groups. */
export function selectUnchecked(workspace: Workspace, options: SelectionOptions): Selection {
  const named = (...lists: (readonly Name[] | undefined)[]) => lists.flatMap((names) => names ?? []);
  const { extras, noExtras, groups, onlyGroups, noGroups } = options;
  return select(workspace, options, {
    locked: () => ({ extras: named(extras, noExtras), groups: named(groups, onlyGroups, noGroups) }),
  });
}

/** The members that an environment is for; by default, the current one. */
export interface EnvironmentUsers extends Pick<SelectionOptions, "packages" | "allPackages"> {
  /** Whether a member's folder may be absent, as in a container's first layer. It then uses the root's environment. */
  readonly frozen?: boolean;
}

/** Under `member-environments`, the member whose own environment a command uses. Several members share the root's. */
export function environmentOwner(
  workspace: Workspace,
  { packages = [], allPackages, frozen }: EnvironmentUsers = {},
): WorkspaceMember | undefined {
  if (!workspace.pyproject.memberEnvironments || allPackages || new Set(packages).size > 1) return undefined;
  if (packages.length === 0) return workspace.current;
  return frozen ? workspace.members.get(packages[0]) : memberNamed(workspace, packages[0]);
}

/** A lone member gets a group of the root's only by asking for it, never by default. */
function isNamed(group: Name, { allGroups, groups = [], onlyGroups = [] }: SelectionOptions): boolean {
  return allGroups || groups.includes(group) || onlyGroups.includes(group);
}

function selectMembers(
  workspace: Workspace,
  { packages, allPackages }: SelectionOptions,
  { locked, everyMember = [] }: LockKnowledge,
): readonly Name[] {
  if (packages?.length) {
    return [...new Set(packages)].map((name) => locked?.(name) ? name : memberNamed(workspace, name).name);
  }
  return allPackages || !workspace.current ? everyMember : [workspace.current.name];
}

interface Defined {
  readonly only?: Name;
  readonly extras?: ReadonlySet<Name>;
  readonly groups: ReadonlySet<Name>;
}

function checkNames(workspace: Workspace, options: SelectionOptions, { only, extras, groups }: Defined): void {
  const fail = (kind: string, name: Name, where: string, known: ReadonlySet<Name>): never => {
    const message = workspace.script
      ? `Scripts have no ${kind.toLowerCase()}s, but \`${name}\` was requested`
      : `${kind} \`${name}\` is not defined in ${where}`;
    throw new KraitError(message, { hints: known.size ? [`Choose from: ${[...known].join(", ")}`] : [] });
  };
  for (const name of [...options.extras ?? [], ...options.noExtras ?? []]) {
    if (!extras || extras.has(name)) continue;
    const table = "`optional-dependencies` table";
    fail("Extra", name, only ? `the ${table} for \`${only}\`` : `any project's ${table}`, extras);
  }
  for (const name of [...options.groups ?? [], ...options.onlyGroups ?? [], ...options.noGroups ?? []]) {
    // `--dev` and `--no-dev` are accepted in a project that has no such group.
    if (groups.has(name) || name === DEV_GROUP) continue;
    fail("Group", name, `${only ? "the" : "any"} project's \`dependency-groups\` table`, groups);
  }
}

function chooseGroups(
  defaultGroups: "all" | readonly Name[],
  options: SelectionOptions,
  defined: ReadonlySet<Name>,
): Set<Name> {
  const defaults = options.noDefaultGroups || options.onlyGroups?.length ? [] : defaultGroups;
  const wanted = options.allGroups || defaults === "all"
    ? [...defined]
    : [...defaults, ...options.groups ?? [], ...options.onlyGroups ?? []];
  return new Set(wanted.filter((name) => defined.has(name) && !options.noGroups?.includes(name)).sort(compareText));
}

interface ExtrasContext {
  readonly workspace: Workspace;
  readonly home: Pyproject;
  readonly extras: ReadonlySet<Name>;
  readonly groups: ReadonlySet<Name>;
}

function chooseExtras(context: ExtrasContext, options: SelectionOptions): Name[] {
  const asked = options.allExtras ? [...context.extras] : options.extras ?? [];
  const defaults = options.noDefaultExtras ? [] : defaultExtras(context, options);
  return [...asked, ...defaults].filter((name) => !options.noExtras?.includes(name));
}

/** A default gives way to what was asked for by name: `--extra cu128` replaces a default `cpu`. */
function defaultExtras({ workspace, home, extras, groups }: ExtrasContext, options: SelectionOptions): Name[] {
  const names = home.defaultExtras === "all" ? [...extras] : home.defaultExtras;
  const isDynamic = home.project?.dynamic.has("optional-dependencies");
  const missing = names.find((name) =>
    !isDynamic && !extras.has(name) && !home.project?.optionalDependencies.has(name) &&
    ![...workspace.members.values()].some(({ pyproject }) =>
      !home.project && pyproject.project?.optionalDependencies.has(name)
    )
  );
  if (missing) {
    throw new KraitError(
      `Default extra \`${missing}\` (from \`tool.krait.default-extras\`) is not defined in the project's \`optional-dependencies\` table`,
      { hints: [`Define the extra in \`${home.path}\`, or take it out of \`default-extras\``] },
    );
  }
  const namedGroups = (options.groups ?? []).filter((name) => groups.has(name));
  return names.filter((name) =>
    !workspace.conflicts.some((set) =>
      set.some((item) => item.kind === "extra" && item.name === name) &&
      set.some((item) =>
        item.kind === "extra"
          ? item.name !== name && options.extras?.includes(item.name)
          : item.kind === "group" && namedGroups.includes(item.name)
      )
    )
  );
}

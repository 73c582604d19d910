import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import { mostSimilar } from "../../diagnostic/similar.ts";
import { isSourceTree, packagesNamed } from "../../lock/lookup.ts";
import type { Lock, LockedPackage, LockedRequirement } from "../../lock/model.ts";
import { coveredMarker, type WalkStep } from "../../lock/selection/walk.ts";
import { directSource, registryFile, registryUrl } from "../../lock/source.ts";
import { assignExtras } from "../../marker/extras.ts";
import type { Marker } from "../../marker/marker.ts";
import { buildGraph } from "../../project/graph/dependency_graph.ts";
import { type DependencyPath, findPaths } from "../../project/graph/paths.ts";
import type { Workspace } from "../../project/workspace.ts";
import { describeConflictItem } from "../../requirement/conflict.ts";
import type { Name } from "../../requirement/name.ts";
import { inScope } from "../../resolver/options.ts";
import { createMetadataProvider } from "../../session/metadata/create_provider.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import { formatSpecifiers, satisfies } from "../../version/specifier.ts";
import { type InspectOptions, lockToInspect } from "./inspected_lock.ts";

/** How many paths to each version are listed, unless the caller says. */
export const DEFAULT_MAX_PATHS = 20;

/** Which package to explain. `package` limits the paths to those from one member. */
export interface WhyOptions extends InspectOptions {
  readonly name: Name;
  readonly maxPaths?: number;
}

/** One requirement on a path. */
export interface WhyStep {
  readonly name: Name;
  /** The version that is locked, unless it is dynamic. */
  readonly version?: string;
  readonly extras: readonly Name[];
  /** What the package before it asks for, or an override in its place: empty for any version, and absent where its metadata could not be read. */
  readonly specifier?: string;
}

/** One way to a package. */
export interface WhyPath {
  /** The member that it starts from, or the name of the script or of the workspace's folder. */
  readonly from: string;
  /** The extra or the group of that member that it starts in. */
  readonly extra?: Name;
  readonly group?: Name;
  readonly steps: readonly WhyStep[];
  /** The environments where it applies; absent for all. */
  readonly marker?: string;
  /** The conflicting extras and groups that must be on for it to apply, or off. */
  readonly with: readonly string[];
  readonly without: readonly string[];
}

/** Why one version of a package is in the lock. */
export interface WhyResult {
  readonly name: Name;
  readonly version?: string;
  /** Its index, URL or path. */
  readonly source: string;
  /** Shortest first. */
  readonly paths: readonly WhyPath[];
  /** Whether there may be more paths than these. */
  readonly truncated: boolean;
  /** The workspace's `constraint-dependencies` and `override-dependencies` on it. */
  readonly constraints: readonly string[];
  readonly overrides: readonly string[];
}

/** The paths from a project, through all its extras and groups, to each locked version of a package. */
export async function why(given: Session, options: WhyOptions): Promise<WhyResult[]> {
  const { name, maxPaths = DEFAULT_MAX_PATHS } = options;
  const { session, workspace, lock } = await lockToInspect(given, options);
  const groups = new Set([lock.manifest.dependencyGroups, ...lock.packages.map((one) => one.groupDependencies)]
    .flatMap((table) => [...table.keys()]));
  const graph = buildGraph(lock, { members: options.package && [options.package], groups, production: true });
  const targets = packagesNamed(lock, name).filter((locked) => graph.packages.includes(locked));
  if (targets.length === 0) {
    const similar = mostSimilar(name, graph.packages.map((locked) => locked.name));
    throw new KraitError(
      `Nothing in ${options.package ? `\`${options.package}\`` : "the lock"} depends on \`${name}\``,
      {
        hints: similar ? [`Did you mean \`${similar}\`?`] : [],
        exitCode: 1,
      },
    );
  }
  const specifierOf = specifierReader(session, workspace, lock);
  const rootName = (workspace.script ?? workspace.root).replace(/.*\//, "");
  const limits = (list: readonly LockedRequirement[]) =>
    list.filter((one) => one.name === name).map(({ specifiers, marker }) =>
      `${name}${formatSpecifiers(specifiers)}${marker.isTrue ? "" : ` ; ${marker}`}`
    );
  return await Promise.all(targets.map(async (target) => {
    const found = findPaths(graph, target, maxPaths);
    const paths = await Promise.all(found.paths.map((path) => describePath(path, rootName, specifierOf)));
    const [constraints, overrides] = [limits(lock.manifest.constraints), limits(lock.manifest.overrides)];
    const { version, source } = target;
    return { name, version: version?.toString(), source: source.location, ...found, paths, constraints, overrides };
  }));
}

type SpecifierReader = (step: WalkStep, where: Marker) => Promise<string | undefined>;

async function describePath(path: DependencyPath, rootName: string, specifierOf: SpecifierReader): Promise<WhyPath> {
  const [{ owner, extra, group }] = path.steps;
  const steps = await Promise.all(path.steps.map(async (step) => {
    const { target: { name, version }, extras } = step.edge;
    return { name, version: version?.toString(), extras, specifier: await specifierOf(step, path.marker) };
  }));
  const marker = path.marker.isTrue ? undefined : `${path.marker}`;
  const [on, off] = [path.on, path.off].map((items) => items.map(describeConflictItem));
  return { from: owner?.name ?? rootName, extra, group, steps, marker, with: on, without: off };
}

type Declared = Pick<LockedRequirement, "name" | "extras" | "specifiers" | "marker">;

/** A lock has the specifiers of local packages only. The others' come from their metadata, which is usually cached. */
function specifierReader(session: Session, workspace: Workspace, lock: Lock): SpecifierReader {
  const provider = createMetadataProvider(session, {
    workspace,
    interpreter: () => findProjectInterpreter(session, workspace),
  });
  const fetchRequirements = async ({ name, version, source, wheels, sdist }: LockedPackage) => {
    const direct = directSource(source, workspace.root);
    if (direct) return (await provider.direct(name, direct)).metadata.requiresDist;
    const [file, index] = [
      registryFile(wheels[0] ?? sdist, source, workspace.root),
      registryUrl(source, workspace.root),
    ];
    const metadata = await provider.metadata({ kind: "registry", name, version: version!, index, file });
    if ("unusable" in metadata) throw new KraitError(metadata.detail);
    return metadata.requiresDist;
  };
  const known = new Map<LockedPackage, Promise<readonly Declared[] | undefined>>();
  const declaredBy = async ({ owner, group }: WalkStep): Promise<readonly Declared[] | undefined> => {
    if (group) return (owner?.metadata ?? lock.manifest).dependencyGroups.get(group);
    if (!owner || isSourceTree(owner.source)) return owner?.metadata.requiresDist ?? lock.manifest.requirements;
    return await getOrCompute(known, owner, () =>
      fetchRequirements(owner).catch((error: unknown) => {
        if (!(error instanceof KraitError)) throw error;
        const message = `The specifiers of \`${owner.name}\` are unknown: ${error.message}`;
        return void session.reporter({ type: "warning", message });
      }));
  };
  return async (step, where) => {
    const declared = await declaredBy(step);
    return declared && specifierIn(declared, step, { lock, path: where });
  };
}

/** The bounds that hold for a step, in the environments where its whole path does. */
function specifierIn(
  declared: readonly Declared[],
  { owner, extra, edge }: WalkStep,
  { lock, path }: { lock: Lock; path: Marker },
): string {
  const where = edge.marker.and(path).and(coveredMarker(lock));
  const extras = new Set(extra ? [extra] : []);
  const applies = ({ marker }: Declared) => !assignExtras(marker, (name) => extras.has(name as Name)).isDisjoint(where);
  // An extra may consist of the package's own other extras.
  for (let size = -1; size < extras.size;) {
    size = extras.size;
    for (const one of declared) {
      if (one.name === owner?.name && applies(one)) one.extras.forEach((name) => extras.add(name));
    }
  }
  const { name, version } = edge.target;
  const scoped = inScope(lock.manifest.scopedOverrides, owner ?? {});
  // The most specific override takes the place of what a package asks for.
  const binding = [scoped, lock.manifest.overrides, declared].map((list) => list.filter((one) => one.name === name))
    .find((list) => list.length > 0) ?? [];
  // A bound that rules this version out is for the environments that have another.
  const clauses = binding.filter((one) => applies(one) && (!version || satisfies(version, one.specifiers)))
    .flatMap((one) => one.specifiers);
  return [...new Set(formatSpecifiers(clauses).split(","))].join(",");
}

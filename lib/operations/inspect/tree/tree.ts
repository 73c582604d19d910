import type { LockedPackage } from "../../../lock/model.ts";
import { registryUrl } from "../../../lock/source.ts";
import {
  buildGraph,
  type DependencyGraph,
  type GraphView,
  visiblePart,
} from "../../../project/graph/dependency_graph.ts";
import type { SelectionOptions } from "../../../project/selection.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { Name } from "../../../requirement/name.ts";
import { targetFor, type TargetMachineOptions } from "../../../session/python/target_machine.ts";
import type { Session } from "../../../session/session.ts";
import { lowestPython } from "../../../version/requires_python.ts";
import type { Version } from "../../../version/version.ts";
import { selectionIn } from "../../lock/package_filter.ts";
import { type Inspected, type InspectOptions, lockToInspect } from "../inspected_lock.ts";

/** What a tree is to show. It has every member with all its extras, and the groups that are selected. */
export interface TreeOptions extends Omit<InspectOptions, "package">, GraphView, TargetMachineOptions {
  /** Which groups to show. */
  readonly selection?: SelectionOptions;
  /** Show every environment, not only that of the project's Python. */
  readonly universal?: boolean;
  /** Packages to leave out, with whatever only they need. */
  readonly prune?: readonly Name[];
  /** Look up each package's latest version. */
  readonly outdated?: boolean;
}

/** A project's dependencies, ready to be drawn. */
export interface TreeResult {
  readonly workspace: Workspace;
  readonly graph: DependencyGraph;
  /** Under `outdated`, the latest version of each package that is behind it. */
  readonly latest: ReadonlyMap<LockedPackage, Version>;
}

/** The graph of a project's or a script's locked dependencies. */
export async function dependencyTree(given: Session, options: TreeOptions = {}): Promise<TreeResult> {
  const inspected = await lockToInspect(given, { ...options, needsInterpreter: !options.universal });
  const { session, workspace, lock, interpreter } = inspected;
  const { groups, production } = selectionIn(lock, workspace, {
    ...options.selection,
    allPackages: true,
    noDefaultExtras: true,
  });
  const environment = interpreter && targetFor(interpreter, options, session.env).environment;
  const graph = buildGraph(lock, { groups, production, environment, prune: options.prune });
  for (const name of options.packages ?? []) {
    if (graph.packages.some((locked) => locked.name === name)) continue;
    const isLocked = lock.packages.some((locked) => locked.name === name);
    const advice = isLocked ? "; it may show with `--universal` or `--all-groups`" : "";
    session.reporter({ type: "warning", message: `\`${name}\` is not in the tree${advice}` });
  }
  const latest = options.outdated ? await latestVersions(inspected, visiblePart(graph, options).packages) : new Map();
  return { workspace, graph, latest };
}

async function latestVersions(
  { session, workspace, lock }: Inspected,
  packages: readonly LockedPackage[],
): Promise<Map<LockedPackage, Version>> {
  const { latestRelease } = await import("../../../session/latest_version.ts");
  const fresh = session.withSettings({ refresh: "all" });
  const python = lowestPython(lock.requiresPython);
  const found = await Promise.all(
    packages.filter(({ source }) => source.kind === "registry").map(async (locked) => {
      const latest = await latestRelease(fresh, locked.name, {
        index: registryUrl(locked.source, workspace.root),
        python,
      });
      return latest && latest.version.compare(locked.version!) > 0 ? [[locked, latest.version] as const] : [];
    }),
  );
  return new Map(found.flat());
}

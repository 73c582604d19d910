import { lockedMembers } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { buildGraph, type DependencyGraph } from "../../project/graph/dependency_graph.ts";
import type { SelectionOptions } from "../../project/selection.ts";
import type { Workspace } from "../../project/workspace.ts";
import { selectionIn } from "../lock/package_filter.ts";
import { type Advisory, type IgnoreRules, isCalled, isIgnored } from "./advisory.ts";
import type { OsvService, PackageVersion } from "./osv.ts";

/** What to look at in a workspace's locks, and what to pass over. */
export interface ExaminerOptions {
  readonly service: OsvService;
  readonly rules: IgnoreRules;
  readonly workspace: Workspace;
  /** Every extra and group counts, unless this leaves it out. */
  readonly selection: SelectionOptions;
  /** The one environment to look at; without it, all at once. */
  readonly environment?: MarkerEnvironment;
}

/** What is known against one lock. */
export interface Examination {
  readonly graph: DependencyGraph;
  /** The packages that were asked about. */
  readonly audited: readonly LockedPackage[];
  /** Those of them that have advisories. */
  readonly vulnerable: ReadonlyMap<LockedPackage, readonly Advisory[]>;
}

/** Asks a service about locks and versions, under one set of rules. */
export class Examiner {
  readonly #seen: Advisory[] = [];

  constructor(private readonly options: ExaminerOptions) {}

  /** Asks about each package of a lock that the selection reaches, but for the workspace's own. */
  async examine(lock: Lock): Promise<Examination> {
    const { workspace, selection, environment } = this.options;
    const allGroups = !selection.noDefaultGroups && !selection.onlyGroups?.length;
    const { groups, production } = selectionIn(lock, workspace, {
      ...selection,
      allGroups,
      allPackages: true,
      noDefaultExtras: true,
    });
    const graph = buildGraph(lock, { groups, production, environment, noExtras: selection.noExtras });
    const members = new Set(lockedMembers(lock));
    const audited = graph.packages.filter((locked) => locked.version && !members.has(locked));
    const found = await this.#ask(audited.map(({ name, version }) => ({ name, version: version! })));
    const pairs = audited.map((locked, position) => [locked, found[position]] as const);
    return { graph, audited, vulnerable: new Map(pairs.filter(([, advisories]) => advisories.length > 0)) };
  }

  /** Those of some versions that have an advisory. */
  async vulnerableAmong<T extends PackageVersion>(versions: readonly T[]): Promise<T[]> {
    const found = await this.#ask(versions);
    return versions.filter((_, position) => found[position].length > 0);
  }

  /** The identifiers in the rules that no advisory so far has gone by. */
  unmatchedRules(): string[] {
    const { ignore = [], ignoreUntilFixed = [] } = this.options.rules;
    return [...new Set([...ignore, ...ignoreUntilFixed])].filter((id) => !this.#seen.some((one) => isCalled(one, id)));
  }

  async #ask(versions: readonly PackageVersion[]): Promise<Advisory[][]> {
    const { service, rules } = this.options;
    const found = await service.advisories(versions);
    for (const advisories of found) this.#seen.push(...advisories);
    return found.map((advisories) => advisories.filter((advisory) => !isIgnored(advisory, rules)));
  }
}

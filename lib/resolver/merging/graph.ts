import type { PackageMetadata } from "../../distribution/types.ts";
import { extrasIn } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import { forget, restrict } from "../../marker/rewrite.ts";
import { allowedSelections, conflictVariable } from "../../requirement/conflict.ts";
import { compareText, type Name } from "../../requirement/name.ts";
import { sourceKey } from "../../requirement/source.ts";
import type { Context } from "../context.ts";
import { recordedForks } from "../forking/partition_record.ts";
import { setsTouching } from "../forking/selections.ts";
import type { Solution } from "../forking/solve_all.ts";
import type { Resolution, ResolvedEdge, ResolvedPackage } from "../resolution.ts";
import type { Dependency } from "../solving/dependencies.ts";
import type { Choice, IdleEdge } from "./choices.ts";
import type { Reach } from "./reach.ts";

/** Up to this many conflict sets are taken into account together when an edge is simplified. */
const FEW_SETS = 4;

interface Draft extends ResolvedPackage {
  forks: readonly Marker[];
  dependencies: readonly ResolvedEdge[];
  readonly optionalDependencies: Map<Name, readonly ResolvedEdge[]>;
  readonly groupDependencies: Map<Name, readonly ResolvedEdge[]>;
}

/** Turns the merged choices into the public graph, leaving out what no environment needs. */
export function buildResolution(context: Context, { solved, reach }: Solution): Resolution {
  const forks = recordedForks(context, solved);
  const edges = new EdgeWriter(context, reach);
  for (const [choice, parts] of reach.nodes) {
    const needed = Marker.any([...parts.values()].map((node) => edges.environmentsOf(node.reach)));
    if (needed.isFalse) continue;
    const { name, version, distribution, files } = choice.candidate;
    const metadata = context.options.noDeps
      ? choice.candidate.metadata?.()
      : context.catalog.metadata(choice.candidate);
    edges.drafts.set(choice, {
      name,
      version,
      distribution,
      files,
      metadata: metadata as PackageMetadata | undefined,
      marker: needed,
      forks: [],
      dependencies: [],
      optionalDependencies: new Map(),
      groupDependencies: new Map(),
    });
  }
  const counts = Map.groupBy(edges.drafts.values(), ({ name }) => name);
  for (const [choice, draft] of edges.drafts) {
    if (counts.get(draft.name)!.length > 1) {
      const where = edges.environmentsOf(choice.where);
      draft.forks = forks.filter((fork) => !fork.isDisjoint(where));
    }
    for (const { part, reach: within } of reach.nodes.get(choice)!.values()) {
      if (edges.environmentsOf(within).isFalse) continue;
      const found = edges.write(choice.parts.get(part)!, within, choice.idle.filter((edge) => edge.part === part));
      if (part.kind === "package") draft.dependencies = found;
      else (part.kind === "extra" ? draft.optionalDependencies : draft.groupDependencies).set(part.label!, found);
    }
  }
  const packages = [...edges.drafts.values()].sort(comparePackages);
  return { packages, roots: edges.write(context.roots.map((root) => [root, Marker.TRUE]), context.universe), forks };
}

function comparePackages(left: ResolvedPackage, right: ResolvedPackage): number {
  const place = ({ distribution }: ResolvedPackage): string =>
    distribution?.kind === "direct" ? `1${sourceKey(distribution.source)}` : `0${distribution?.index}`;
  return compareText(left.name, right.name) || left.version.compare(right.version) ||
    compareText(place(left), place(right));
}

/** Gives each edge the simplest marker that is right wherever its dependent is needed. */
class EdgeWriter {
  readonly drafts = new Map<Choice, Draft>();
  readonly #context: Context;
  readonly #reach: Reach;

  constructor(context: Context, reach: Reach) {
    this.#context = context;
    this.#reach = reach;
  }

  /** The environments in which a marker holds for some selection that breaks no conflict. */
  environmentsOf(marker: Marker): Marker {
    const variables = extrasIn(marker);
    if (variables.length === 0) return marker;
    // Each set's variables go as soon as it is applied, which keeps the diagram small.
    const sets = setsTouching(this.#context.options.conflicts ?? [], variables);
    return sets.reduce((rest, set, position) => {
      const later = sets.slice(position + 1).flat().map(conflictVariable);
      return forget(
        rest.and(allowedSelections([set])),
        (variable) =>
          variable.kind === "member" && !later.includes(variable.value) &&
          set.some((item) => conflictVariable(item) === variable.value),
      );
    }, marker);
  }

  write(
    dependencies: Iterable<readonly [Dependency, Marker]>,
    within: Marker,
    idle: readonly IdleEdge[] = [],
  ): ResolvedEdge[] {
    const markers = new Map<Choice, Map<Name | undefined, Marker>>();
    const add = ({ imposed, requirement }: Dependency, choice: Choice, marker: Marker): void => {
      if (imposed === "constraint" || !this.drafts.has(choice)) return;
      const byExtra = markers.get(choice) ?? new Map<Name | undefined, Marker>();
      markers.set(choice, byExtra);
      for (const extra of [undefined, ...requirement.extras]) {
        if (extra && !this.#provides(choice, extra)) continue;
        byExtra.set(extra, (byExtra.get(extra) ?? Marker.FALSE).or(marker));
      }
    };
    for (const [dependency, forks] of dependencies) {
      for (const choice of this.#reach.targets(dependency)) {
        const marker = dependency.marker.and(forks).and(choice.where);
        if (!marker.isFalse) add(dependency, choice, marker);
      }
    }
    for (const { dependency, target } of idle) add(dependency, target, Marker.FALSE);
    return [...markers].flatMap(([choice, byExtra]) => {
      const alike = Map.groupBy(byExtra, ([, marker]) => this.#simplify(marker, within));
      return [...alike].filter(([marker]) => !marker.isFalse || !this.#context.options.conflicts?.length).map((
        [marker, entries],
      ) => ({
        target: this.drafts.get(choice)!,
        extras: entries.flatMap(([extra]) => extra ?? []).sort(),
        marker,
      }));
    }).sort((left, right) => comparePackages(left.target, right.target));
  }

  #provides(choice: Choice, extra: Name): boolean {
    return choice.parts.has(this.#context.parts.optional(choice.candidate.name, "extra", extra));
  }

  #simplify(marker: Marker, within: Marker): Marker {
    const { target, conflicts = [] } = this.#context.options;
    if (target.kind === "specific") return marker;
    const sets = setsTouching(conflicts, extrasIn(marker));
    const relevant = sets.flat().map(conflictVariable);
    const context = forget(within, (variable) => variable.kind === "member" && !relevant.includes(variable.value));
    if (sets.length > 0 && this.environmentsOf(context.and(marker)).isFalse) return Marker.FALSE;
    // The marker for many sets at once can be exponentially large, so those are applied one by one.
    return (sets.length > FEW_SETS ? sets.map((set) => [set]) : [sets]).reduce(
      (rest, some) => restrict(rest, simplifyPython(context.and(allowedSelections(some)), target.requiresPython)),
      simplifyPython(marker, target.requiresPython),
    );
  }
}

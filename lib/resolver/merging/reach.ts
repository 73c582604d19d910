import { getOrCompute } from "../../diagnostic/memo.ts";
import { extraMarker, extrasIn } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { realisticEnvironments } from "../../marker/realistic.ts";
import type { Name } from "../../requirement/name.ts";
import type { ConflictSet } from "../../requirement/types.ts";
import { withoutImplied } from "../forking/selections.ts";
import type { Dependency } from "../solving/dependencies.ts";
import type { Part } from "../solving/part.ts";
import type { Choice } from "./choices.ts";

/** A part of a choice, and where it is needed. */
export interface Node {
  readonly choice: Choice;
  readonly part: Part;
  /** The environments and selections that need it: the union over all paths from the root. */
  reach: Marker;
}

/** What the graph is walked from. */
interface Start {
  readonly roots: readonly Dependency[];
  readonly universe: Marker;
  readonly conflicts: readonly ConflictSet[];
}

/** The merged graph, with what is needed where. */
export class Reach {
  /** The needed parts of each needed choice. */
  readonly nodes = new Map<Choice, Map<Part, Node>>();
  readonly #choices: ReadonlyMap<Name, readonly Choice[]>;

  /** Runs to a fixed point, so the order of visiting cannot matter. */
  constructor(choices: ReadonlyMap<Name, readonly Choice[]>, { roots, universe, conflicts }: Start) {
    this.#choices = choices;
    const stale = new Set<Node>();
    const spread = (dependencies: Iterable<Dependency>, within: Marker): void => {
      for (const dependency of dependencies) {
        for (const choice of this.targets(dependency)) {
          const exact = within.and(dependency.marker).and(choice.where);
          const reached = extrasIn(choice.where).length > 0 ? withoutImplied(exact, conflicts) : exact;
          for (const part of dependency.parts) {
            const gained = part.conflict === undefined ? reached : reached.and(extraMarker(part.conflict));
            if (gained.isFalse || !choice.parts.has(part)) continue;
            const node = this.#node(choice, part);
            if (node.reach !== gained && !gained.implies(node.reach)) stale.add(node);
            node.reach = node.reach.or(gained);
          }
        }
      }
    };
    spread(roots, universe);
    for (const node of stale) {
      stale.delete(node);
      spread(node.choice.parts.get(node.part)!.keys(), node.reach);
    }
  }

  /** The choices that meet a dependency. */
  targets({ name, range }: Dependency): Choice[] {
    return this.#choices.get(name)?.filter(({ candidate }) => range.contains(candidate.version)) ?? [];
  }

  /** The environments and selections in which a needed dependency is not met, one marker for each such case. */
  *gaps(): Generator<Marker> {
    for (const parts of this.nodes.values()) {
      for (const { choice, part, reach } of parts.values()) {
        for (const dependency of choice.parts.get(part)!.keys()) {
          for (const needed of dependency.parts) {
            const met = Marker.any(
              this.targets(dependency).map(({ where, solvedIn }) => where.and(solvedIn.get(needed) ?? Marker.FALSE)),
            );
            const asked = needed.conflict === undefined
              ? dependency.marker
              : dependency.marker.and(extraMarker(needed.conflict));
            const gap = asked.and(met.not()).and(reach).and(realisticEnvironments());
            if (!gap.isFalse) yield gap;
          }
        }
      }
    }
  }

  #node(choice: Choice, part: Part): Node {
    const parts = getOrCompute(this.nodes, choice, () => new Map());
    return getOrCompute(parts, part, () => ({ choice, part, reach: Marker.FALSE }));
  }
}

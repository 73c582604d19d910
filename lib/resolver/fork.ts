import type { Marker } from "../marker/marker.ts";
import { Solver } from "../pubgrub/solver.ts";
import type { Name } from "../requirement/name.ts";
import type { DirectSource } from "../requirement/types.ts";
import type { VersionRange } from "../version/range.ts";
import type { Candidate } from "./candidate.ts";
import type { Dependency } from "./dependencies.ts";
import type { Fact } from "./fact.ts";
import type { Part, Parts } from "./part.ts";
import { Priorities } from "./priorities.ts";

/** The conflict variables that are on. */
export type Selection = ReadonlySet<string>;

/** Where a fork takes a package from: a source, one index, or with neither the configured indexes. */
export interface Origin {
  readonly source?: DirectSource;
  readonly index?: string;
  /** The environments for which it was asked. */
  readonly marker: Marker;
}

/** A part's latest decision. It stands only while the solver has the part decided. */
export interface Decision {
  readonly part: Part;
  /** The version of the part's package. */
  readonly candidate: Candidate;
  /** Those that apply in the fork. */
  readonly dependencies: readonly Dependency[];
}

/** The search for one version of each package that works throughout a region, for one selection. */
export class Fork {
  /** The environments. Always true for a specific target. */
  readonly region: Marker;
  readonly selection: Selection;
  /** The failure that this fork was split off to get round, if any. Forks of one failure may merge again. */
  splitFrom: Marker | undefined;
  solver = new Solver<VersionRange, Fact>();
  priorities = new Priorities();
  origins = new Map<Name, Origin>();
  /** The packages that the user's own files require. */
  direct = new Set<Name>();
  /** The user's requirements, once the solver has them. */
  roots: readonly Dependency[] | undefined;
  /** The version that the parent fork was about to decide when it split. */
  inherited: Candidate | undefined;
  #decisions: (Decision | undefined)[] = [];
  /** For each part, the candidates whose dependencies the solver has. */
  #stated: (Stated | undefined)[] = [];
  readonly #parts: Parts;

  constructor(region: Marker, selection: Selection, parts: Parts) {
    this.region = region;
    this.selection = selection;
    this.#parts = parts;
  }

  /** A fork that goes on from here within a part of the region, with all that this one has learned. */
  narrowed(region: Marker, inherited?: Candidate): Fork {
    const child = this.restarted(region);
    child.solver = this.solver.clone();
    child.priorities = this.priorities.clone();
    child.origins = new Map(this.origins);
    child.direct = new Set(this.direct);
    child.roots = this.roots;
    child.inherited = inherited;
    child.#decisions = this.#decisions.slice();
    child.#stated = this.#stated.slice();
    return child;
  }

  /** A fork that starts afresh in a region. */
  restarted(region: Marker): Fork {
    const child = new Fork(region, this.selection, this.#parts);
    child.splitFrom = this.splitFrom;
    return child;
  }

  /** Whether the selection lets a part be used. */
  admits(part: Part): boolean {
    if (part.conflict !== undefined && !this.selection.has(part.conflict)) return false;
    return part.kind !== "extra" || this.admits(this.#parts.package(part.name));
  }

  /** Records a decision, and says whether its dependencies are new to the solver. */
  record(decision: Decision): boolean {
    const { part: { id }, candidate } = decision;
    while (this.#decisions.length <= id) {
      this.#decisions.push(undefined);
      this.#stated.push(undefined);
    }
    this.#decisions[id] = decision;
    for (let stated = this.#stated[id]; stated; stated = stated.earlier) {
      if (stated.candidate === candidate) return false;
    }
    this.#stated[id] = { candidate, earlier: this.#stated[id] };
    return true;
  }

  /** A part's decision, if it stands. */
  decision(part: Part): Decision | undefined {
    return this.solver.isDecided(part.id) ? this.#decisions[part.id] : undefined;
  }

  /** The decisions that stand, in the order of deciding. */
  decisions(): Decision[] {
    return this.solver.decisions().map((id) => this.#decisions[id]!);
  }

  /** The version of each decided package. */
  chosen(): Candidate[] {
    return this.decisions().flatMap(({ part, candidate }) => part.kind === "package" ? [candidate] : []);
  }
}

interface Stated {
  readonly candidate: Candidate;
  readonly earlier: Stated | undefined;
}

import type { Marker } from "../../marker/marker.ts";
import { Solver } from "../../pubgrub/solver.ts";
import type { Name } from "../../requirement/name.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { VersionRange } from "../../version/range.ts";
import type { Candidate } from "../candidates/candidate.ts";
import type { Dependency } from "./dependencies.ts";
import type { Clause, Fact } from "./fact.ts";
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
  /** The packages to decide before the others, so that they keep their preferred versions. */
  binding: ReadonlySet<Name> = new Set();
  /** The user's requirements, once the solver has them. */
  roots: readonly Dependency[] | undefined;
  /** The version that the parent fork was about to decide when it split. */
  inherited: Candidate | undefined;
  /** Grows whenever the solver is told something new of a package's versions, other than their Pythons. */
  factsAdded = 0;
  #decisions: (Decision | undefined)[] = [];
  #stated: (Stated | undefined)[] = [];
  #lastTried: Candidate | undefined;
  readonly #parts: Parts;

  constructor(region: Marker, selection: Selection, parts: Parts) {
    this.region = region;
    this.selection = selection;
    this.#parts = parts;
  }

  /** A counter of every change after which the same decisions, taken again, might end differently. */
  get changes(): number {
    return this.factsAdded + this.solver.backtracks + this.priorities.changes;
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

  /** Ends the search, and frees the solver's working state, since a finished fork is kept until the end. */
  finish(): void {
    this.solver.finish();
    this.priorities = new Priorities();
    this.#stated = [];
  }

  /** Whether the selection lets a part be used. */
  admits(part: Part): boolean {
    if (part.conflict !== undefined && !this.selection.has(part.conflict)) return false;
    return part.kind !== "extra" || this.admits(this.#parts.package(part.name));
  }

  /** The parts that the solver must have for a dependency, given the selection. */
  targetsOf({ targets, parts }: Dependency): readonly Part[] {
    if (parts.every((part) => this.admits(part))) return targets;
    const admitted = targets.filter((target) => this.admits(target.behind.at(-1) ?? target));
    return admitted.length > 0 || !this.admits(parts[0]) ? admitted : [parts[0]];
  }

  /** The candidate for a part where no choice is left: the parent fork made it, or a proxy did. */
  settled({ name }: Part, range: VersionRange): Candidate | undefined {
    if (this.inherited?.name === name && range.contains(this.inherited.version)) return this.inherited;
    const last = this.#lastTried;
    return last?.name === name && range.cuts.length === 2 && range.equals(VersionRange.exactly(last.version))
      ? last
      : undefined;
  }

  /** Records a decision. */
  record(decision: Decision): void {
    const { id } = decision.part;
    while (this.#decisions.length < id) this.#decisions.push(undefined);
    this.#decisions[id] = decision;
    this.#lastTried = decision.candidate;
    this.inherited = undefined;
  }

  /** Whether the solver has had the clauses of a decision. */
  hasStated({ part, candidate }: Decision): boolean {
    const { key } = candidate.version;
    // The solver mostly tries versions from the highest down, and one below all earlier ones needs no search.
    for (let stated = this.#stated[part.id]; stated && stated.lowest <= key; stated = stated.earlier) {
      if (stated.candidate === candidate) return true;
    }
    return false;
  }

  /** Records the clauses that the solver gets with a decision. */
  state({ part: { id }, candidate }: Decision, clauses: readonly Clause[]): void {
    while (this.#stated.length <= id) this.#stated.push(undefined);
    const earlier = this.#stated[id];
    const { key } = candidate.version;
    this.#stated[id] = { candidate, clauses, earlier, lowest: earlier && earlier.lowest < key ? earlier.lowest : key };
    this.factsAdded++;
  }

  /** What the solver has been told of a part's versions, latest first. */
  stated({ id }: Part): Stated | undefined {
    return this.#stated[id];
  }

  /** A part's decision, if it stands. */
  decision(part: Part): Decision | undefined {
    return this.solver.isDecided(part.id) ? this.#decisions[part.id] : undefined;
  }

  /** The decisions on packages, extras and groups that stand, in the order of deciding. */
  decisions(): Decision[] {
    return this.solver.decisions().flatMap((id) => this.#decisions[id] ?? []).filter(({ part }) =>
      part.kind !== "proxy"
    );
  }

  /** The decisions that the requirements lead to within the region, which may be narrower than when they were made. */
  reached(): Map<Part, Decision> {
    const reached = new Map<Part, Decision>();
    const queue = [this.roots!];
    for (const dependencies of queue) {
      for (const { marker, parts } of dependencies) {
        if (!marker.isTrue && marker.isDisjoint(this.region)) continue;
        for (const part of parts) {
          const decision = reached.has(part) ? undefined : this.decision(part);
          if (!decision) continue;
          reached.set(part, decision);
          queue.push(decision.dependencies);
        }
      }
    }
    return reached;
  }

  /** The version of each decided package. */
  chosen(): Candidate[] {
    return this.decisions().flatMap(({ part, candidate }) => part.kind === "package" ? [candidate] : []);
  }
}

/** The clauses of one version of a part, and of those tried before it. */
export interface Stated {
  readonly candidate: Candidate;
  readonly clauses: readonly Clause[];
  readonly earlier: Stated | undefined;
  /** The key of the lowest version from here back. */
  readonly lowest: string;
}

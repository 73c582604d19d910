import { isWheel } from "../../distribution/filename.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import { VersionRange } from "../../version/range.ts";
import { supportedPythons } from "../forking/region.ts";
import type { Dependency, DependencyReader } from "../solving/dependencies.ts";
import type { Dependent } from "../solving/fact.ts";
import type { Fork } from "../solving/fork.ts";
import type { Part } from "../solving/part.ts";
import type { Candidate } from "./candidate.ts";
import type { AvailableVersions, Catalog } from "./catalog.ts";
import type { Selector, VersionRequest } from "./selector.ts";

/** What fetching ahead needs from the resolution. */
export interface PrefetchContext {
  readonly catalog: Catalog;
  readonly reader: DependencyReader;
  readonly selector: Selector;
  readonly needsMetadata: boolean;
  /** The request with which the solver would choose a version of a package in a fork. */
  requestFor(name: Name, range: VersionRange, fork: Fork): VersionRequest;
  /** Whether a fork could use a candidate with the Python that it has. */
  runsOn(candidate: Candidate, fork: Fork): "all" | "some" | "none";
}

/** Once the solver has tried this many versions of a package, more of them are prefetched. */
const WALK_LENGTH = 4;
/** The most versions of one package that are looked at ahead of the solver. */
const MOST_AHEAD = 80;

/**
 * Guesses what the solver will ask for, and asks first. It only fills the catalog, so a wrong guess costs a request
 * and never changes the result. It never builds anything, and never fails.
 */
export class Prefetcher {
  readonly #context: PrefetchContext;
  readonly #followed = new Set<Dependency>();
  readonly #explored = new Map<Candidate, Set<Part>>();
  readonly #tried = new Map<AvailableVersions, Set<Candidate>>();
  /** Packages with a source of their own, whose names must not be sent to the usual indexes on a guess. */
  readonly #pinned = new Set<Name>();
  readonly #noted = new Set<PackageMetadata>();
  #isStopped = false;

  constructor(context: PrefetchContext) {
    this.#context = context;
  }

  /** Notes the sources and indexes among some requirements. */
  notePins(requirements: Iterable<{ readonly name: Name; readonly source?: unknown; readonly index?: string }>): void {
    for (const { name, source, index } of requirements) if (source || index) this.#pinned.add(name);
  }

  /** The same for a package's own requirements, which are looked at once. */
  notePinsOf(metadata: PackageMetadata): void {
    if (!this.#noted.has(metadata)) this.notePins(metadata.requiresDist);
    this.#noted.add(metadata);
  }

  /** Ends all guessing. */
  stop(): void {
    this.#isStopped = true;
  }

  /** Fetches what some dependencies lead to, as deep as they go. */
  follow(dependencies: readonly Dependency[], fork: Fork): void {
    if (!this.#context.catalog.hasWaited) return;
    for (const dependency of dependencies) {
      if (this.#followed.has(dependency) || dependency.marker.isDisjoint(fork.region)) continue;
      this.#followed.add(dependency);
      this.withVersions(dependency, fork, (available) => this.#guess(available, dependency, fork));
    }
  }

  /** Uses a dependency's versions once they have arrived, if they may be asked for on a guess. */
  withVersions(
    { name, range, requirement }: Dependency,
    fork: Fork,
    use: (available: AvailableVersions) => void,
  ): void {
    const index = requirement.index ?? fork.origins.get(name)?.index;
    if (index === undefined && (requirement.source || this.#pinned.has(name))) return;
    const installed = this.#context.catalog.installed(name);
    if (installed && !installed.isUpgradable && range.contains(installed.version)) return;
    this.#when(() => this.#context.catalog.versionsOf(name, index), use);
  }

  /** Uses a candidate's metadata once it has arrived, if that takes no build. */
  withMetadata(candidate: Candidate, use: (metadata: PackageMetadata) => void): void {
    const { needsMetadata, catalog } = this.#context;
    if (!needsMetadata || !(candidate.metadata || isWheel(candidate.describedBy?.file.filename ?? ""))) return;
    this.#when(() => catalog.metadata(candidate), (metadata) => "unusable" in metadata || use(metadata));
  }

  /** Notes that the solver tries a version. Once it walks down a package's versions, this keeps well ahead of it. */
  walk(available: AvailableVersions, { part, candidate }: Dependent, fork: Fork): void {
    if (!this.#context.catalog.hasWaited) return;
    const tried = this.#tried.get(available) ?? new Set();
    if (tried.has(candidate)) return;
    this.#tried.set(available, tried.add(candidate));
    if (tried.size < WALK_LENGTH || tried.size % WALK_LENGTH !== 0) return;
    const { candidates, candidates: { list } } = available;
    // The allowed range is ignored here, since a dependent that is backtracking too may widen it at every step.
    const direction = this.#context.requestFor(part.name, VersionRange.ALL, fork).descending ? -1 : 1;
    let wanted = Math.min(tried.size * 3, MOST_AHEAD);
    for (let at = list.positionOf(candidate.version)!; wanted > 0 && at >= 0 && at < list.length; at += direction) {
      const next = list.versionAt(at).isPrerelease === candidate.version.isPrerelease ? candidates.at(at) : undefined;
      if (!next) continue;
      wanted--;
      if (this.#context.runsOn(next, fork) !== "none") this.withMetadata(next, () => {});
    }
  }

  /** The best version, and below it the best for each older Python that the fork has. */
  #guess({ candidates }: AvailableVersions, { name, range, parts }: Dependency, fork: Fork): void {
    const { selector, requestFor, runsOn } = this.#context;
    const decided = fork.decision(parts[0])?.candidate;
    if (decided && range.contains(decided.version)) return this.#explore(decided, parts, fork);
    const wanted = requestFor(name, range, fork);
    let previous: Candidate | undefined;
    for (let rest = range, steps = 0; steps < MOST_AHEAD; steps++) {
      const candidate = selector.select(candidates, { ...wanted, range: rest });
      if (!candidate) return;
      rest = rest.subtract(candidate.span());
      const fit = candidate.rejection ? "none" : runsOn(candidate, fork);
      if (fit === "none") continue;
      const isSameFloor = fit === "some" && previous &&
        supportedPythons(candidate.requiresPython!).implies(supportedPythons(previous.requiresPython!));
      if (isSameFloor) continue;
      this.#explore(previous = candidate, parts, fork);
      if (fit === "all") return;
    }
  }

  #explore(candidate: Candidate, parts: readonly Part[], fork: Fork): void {
    const explored = this.#explored.get(candidate) ?? new Set();
    const fresh = parts.filter((part) => !explored.has(part));
    if (fresh.length === 0) return;
    this.#explored.set(candidate, new Set([...explored, ...fresh]));
    this.withMetadata(candidate, (metadata) => {
      for (const part of fresh) this.follow(this.#context.reader.of(metadata, part), fork);
    });
  }

  #when<T>(ask: () => T | Promise<void>, use: (answer: T) => void): void {
    if (this.#isStopped) return;
    try {
      const answer = ask();
      if (answer instanceof Promise) answer.then(() => this.#when(ask, use));
      else use(answer);
    } catch {
      // The solver meets the same failure if it ever needs this answer.
    }
  }
}

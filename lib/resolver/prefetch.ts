import { isWheel } from "../distribution/filename.ts";
import type { Name } from "../requirement/name.ts";
import type { VersionRange } from "../version/range.ts";
import type { Candidate } from "./candidate.ts";
import type { Catalog, Shelf } from "./catalog.ts";
import type { Dependency, DependencyReader } from "./dependencies.ts";
import type { Dependent } from "./fact.ts";
import type { Fork } from "./fork.ts";
import type { Part } from "./part.ts";
import { supportedPythons } from "./region.ts";
import type { Selector, Wish } from "./selector.ts";

/** What fetching ahead needs from the resolution. */
export interface PrefetchContext {
  readonly catalog: Catalog;
  readonly reader: DependencyReader;
  readonly selector: Selector;
  readonly needsMetadata: boolean;
  /** What the solver would wish for a package in a fork. */
  wish(name: Name, range: VersionRange, fork: Fork): Wish;
  /** Whether a fork could use a candidate with the Python that it has. */
  runsOn(candidate: Candidate, fork: Fork): "all" | "some" | "none";
}

/** The number of versions tried at which a batch is fetched; after the last, at each multiple of it. */
const BATCH_POINTS = [4, 8, 20];
const LARGEST_BATCH = 100;

/**
 * Guesses what the solver will ask for, and asks first. It only fills the catalog, so a wrong guess costs a request
 * and never changes the result. It never builds anything, and never fails.
 */
export class Prefetcher {
  readonly #context: PrefetchContext;
  readonly #followed = new Set<Dependency>();
  readonly #explored = new Map<Candidate, Set<Part>>();
  readonly #tried = new Map<Shelf, Set<Candidate>>();
  /** Packages with a source of their own, whose names must not be sent to the usual indexes on a guess. */
  readonly #pinned = new Set<Name>();
  #isStopped = false;

  constructor(context: PrefetchContext) {
    this.#context = context;
  }

  /** Notes the sources and indexes among some requirements. */
  notePins(requirements: Iterable<{ readonly name: Name; readonly source?: unknown; readonly index?: string }>): void {
    for (const { name, source, index } of requirements) if (source || index) this.#pinned.add(name);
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
      const { name, range, requirement } = dependency;
      const index = requirement.index ?? fork.origins.get(name)?.index;
      if (index === undefined && this.#pinned.has(name)) continue;
      const installed = this.#context.catalog.installed(name);
      if (installed && !installed.isUpgradable && range.contains(installed.version)) continue;
      this.#when(() => this.#context.catalog.shelf(name, index), (shelf) => this.#guess(shelf, dependency, fork));
    }
  }

  /** Notes that the solver tries one more version of a package, and now and then fetches the next ones at once. */
  walk(shelf: Shelf, { part, candidate: next }: Dependent, fork: Fork): void {
    if (!this.#context.catalog.hasWaited) return;
    const earlier = this.#tried.get(shelf) ?? new Set();
    if (earlier.has(next)) return;
    this.#tried.set(shelf, earlier.add(next));
    const tried = earlier.size;
    const range = fork.solver.allowed(part.id);
    if (!BATCH_POINTS.includes(tried) && tried % BATCH_POINTS.at(-1)! !== 0) return;
    const { candidates } = shelf;
    let wanted = Math.min(tried * 3, LARGEST_BATCH);
    candidates.list.find(range, this.#context.wish(part.name, range, fork).descending, (position) => {
      const candidate = candidates.list.versionAt(position).isPrerelease ? undefined : candidates.at(position);
      if (candidate && this.#context.runsOn(candidate, fork) !== "none") {
        this.#explore(candidate, part.kind === "gate" ? part.behind : [part], fork, tried > BATCH_POINTS[0]);
      }
      return --wanted === 0;
    });
  }

  /** The best version, and below it the best for each older Python that the fork has. */
  #guess({ candidates }: Shelf, { name, range, parts }: Dependency, fork: Fork): void {
    const { selector, wish, runsOn } = this.#context;
    const decided = fork.decision(parts[0])?.candidate;
    if (decided && range.contains(decided.version)) return this.#explore(decided, parts, fork);
    const wanted = wish(name, range, fork);
    let previous: Candidate | undefined;
    for (let rest = range, steps = 0; steps < LARGEST_BATCH; steps++) {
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

  #explore(candidate: Candidate, parts: readonly Part[], fork: Fork, isDeep = true): void {
    if (!this.#context.needsMetadata || !candidate.describedBy || !isWheel(candidate.describedBy.file.filename)) return;
    const explored = this.#explored.get(candidate) ?? new Set();
    const fresh = isDeep ? parts.filter((part) => !explored.has(part)) : [];
    this.#explored.set(candidate, explored);
    if (isDeep && fresh.length === 0) return;
    for (const part of fresh) explored.add(part);
    this.#when(() => this.#context.catalog.metadata(candidate), (metadata) => {
      if ("unusable" in metadata) return;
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

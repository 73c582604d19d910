import { KraitError } from "../diagnostic/error.ts";
import { Marker } from "../marker/marker.ts";
import { pythonMarker } from "../marker/python.ts";
import { conflictVariable } from "../requirement/conflict.ts";
import type { Name } from "../requirement/name.ts";
import type { VersionRange } from "../version/range.ts";
import { formatSpecifiers, type Specifiers } from "../version/specifier.ts";
import type { Candidate } from "./candidates/candidate.ts";
import { Catalog } from "./candidates/catalog.ts";
import { WheelPredictor } from "./candidates/wheel_predictor.ts";
import { Preferences } from "./candidates/preferences.ts";
import { Prefetcher } from "./candidates/prefetch.ts";
import { Selector, type VersionRequest } from "./candidates/selector.ts";
import { supportedPythons } from "./forking/region.ts";
import { YieldTimer } from "./forking/yield_timer.ts";
import type { ResolveOptions } from "./options.ts";
import { type Dependency, DependencyReader } from "./solving/dependencies.ts";
import type { Fork } from "./solving/fork.ts";
import { Parts } from "./solving/part.ts";

/** What all the forks of one resolution share. */
export class Context {
  readonly options: ResolveOptions;
  readonly catalog: Catalog;
  readonly parts: Parts;
  readonly reader: DependencyReader;
  readonly selector: Selector;
  readonly prefetcher: Prefetcher;
  /** Every environment that the resolution is for. */
  readonly universe: Marker;
  /** The workspace's members, once loaded. */
  readonly members = new Map<Name, Candidate>();
  /** What the user asks for, once the members are loaded. */
  roots: readonly Dependency[] = [];
  preferences: Preferences;
  readonly yieldTimer = new YieldTimer();
  #isPrefetching = false;
  #predictor?: WheelPredictor;
  readonly #runs = new Map<Marker, boolean>();

  constructor(options: ResolveOptions) {
    const { target } = options;
    this.options = options;
    this.catalog = new Catalog(options);
    this.parts = new Parts(new Set(options.conflicts?.flat().map(conflictVariable)));
    this.reader = new DependencyReader(options, this.parts);
    this.selector = new Selector(options);
    this.preferences = new Preferences(options.preferences);
    this.universe = target.kind === "specific" ? Marker.TRUE : pythonMarker(target.requiresPython).and(
      target.environments?.length ? Marker.any(target.environments) : Marker.TRUE,
    );
    this.prefetcher = new Prefetcher({
      catalog: this.catalog,
      reader: this.reader,
      selector: this.selector,
      needsMetadata: !options.noDeps,
      requestFor: (name, range, fork) => this.requestFor(name, range, fork),
      runsOn: ({ requiresPython }, fork) => this.pythonFit(requiresPython, fork),
    });
  }

  /** Reads the members, all at once, and works out the root's dependencies. */
  async load(): Promise<void> {
    const { members = [], requirements = [], constraints = [], overrides = [], target } = this.options;
    if (this.universe.isFalse && target.kind === "universal" && target.environments?.length) {
      const listed = target.environments.map((marker) => `\`${marker}\``).join(", ");
      throw new KraitError(
        `None of \`tool.uv.environments\` (${listed}) has a Python that \`requires-python\` (\`${
          formatSpecifiers(target.requiresPython, ", ")
        }\`) allows`,
        { hints: ["Change one of the two, so that they overlap"] },
      );
    }
    const direct = [...members, ...requirements.filter(({ marker }) => marker.isTrue)];
    await Promise.all(direct.map(({ name, source }) => source && this.catalog.direct(name, source)));
    for (const { name, source } of members) this.members.set(name, this.catalog.direct(name, source) as Candidate);
    const metadata = [...this.members.values()].map((member) => member.metadata!());
    this.roots = this.reader.ofRoot(metadata);
    this.prefetcher.notePins([...members, ...requirements, ...constraints, ...overrides]);
    for (const { requiresDist, dependencyGroups } of metadata) {
      this.prefetcher.notePins([requiresDist, ...dependencyGroups?.values() ?? []].flat());
    }
  }

  /** Starts to predict wheels if the options ask for that, the first time that it is called. */
  startWheelPrediction(fork: Fork): void {
    const { wheelPrediction } = this.options;
    if (!wheelPrediction || this.#predictor) return;
    this.#predictor = new WheelPredictor(this, wheelPrediction, fork);
    this.#predictor.start(this.roots);
  }

  /** Prefetches for the decisions so far, at the first wait. Until then every answer was cached, so none was started. */
  startPrefetching(fork: Fork): void {
    if (!this.catalog.hasWaited || this.#isPrefetching) return;
    this.#isPrefetching = true;
    for (const { dependencies } of fork.decisions()) this.prefetcher.follow(dependencies, fork);
    this.prefetcher.follow(this.roots, fork);
  }

  /** How a fork would choose among a package's versions. */
  requestFor(name: Name, range: VersionRange, fork: Fork): VersionRequest {
    const { resolution } = this.options;
    const descending = resolution !== "lowest" && !(resolution === "lowest-direct" && fork.direct.has(name)) &&
      !this.options.lowestFirst?.has(name);
    return { range, descending, preferred: this.preferences.for(name, fork, descending) };
  }

  /** How many of a fork's Pythons a `Requires-Python` allows. */
  pythonFit(requiresPython: Specifiers | undefined, fork: Fork): "all" | "some" | "none" {
    if (!requiresPython) return "all";
    const { target } = this.options;
    const supported = supportedPythons(requiresPython);
    if (target.kind === "specific") {
      if (!this.#runs.has(supported)) this.#runs.set(supported, supported.evaluate(target.environment));
      return this.#runs.get(supported) ? "all" : "none";
    }
    return fork.region.implies(supported) ? "all" : fork.region.isDisjoint(supported) ? "none" : "some";
  }
}

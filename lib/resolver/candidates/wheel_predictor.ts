import { bestWheel } from "../../distribution/tags.ts";
import { forbidsWheel } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import { supportedPythons } from "../forking/region.ts";
import type { ResolveOptions, WheelPrediction } from "../options.ts";
import type { Dependency } from "../solving/dependencies.ts";
import type { Fork } from "../solving/fork.ts";
import type { Part } from "../solving/part.ts";
import type { Candidate } from "./candidate.ts";
import type { AvailableVersions } from "./catalog.ts";
import type { PrefetchContext, Prefetcher } from "./prefetch.ts";

/** The most versions of a package that are passed over on the way to one that runs on the machine. */
const MOST_PASSED = 20;

/** What the predictor needs from the resolution. */
export interface PredictorContext extends Pick<PrefetchContext, "reader" | "selector" | "requestFor"> {
  readonly options: ResolveOptions;
  readonly prefetcher: Prefetcher;
  readonly members: ReadonlyMap<Name, Candidate>;
}

/** Walks down from the members as their metadata arrives, and names one likely wheel of each package for one machine. */
export class WheelPredictor {
  readonly #guesses = new Map<Name, Candidate>();
  readonly #visited = new Set<Part>();

  /** Creates a predictor. `fork` is used only for its order of preference among versions. */
  constructor(
    private readonly context: PredictorContext,
    private readonly prediction: WheelPrediction,
    private readonly fork: Fork,
  ) {}

  /** Starts from the parts of the members that are going to be installed. */
  start(roots: readonly Dependency[]): void {
    for (const { name, parts } of roots) {
      const member = this.context.members.get(name);
      if (member) this.#visit(member, parts.filter(this.prediction.includes));
    }
  }

  #visit(candidate: Candidate, parts: readonly Part[]): void {
    const { prefetcher, reader } = this.context;
    const fresh = parts.filter((part) => !this.#visited.has(part));
    for (const part of fresh) this.#visited.add(part);
    if (fresh.length === 0) return;
    prefetcher.withMetadata(candidate, (metadata) => this.#follow(fresh.flatMap((part) => reader.of(metadata, part))));
  }

  #follow(dependencies: readonly Dependency[]): void {
    const needed = dependencies.filter(({ marker }) => marker.evaluate(this.prediction.environment));
    for (const [name, all] of Map.groupBy(needed, (dependency) => dependency.name)) {
      const parts = all.flatMap((dependency) => dependency.parts);
      const member = this.context.members.get(name);
      if (member) this.#visit(member, parts);
      else {
        this.context.prefetcher.withVersions(all[0], this.fork, (available) => {
          const guess = this.#guesses.get(name) ?? this.#guess(available, all);
          if (guess) this.#visit(guess, parts);
        });
      }
    }
  }

  #guess({ candidates }: AvailableVersions, dependencies: readonly Dependency[]): Candidate | undefined {
    const { context: { selector, options }, prediction: { environment, tags, onWheel } } = this;
    const { name } = candidates;
    let range = dependencies.map((one) => one.range).reduce((all, one) => all.intersect(one));
    for (let passed = 0; passed < MOST_PASSED; passed++) {
      const candidate = selector.select(candidates, this.context.requestFor(name, range, this.fork));
      if (!candidate) break;
      range = range.subtract(candidate.span());
      const { distribution, requiresPython, files } = candidate;
      if (
        distribution?.kind !== "registry" || (requiresPython && !supportedPythons(requiresPython).evaluate(environment))
      ) continue;
      this.#guesses.set(name, candidate);
      const file = bestWheel(files.filter(({ yanked }) => yanked === undefined), tags);
      if (file && !forbidsWheel(options, name)) onWheel({ ...distribution, file });
      return candidate;
    }
    return undefined;
  }
}

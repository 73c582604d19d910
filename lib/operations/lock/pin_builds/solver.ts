import { labelOf } from "../../../build/source/pinned_source.ts";
import { KraitError } from "../../../diagnostic/error.ts";
import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { pythonMarker } from "../../../marker/python.ts";
import { mergeNeeds } from "../../../project/declared_needs.ts";
import { formatRequirement } from "../../../requirement/format.ts";
import type { Requirement } from "../../../requirement/types.ts";
import { NoSolutionError } from "../../../resolver/no_solution.ts";
import type { Resolution } from "../../../resolver/resolution.ts";
import { sessionForBuild } from "../../../session/builds/isolated_environment.ts";
import { needsOf } from "../../../session/resolving/needs.ts";
import { resolveNeeds } from "../../../session/resolving/resolve_needs.ts";
import { lowestPython } from "../../../version/requires_python.ts";
import { parseSpecifiers } from "../../../version/specifier.ts";
import { LIKELIHOOD, type PinContext, type PossibleBuild } from "./builds.ts";
import type { Pin } from "./entries.ts";

/** A build, with what it is known to require so far. */
export interface KnownBuild extends PossibleBuild {
  readonly requirements: readonly Requirement[];
}

/** The versions that serve some builds. */
export interface Solution {
  readonly resolution: Resolution;
  /** The builds that they do not serve, each with the reason. */
  readonly unserved: ReadonlyMap<PossibleBuild["distribution"], string>;
  readonly warnings: readonly string[];
}

/** How many Python releases past the oldest are tried for a build whose requirements do not support that one. */
const NEWER_PYTHONS = 10;

/** Resolves the requirements of all builds together, since a build constraint holds for every build. */
export class PinSolver {
  readonly #warnings: string[] = [];

  /** `limits` are the user's constraints, and `preferred` the pins to keep where they fit. */
  constructor(
    private readonly context: PinContext,
    private readonly given: { readonly limits: readonly Requirement[]; readonly preferred: readonly Pin[] },
  ) {}

  /** Fails if the likely builds cannot share their tools. A rare one gets only what leaves their pins alone. */
  async solve(builds: readonly KnownBuild[]): Promise<Solution> {
    const rare = builds.filter(({ likelihood }) => likelihood === LIKELIHOOD.rare);
    let { served, resolution } = await this.#solveLikely(builds.filter((build) => !rare.includes(build)));
    const unserved = new Map<PossibleBuild["distribution"], string>();
    const fixed = resolution.packages.map(({ name, version, marker }): Requirement => (
      { name, extras: [], specifiers: parseSpecifiers(`==${version}`), marker }
    ));
    const whole = rare.length > 0 ? await this.#attempt([...served, ...rare], fixed) : resolution;
    if (!(whole instanceof KraitError)) return { resolution: whole, unserved, warnings: this.#warnings };
    for (const build of rare) {
      const outcome = await this.#attempt([...served, build], fixed);
      if (outcome instanceof KraitError) unserved.set(build.distribution, "its requirements do not fit the other pins");
      else [served, resolution] = [[...served, build], outcome];
    }
    return { resolution, unserved, warnings: this.#warnings };
  }

  async #solveLikely(
    builds: readonly KnownBuild[],
  ): Promise<{ served: readonly KnownBuild[]; resolution: Resolution }> {
    const first = await this.#attempt(builds);
    if (!(first instanceof KraitError)) return { served: builds, resolution: first };
    const possible: KnownBuild[] = [];
    for (const build of builds) possible.push(await this.#wherePossible(build));
    // Two builds that never happen in one environment can have two versions. Those markers are long, so they come last.
    const narrow = possible.map((build) => ({ ...build, marker: build.marker.and(build.unserved) }));
    for (const served of [possible, narrow]) {
      const resolution = await this.#attempt(served);
      if (!(resolution instanceof KraitError)) return { served, resolution };
    }
    throw await this.#conflictAmong(narrow);
  }

  /** A project often supports older Pythons than its backend does. Nothing can build it there, so nothing is pinned. */
  async #wherePossible(build: KnownBuild): Promise<KnownBuild> {
    const cause = await this.#attempt([build]);
    if (!(cause instanceof KraitError)) return build;
    const { lock: { requiresPython }, interpreter } = this.context;
    const label = labelOf(build.distribution);
    const oldest = lowestPython(requiresPython)?.release[1] ?? 0;
    for (let minor = oldest + 1; minor <= oldest + NEWER_PYTHONS; minor++) {
      const marker = build.marker.and(parseMarker(`python_full_version >= '3.${minor}'`));
      const losesThisMachine = build.marker.evaluate(interpreter.markers) && !marker.evaluate(interpreter.markers);
      if (losesThisMachine || marker.isDisjoint(pythonMarker(requiresPython))) break;
      if (await this.#attempt([{ ...build, marker }]) instanceof KraitError) continue;
      this.#warnings.push(`\`${label}\` cannot be built before Python 3.${minor}, so its pins start there`);
      return { ...build, marker };
    }
    throw new KraitError(`Failed to pin the build requirements of \`${label}\``, { cause, exitCode: cause.exitCode });
  }

  /** Leaves out each build that the failure does not need, which nearly always leaves two. */
  async #conflictAmong(builds: readonly KnownBuild[]): Promise<KraitError> {
    let [kept, cause] = [builds, await this.#attempt(builds) as KraitError];
    for (const build of builds) {
      const rest = kept.filter((other) => other !== build);
      const outcome = await this.#attempt(rest);
      if (outcome instanceof KraitError) [kept, cause] = [rest, outcome];
    }
    const involved = cause instanceof NoSolutionError ? cause.explanation.packages : [];
    const lines = kept.map(({ distribution, requirements }) => {
      const texts = requirements.filter(({ name }) => involved.includes(name)).map(formatRequirement);
      return `\n  \`${labelOf(distribution)}\` is built with ${
        [...new Set(texts)].map((text) => `\`${text}\``).join(", ")
      }`;
    });
    return new KraitError(
      `These builds need different versions of one tool, but a pin holds for every build:${lines.join("")}`,
      {
        cause,
        hints: ["Lock another version of one of them, or keep it from being built with `no-build-package`"],
        exitCode: 1,
      },
    );
  }

  async #attempt(builds: readonly KnownBuild[], fixed: readonly Requirement[] = []): Promise<Resolution | KraitError> {
    const { workspace, interpreter, lock: { requiresPython, environments } } = this.context;
    const { limits, preferred } = this.given;
    const requirements = joined(builds);
    if (requirements.length === 0) return { packages: [], roots: [], forks: [] };
    const session = sessionForBuild(this.context.session);
    const needs = {
      ...needsOf(session),
      ...mergeNeeds({ requirements, constraints: [...limits, ...fixed] }),
      preferences: preferred.flatMap(({ name, version, marker }) => version ? [{ name, version, marker }] : []),
    };
    const target = { kind: "universal", requiresPython, environments, forks: this.#forks() } as const;
    try {
      const resolution = await resolveNeeds(session, needs, { interpreter, workspace, target, hashWheels: true });
      return unhashable(resolution) ?? resolution;
    } catch (error) {
      if (error instanceof NoSolutionError) return error;
      throw error;
    }
  }

  /** The environments that the preferred pins tell apart. Without them, one old version would be kept for all. */
  #forks(): Marker[] | undefined {
    const { requiresPython, environments } = this.context.lock;
    const markers = new Set(this.given.preferred.map(({ marker }) => marker).filter(({ isTrue }) => !isTrue));
    if (markers.size === 0) return undefined;
    return [...markers].reduce(
      (parts, marker) =>
        parts.flatMap((part) => [part.and(marker), part.and(marker.not())]).filter((one) => !one.isFalse),
      (environments.length > 0 ? environments : [Marker.TRUE]).map((one) => one.and(pythonMarker(requiresPython))),
    );
  }
}

/** Each requirement once, wherever any build has it: every further marker would be another fork. */
function joined(builds: readonly KnownBuild[]): Requirement[] {
  const all = builds.flatMap(({ requirements, marker }) =>
    requirements.map((one) => ({ ...one, marker: one.marker.and(marker) }))
  );
  const alike = Map.groupBy(all, (one) => `${formatRequirement({ ...one, marker: Marker.TRUE })} ${one.index}`);
  return [...alike.values()].map((group) => ({ ...group[0], marker: Marker.any(group.map(({ marker }) => marker)) }))
    .filter(({ marker }) => !marker.isFalse);
}

function unhashable({ packages }: Resolution): KraitError | undefined {
  const found = packages.map(({ distribution }) => distribution)
    .find((one) => one?.kind === "direct" && one.source.kind !== "url" && one.source.kind !== "path");
  return found && new KraitError(`The build requires \`${labelOf(found)}\`, and only an archive can have a hash`, {
    hints: ["Take it from an index or a URL, or build without isolation: `no-build-isolation-package`"],
  });
}

import { forbidsBuild } from "../distribution/types.ts";
import { Marker } from "../marker/marker.ts";
import { stated } from "../pubgrub/incompatibility.ts";
import type { Term } from "../pubgrub/term.ts";
import { VersionRange } from "../version/range.ts";
import type { Specifiers } from "../version/specifier.ts";
import { type Candidate, isLocalTree, type Rejection } from "./candidate.ts";
import type { Shelf } from "./catalog.ts";
import type { Context } from "./context.ts";
import type { Dependency } from "./dependencies.ts";
import type { Clause, Dependent } from "./fact.ts";
import type { Fork } from "./fork.ts";
import { ANY_INDEX, claimOrigins } from "./origins.ts";
import type { Part } from "./part.ts";
import { coverage, localVersionGap, neededIn } from "./platforms.ts";
import { Urgency } from "./priorities.ts";
import { divide, partition, supportedPythons } from "./region.ts";

/**
 * What keeps a fork from going on: an answer to wait for, after which the step is taken again; or the forks that
 * replace it, with the one to solve first last.
 */
export type Interruption = Promise<void> | Fork[];

/** One step of one fork: it tells the solver one more thing about one part. */
export class Step {
  readonly #context: Context;
  readonly #fork: Fork;

  constructor(context: Context, fork: Fork) {
    this.#context = context;
    this.#fork = fork;
  }

  /** Gives the solver the user's requirements. */
  stateRoots(): Interruption | undefined {
    const dependencies = this.#applicable(this.#context.roots);
    const interruption = this.#prepare(dependencies, undefined);
    if (interruption) return interruption;
    this.#fork.roots = dependencies;
    for (const clause of this.#clauses(dependencies, undefined)) this.#fork.solver.add(clause);
    return undefined;
  }

  /** Decides a part, or rules out the version that was next in line. */
  advance(part: Part): Interruption | undefined {
    const { catalog, parts, members, options, reader } = this.#context;
    const fork = this.#fork;
    const candidate = part.kind === "package"
      ? this.#choose(part)
      : part.kind === "group"
      ? members.get(part.name)!
      : fork.decision(parts.package(part.name))!.candidate;
    if (!candidate || candidate instanceof Promise || Array.isArray(candidate)) return candidate;
    if (options.noDeps) return this.#decide({ part, candidate }, []);
    const metadata = catalog.metadata(candidate);
    if (metadata instanceof Promise) return metadata;
    if ("unusable" in metadata) return this.#reject(candidate, { reason: "metadata", problem: metadata });
    if (part.kind === "package" && this.#context.pythonFit(metadata.requiresPython, fork) !== "all") {
      return this.#meetPython(candidate, metadata.requiresPython!);
    }
    return this.#decide({ part, candidate }, this.#applicable(reader.of(metadata, part)));
  }

  /** Tells the priorities that `affected` lost a version to the other packages of a clause. */
  readonly blame = (affected: number, { terms }: Clause): void => {
    const { parts } = this.#context;
    const victim = parts.at(affected).name;
    const others = terms.map((term) => parts.at(term.package).name).filter((name) => name !== victim);
    this.#fork.priorities.blame(victim, others.length > 1 ? [...new Set(others)] : others);
  };

  #choose(part: Part): Candidate | Interruption | undefined {
    const { catalog, selector, prefetcher } = this.#context;
    const fork = this.#fork;
    const { name } = part;
    const range = fork.solver.allowed(part.id);
    if (fork.inherited?.name === name && range.contains(fork.inherited.version)) return fork.inherited;
    if (!fork.origins.has(name)) fork.origins.set(name, ANY_INDEX);
    const { source, index } = fork.origins.get(name)!;
    if (source) {
      const only = catalog.direct(name, source);
      if (only instanceof Promise) return only;
      return range.contains(only.version) ? only : this.#exhaust(part, VersionRange.exactly(only.version).complement());
    }
    const wish = this.#context.wish(name, range, fork);
    const present = catalog.installed(name);
    const installed = present && selector.mayKeep(name, { version: present.version, isLocked: true }, range)
      ? present
      : undefined;
    if (installed && !installed.isUpgradable) {
      const preferred = wish.preferred?.find(({ version }) => range.contains(version));
      if (!preferred || preferred.version.equals(installed.version)) return installed;
    }
    const shelf = catalog.shelf(name, index);
    if (shelf instanceof Promise) return shelf;
    const candidate = selector.select(shelf.candidates, wish);
    if (
      installed?.isUpgradable &&
      !(candidate && candidate.version.compare(installed.version) * (wish.descending ? 1 : -1) > 0)
    ) return installed;
    if (!candidate) return installed ?? this.#exhaust(part, range);
    if (candidate.rejection) return this.#reject(candidate, candidate.rejection);
    if (this.#context.pythonFit(candidate.requiresPython, fork) !== "all") {
      return this.#meetPython(candidate, candidate.requiresPython!);
    }
    prefetcher.walk(shelf, part, candidate, fork);
    return this.#meetPlatforms(part, candidate, shelf);
  }

  /** Gives the newer Pythons a fork of their own where a version supports only those; otherwise rejects it. */
  #meetPython(candidate: Candidate, requiresPython: Specifiers): Fork[] | undefined {
    const { target, forkStrategy } = this.#context.options;
    const supported = supportedPythons(requiresPython);
    const halves = target.kind === "universal" && forkStrategy !== "fewest" && divide(this.#fork.region, supported);
    if (halves) return halves.map((half) => this.#fork.narrowed(half));
    const where = target.kind === "universal" ? supported.not() : Marker.TRUE;
    return this.#reject(candidate, { reason: "requires-python", requiresPython }, where);
  }

  /** Handles a version that has wheels for some platforms only. */
  #meetPlatforms(part: Part, candidate: Candidate, { candidates }: Shelf): Candidate | Fork[] | undefined {
    const { options, options: { target }, selector } = this.#context;
    const fork = this.#fork;
    if (target.kind !== "universal") return candidate;
    const required = [...target.requiredEnvironments ?? [], ...target.environments ?? []];
    if (required.length === 0 && candidate.version.local === undefined) return candidate;
    const canBuild = !forbidsBuild(options, part.name);
    const covered = coverage(candidate, canBuild);
    const missing = covered.isTrue
      ? undefined
      : required.find((environment) =>
        covered.isDisjoint(environment) && !neededIn(fork, part).isDisjoint(environment)
      );
    if (missing) {
      return divide(fork.region, missing)?.reverse().map((half) => fork.narrowed(half)) ??
        this.#reject(candidate, { reason: "platform", environment: missing }, missing);
    }
    if (candidate.version.local === undefined) return candidate;
    const range = fork.solver.allowed(part.id).intersect(VersionRange.exactly(candidate.version.withoutLocal()));
    const plain = selector.select(candidates, { range, descending: true });
    if (!plain || plain.rejection) return candidate;
    const gap = localVersionGap(covered, coverage(plain, canBuild));
    if (fork.region.isDisjoint(gap)) return candidate;
    const halves = !fork.region.isDisjoint(covered) && divide(fork.region, gap);
    return halves ? [fork.narrowed(halves[1], plain), fork.narrowed(halves[0], candidate)] : plain;
  }

  #exhaust(part: Part, range: VersionRange): undefined {
    const fact = { kind: "no-versions", part, range, marker: Marker.TRUE } as const;
    this.#fork.solver.add(stated([selected(part, range)], fact));
  }

  #reject(candidate: Candidate, rejection: Rejection, marker: Marker = Marker.TRUE): undefined {
    const part = this.#context.parts.package(candidate.name);
    this.#fork.inherited = undefined;
    this.#fork.solver.add(
      stated([selected(part, this.#spanOf(candidate))], { kind: "rejected", part, candidate, rejection, marker }),
    );
  }

  #decide(from: Dependent, dependencies: readonly Dependency[]): Interruption | undefined {
    const { part, candidate } = from;
    const fork = this.#fork;
    const interruption = this.#prepare(dependencies, from);
    if (interruption) return interruption;
    fork.inherited = undefined;
    const clauses = fork.record({ part, candidate, dependencies }) ? this.#clauses(dependencies, from) : [];
    const version = part.kind === "package" ? VersionRange.exactly(candidate.version) : VersionRange.ALL;
    const obstacle = fork.solver.decide(part.id, version, clauses);
    if (obstacle) this.blame(part.id, obstacle);
    return undefined;
  }

  #applicable(dependencies: readonly Dependency[]): readonly Dependency[] {
    const { region } = this.#fork;
    return dependencies.filter(({ marker }) => marker.isTrue || !marker.isDisjoint(region));
  }

  /** Forks where the dependencies call for it, and settles where each package comes from. */
  #prepare(dependencies: readonly Dependency[], from: Dependent | undefined): Interruption | undefined {
    const { options: { target, resolution, forkStrategy }, catalog, selector, prefetcher } = this.#context;
    const fork = this.#fork;
    if (target.kind === "universal") {
      const regions = partition(fork.region, dependencies, resolution === "lowest" || forkStrategy === "fewest");
      const inherited = from?.part.kind === "package" ? from.candidate : undefined;
      if (regions.length > 1) return regions.map((region) => fork.narrowed(region, inherited));
    }
    const interruption = claimOrigins(fork, dependencies, { catalog, dependent: from?.candidate });
    if (interruption) return interruption;
    if (!from || from.candidate.distribution?.kind === "direct") {
      if (from) prefetcher.notePins(from.candidate.metadata!().requiresDist);
      for (const { name, requirement, imposed } of dependencies) {
        selector.trust(requirement);
        if (imposed !== "constraint" && (!from || isLocalTree(from.candidate))) fork.direct.add(name);
      }
    }
    return undefined;
  }

  #clauses(dependencies: readonly Dependency[], from: Dependent | undefined): Clause[] {
    const { parts, prefetcher, options } = this.#context;
    const fork = this.#fork;
    const given: Term<VersionRange>[] = [];
    if (from && from.part.kind !== "package") given.push(selected(from.part, VersionRange.ALL));
    if (from && from.part.kind !== "group") {
      given.push(selected(parts.package(from.part.name), this.#spanOf(from.candidate)));
    }
    const clauses: Clause[] = [];
    for (const dependency of dependencies) {
      const urgency = fork.origins.get(dependency.name)?.source
        ? Urgency.Url
        : isPin(dependency)
        ? Urgency.Pinned
        : Urgency.Ordinary;
      for (const target of dependency.parts) {
        if (!fork.admits(target)) continue;
        fork.priorities.notice(target, urgency);
        const needed = {
          package: target.id,
          positive: false,
          versions: target.kind === "package" ? dependency.range : VersionRange.ALL,
        };
        clauses.push(
          stated([...given, needed], { kind: "dependency", from, dependency, target, marker: dependency.marker }),
        );
        if (target.kind !== "extra") continue;
        const owner = { package: dependency.parts[0].id, positive: false, versions: VersionRange.ALL };
        clauses.push(
          stated([selected(target, VersionRange.ALL), owner], { kind: "extra", part: target, marker: Marker.TRUE }),
        );
      }
    }
    if (!options.noDeps) prefetcher.follow(dependencies, fork);
    return clauses;
  }

  /** An installed version need not be on the index, so it may lie within the span of one that is. */
  #spanOf({ name, span, version }: Candidate): VersionRange {
    return this.#context.catalog.installed(name) ? VersionRange.exactly(version) : span;
  }
}

function selected(part: Part, versions: VersionRange): Term<VersionRange> {
  return { package: part.id, positive: true, versions };
}

function isPin({ requirement }: Dependency): boolean {
  return requirement.specifiers.some(({ operator, wildcard }) =>
    (operator === "==" && !wildcard) || operator === "==="
  );
}

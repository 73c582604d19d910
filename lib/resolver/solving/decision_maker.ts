import { type DependencyLink, traceFailure } from "../../distribution/package_failure.ts";
import { forbidsBuild } from "../../distribution/types.ts";
import { wheelFitsPython } from "../../distribution/wheel_reach.ts";
import { Marker } from "../../marker/marker.ts";
import { pythonRangeOf, simplifyPython, versionMarker } from "../../marker/python.ts";
import { stated } from "../../pubgrub/incompatibility.ts";
import type { Name } from "../../requirement/name.ts";
import { VersionRange } from "../../version/range.ts";
import { pythonRange } from "../../version/requires_python.ts";
import type { Specifiers } from "../../version/specifier.ts";
import { type Candidate, isLocalTree, type Rejection } from "../candidates/candidate.ts";
import type { AvailableVersions } from "../candidates/catalog.ts";
import {
  coverage,
  localVersionGap,
  neededIn,
  onlyWheels,
  platformsKept,
  pythonsWithFiles,
} from "../candidates/platforms.ts";
import type { Context } from "../context.ts";
import { divide, partition, solvesOldestPythonFirst, supportedPythons } from "../forking/region.ts";
import { chosen, dependencyClauses, missing, proxyClauses } from "./clauses.ts";
import type { Dependency } from "./dependencies.ts";
import { RequiresPythonShortcut } from "./requires_python_shortcut.ts";
import type { Clause, Dependent } from "./fact.ts";
import type { Decision, Fork } from "./fork.ts";
import { ANY_INDEX, claimOrigins } from "./origins.ts";
import { describePart, type Part } from "./part.ts";
import { Priority } from "./priorities.ts";

/**
 * What keeps a fork from going on: an answer to wait for, after which the step is taken again; or the forks that
 * replace it, with the one to solve first last.
 */
export type Interruption = Promise<void> | Fork[];

const NO_CLAUSES: readonly Clause[] = [];

/** PubGrub's decision making for one fork: each step tells the solver one more thing about one part. */
export class DecisionMaker {
  readonly #context: Context;
  readonly #fork: Fork;
  readonly #shortcut: RequiresPythonShortcut;
  #current: Part | undefined;
  /** Each part's last decision and the range that led to it. Most steps after backtracking only repeat one. */
  readonly #repeatable = new Map<Part, { readonly range: VersionRange; readonly decision: Decision }>();
  readonly #rejected = new Set<string>();
  /** Whether the current choice depends on other decisions as well as on its range, and so cannot be repeated. */
  #dependsOnOthers = false;

  constructor(context: Context, fork: Fork) {
    this.#context = context;
    this.#fork = fork;
    this.#shortcut = new RequiresPythonShortcut(fork);
  }

  /** Gives the solver the user's requirements. */
  stateRoots(): Interruption | undefined {
    const dependencies = this.#applicable(this.#context.roots);
    const interruption = this.#prepare(dependencies, undefined);
    if (interruption) return interruption;
    this.#fork.roots = dependencies;
    for (const clause of dependencyClauses(this.#fork, dependencies)) this.#fork.solver.add(clause);
    this.#context.prefetcher.follow(dependencies, this.#fork);
    return undefined;
  }

  /** Decides a part, or rules out the version that was next in line. */
  advance(part: Part): Interruption | undefined {
    try {
      return this.#advance(part);
    } catch (error) {
      throw traceFailure(error, (failed) => this.#links(part, failed));
    }
  }

  /** Who needs what, as far as is decided. A URL is read while its dependent, `current`, is still being decided. */
  #links(current: Part, failed: Name): DependencyLink[] {
    return [
      ...(this.#fork.roots ?? []).filter(({ imposed }) => imposed !== "constraint").map(({ name }) => ({ to: name })),
      ...this.#fork.decisions().flatMap(({ part, candidate, dependencies }) => {
        const label = describePart(part) + (isLocalTree(candidate) ? "" : `==${candidate.version}`);
        return dependencies.filter(({ imposed }) => imposed !== "constraint")
          .map(({ name }) => ({ from: part.name, label, to: name }));
      }),
      { from: current.name, label: describePart(current), to: failed },
    ];
  }

  #advance(part: Part): Interruption | undefined {
    const { catalog, options, reader } = this.#context;
    this.#current = part;
    const range = this.#fork.solver.allowed(part.id);
    if (part.kind === "python") return this.#exhaust(part, range);
    const tooNew = this.#shortcut.next(this.#pickTooNew);
    if (tooNew) {
      this.#current = tooNew.part;
      this.#shortcut.reject(tooNew);
      return this.#meetPython(tooNew, tooNew.candidate.requiresPython!);
    }
    const known = this.#repeatable.get(part);
    if (known?.range.equals(range)) {
      this.#dependsOnOthers = false;
      return this.#commit(known.decision, NO_CLAUSES);
    }
    const candidate = this.#choose(part, range);
    if (!candidate || candidate instanceof Promise || Array.isArray(candidate)) return candidate;
    const from = { part, candidate };
    // Without dependencies, an index's page says all that matters; a URL or a path has only its metadata.
    const needsMetadata = !options.noDeps || candidate.distribution?.kind === "direct";
    if (part.kind === "proxy" || !needsMetadata) return this.#decide(from, []);
    const metadata = catalog.metadata(candidate);
    if (metadata instanceof Promise) return metadata;
    if ("unusable" in metadata) return this.#reject(from, { reason: "metadata", problem: metadata });
    const { requiresPython } = metadata;
    if (requiresPython && this.#context.pythonFit(requiresPython, this.#fork) !== "all") {
      this.#fork.factsAdded++;
      return this.#meetPython(from, requiresPython);
    }
    return this.#decide(from, options.noDeps ? [] : this.#applicable(reader.of(metadata, part)));
  }

  /**
   * Counts a conflict for the priorities: a version of `affected` was rejected because of a clause's other packages.
   */
  readonly blame = (affected: number, clause: Clause): void => {
    const { parts } = this.#context;
    this.#shortcut.learn(clause);
    const others = clause.terms.map((term) => parts.at(term.package)).filter(({ name }) =>
      name !== parts.at(affected).name
    );
    if (this.#current) this.#fork.priorities.blame(this.#current, others);
  };

  /** The version that `#choose` would take from an index, if `#meetPython` would rule it out. */
  readonly #pickTooNew = ({ name }: Part, range: VersionRange): Candidate | undefined => {
    const context = this.#context;
    const available = context.catalog.versionsOf(name, this.#fork.origins.get(name)!.index) as AvailableVersions;
    const candidate = context.selector.select(available.candidates, context.requestFor(name, range, this.#fork));
    const fit = context.pythonFit(candidate?.requiresPython, this.#fork);
    return fit === "none" || (fit === "some" && context.options.forkStrategy === "fewest") ? candidate : undefined;
  };

  #choose(part: Part, range: VersionRange): Candidate | Interruption | undefined {
    const { catalog, selector, prefetcher } = this.#context;
    const fork = this.#fork;
    const { name } = part;
    const settled = fork.settled(part, range);
    // A version that the previous step fixed depends on whatever that step depended on, so the flag stays as it is.
    this.#dependsOnOthers = settled !== undefined && (this.#dependsOnOthers || settled === fork.inherited);
    if (settled) return settled;
    if (!fork.origins.has(name)) fork.origins.set(name, ANY_INDEX);
    const { source, index } = fork.origins.get(name)!;
    if (source) {
      const only = catalog.direct(name, source);
      if (only instanceof Promise) return only;
      if (!range.contains(only.version)) return this.#exhaust(part, range);
      return only.rejection
        ? this.#reject({ part, candidate: only }, only.rejection)
        : this.#meetPlatforms({ part, candidate: only });
    }
    const request = this.#context.requestFor(name, range, fork);
    const present = catalog.installed(name);
    const installed = present && selector.mayKeep(name, { version: present.version, isLocked: true }, range)
      ? present
      : undefined;
    if (installed && !installed.isUpgradable) {
      const preferred = request.preferred?.find(({ version }) => range.contains(version));
      if (!preferred || preferred.version.equals(installed.version)) return installed;
    }
    const available = catalog.versionsOf(name, index);
    if (available instanceof Promise) return available;
    const candidate = selector.select(available.candidates, request);
    if (!candidate) return installed ?? this.#exhaust(part, range);
    if (installed?.isUpgradable && candidate.version.compare(installed.version) * (request.descending ? 1 : -1) <= 0) {
      return installed;
    }
    const from = { part, candidate };
    if (candidate.rejection) return this.#reject(from, candidate.rejection);
    if (this.#context.pythonFit(candidate.requiresPython, fork) !== "all") {
      if (present) fork.factsAdded++;
      else this.#shortcut.reject({ part, candidate, range });
      return this.#meetPython(from, candidate.requiresPython!);
    }
    prefetcher.walk(available, from, fork);
    return this.#meetPlatforms(from, available);
  }

  /** Gives the newer Pythons a fork of their own where a version supports only those; otherwise rules it out. */
  #meetPython({ part, candidate }: Dependent, requiresPython: Specifiers): Fork[] | undefined {
    const { options: { target, forkStrategy }, parts } = this.#context;
    const fork = this.#fork;
    const supported = supportedPythons(requiresPython);
    const halves = target.kind === "universal" && forkStrategy !== "fewest" && divide(fork.region, supported);
    if (halves) return halves.map((half) => fork.narrowed(half));
    const marker = target.kind === "universal" ? supported.not() : Marker.TRUE;
    const terms = [chosen(part, this.#spanOf(candidate)), missing(parts.python, pythonRange(requiresPython))];
    const rejection = { reason: "requires-python", requiresPython } as const;
    fork.inherited = undefined;
    fork.priorities.notice(parts.python, Priority.Python);
    fork.solver.watch(stated(terms, { kind: "rejected", candidate, rejection, marker }));
    fork.solver.decide(part.id, VersionRange.exactly(candidate.version));
    return undefined;
  }

  /** Handles a version that has wheels for some platforms only. */
  #meetPlatforms(from: Dependent, available?: AvailableVersions): Candidate | Fork[] | undefined {
    const { options, options: { target }, selector } = this.#context;
    const { part, candidate } = from;
    const fork = this.#fork;
    if (target.kind !== "universal") return candidate;
    const canBuild = !forbidsBuild(options, part.name);
    const [named] = available ? [] : onlyWheels(candidate, canBuild) ?? [];
    if (named && !wheelFitsPython(named, target.requiresPython)) return this.#reject(from, { reason: "python-wheels" });
    const supported = target.wheelsIgnoreForks ? Marker.TRUE : pythonsWithFiles(candidate, canBuild);
    if (fork.region.isDisjoint(supported)) {
      const environment = supported.not();
      return this.#reject(from, { reason: "platform", environment }, environment);
    }
    const required = [...target.requiredEnvironments ?? [], ...target.environments ?? []];
    if (required.length === 0 && candidate.version.local === undefined) return candidate;

    const covered = coverage(candidate, canBuild, target.minimumLibc);
    const pythons = target.wheelsIgnoreForks
      ? Marker.TRUE
      : versionMarker("python_full_version", pythonRangeOf(fork.region));
    const uncovered = required.map((environment) => environment.and(pythons)).filter((environment) =>
      covered.isDisjoint(environment)
    );
    this.#dependsOnOthers = uncovered.length > 0;
    const lacking = uncovered.find((environment) => !neededIn(fork, part.name).isDisjoint(environment));
    if (lacking) {
      const elsewhere = target.wheelsIgnoreForks ? lacking : platformsKept(covered.and(pythons), lacking).not();
      return divide(fork.region, elsewhere)?.reverse().map((half) => fork.narrowed(half)) ??
        this.#reject(
          from,
          { reason: "platform", environment: simplifyPython(lacking, target.requiresPython) },
          lacking,
        );
    }
    if (candidate.version.local === undefined || !available) return candidate;

    const range = fork.solver.allowed(part.id).intersect(VersionRange.exactly(candidate.version.withoutLocal()));
    const plain = selector.select(available.candidates, { range, descending: true });
    if (!plain || plain.rejection) return candidate;
    const gap = localVersionGap(covered, coverage(plain, canBuild, target.minimumLibc));
    if (fork.region.isDisjoint(gap)) return candidate;
    const halves = !fork.region.isDisjoint(covered) && divide(fork.region, gap);
    return halves ? [fork.narrowed(halves[1], plain), fork.narrowed(halves[0], candidate)] : plain;
  }

  #exhaust(part: Part, range: VersionRange): undefined {
    if (part.kind !== "python") this.#fork.factsAdded++;
    this.#fork.solver.add(stated([chosen(part, range)], { kind: "no-versions", part, marker: Marker.TRUE }));
  }

  #reject({ part, candidate }: Dependent, rejection: Rejection, marker: Marker = Marker.TRUE): undefined {
    this.#fork.inherited = undefined;
    // Backtracking undoes what follows from a rejection, so the same one can come up again and again.
    const key = `${part.id} ${candidate.version.key}`;
    if (!this.#rejected.has(key)) this.#fork.factsAdded++;
    this.#rejected.add(key);
    this.#fork.solver.add(
      stated([chosen(part, this.#spanOf(candidate))], { kind: "rejected", candidate, rejection, marker }),
    );
  }

  #decide(from: Dependent, dependencies: readonly Dependency[]): Interruption | undefined {
    const { part, candidate } = from;
    const interruption = this.#prepare(dependencies, from);
    if (interruption) return interruption;
    const decision = { part, candidate, dependencies };
    if (!this.#dependsOnOthers) this.#repeatable.set(part, { range: this.#fork.solver.allowed(part.id), decision });
    const message = `Trying ${describePart(part)}==${candidate.version}`;
    this.#context.options.reporter?.({ type: "debug", level: 2, message });
    return this.#commit(decision, this.#clausesOf(decision));
  }

  /** The clauses that follow from a decision; none if the solver already has them. */
  #clausesOf(decision: Decision): readonly Clause[] {
    const { part, candidate, dependencies } = decision;
    const fork = this.#fork;
    if (fork.hasStated(decision)) return NO_CLAUSES;
    const span = this.#spanOf(candidate);
    this.#context.prefetcher.follow(dependencies, fork);
    const clauses = part.kind === "proxy"
      ? proxyClauses(fork, decision, span)
      : dependencyClauses(fork, dependencies, { part, candidate, span });
    fork.state(decision, clauses);
    return clauses;
  }

  #commit(decision: Decision, clauses: readonly Clause[]): undefined {
    const { part, candidate } = decision;
    const fork = this.#fork;
    fork.record(decision);
    const obstacle = fork.solver.decide(part.id, VersionRange.exactly(candidate.version), clauses);
    if (obstacle) this.blame(part.id, obstacle);
    return undefined;
  }

  #applicable(dependencies: readonly Dependency[]): readonly Dependency[] {
    const { region } = this.#fork;
    if (this.#context.options.target.kind === "specific") return dependencies;
    const applies = ({ marker }: Dependency): boolean => marker.isTrue || !marker.isDisjoint(region);
    return dependencies.every(applies) ? dependencies : dependencies.filter(applies);
  }

  /** Forks where the dependencies call for it, and settles where each package comes from. */
  #prepare(dependencies: readonly Dependency[], from: Dependent | undefined): Interruption | undefined {
    const { options, options: { target }, catalog, selector, prefetcher } = this.#context;
    const fork = this.#fork;
    if (dependencies.length === 0) return undefined;
    if (target.kind === "universal") {
      const regions = partition(fork.region, dependencies, solvesOldestPythonFirst(options));
      if (regions.length > 1) return regions.map((region) => fork.narrowed(region, from?.candidate));
    }
    const interruption = claimOrigins(fork, dependencies, { catalog, dependent: from?.candidate });
    if (interruption) return interruption;
    if (!from || from.candidate.distribution?.kind === "direct") {
      if (from) prefetcher.notePinsOf(from.candidate.metadata!());
      const before = selector.admissions + fork.direct.size;
      for (const { name, requirement, imposed } of dependencies) {
        selector.trust(requirement);
        if (imposed !== "constraint" && (!from || isLocalTree(from.candidate))) fork.direct.add(name);
      }
      // A user's requirement can allow a yank or a pre-release, or make a package direct, so earlier choices may
      // change.
      if (selector.admissions + fork.direct.size > before) this.#repeatable.clear();
    }
    return undefined;
  }

  /** An installed version need not be on the index, so it may lie within the span of one that is. */
  #spanOf({ name, span, version }: Candidate): VersionRange {
    return this.#context.catalog.installed(name) ? VersionRange.exactly(version) : span();
  }
}

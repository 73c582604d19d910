import { getOrCompute, memoized } from "../../diagnostic/memo.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import { assignExtras, extrasIn } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { compareText, type Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import type { VersionRange } from "../../version/range.ts";
import { specifiersToRange } from "../../version/specifier.ts";
import { inScope, type ResolveOptions } from "../options.ts";
import type { Part, Parts } from "./part.ts";

/** A requirement as the solver sees it, after overrides, exclusions and the choice of extra. */
export interface Dependency {
  readonly name: Name;
  /** As it was written, for explanations. */
  readonly requirement: Requirement;
  readonly range: VersionRange;
  /** Where it applies. It never mentions extras, and is true for a specific target. */
  readonly marker: Marker;
  /** The parts that it needs: the package, then its extras. */
  readonly parts: readonly Part[];
  /** What the solver is asked for to get them: the package itself, or proxies. */
  readonly targets: readonly Part[];
  /** Set where the requirement is one of the user's constraints or overrides, and not the package's own. */
  readonly imposed?: "constraint" | "override";
}

/** Works out what each part depends on. The answers hold for every fork, so they are kept. */
export class DependencyReader {
  readonly #options: ResolveOptions;
  readonly #parts: Parts;
  readonly #constraints: Map<Name, Requirement[]>;
  readonly #overrides: Map<Name, Requirement[]>;
  readonly #excludes: ReadonlySet<Name>;
  readonly #known = new Map<Part, Map<PackageMetadata, readonly Dependency[]>>();
  /** What each requirement comes to with no extra on. The releases of a package share most of theirs. */
  readonly #plain = new Map<Requirement, Dependency | undefined>();

  constructor(options: ResolveOptions, parts: Parts) {
    this.#options = options;
    this.#parts = parts;
    this.#constraints = byName(options.constraints ?? []);
    this.#overrides = byName(options.overrides ?? []);
    this.#excludes = new Set(options.excludes);
  }

  /** What the user asks for, given each member's metadata. */
  ofRoot(members: readonly PackageMetadata[]): Dependency[] {
    const found = this.#lower(this.#options.requirements ?? [], undefined, this.#overrides);
    members.forEach(({ name, providesExtras, dependencyGroups }, position) => {
      const parts = [
        this.#parts.package(name),
        ...providesExtras.toSorted().map((extra) => this.#parts.optional(name, "extra", extra)),
        ...[...dependencyGroups?.keys() ?? []].sort().map((group) => this.#parts.optional(name, "group", group)),
      ];
      const { source } = this.#options.members![position];
      const requirement = { name, extras: [], specifiers: [], marker: Marker.TRUE, source };
      found.push({ name, requirement, range: specifiersToRange([]), marker: Marker.TRUE, parts, targets: parts });
    });
    return this.#finish(found, this.#excludes);
  }

  /** What a package, or one of its extras or groups, depends on. */
  of(metadata: PackageMetadata, part: Part): readonly Dependency[] {
    const known = getOrCompute(this.#known, part, () => new Map());
    return getOrCompute(known, metadata, () => this.#read(metadata, part).slice());
  }

  #read(metadata: PackageMetadata, part: Part): Dependency[] {
    const scopedExcludes = inScope(this.#options.scopedExcludes, metadata);
    const excludes = scopedExcludes.length > 0 ? new Set([...this.#excludes, ...scopedExcludes]) : this.#excludes;
    if (part.kind === "group") {
      const requirements = metadata.dependencyGroups?.get(part.label!) ?? [];
      return this.#finish(this.#lower(requirements, undefined, this.#overrides), excludes);
    }
    const scoped = inScope(this.#options.scopedOverrides, metadata);
    const overrides = scoped.length > 0 ? new Map([...this.#overrides, ...byName(scoped)]) : this.#overrides;
    const added = scoped.filter(({ name }) => !metadata.requiresDist.some((other) => other.name === name));
    const requirements = added.length > 0 ? [...metadata.requiresDist, ...added] : metadata.requiresDist;
    if (!requirements.some(({ name }) => name === metadata.name)) {
      return this.#finish(this.#lower(requirements, part.label, overrides), excludes);
    }

    // A package's own extras are expanded in place, so the graph has no edge from a package to itself.
    const found: Dependency[] = [];
    const expanded = new Map<Name | undefined, Marker>([[part.label, Marker.TRUE]]);
    const queue = [...expanded];
    for (const [extra, within] of queue) {
      for (const dependency of this.#lower(requirements, extra, overrides)) {
        const marker = dependency.marker.and(within);
        if (marker.isFalse) continue;
        if (dependency.name !== metadata.name) {
          found.push(
            marker === dependency.marker
              ? dependency
              : this.#dependency(dependency.requirement, marker, dependency.imposed),
          );
          continue;
        }
        if (!dependency.range.contains(metadata.version)) {
          found.push(this.#dependency({ ...dependency.requirement, extras: [] }, marker, dependency.imposed));
        }
        for (const own of dependency.requirement.extras) {
          const before = expanded.get(own) ?? Marker.FALSE;
          if (marker.implies(before)) continue;
          expanded.set(own, before.or(marker));
          queue.push([own, marker]);
        }
      }
    }
    return this.#finish(found, excludes);
  }

  /** The requirements that an extra adds, or with no extra those that always apply. */
  #lower(
    requirements: readonly Requirement[],
    extra: Name | undefined,
    overrides: ReadonlyMap<Name, Requirement[]>,
  ): Dependency[] {
    const found: Dependency[] = [];
    for (const requirement of requirements) {
      const replacements = overrides.get(requirement.name);
      if (extra === undefined && !replacements) {
        const dependency = this.#plainly(requirement);
        if (dependency) found.push(dependency);
        continue;
      }
      const mentioned = extrasIn(requirement.marker);
      if (extra !== undefined && !mentioned.includes(extra)) continue;
      // An override takes the place of the marker too, but still belongs to the same extra.
      if (replacements && markerUnder(requirement.marker, extra).isFalse && mentioned.length > 0) continue;
      for (const actual of replacements ?? [requirement]) {
        // An extra adds a requirement only where the package does not have it anyway.
        const anyway = replacements ? Marker.FALSE : markerUnder(actual.marker, undefined);
        const marker = markerUnder(actual.marker, extra).and(anyway.not());
        if (this.#mayHold(marker)) found.push(this.#dependency(actual, marker, replacements && "override"));
      }
    }
    return found;
  }

  #plainly(requirement: Requirement): Dependency | undefined {
    let dependency = this.#plain.get(requirement);
    if (!dependency && !this.#plain.has(requirement)) {
      const marker = markerUnder(requirement.marker, undefined);
      dependency = this.#mayHold(marker) ? this.#dependency(requirement, marker, undefined) : undefined;
      this.#plain.set(requirement, dependency);
    }
    return dependency;
  }

  /** Drops what is excluded, and puts each constraint beside the dependency that it limits. */
  #finish(dependencies: Dependency[], excludes: ReadonlySet<Name>): Dependency[] {
    const found = excludes.size === 0 && this.#constraints.size === 0
      ? dependencies
      : dependencies.flatMap((dependency) => {
        if (excludes.has(dependency.name) && dependency.requirement.source?.kind !== "directory") return [];
        const constraints = (this.#constraints.get(dependency.name) ?? []).flatMap((constraint) => {
          const marker = markerUnder(constraint.marker, undefined).and(dependency.marker);
          return this.#mayHold(marker) ? [this.#dependency({ ...constraint, extras: [] }, marker, "constraint")] : [];
        });
        return [dependency, ...constraints];
      });
    // Packages are decided in the order first seen, so they are sorted: a lock must not depend on a file's order.
    return this.#options.target.kind === "universal" ? found.sort((a, b) => compareText(a.name, b.name)) : found;
  }

  #mayHold(marker: Marker): boolean {
    const { target } = this.#options;
    return target.kind === "universal" ? !marker.isFalse : marker.evaluate(target.environment);
  }

  #dependency(requirement: Requirement, marker: Marker, imposed: Dependency["imposed"]): Dependency {
    const { name, extras, specifiers } = requirement;
    const parts = [this.#parts.package(name)];
    for (const extra of extras) parts.push(this.#parts.optional(name, "extra", extra));
    const gated = extras.length > 0 ? parts.slice(1) : marker.isTrue ? [] : parts;
    return {
      name,
      requirement,
      range: specifiersToRange(specifiers),
      marker: this.#options.target.kind === "universal" ? marker : Marker.TRUE,
      parts,
      targets: gated.length > 0 ? gated.map((part) => this.#parts.proxy(part, marker)) : parts,
      imposed,
    };
  }
}

const withoutAnyExtra = memoized((marker: Marker) => assignExtras(marker, () => false));

function markerUnder(marker: Marker, extra: Name | undefined): Marker {
  return extra === undefined ? withoutAnyExtra(marker) : assignExtras(marker, (name) => name === extra);
}

function byName(requirements: readonly Requirement[]): Map<Name, Requirement[]> {
  return Map.groupBy(requirements, ({ name }) => name);
}

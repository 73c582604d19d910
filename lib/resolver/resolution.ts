import { type DependencyLink, traceFailure } from "../distribution/package_failure.ts";
import type { Distribution, DistributionFile, PackageMetadata } from "../distribution/types.ts";
import type { Marker } from "../marker/marker.ts";
import type { Name } from "../requirement/name.ts";
import type { Version } from "../version/version.ts";

/** A dependency on one resolved package. */
export interface ResolvedEdge {
  readonly target: ResolvedPackage;
  /** The target's extras that it turns on, sorted. */
  readonly extras: readonly Name[];
  /** Where it applies, in the form that a lock records, once `requires-python` is taken out of it. */
  readonly marker: Marker;
}

/** One version of a package, from one place. */
export interface ResolvedPackage {
  readonly name: Name;
  readonly version: Version;
  /** What to install: for a specific target, the best file. Absent where the installed package is kept. */
  readonly distribution?: Distribution;
  /** Every file of this version on its index, less those uploaded too late; none for a URL or a path. */
  readonly files: readonly DistributionFile[];
  /** Absent only under `noDeps`. */
  readonly metadata?: PackageMetadata;
  /** The environments that need it, without conflict variables; always true for a specific target. */
  readonly marker: Marker;
  /** The forks that chose it, where the resolution has the package more than once; otherwise none. */
  readonly forks: readonly Marker[];
  readonly dependencies: readonly ResolvedEdge[];
  /** The dependencies of each extra that is asked for. */
  readonly optionalDependencies: ReadonlyMap<Name, readonly ResolvedEdge[]>;
  /** The dependencies of each of a member's groups. */
  readonly groupDependencies: ReadonlyMap<Name, readonly ResolvedEdge[]>;
}

/** The packages that meet a set of requirements in every environment of the target. */
export interface Resolution {
  /** Sorted by name, version, then source. */
  readonly packages: readonly ResolvedPackage[];
  /** The edges for the requirements and members that were asked for. */
  readonly roots: readonly ResolvedEdge[];
  /** The partition of the environments, in order and without conflict variables; none where nothing forked. */
  readonly forks: readonly Marker[];
}

/** The distributions to install for a resolution of a specific target; kept and virtual packages have none. */
export function distributionsOf(resolution: Resolution): Distribution[] {
  return resolution.packages.flatMap(({ distribution }) => {
    const source = distribution?.kind === "direct" ? distribution.source : undefined;
    return !distribution || (source?.kind === "directory" && source.mode === "virtual") ? [] : [distribution];
  });
}

/** A handler for the failure of work on a resolution's packages. It throws the error again, with who needs the package. */
export function blameDependents({ roots, packages }: Resolution): (error: unknown) => never {
  const links = (): DependencyLink[] => [
    ...roots.map(({ target }) => ({ to: target.name })),
    ...packages.flatMap(({ name, version, dependencies, optionalDependencies }) =>
      [["", dependencies] as const, ...optionalDependencies].flatMap(([extra, edges]) =>
        edges.map(({ target }) => ({
          from: name,
          label: `${name}${extra && `[${extra}]`}==${version}`,
          to: target.name,
        }))
      )
    ),
  ];
  return (error) => {
    throw traceFailure(error, links);
  };
}

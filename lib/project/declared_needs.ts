import type { Name } from "../requirement/name.ts";
import type { Requirement } from "../requirement/types.ts";
import type { Scoped } from "../resolver/options.ts";
import type { UvTable } from "./uv_table.ts";

/** A requirement that may list the hashes that its package's file must have one of. */
export interface HashedRequirement extends Requirement {
  readonly hashes?: readonly string[];
}

/** What a project, a script, a requirements file or a tool's receipt asks for. */
export interface DeclaredNeeds {
  readonly requirements: readonly HashedRequirement[];
  /** Limits on packages, which do not themselves require them. */
  readonly constraints: readonly HashedRequirement[];
  /** Replacements for every requirement on the same package. */
  readonly overrides: readonly HashedRequirement[];
  /** Packages whose requirements are dropped. */
  readonly excludes: readonly Name[];
  /** Overrides that apply only to the dependencies of one package. */
  readonly scopedOverrides: readonly Scoped<Requirement>[];
  /** Exclusions that apply only to the dependencies of one package. */
  readonly scopedExcludes: readonly Scoped<Name>[];
  /** Limits on what source builds require. */
  readonly buildConstraints: readonly HashedRequirement[];
}

/** All that several places ask for, in their order. */
export function mergeNeeds(...parts: readonly Partial<DeclaredNeeds>[]): DeclaredNeeds {
  return {
    requirements: parts.flatMap((part) => part.requirements ?? []),
    constraints: parts.flatMap((part) => part.constraints ?? []),
    overrides: parts.flatMap((part) => part.overrides ?? []),
    excludes: parts.flatMap((part) => part.excludes ?? []),
    scopedOverrides: parts.flatMap((part) => part.scopedOverrides ?? []),
    scopedExcludes: parts.flatMap((part) => part.scopedExcludes ?? []),
    buildConstraints: parts.flatMap((part) => part.buildConstraints ?? []),
  };
}

/** What a `[tool.uv]` table declares. `parse` reads the requirements that stand under one of its keys. */
export function needsInTable(
  uv: UvTable,
  parse: (texts: readonly string[], key: string) => Requirement[],
): DeclaredNeeds {
  return {
    requirements: [],
    constraints: parse(uv.constraints, "constraint-dependencies"),
    overrides: parse(uv.overrides, "override-dependencies"),
    excludes: uv.excludes,
    scopedOverrides: uv.scopedOverrides.map((scope) => ({
      ...scope,
      dependencies: parse(scope.dependencies, "override-dependencies"),
    })),
    scopedExcludes: uv.scopedExcludes,
    buildConstraints: uv.buildConstraints.flatMap(({ requirement, hashes }) =>
      parse([requirement], "build-constraint-dependencies").map((parsed) => ({ ...parsed, hashes }))
    ),
  };
}

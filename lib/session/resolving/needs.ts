import { type PackageSelection, selects } from "../../distribution/types.ts";
import { type DeclaredNeeds, mergeNeeds } from "../../project/declared_needs.ts";
import { unite } from "../../project/settings/assemble.ts";
import type { DeclaredMetadata } from "../../project/settings/build_types.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Preference, ResolverInputs } from "../../resolver/options.ts";
import type { SessionBase } from "../base.ts";
import { namesInGroups } from "../inputs/project_inputs.ts";

/**
 * All that says which packages are needed. A project, a script, a tool, `--with`, `pip` and a build environment each
 * make one with {@link needsOf}, so that a setting means the same in all of them.
 */
export interface Needs extends DeclaredNeeds {
  /** `dependency-metadata`, which replaces what packages say of themselves. */
  readonly statedMetadata: readonly DeclaredMetadata[];
  /** Versions to keep where they still fit, from a lock, an earlier output or an environment. */
  readonly preferences: readonly Preference[];
  /** The packages for which no earlier version is preferred. */
  readonly upgrade?: PackageSelection;
}

/** Joins what several places declare, and adds what the settings say: stated metadata, upgrades and their ranges. */
export function needsOf({ settings, cwd, env }: SessionBase, ...declared: readonly Partial<DeclaredNeeds>[]): Needs {
  const ranges = settings.upgradeRequests
    .map(({ requirement }) => parseRequirement(requirement, { base: resolvePath(cwd, "."), variables: env }))
    .filter(({ specifiers, source }) => specifiers.length > 0 || source);
  const merged = mergeNeeds(...declared, { constraints: ranges });
  const upgrade = unite([settings.upgrade, new Set(namesInGroups(merged.requirements, settings.upgradeGroups))]);
  return { ...merged, statedMetadata: settings.dependencyMetadata, preferences: [], upgrade };
}

/** The needs with some versions preferred, except those of the packages that are to be upgraded. */
export function preferring(needs: Needs, versions: readonly Pick<Preference, "name" | "version">[]): Needs {
  const kept = versions.filter(({ name }) => !selects(needs.upgrade, name));
  return { ...needs, preferences: kept.map(({ name, version }) => ({ name, version })) };
}

/** The part of the needs that the resolver reads itself. Stated metadata reaches it through its provider. */
export function resolverInputsFor(needs: Needs): Omit<ResolverInputs, "target"> {
  const { buildConstraints: _, ...inputs } = mergeNeeds(needs);
  return { ...inputs, preferences: needs.preferences };
}

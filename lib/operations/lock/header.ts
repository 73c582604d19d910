import { lockGroups, type LockHeader, lockRequirements } from "../../lock/declared.ts";
import type { LockedOptions, LockedStaticMetadata, LockManifest } from "../../lock/model.ts";
import { sortedMap, sortedUnique, sortScopes } from "../../lock/order.ts";
import type { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import type { DeclaredMetadata } from "../../project/settings/build_types.ts";
import type { Settings } from "../../project/settings/settings.ts";
import type { Workspace } from "../../project/workspace.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { formatSpecifiers, parseSpecifiers, type Specifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";

/** What a lock made now would record of a workspace and the settings. */
export function lockHeaderOf(workspace: Workspace, settings: Settings, requiresPython: Specifiers): LockHeader {
  const simplified = (markers: readonly Marker[]) =>
    markers.map((marker) => simplifyPython(marker, requiresPython)).filter(({ isTrue }) => !isTrue);
  return {
    requiresPython,
    environments: simplified(workspace.environments),
    requiredEnvironments: simplified(workspace.requiredEnvironments),
    conflicts: workspace.conflicts,
    options: optionsOf(settings),
    manifest: manifestOf(workspace, settings),
  };
}

function optionsOf(settings: Settings): LockedOptions {
  const { resolution, prerelease, forkStrategy } = settings;
  return {
    resolution: resolution === "highest" ? undefined : resolution,
    prerelease: prerelease?.startsWith("if-necessary") ? undefined : prerelease,
    prereleasePackages: sortedMap(
      settings.prereleasePackages ?? [],
      (mode) => mode === "if-necessary-or-explicit" ? "if-necessary" : mode,
    ),
    forkStrategy: forkStrategy === "requires-python" ? undefined : forkStrategy,
    excludeNewer: settings.lockedExcludeNewer,
    excludeNewerPackages: sortedMap(settings.lockedExcludeNewerPackages, (cutoff) => cutoff),
  };
}

function manifestOf(workspace: Workspace, settings: Settings): LockManifest {
  const { root } = workspace;
  const members = [...workspace.members.values()];
  const isLoneProject = members.length === 1 && members[0].root === root;
  return {
    members: isLoneProject ? [] : members.map(({ name }) => name).sort(),
    requirements: lockRequirements(workspace.requirements, root),
    dependencyGroups: lockGroups(workspace.dependencyGroups, root),
    constraints: lockRequirements(workspace.constraints, root),
    overrides: lockRequirements(workspace.overrides, root),
    scopedOverrides: sortScopes(workspace.scopedOverrides)
      .map((scope) => ({ ...scope, dependencies: lockRequirements(scope.dependencies, root) })),
    excludes: sortedUnique(workspace.excludes, compareText),
    scopedExcludes: sortScopes(workspace.scopedExcludes),
    buildConstraints: lockRequirements(workspace.buildConstraints, root),
    dependencyMetadata: settings.dependencyMetadata.map((entry) => normalized(entry, root)).sort((left, right) =>
      compareText(left.name, right.name) || compareText(versionKey(left), versionKey(right))
    ),
  };
}

function versionKey({ version }: LockedStaticMetadata): string {
  return version === undefined ? "" : parseVersion(version).key;
}

function normalized(entry: DeclaredMetadata, base: string): LockedStaticMetadata {
  return {
    name: entry.name,
    version: entry.version && parseVersion(entry.version).toString(),
    requiresDist: entry.requiresDist.map((text) => formatRequirement(parseRequirement(text, { base }))),
    requiresPython: entry.requiresPython && formatSpecifiers(parseSpecifiers(entry.requiresPython), ", "),
    providesExtras: entry.providesExtras,
  };
}

import { lockGroups, type LockHeader, lockRequirements } from "../../lock/declared.ts";
import {
  LEGACY_REVISION,
  LOCK_REVISION,
  type LockedGroupSettings,
  type LockedOptions,
  type LockedStaticMetadata,
  type LockManifest,
} from "../../lock/model.ts";
import { sortedMap, sortedUnique, sortScopes } from "../../lock/order.ts";
import type { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import { defaultGroupsOf, flattenGroups } from "../../project/dependency_groups.ts";
import { DEV_GROUP } from "../../project/dev_group.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import type { DeclaredMetadata } from "../../project/settings/build_types.ts";
import type { Settings } from "../../project/settings/settings.ts";
import type { Workspace } from "../../project/workspace.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { formatSpecifiers, parseSpecifiers, type Specifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";

/** What a lock made now would record of a workspace and the settings. */
export function lockHeaderOf(
  workspace: Workspace,
  settings: Settings,
  requiresPython: Specifiers,
  revision: number = LOCK_REVISION,
): LockHeader {
  const groupSettingsOf = (file: Pyproject) => {
    const found = groupSettings(file);
    return revision > LEGACY_REVISION ? found : {};
  };
  const simplified = (markers: readonly Marker[]) =>
    markers.map((marker) => simplifyPython(marker, requiresPython)).filter(({ isTrue }) => !isTrue);
  return {
    revision,
    requiresPython,
    environments: simplified(workspace.environments),
    requiredEnvironments: simplified(workspace.requiredEnvironments),
    conflicts: workspace.conflicts,
    options: { ...optionsOf(settings), minimumLibc: workspace.minimumLibc },
    manifest: {
      ...manifestOf(workspace, settings),
      ...!workspace.pyproject.project && !workspace.script && groupSettingsOf(workspace.pyproject),
    },
    groupSettings: sortedMap(workspace.members, ({ pyproject }) => groupSettingsOf(pyproject)),
  };
}

function groupSettings(file: Pyproject): LockedGroupSettings {
  const given = defaultGroupsOf(file);
  const defaults = given === "all" ? given : sortedUnique(given, compareText);
  const limited = file.uv.groupPythons.size > 0
    ? [...flattenGroups(file)].filter(([, group]) => group.requiresPython.length > 0)
    : [];
  return {
    defaultGroups: String(defaults) === DEV_GROUP ? undefined : defaults,
    groupPythons: sortedMap(
      limited,
      ({ requiresPython }) => requiresPython.toSorted((left, right) => left.version.compare(right.version)),
    ),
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

/** The revision that a lock keeps through a change, so that teammates with an older uv see no churn. */
export function revisionAfter(previous: number | undefined): number {
  return previous !== undefined && previous <= LEGACY_REVISION ? LEGACY_REVISION : LOCK_REVISION;
}

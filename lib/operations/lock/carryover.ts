import { KraitError } from "../../diagnostic/error.ts";
import { selects } from "../../distribution/types.ts";
import { LEGACY_REVISION, type Lock, LOCK_REVISION } from "../../lock/model.ts";
import { commitsOf, type Pin, pinsOf, preferencesOf, startingForks } from "../../lock/pins.ts";
import type { Marker } from "../../marker/marker.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { lowerGroups } from "../../project/sources.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { ResolverInputs, UniversalTarget } from "../../resolver/options.ts";
import type { SessionBase } from "../../session/base.ts";
import { needsOf, resolverInputsFor } from "../../session/resolving/needs.ts";
import type { Specifiers } from "../../version/specifier.ts";

/** What a new resolution takes over from an earlier lock. */
export interface Carryover {
  /** The packages to keep as they are, if they still fit. */
  readonly pins: readonly Pin[];
  /** The forks to start from. */
  readonly forks: readonly Marker[];
  /** The commit to use for each git reference, by `referenceKey`. */
  readonly commits: ReadonlyMap<string, string>;
}

/** All that a lock has to offer a new resolution. */
export function carryoverOf(lock: Lock): Carryover {
  const pins = pinsOf(lock);
  return { pins, forks: startingForks(lock), commits: commitsOf(pins) };
}

/** Takes out what the settings ask to have upgraded. */
export function withoutUpgrades(carryover: Carryover, workspace: Workspace, settings: Settings): Carryover {
  const grouped = packagesInGroups(workspace, settings.upgradeGroups);
  if (settings.upgrade === "all") return { pins: [], forks: [], commits: new Map() };
  const isUpgraded = ({ name }: Pin) => selects(settings.upgrade, name) || grouped.has(name);
  const released = commitsOf(carryover.pins.filter(isUpgraded));
  return {
    pins: carryover.pins.filter((pin) => !isUpgraded(pin)),
    forks: carryover.forks,
    commits: new Map([...carryover.commits].filter(([reference]) => !released.has(reference))),
  };
}

function packagesInGroups(workspace: Workspace, groups: readonly Name[]): Set<Name> {
  if (groups.length === 0) return new Set();
  const files = new Set([workspace.pyproject, ...[...workspace.members.values()].map(({ pyproject }) => pyproject)]);
  const tables = [...files].map((pyproject) =>
    lowerGroups({ ...workspace.sourceOptions, pyproject, layout: workspace })
  );
  return new Set(groups.flatMap((group) => {
    if (tables.some((table) => table.has(group))) {
      return tables.flatMap((table) => table.get(group) ?? []).map(({ name }) => name);
    }
    throw new KraitError(`Group \`${group}\` is not defined in the project's \`dependency-groups\` table`);
  }));
}

/** What shapes one resolution alone, beside the workspace. The lock does not record it. */
export type Steering = Pick<ResolverInputs, "constraints" | "preferences" | "lowestFirst">;

/** What to resolve. */
export interface LockInputOptions {
  readonly workspace: Workspace;
  readonly requiresPython: Specifiers;
  readonly carryover?: Carryover;
  /** The revision of the lock to be made. Default: the current one. */
  readonly revision?: number;
  readonly steering?: Steering;
}

/** The resolver's inputs for locking a workspace. */
export function resolverInputsOf(
  session: SessionBase,
  { workspace, requiresPython, carryover, revision = LOCK_REVISION, steering = {} }: LockInputOptions,
): ResolverInputs & { readonly target: UniversalTarget } {
  const { environments, requiredEnvironments, conflicts } = workspace;
  const { constraints, preferences = [], ...hints } = steering;
  const groups = { requirements: [...workspace.dependencyGroups.values()].flat() };
  const needs = {
    ...needsOf(session, workspace, groups, { constraints }),
    preferences: [...preferencesOf(carryover?.pins ?? [], workspace.root), ...preferences],
  };
  return {
    ...resolverInputsFor(needs),
    ...hints,
    target: {
      kind: "universal",
      requiresPython,
      environments,
      requiredEnvironments,
      minimumLibc: workspace.minimumLibc,
      wheelsIgnoreForks: revision <= LEGACY_REVISION,
      forks: carryover?.forks,
    },
    members: [...workspace.members.values()].map(({ name, source }) => ({ name, source })),
    conflicts,
  };
}

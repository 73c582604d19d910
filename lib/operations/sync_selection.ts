import { type Distribution, selects } from "../distribution/types.ts";
import { lockedDistributions } from "../lock/distributions.ts";
import { findMember, isSourceTree, lockedMembers } from "../lock/lookup.ts";
import type { Lock, LockedPackage } from "../lock/model.ts";
import { selectPackages } from "../lock/selection.ts";
import { select } from "../project/selection.ts";
import type { Workspace } from "../project/workspace.ts";
import type { Name } from "../requirement/name.ts";
import type { TagRanking } from "../distribution/tags.ts";
import type { MarkerEnvironment } from "../marker/environment.ts";
import type { SessionBase } from "./session_base.ts";
import type { PackageFilter, SyncOptions } from "./sync_options.ts";

/** A lock, and the machine to install it on. */
export interface LockTarget {
  readonly workspace: Workspace;
  readonly lock: Lock;
  readonly environment: MarkerEnvironment;
  readonly tags: TagRanking;
}

/** What a sync installs from a lock. */
export function distributionsToSync(
  { settings }: SessionBase,
  target: LockTarget,
  options: SyncOptions,
): Distribution[] {
  const { workspace, lock, environment, tags } = target;
  const members = new Set(lockedMembers(lock).map(({ name }) => name));
  const selection = select(workspace, options, (name) => {
    const locked = members.has(name) ? findMember(lock, name) : undefined;
    return locked && {
      extras: [...locked.metadata.providesExtras, ...locked.optionalDependencies.keys()],
      groups: [...locked.metadata.dependencyGroups.keys(), ...locked.groupDependencies.keys()],
    };
  });
  // In a container's dependency layer the members' files may be absent, and only the lock knows them.
  const isEveryMember = !options.packages?.length && (options.allPackages || !workspace.current);
  const roots = isEveryMember ? [...members] : selection.members;
  const projects = options.packages?.length ? options.packages : workspace.current ? [workspace.current.name] : [];
  const matches = (filter: PackageFilter | undefined, { name, source }: LockedPackage) =>
    (filter?.project && projects.includes(name)) || ((filter?.workspace || filter?.local) && members.has(name)) ||
    (filter?.local && (isSourceTree(source) || source.kind === "path")) || filter?.packages?.includes(name);
  const { noInstall, onlyInstall } = options;
  const packages = selectPackages(lock, { ...selection, members: roots, environment })
    .filter((locked) => !matches(noInstall, locked) && (isEmpty(onlyInstall) || matches(onlyInstall, locked)));
  const { noBuild, noBinary } = settings;
  return lockedDistributions(packages, { root: workspace.root, tags, environment, noBuild, noBinary })
    .map((distribution) => withEditability(distribution, options, members));
}

function isEmpty(filter: PackageFilter = {}): boolean {
  return !filter.project && !filter.workspace && !filter.local && !filter.packages?.length;
}

/** A source tree's distribution as `--no-editable` and `--editable` want it. */
export function withEditability(
  distribution: Distribution,
  { noEditable, editable }: SyncOptions,
  members?: ReadonlySet<Name>,
): Distribution {
  if (distribution.kind !== "direct" || distribution.source.kind !== "directory") return distribution;
  const { name, source } = distribution;
  const mode = selects(noEditable, name) ? "regular" : editable && members?.has(name) ? "editable" : source.mode;
  return { ...distribution, source: { ...source, mode } };
}

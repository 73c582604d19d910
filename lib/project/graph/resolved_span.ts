import { findMember } from "../../lock/lookup.ts";
import type { Lock, LockedEdge } from "../../lock/model.ts";
import { manifestEdges } from "../../lock/selection/walk.ts";
import { pythonMarker } from "../../marker/python.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import { compareVersions } from "../../version/version.ts";
import type { ResolvedSpan } from "../bounds.ts";
import type { Scope } from "../sources.ts";

/** One list of a member, or without `member`, of a script or a root that is no project. */
export interface ListPlace extends Scope {
  readonly member?: Name;
}

/** The versions from an index that a lock has for one declared requirement; `undefined` if there are none. */
export function resolvedSpan(lock: Lock, { name, marker }: Requirement, place: ListPlace): ResolvedSpan | undefined {
  const applies = marker.and(pythonMarker(lock.requiresPython));
  const versions = edgesOf(lock, place)
    .filter((edge) =>
      edge.target.name === name && edge.target.source.kind === "registry" && !edge.marker.isDisjoint(applies)
    )
    .map(({ target }) => target.version!).sort(compareVersions);
  return versions.length ? { lowest: versions[0], highest: versions.at(-1)! } : undefined;
}

function edgesOf(lock: Lock, { member, extra, group }: ListPlace): readonly LockedEdge[] {
  const { requirements, dependencyGroups } = lock.manifest;
  if (!member) return manifestEdges(lock, group ? dependencyGroups.get(group) ?? [] : requirements);
  const owner = findMember(lock, member);
  return (extra
    ? owner?.optionalDependencies.get(extra)
    : group
    ? owner?.groupDependencies.get(group)
    : owner?.dependencies) ??
    [];
}

import { memoized } from "../diagnostic/memo.ts";
import type { Name } from "../requirement/name.ts";
import type { Lock, LockedEdge, LockedPackage, LockedSource } from "./model.ts";

/** A lock's packages by name. */
export const packagesByName = memoized((lock: Lock): ReadonlyMap<Name, readonly LockedPackage[]> =>
  Map.groupBy(lock.packages, ({ name }) => name)
);

/** Every version of one package in a lock. */
export function packagesNamed(lock: Lock, name: Name): readonly LockedPackage[] {
  return packagesByName(lock).get(name) ?? [];
}

/** Whether a lock leaves out what its packages declare, as a preview of uv's does. */
export function lacksMetadata({ previewFeatures, revision, packages }: Lock): boolean {
  if (revision !== 4) return previewFeatures?.includes("lock-without-metadata") ?? false;
  return packages.every(({ metadata }) => metadata.requiresDist.length === 0 && metadata.dependencyGroups.size === 0);
}

/** Whether a source is a folder on disk. */
export function isSourceTree({ kind }: LockedSource): boolean {
  return kind === "editable" || kind === "virtual" || kind === "directory";
}

/** The entry of a workspace member. */
export function findMember(lock: Lock, name: Name): LockedPackage | undefined {
  return packagesNamed(lock, name).find(({ source }) => isSourceTree(source));
}

/** The project in the lock's own folder, if there is one. */
export function rootPackage(lock: Lock): LockedPackage | undefined {
  return lock.packages.find(({ source }) => isSourceTree(source) && (source.location === "." || !source.location));
}

/** The entries of the workspace's members. */
export function lockedMembers(lock: Lock): LockedPackage[] {
  const { members } = lock.manifest;
  const found = members.length > 0 ? members.map((name) => findMember(lock, name)) : [rootPackage(lock)];
  return found.filter((member) => member !== undefined);
}

/** A package's edges, with those of all its extras and groups. */
export function allEdges(locked: LockedPackage): LockedEdge[] {
  return [locked.dependencies, ...locked.optionalDependencies.values(), ...locked.groupDependencies.values()].flat();
}

/** Whether two sources are spelled alike. */
export function isSameSource(left: LockedSource, right: LockedSource): boolean {
  return left.kind === right.kind && left.location === right.location && left.subdirectory === right.subdirectory;
}

/** A package in full, for messages: `flask==3.1.0 @ registry+https://…`. */
export function describePackage({ name, version, source }: Pick<LockedPackage, "name" | "version" | "source">): string {
  const kind = source.kind === "url" ? "direct" : source.kind;
  return `${name}${version ? `==${version}` : ""} @ ${kind}+${source.location}`;
}

/** The fields of a package that has no forks, no dependencies and no recorded metadata. */
export const NO_DEPENDENCIES: Omit<LockedPackage, "name" | "version" | "source" | "sdist" | "wheels"> = {
  forks: [],
  dependencies: [],
  optionalDependencies: new Map(),
  groupDependencies: new Map(),
  metadata: { requiresDist: [], providesExtras: [], dependencyGroups: new Map() },
};

import { isWheel, wheelTagsOf } from "../distribution/filename.ts";
import type { DistributionFile } from "../distribution/types.ts";
import { wheelEmulatedMarker, wheelFitsPython, wheelPossibleMarker } from "../distribution/wheel_reach.ts";
import type { Marker } from "../marker/marker.ts";
import { simplifyPython } from "../marker/python.ts";
import { lockableHash } from "../requirement/hash_algorithms.ts";
import type { Name } from "../requirement/name.ts";
import { relativePath, urlToPath } from "../requirement/portable_path.ts";
import { withoutCredentials } from "../requirement/source.ts";
import type { Resolution, ResolvedEdge, ResolvedPackage } from "../resolver/resolution.ts";
import type { Specifiers } from "../version/specifier.ts";
import { type LockHeader, lockMetadata } from "./declared.ts";
import { isSourceTree, NO_DEPENDENCIES } from "./lookup.ts";
import {
  LEGACY_REVISION,
  type Lock,
  LOCK_REVISION,
  type LockedEdge,
  type LockedFile,
  type LockedPackage,
} from "./model.ts";
import { compareEdges, comparePackages, sortedMap, sortedUnique } from "./order.ts";
import { filenameOfSource, indexKey, isArchive, lockRegistry, lockSource } from "./source.ts";

/** What a lock needs besides a resolution. */
export interface LockContext {
  /** The lock's folder: absolute, with forward slashes. */
  readonly root: string;
  readonly header: LockHeader;
  /** The indexes on disk that the user named by an absolute path, each as its `indexKey`. */
  readonly absoluteIndexes?: ReadonlySet<string>;
}

type Draft = { -readonly [Key in keyof LockedPackage]: LockedPackage[Key] };

/** The lock that records a universal resolution. */
export function lockFromResolution(resolution: Resolution, context: LockContext): Lock {
  const { groupSettings: _, ...header } = context.header;
  const { requiresPython } = header;
  const drafts = new Map(resolution.packages.map((resolved) => [resolved, draftOf(resolved, context)]));
  const convert = (edges: readonly ResolvedEdge[]): LockedEdge[] =>
    distinctEdges(
      edges.map(({ target, extras, marker }) => ({
        target: drafts.get(target)!,
        extras: extras.filter((extra) => target.optionalDependencies.get(extra)?.length),
        marker: simplifyPython(marker, requiresPython),
      })),
    );
  const convertEach = (lists: ReadonlyMap<Name, readonly ResolvedEdge[]>) =>
    sortedMap([...lists].filter(([, edges]) => edges.length > 0), convert);
  for (const [resolved, draft] of drafts) {
    draft.dependencies = convert(resolved.dependencies);
    draft.optionalDependencies = convertEach(resolved.optionalDependencies);
    draft.groupDependencies = convertEach(resolved.groupDependencies);
  }
  const forks = lockForks(resolution.forks, requiresPython);
  return { ...header, forks, packages: [...drafts.values()].sort(comparePackages) };
}

/** Edges in order, each once. Markers that differ only on platforms that cannot exist are written alike, and uv refuses twins. */
function distinctEdges(edges: readonly LockedEdge[]): LockedEdge[] {
  const byTarget = Map.groupBy(sortedUnique(edges, compareEdges), ({ target }) => target);
  const spelling = ({ extras, marker }: LockedEdge) => `${extras} ${marker}`;
  return [...byTarget.values()].flatMap((own) =>
    own.length === 1 ? own : [...Map.groupBy(own, spelling).values()].map(([first]) => first)
  );
}

function lockForks(forks: readonly Marker[], requiresPython: Specifiers): Marker[] {
  const simplified = new Set(forks.map((fork) => simplifyPython(fork, requiresPython)));
  return [...simplified].filter(({ isTrue }) => !isTrue);
}

function draftOf(resolved: ResolvedPackage, context: LockContext): Draft {
  const { name, version, metadata } = resolved;
  const origin = originOf(resolved, context);
  const canChange = origin.source.kind !== "registry" && origin.source.kind !== "git";
  return {
    name,
    version: isSourceTree(origin.source) && metadata?.dynamicVersion ? undefined : version,
    ...origin,
    ...isSourceTree(origin.source) && context.header.groupSettings.get(name),
    ...NO_DEPENDENCIES,
    forks: lockForks(resolved.forks, context.header.requiresPython),
    metadata: lockMetadata(canChange && metadata ? metadata : { requiresDist: [], providesExtras: [] }, context.root),
  };
}

function originOf(resolved: ResolvedPackage, context: LockContext): Pick<LockedPackage, "source" | "sdist" | "wheels"> {
  const { root, header, absoluteIndexes } = context;
  const distribution = resolved.distribution!;
  if (distribution.kind === "registry") {
    const { index } = distribution;
    const keepAbsolute = absoluteIndexes?.has(indexKey(index)) ?? false;
    const convert = ({ filename, url, hashes, size, uploadTime: time }: DistributionFile): LockedFile => {
      const hash = lockableHash(hashes);
      const uploadTime = time && toMilliseconds(time);
      if (!url.startsWith("file:") || !index.startsWith("file:")) {
        return { filename, url: withoutCredentials(url), hash, size, uploadTime };
      }
      const path = keepAbsolute ? urlToPath(url) : relativePath(urlToPath(index), urlToPath(url));
      return { filename, path, hash, size, uploadTime };
    };
    const sdist = sourceArchiveOf(resolved);
    const wheels = usefulWheels(resolved, header.requiresPython, header.revision).map(convert);
    return { source: lockRegistry(index, root, keepAbsolute), sdist: sdist && convert(sdist), wheels };
  }
  const source = lockSource(distribution.source, root);
  if (!isArchive(source)) return { source, wheels: [] };
  const file = { filename: filenameOfSource(source), hash: lockableHash(distribution.hashes) };
  if (!isWheel(file.filename)) return { source, sdist: file.hash ? file : undefined, wheels: [] };
  return { source, wheels: [{ ...file, url: source.kind === "url" ? source.location : undefined }] };
}

/** The one source archive that is recorded for a package from an index. */
export function sourceArchiveOf({ files, distribution }: ResolvedPackage): DistributionFile | undefined {
  if (distribution?.kind === "registry" && !isWheel(distribution.file.filename)) return distribution.file;
  const rank = ({ filename, yanked }: DistributionFile) =>
    (yanked === undefined ? 0 : 2) + Number(!filename.endsWith(".tar.gz"));
  return files.filter(({ filename }) => !isWheel(filename)).sort((left, right) => rank(left) - rank(right))[0];
}

/** A package's wheels, less those for Pythons that are ruled out and for platforms that never need the package. */
export function usefulWheels(
  { files, marker }: ResolvedPackage,
  requiresPython: Specifiers,
  revision: number = LOCK_REVISION,
): DistributionFile[] {
  return files.filter(({ filename }) => {
    const tags = wheelTagsOf(filename);
    return tags && wheelFitsPython(tags, requiresPython) &&
      (marker.isTrue || !wheelPossibleMarker(tags).isDisjoint(marker) ||
        (revision > LEGACY_REVISION && !wheelEmulatedMarker(tags).isDisjoint(marker)));
  });
}

/** A time in UTC, cut to milliseconds and without trailing zeros. */
function toMilliseconds(time: string): string | undefined {
  const kept = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{0,2}[1-9](?=\d*Z$)|(?=(?:\.\d)?\d*Z$))/.exec(time);
  if (kept) return `${kept[0]}Z`;
  const date = new Date(time);
  return /^\d{4}-/.test(date.toJSON() ?? "") ? toMilliseconds(date.toJSON()) : undefined;
}

import type { DistributionFile } from "../distribution/types.ts";
import {
  isAbsolutePath,
  pathToUrl,
  percentDecode,
  relativePath,
  resolvePath,
  urlToPath,
} from "../requirement/portable_path.ts";
import { withoutCredentials } from "../requirement/source.ts";
import type { DirectSource, GitReference, GitSource } from "../requirement/types.ts";
import type { LockedFile, LockedSource } from "./model.ts";

const TREE_KINDS = { regular: "directory", editable: "editable", virtual: "virtual" } as const;

/** Whether a location in a lock is a URL rather than a path. */
export function isUrl(location: string): boolean {
  return /^[a-z][a-z0-9+.-]+:\/\//i.test(location);
}

/** A path that the user typed as absolute stays so; any other is kept relative, so that the lock can move. */
function lockPath(path: string, given: string | undefined, root: string): string {
  const typedAbsolute = given !== undefined && !given.includes("${") &&
    (isAbsolutePath(given) || /^file:\//i.test(given));
  return typedAbsolute ? path : relativePath(root, path);
}

/** A URL or path as the lock in the folder `root` spells it. */
export function lockSource(source: DirectSource, root: string): LockedSource {
  switch (source.kind) {
    case "url":
      return { kind: "url", location: withoutCredentials(source.url), subdirectory: source.subdirectory };
    case "git":
      return { kind: "git", location: gitLocation(source) };
    case "path":
      return { kind: "path", location: lockPath(source.path, source.given, root) };
    case "directory":
      return { kind: TREE_KINDS[source.mode], location: lockPath(source.path, source.given, root) };
  }
}

function gitLocation({ repository, reference, subdirectory, archive, lfs, commit }: GitSource): string {
  const query = new URLSearchParams();
  if (subdirectory) query.set("subdirectory", subdirectory);
  if (archive) query.set("path", archive);
  if (lfs) query.set("lfs", "true");
  if (reference.kind !== "default") query.set(reference.kind, reference.name);
  return `${withoutCredentials(repository)}${query.size ? `?${query}` : ""}${commit ? `#${commit}` : ""}`;
}

/** Reads a git URL in a lock's spelling. */
export function parseGitLocation(location: string): GitSource {
  const [, repository, search, commit] = /^([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s.exec(location)!;
  const query = new URLSearchParams(search);
  const kind = (["branch", "tag", "rev"] as const).find((key) => query.has(key));
  const reference: GitReference = kind ? { kind, name: query.get(kind)! } : { kind: "default" };
  const subdirectory = query.get("subdirectory") ?? undefined;
  return {
    kind: "git",
    repository,
    reference,
    commit,
    subdirectory,
    ...query.has("path") && { archive: query.get("path")! },
    lfs: query.get("lfs") === "true" || undefined,
  };
}

/** The URL or path that a source in the lock in the folder `root` stands for; `undefined` for a registry. */
export function directSource({ kind, location, subdirectory }: LockedSource, root: string): DirectSource | undefined {
  if (kind === "registry") return undefined;
  if (kind === "git") return parseGitLocation(location);
  if (kind === "url") return { kind, url: location.replace(/#.*/s, ""), subdirectory };
  const path = resolvePath(root, location || ".");
  return kind === "path" ? { kind, path } : { kind: "directory", path, mode: kind === "directory" ? "regular" : kind };
}

/** An index as a lock spells it: one on disk is a path, relative to `root` unless `keepAbsolute`. */
export function lockRegistry(index: string, root: string, keepAbsolute: boolean): LockedSource {
  if (!index.startsWith("file:")) return { kind: "registry", location: withoutCredentials(index) };
  const path = resolvePath(root, urlToPath(index));
  return { kind: "registry", location: keepAbsolute ? path : relativePath(root, path) };
}

/** The URL of a registry in the lock in the folder `root`. */
export function registryUrl({ location }: LockedSource, root: string): string {
  return isUrl(location) ? location : pathToUrl(resolvePath(root, location || "."));
}

/** What two spellings of one index have in common. */
export function indexKey(url: string): string {
  return (url.startsWith("file:") ? urlToPath(url) : withoutCredentials(url)).replace(/\/+$/, "");
}

/** A file of a package from the registry `source`, with an absolute URL. */
export function registryFile(file: LockedFile, source: LockedSource, root: string): DistributionFile {
  const { filename, hash, size, uploadTime } = file;
  const url = file.url ?? pathToUrl(resolvePath(resolvePath(root, source.location || "."), file.path ?? filename));
  return { filename, url, hashes: hash ? [hash] : [], size, uploadTime };
}

/** The decoded last part of a URL. */
export function filenameOfUrl(url: string): string {
  const path = url.includes("?") || url.includes("#") ? url.replace(/[?#].*/s, "") : url;
  return percentDecode(path.slice(path.lastIndexOf("/") + 1));
}

/** Whether a source is one wheel or source archive: on the web, on disk or in a repository. */
export function isArchive({ kind, location }: LockedSource): boolean {
  return kind === "url" || kind === "path" || (kind === "git" && parseGitLocation(location).archive !== undefined);
}

/** The name of the archive that a source points at. */
export function filenameOfSource({ kind, location }: LockedSource): string {
  if (kind === "git") return parseGitLocation(location).archive?.replace(/.*\//, "") ?? "";
  return kind === "url" ? filenameOfUrl(location) : location.slice(location.lastIndexOf("/") + 1);
}

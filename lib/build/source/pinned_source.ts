import { KraitError } from "../../diagnostic/error.ts";
import { parseSourceFilename } from "../../distribution/filename.ts";
import type { DirectDistribution, RegistryDistribution } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import { pathToUrl, relativePath, resolvePath } from "../../requirement/portable_path.ts";
import { canonicalRepository, sourceUrl, withoutCredentials } from "../../requirement/source.ts";
import type { DirectSource, GitSource, PathSource, UrlSource } from "../../requirement/types.ts";
import { listDirectory, realPath, removeTree, statIfExists, writeAtomic } from "../../system/files.ts";
import type { Version } from "../../version/version.ts";
import type { BuildContext, FetchContext } from "../context.ts";
import { type ArchiveRequest, fetchArchive, notFound } from "./archive.ts";

/** A distribution whose name may be for its metadata to tell. */
export type SourceRequest = RegistryDistribution | (Omit<DirectDistribution, "name"> & { readonly name?: Name });

/** A source's files on disk. */
export interface SourceTree {
  /** The project's folder. */
  readonly directory: string;
  /** The top of the checkout or the archive that it is in. */
  readonly root: string;
}

/** A source whose exact content is known, so that the cache can be asked for what was built from it. */
export interface PinnedSource extends Disposable {
  readonly kind: "archive" | "git" | "directory";
  readonly name?: Name;
  /** The version that its wheel must have. */
  readonly version?: Version;
  /** Names it in messages. */
  readonly label: string;
  /** An archive's hash, a commit with its tags, or a folder's path, with the subdirectory. */
  readonly identity: string;
  /** A folder's key; empty for what cannot change. */
  readonly state: string;
  readonly editable: boolean;
  readonly hashes: readonly string[];
  /** As it was asked for; a git source now has its `commit`. */
  readonly source?: DirectSource;
  /** Unpacks it or checks it out, once. An archive's files go when this is disposed of. */
  open(): Promise<SourceTree>;
}

/** A distribution as messages name it: `name==version`, or `name @ url`. */
export function labelOf(request: SourceRequest): string {
  if (request.kind === "registry") return `${request.name}==${request.version}`;
  return `${request.name ? `${request.name} @ ` : ""}${sourceUrl(request.source)}`;
}

/** How to fetch the archive at a URL or a path. */
export function archiveAt(source: UrlSource | PathSource, request: SourceRequest & { kind: "direct" }): ArchiveRequest {
  const url = source.kind === "url" ? source.url : pathToUrl(source.path);
  const inFragment = source.kind === "url" && source.hash ? [source.hash] : [];
  const { name, hashes, requiredSize } = request;
  return { name, label: labelOf(request), url, expected: [hashes, inFragment], requiredSize };
}

/** Fetches as much of a source as it takes to know its content, and checks an archive against `hashes` too. */
export async function pinSource(
  context: BuildContext,
  request: SourceRequest,
  hashes: readonly string[] = [],
): Promise<PinnedSource> {
  const { name } = request;
  const label = labelOf(request);
  if (request.kind === "registry") {
    const { file, version, requiredSize } = request;
    const locate = () => context.locate(request);
    const archive = { name, label, url: file.url, expected: [file.hashes, hashes], immutable: true, locate };
    return await pinArchive(context, { ...archive, requiredSize, filename: file.filename }, { version });
  }
  const { source } = request;
  if (source.kind === "git" && source.archive) {
    const { file, commit } = await archiveInRepository(context, source);
    const pinned = await pinSource(context, { ...request, source: file }, hashes);
    return { ...pinned, label, source: commit };
  }
  if (source.kind === "git") return await pinCommit(context, source, request);
  if (source.kind === "directory") {
    if (!statIfExists(source.path)) throw notFound(source.path);
    const open = () => Promise.resolve({ directory: source.path, root: source.path });
    const facts = {
      identity: source.path,
      state: context.trees.key(source.path),
      editable: source.mode === "editable",
    };
    return { ...UNCHANGING, kind: "directory", name, label, source, open, ...facts };
  }
  const archive = archiveAt(source, request);
  const version = request.version ??
    (source.kind === "path" ? parseSourceFilename(source.path.replace(/.*\//, ""), name)?.version : undefined);
  return await pinArchive(context, { ...archive, expected: [...archive.expected, hashes] }, { version, source });
}

const UNCHANGING = { state: "", editable: false, hashes: [], [Symbol.dispose]() {} };

async function pinArchive(
  context: FetchContext,
  request: ArchiveRequest,
  { version, source }: { version?: Version; source?: UrlSource | PathSource },
): Promise<PinnedSource> {
  const archive = await fetchArchive(context, request);
  const subdirectory = source?.kind === "url" ? source.subdirectory : undefined;
  let folder: string | undefined, tree: Promise<SourceTree> | undefined;
  // Each build gets a fresh copy, so that it cannot pick up what another left behind.
  const unpack = async () => {
    const file = await archive.file();
    const root = await unpackSource(file, folder = context.cache.makeTemporaryFolder(), context.signal);
    return descend(root, subdirectory, source ? sourceUrl(source) : request.label);
  };
  return {
    ...UNCHANGING,
    kind: "archive",
    name: request.name,
    label: request.label,
    version,
    source,
    identity: `${archive.hashes[0]} ${subdirectory ?? ""}`,
    hashes: archive.hashes,
    open: () => tree ??= unpack(),
    [Symbol.dispose]: () => folder && removeTree(folder),
  };
}

/** Unpacks a source archive into an empty folder, and gives the archive's one top-level folder, if it has one. */
export async function unpackSource(file: string, scratch: string, signal?: AbortSignal): Promise<string> {
  // Backends look upwards for these, and must find neither the cache's `.gitignore` nor a repository around the cache.
  for (const name of [".git", ".gitignore"]) writeAtomic(`${scratch}/${name}`, "");
  const folder = `${scratch}/source`;
  const { extractArchive } = await import("../../system/archive/extract.ts");
  try {
    await extractArchive(file, folder, { signal });
  } catch (cause) {
    if (!(cause instanceof KraitError)) throw cause;
    using opened = Deno.openSync(file);
    const start = new Uint8Array(256);
    opened.readSync(start);
    if (!/^\s*<(?:!doctype|html)/i.test(new TextDecoder().decode(start))) {
      throw new KraitError("Failed to extract the archive", { cause });
    }
    throw new KraitError("Expected an archive, but found a web page", {
      hints: ["If the URL is that of a Git repository, make it a `git` source, or put `git+` before it"],
    });
  }
  const entries = listDirectory(folder).filter(({ name }) => name !== "__MACOSX" && !name.startsWith("._"));
  return resolvePath(folder, entries.length === 1 && entries[0].isDirectory ? entries[0].name : ".");
}

/** Checks out the repository that holds an archive. Gives the file, and the source with its commit. */
export async function archiveInRepository(
  context: FetchContext,
  source: GitSource,
): Promise<{ file: PathSource; commit: GitSource }> {
  const { checkOut, resolveCommit } = await import("../git/checkout.ts");
  const commit = await resolveCommit(context, source);
  assertWithinRepository(source);
  const root = await checkOut(context, source, commit);
  const path = resolvePath(root, source.archive!);
  if (statIfExists(path)?.isFile && !leadsOutside(root, path)) {
    return { file: { kind: "path", path }, commit: { ...source, commit } };
  }
  throw new KraitError(`The repository of \`${sourceUrl(source)}\` has no file \`${source.archive}\``);
}

function assertWithinRepository({ repository, archive, subdirectory }: GitSource): void {
  const path = archive ?? subdirectory ?? "";
  if (path.split("/")[0] !== "..") return;
  throw new KraitError(`The path \`${path}\` leads outside the repository \`${withoutCredentials(repository)}\``, {
    hints: ["If the repository's own sources name that path, override the package, or pass `--no-sources`"],
  });
}

function leadsOutside(root: string, path: string): boolean {
  return /^(?:\.\.(?:\/|$)|\/|[a-z]:)/i.test(relativePath(realPath(root), realPath(path)));
}

async function pinCommit(context: FetchContext, given: GitSource, request: SourceRequest): Promise<PinnedSource> {
  const { checkOut, fetchTags, resolveCommit, tagsKey, usesLfs } = await import("../git/checkout.ts");
  assertWithinRepository(given);
  const commit = await resolveCommit(context, given);
  if (context.cache.shouldRefresh(request.name)) await fetchTags(context, given, commit);
  const source = { ...given, commit };
  return {
    ...UNCHANGING,
    kind: "git",
    name: request.name,
    label: labelOf({ kind: "direct", name: request.name, source, hashes: [] }),
    source,
    identity: `${canonicalRepository(source.repository)} ${commit} ${source.subdirectory ?? ""} ${
      usesLfs(context, source)
    }${tagsKey(context, source, commit)}`,
    open: async () => descend(await checkOut(context, source, commit), source.subdirectory, sourceUrl(given)),
  };
}

function descend(root: string, subdirectory: string | undefined, url: string): SourceTree {
  const directory = resolvePath(root, subdirectory ?? ".");
  if (!leadsOutside(root, directory) && statIfExists(directory)?.isDirectory) return { directory, root };
  const folders = listDirectory(root).filter(({ name, isDirectory }) => isDirectory && !name.startsWith("."));
  throw new KraitError(`The source distribution \`${url}\` has no subdirectory \`${subdirectory}\``, {
    hints: folders.length > 0 ? [`Its top-level folders are: ${folders.map(({ name }) => name).join(", ")}`] : [],
  });
}

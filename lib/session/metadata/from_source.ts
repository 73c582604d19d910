import { checkIdentity, MismatchError, onSource } from "../../build/build_wheel.ts";
import type { BuildContext } from "../../build/context.ts";
import { fetchArchive, notFound } from "../../build/source/archive.ts";
import {
  archiveAt,
  archiveInRepository,
  labelOf,
  type PinnedSource,
  pinSource,
  type SourceRequest,
} from "../../build/source/pinned_source.ts";
import {
  builtMetadata,
  type DeclaredReader,
  downloadedWheelMetadata,
  InvalidMetadataError,
  staticArchiveMetadata,
} from "../../build/source/read_metadata.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { isWheel, parseSourceFilename, parseWheelFilename } from "../../distribution/filename.ts";
import { PackageFailure } from "../../distribution/package_failure.ts";
import type { PackageMetadata, RegistryDistribution } from "../../distribution/types.ts";
import { readForeignPyproject } from "../../project/pyproject.ts";
import { applySources, declaredMetadata } from "../../project/static_metadata.ts";
import type { Name } from "../../requirement/name.ts";
import { archiveNameOf } from "../../requirement/source.ts";
import type { DirectSource, PathSource, UrlSource } from "../../requirement/types.ts";
import type { DirectMetadata, UnusableMetadata } from "../../resolver/provider.ts";
import { statIfExists } from "../../system/files.ts";
import { OfflineError } from "../../system/http/errors.ts";
import { pythonRange } from "../../version/requires_python.ts";
import { parseLenientSpecifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import { fetchContextOf } from "../builds/connect.ts";
import type { BuilderOptions } from "../builds/options.ts";
import { indexClientOf } from "../index_access.ts";
import type { Session } from "../session.ts";
import { declaredFor, staticTreeMetadata, treeOptionsOf } from "./known.ts";

/** What the questions of one provider have in common. */
export interface MetadataLookup {
  readonly session: Session;
  readonly options: BuilderOptions & {
    readonly hashes?: ReadonlyMap<Name, readonly string[]>;
    readonly hashWheels?: boolean;
  };
  context(): Promise<BuildContext>;
}

const readDeclared: DeclaredReader = (directory) => {
  const file = readForeignPyproject(directory);
  return file && declaredMetadata(file);
};

/** The metadata of a source distribution on an index. A failed build ends the resolution; a faulty version does not. */
export function registrySourceMetadata(
  lookup: MetadataLookup,
  distribution: RegistryDistribution,
): Promise<PackageMetadata | UnusableMetadata> {
  return onSource(distribution, async () => {
    const context = await lookup.context();
    try {
      using source = await pinSource(context, distribution, lookup.options.hashes?.get(distribution.name));
      const metadata = await staticArchiveMetadata(context, source, readDeclared) ??
        needsOtherPython(context, distribution) ?? await builtMetadata(context, source);
      return "unusable" in metadata ? metadata : { ...metadata, version: distribution.version };
    } catch (error) {
      if (error instanceof OfflineError) return { unusable: "offline", detail: error.message };
      if (error instanceof MismatchError) return { unusable: "inconsistent", detail: error.message };
      if (error instanceof InvalidMetadataError) return { unusable: "invalid", detail: error.message };
      throw error;
    }
  });
}

function needsOtherPython({ interpreter }: BuildContext, { file }: RegistryDistribution): UnusableMetadata | undefined {
  // Upper bounds are ignored here as everywhere.
  const floor = parseLenientSpecifiers(file.requiresPython ?? "")?.filter(({ operator }) => operator.startsWith(">"));
  if (!floor || pythonRange(floor).contains(parseVersion(interpreter.version.release.join(".")))) return undefined;
  const detail =
    `Its metadata takes a build with Python ${file.requiresPython}, but the interpreter is ${interpreter.version}`;
  return { unusable: "requires-python", detail };
}

function filenameOf(source: DirectSource): string {
  return archiveNameOf(source) ?? "";
}

/** The metadata of the package at a URL or a path. Without a name, any package will do. */
export async function directMetadata(
  lookup: MetadataLookup,
  name: Name | undefined,
  source: DirectSource,
): Promise<DirectMetadata> {
  const request = { kind: "direct", name, source, hashes: (name && lookup.options.hashes?.get(name)) || [] } as const;
  if ("path" in source && !statIfExists(source.path)) throw notFound(source.path);
  if (source.kind === "git" && source.archive) {
    const { file, commit } = await archiveInRepository(fetchContextOf(lookup.session), source);
    return { ...await directMetadata(lookup, name, file), source: commit };
  }
  if ((source.kind === "url" || source.kind === "path") && isWheel(filenameOf(source))) {
    return await wheelMetadata(lookup, source, request);
  }
  return await onSource(request, async () => {
    const context = await lookup.context();
    using pinned = await pinSource(context, request);
    const metadata = pinned.kind === "archive"
      ? (name && declaredFor(lookup.session, name)) ||
        (await staticArchiveMetadata(context, pinned, readDeclared) ?? await builtMetadata(context, pinned))
      : await treeMetadata(lookup, context, pinned);
    checkIdentity(metadata, { name });
    return { metadata, source: pinned.source!, hashes: pinned.hashes };
  });
}

async function treeMetadata({ session, options }: MetadataLookup, context: BuildContext, pinned: PinnedSource) {
  const { directory, root } = await pinned.open();
  const { name, source } = pinned;
  const place = source?.kind === "git" ? { git: { source, checkout: root } } : { workspace: options.workspace };
  const metadata = staticTreeMetadata(session, directory, { ...place, name }) ??
    applySources(await builtMetadata(context, pinned), directory, treeOptionsOf(session, place));
  // A lock records a commit's version, however it is worked out.
  return place.git ? { ...metadata, dynamicVersion: false } : metadata;
}

async function wheelMetadata(
  { session, options }: MetadataLookup,
  source: UrlSource | PathSource,
  request: SourceRequest & { kind: "direct" },
) {
  const wheel = parseWheelFilename(filenameOf(source));
  if (!wheel) throw new KraitError(`\`${filenameOf(source)}\` is not a valid name for a wheel`);
  if (request.name !== undefined && wheel.name !== request.name) {
    throw new KraitError(
      `Requested package name \`${request.name}\` does not match \`${wheel.name}\` in the distribution filename: ${
        filenameOf(source)
      }`,
    );
  }
  const wanted = archiveAt(source, request);
  try {
    const archive = options.hashWheels === false ? undefined : await fetchArchive(fetchContextOf(session), wanted);
    const metadata = declaredFor(session, wheel.name, wheel.version) ??
      (archive && source.kind === "url"
        ? await downloadedWheelMetadata(fetchContextOf(session), archive, wheel)
        : await indexClientOf(session).wheelMetadataAt(wanted.url, wheel.name));
    return { metadata, source, hashes: archive?.hashes ?? wanted.expected.flat() };
  } catch (cause) {
    if (!(cause instanceof KraitError)) throw cause;
    const message = `Failed to ${source.kind === "url" ? "download" : "read"} \`${labelOf(request)}\``;
    throw new PackageFailure(wheel.name, message, { cause });
  }
}

/** The name of the package at a URL or a path: from a file's name or `[project]` if possible, else from a build. */
export async function nameAt(lookup: MetadataLookup, source: DirectSource): Promise<Name> {
  const filename = filenameOf(source);
  // An archive that holds several projects, or that a forge made of a branch, is not named after its package.
  const isNamedAfterIt = source.kind !== "url" || (!source.subdirectory && !/\/(?:-\/)?archive\//.test(source.url));
  const known = source.kind === "directory"
    ? readForeignPyproject(source.path)?.project
    : parseWheelFilename(filename) ?? (isNamedAfterIt ? parseSourceFilename(filename) : undefined);
  return (known ?? (await directMetadata(lookup, undefined, source)).metadata).name;
}

import { KraitError, unlessFaulty } from "../../diagnostic/error.ts";
import { withTask } from "../../diagnostic/reporter.ts";
import { parseWheelFilename, type WheelFilename } from "../../distribution/filename.ts";
import { parseHeaders } from "../../distribution/headers.ts";
import { hasStaticDependencies, parseMetadata } from "../../distribution/metadata.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import { MAX_METADATA_BYTES } from "../../index/metadata/fetcher.ts";
import { formatRequirement } from "../../requirement/format.ts";
import type { Name } from "../../requirement/name.ts";
import { pathToUrl } from "../../requirement/portable_path.ts";
import { readIfExists } from "../../system/files.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import type { Version } from "../../version/version.ts";
import { assertAllowed } from "../allowed_builds.ts";
import type { Backend } from "../backend.ts";
import { buildIntoCache, checkIdentity, slotFor, withBackend } from "../build_wheel.ts";
import type { BuildContext, FetchContext } from "../context.ts";
import { BuildStore } from "../store.ts";
import type { Archive } from "./archive.ts";
import type { PinnedSource } from "./pinned_source.ts";

/** Metadata that a backend gave, but that cannot be read. */
export class InvalidMetadataError extends KraitError {}

/** Reads the `[project]` table in a folder, where that fixes the dependencies. */
export type DeclaredReader = (
  directory: string,
) => (Omit<PackageMetadata, "version"> & { readonly version?: Version }) | undefined;

/** What a source archive says of itself without any of its code being run; `undefined` if only a build can tell. */
export async function staticArchiveMetadata(context: BuildContext, source: PinnedSource, readDeclared: DeclaredReader) {
  const store = new BuildStore(context.cache);
  const slot = { name: source.name, key: `static ${source.identity} ${source.version}`, state: "" };
  let text = store.text(slot);
  if (text === undefined) {
    const { directory } = await source.open();
    const pkgInfo = readIfExists(`${directory}/PKG-INFO`) ?? "";
    const fromPyproject = () => {
      const declared = readDeclared(directory);
      const version = declared?.version ?? source.version;
      // What points into the archive would dangle once it is removed.
      const isSelfContained = declared?.requiresDist.every(({ source }) => !source || !("path" in source));
      return declared && version && isSelfContained ? { ...declared, version } : undefined;
    };
    const fromPkgInfo = () => hasStaticDependencies(parseHeaders(pkgInfo)) ? parseMetadata(pkgInfo) : undefined;
    const metadata = trusted(source, fromPyproject) ?? trusted(source, fromPkgInfo);
    store.putText(slot, text = metadata ? formatMetadata(metadata) : "");
  }
  return text ? parseMetadata(text) : undefined;
}

/** A published file that is faulty, or is of another version, may still build. */
function trusted(source: PinnedSource, read: () => PackageMetadata | undefined): PackageMetadata | undefined {
  return unlessFaulty(() => {
    const metadata = read();
    if (metadata) checkIdentity(metadata, source);
    return metadata;
  });
}

function formatMetadata({ name, version, requiresPython, requiresDist, providesExtras }: PackageMetadata): string {
  return [
    `Name: ${name}`,
    `Version: ${version}`,
    ...requiresPython ? [`Requires-Python: ${formatSpecifiers(requiresPython)}`] : [],
    ...requiresDist.map((requirement) => `Requires-Dist: ${formatRequirement(requirement)}`),
    ...providesExtras.map((extra) => `Provides-Extra: ${extra}`),
  ].join("\n");
}

/** The metadata that a source's backend gives, from the cache if it is there. */
export async function builtMetadata(context: BuildContext, source: PinnedSource): Promise<PackageMetadata> {
  await assertAllowed(context, source);
  const store = new BuildStore(context.cache);
  const cached = store.text(slotFor(context, source, "metadata"));
  const wheel = cached === undefined ? store.wheel(slotFor(context, source, "wheel")) : undefined;
  const ask = async (backend: Backend, folder: string) => {
    const build = () => buildIntoCache(context, source, backend, folder);
    const task = { kind: "build", subject: source.label } as const;
    return await backend.metadata(folder) ??
      await metadataInWheel(context, await withTask(context.reporter, task, build));
  };
  const text = cached ?? await (wheel ? metadataInWheel(context, wheel) : withBackend(context, source, ask));
  let metadata: PackageMetadata;
  try {
    metadata = parseMetadata(text);
  } catch (error) {
    throw error instanceof KraitError ? new InvalidMetadataError(error.message) : error;
  }
  checkIdentity(metadata, source);
  // Once its name is known, an unnamed source is asked for again under that.
  for (const name of cached === undefined ? new Set([source.name, metadata.name]) : []) {
    store.putText(slotFor(context, source, "metadata", name), text.split(/\r?\n\r?\n/, 1)[0]);
  }
  return metadata;
}

/** The metadata of a wheel that has been downloaded to learn its hash. */
export async function downloadedWheelMetadata(
  context: FetchContext,
  archive: Archive,
  wheel: WheelFilename,
): Promise<PackageMetadata> {
  const store = new BuildStore(context.cache);
  const slot = { name: wheel.name, key: `wheel metadata ${archive.hashes[0]}`, state: "" };
  const cached = store.text(slot);
  const metadata = parseMetadata(cached ?? await metadataInWheel(context, await archive.file(), wheel.name));
  if (cached === undefined) store.putText(slot, formatMetadata(metadata));
  checkIdentity(wheel, metadata);
  return { ...metadata, version: wheel.version };
}

/** The METADATA file of a wheel on disk. `name` is for a file that does not have a wheel's name. */
export async function metadataInWheel(context: FetchContext, path: string, name?: Name): Promise<string> {
  const { readWheelMetadata } = await import("../../index/metadata/remote_wheel.ts");
  name ??= parseWheelFilename(path.replace(/.*[\\/]/, ""))!.name;
  const { bytes, fault } = await readWheelMetadata(
    context,
    { name, url: pathToUrl(path), sidecar: "none" },
    MAX_METADATA_BYTES,
  );
  if (!bytes) throw new InvalidMetadataError(fault ?? "The wheel has no metadata");
  return new TextDecoder().decode(bytes);
}

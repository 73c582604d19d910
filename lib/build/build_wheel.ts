/**
 * `build/` turns source into wheels and metadata. Start with {@link buildWheel}: `source/` and `git/` fetch a tree, and
 * `pep517/` runs its backend, or `backend/` is the built-in one. `package.ts` serves `krait build`.
 *
 * @module
 */
import { cacheKey } from "../cache/cache.ts";
import { KraitError } from "../diagnostic/error.ts";
import { withTask } from "../diagnostic/reporter.ts";
import { parseWheelFilename, type WheelFilename } from "../distribution/filename.ts";
import { type BuildPolicy, forbidsBuild } from "../distribution/types.ts";
import { tagsOf } from "../python/interpreter.ts";
import type { Name } from "../requirement/name.ts";
import { withFileLock } from "../system/file_lock.ts";
import type { Version } from "../version/version.ts";
import type { Backend } from "./backend.ts";
import type { BuildContext } from "./context.ts";
import { openBackend } from "./open_backend.ts";
import {
  archiveInRepository,
  labelOf,
  type PinnedSource,
  pinSource,
  type SourceRequest,
} from "./source/pinned_source.ts";
import type { BuildWheelOptions, BuiltWheel } from "./source_builder.ts";
import { BuildStore, type Slot } from "./store.ts";
import { checkBuiltWheel } from "./target_fit.ts";

/** A package that is not the one that was asked for. */
export class MismatchError extends KraitError {}

/** Throws unless a package has the name and the version that were asked for. A build may add a local part. */
export function checkIdentity(
  found: { name: Name; version: Version },
  { name, version }: { name?: Name; version?: Version },
): void {
  if (name !== undefined && found.name !== name) {
    throw new MismatchError(`Package metadata name \`${found.name}\` does not match given name \`${name}\``);
  }
  if (version && !found.version.equals(version) && !found.version.withoutLocal().equals(version)) {
    throw new MismatchError(
      `Package metadata version \`${found.version}\` does not match given version \`${version}\``,
    );
  }
}

/** Runs work on a source, and names the source in any failure. */
export async function onSource<T>(request: SourceRequest, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (!(cause instanceof KraitError) || request.name === undefined) throw cause;
    const isLocal = request.kind === "direct" && "path" in request.source;
    throw new KraitError(`Failed to ${isLocal ? "build" : "download and build"} \`${labelOf(request)}\``, {
      cause,
      exitCode: 1,
    });
  }
}

/** Where the cache keeps what a backend made of a source with these settings, for this kind of interpreter. */
export function slotFor(
  context: BuildContext,
  source: PinnedSource,
  result: "wheel" | "metadata",
  name = source.name,
): Slot {
  const { implementation, version, gilDisabled, debug, platformTag, libc } = context.interpreter;
  const python = [
    implementation,
    ...version.release.slice(0, 2),
    gilDisabled,
    debug,
    platformTag,
    libc?.name,
    libc?.version,
  ];
  const parts = [
    result,
    source.identity,
    result === "wheel" && source.editable,
    context.settingsFor(name).key,
    ...python,
  ];
  const tree = source.source?.kind === "directory" ? source.source.path : undefined;
  return { name, key: parts.join(" "), state: source.state, tree };
}

/** Opens a source's backend, unless `--no-build` forbids that, and gives `work` a scratch folder too. */
export async function withBackend<T>(
  context: BuildContext,
  source: PinnedSource,
  work: (backend: Backend, folder: string) => Promise<T>,
): Promise<T> {
  const { name, label, identity, editable } = source;
  if (!editable) assertBuildable(context.policy, name);
  const { directory } = await source.open();
  const job = { directory, name, label, identity, sourcesFrom: source.kind === "archive" ? undefined : directory };
  const backend = await openBackend(context, { ...job, product: editable ? "editable" : "wheel" }, () => context);
  using scratch = context.cache.scratchFolder();
  return await work(backend, scratch.path);
}

/** Throws if `--no-build` covers a package. */
export function assertBuildable(policy: BuildPolicy, name: Name | undefined): void {
  if (name === undefined ? policy.noBuild !== "all" : !forbidsBuild(policy, name)) return;
  throw new KraitError(`Building source distributions${name ? ` for \`${name}\`` : ""} is disabled`, {
    hints: ["Drop `--no-build` or `--only-binary` for this package, or use a wheel of it"],
  });
}

/** Has a backend build its wheel into the cache, and gives the path. */
export async function buildIntoCache(context: BuildContext, source: PinnedSource, backend: Backend, folder: string) {
  const filename = await backend.build(folder);
  const wheel = parseBuiltWheel(filename);
  checkIdentity(wheel, source);
  return new BuildStore(context.cache).putWheel(
    slotFor(context, source, "wheel", wheel.name),
    `${folder}/${filename}`,
    filename,
  );
}

/** See `SourceBuilder.buildWheel`. Every way of installing a source comes through here. */
export function buildWheel(
  context: BuildContext,
  request: SourceRequest,
  options: BuildWheelOptions,
): Promise<BuiltWheel> {
  return onSource(request, async () => {
    using source = await pinSource(context, request, options.hashes);
    const path = source.source?.kind === "git" && source.source.archive?.endsWith(".whl")
      ? (await archiveInRepository(context, source.source)).file.path
      : await cachedOrBuilt(context, source, options);
    const filename = path.slice(path.lastIndexOf("/") + 1);
    checkIdentity(parseBuiltWheel(filename), source);
    const doubt = checkBuiltWheel(filename, { host: tagsOf(context.interpreter), target: options.target });
    if (doubt) context.reporter({ type: "warning", message: doubt });
    return { path, filename, source: source.source, hashes: source.hashes };
  });
}

async function cachedOrBuilt(context: BuildContext, source: PinnedSource, { rebuild }: BuildWheelOptions) {
  const slot = slotFor(context, source, "wheel");
  const cached = () => new BuildStore(context.cache).wheel(slot, { refresh: rebuild });
  // The lock comes after the build environment, which may take other builds, so that none waits for another.
  const build = (backend: Backend, folder: string) =>
    withFileLock(
      context.cache.bucket("builds", "_locks", cacheKey(slot.key)),
      () => cached() ?? buildIntoCache(context, source, backend, folder),
      context,
    );
  const task = { kind: "build", subject: source.label } as const;
  return cached() ?? await withTask(context.reporter, task, () => withBackend(context, source, build));
}

/** The parts of the name of a wheel that a backend made. */
export function parseBuiltWheel(filename: string): WheelFilename {
  const wheel = parseWheelFilename(filename);
  if (wheel) return wheel;
  throw new KraitError(`The build backend made \`${filename}\`, which is not a valid name for a wheel`);
}

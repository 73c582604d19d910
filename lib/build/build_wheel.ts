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
import { PackageFailure } from "../distribution/package_failure.ts";
import { type BuildPolicy, forbidsBuild } from "../distribution/types.ts";
import { tagsOf } from "../python/interpreter.ts";
import type { Name } from "../requirement/name.ts";
import { withFileLock } from "../system/file_lock.ts";
import type { Version } from "../version/version.ts";
import { assertAllowed } from "./allowed_builds.ts";
import type { Backend, Product } from "./backend.ts";
import type { BuildContext } from "./context.ts";
import { checkForLfsPointers } from "./git/lfs_pointers.ts";
import { findSavedWheel } from "./git/saved_wheel.ts";
import { openBackend } from "./open_backend.ts";
import {
  archiveInRepository,
  labelOf,
  type PinnedSource,
  pinSource,
  type SourceRequest,
} from "./source/pinned_source.ts";
import type { BuildWheelOptions, BuiltWheel } from "./source_builder.ts";
import type { SourceFiles } from "./source_files.ts";
import { BuildStore, type Slot } from "./store.ts";
import { checkBuiltWheel } from "./target_fit.ts";

/** A package that is not the one that was asked for. */
export class MismatchError extends KraitError {}

function isVersion(found: Version, wanted: Version): boolean {
  return found.equals(wanted) || found.withoutLocal().equals(wanted);
}

/** Throws unless a package has the name and the version that were asked for. A build may add a local part. */
export function checkIdentity(
  found: { name: Name; version: Version },
  { name, version }: { name?: Name; version?: Version },
): void {
  if (name !== undefined && found.name !== name) {
    throw new MismatchError(`Package metadata name \`${found.name}\` does not match given name \`${name}\``);
  }
  if (version && !isVersion(found.version, version)) {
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
    const message = `Failed to ${isLocal ? "build" : "download and build"} \`${labelOf(request)}\``;
    throw new PackageFailure(request.name, message, { cause });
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
  const settings = context.settingsFor(name);
  const parts = [
    result,
    source.identity,
    result === "wheel" && source.editable,
    settings.key,
    settings.isolated,
    context.constraintsKey,
    ...python,
  ];
  const tree = source.source?.kind === "directory" ? source.source.path : undefined;
  const files = result === "wheel" ? copiedFiles(context, source)?.key ?? "" : "";
  return { name, key: parts.join(" "), state: source.state + files, tree };
}

/** The files that a folder's wheel is a copy of. An editable wheel only points at them. */
function copiedFiles({ trees }: BuildContext, { source, editable }: PinnedSource): SourceFiles | undefined {
  return source?.kind === "directory" && !editable ? trees.files(source.path) : undefined;
}

/** Opens a source's backend, unless `--no-build` or `allow-builds` forbids that, and gives `work` a scratch folder too. */
export async function withBackend<T>(
  context: BuildContext,
  source: PinnedSource,
  work: (backend: Backend, folder: string) => Promise<T>,
  product: Product = source.editable ? "editable" : "wheel",
): Promise<T> {
  const { name, label, identity, editable } = source;
  await assertAllowed(context, source);
  if (!editable) assertBuildable(context.policy, name);
  const { directory } = await source.open();
  const job = { directory, name, label, identity, sourcesFrom: source.kind === "archive" ? undefined : directory };
  const backend = await openBackend(context, { ...job, product }, () => context);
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
  copiedFiles(context, source)?.noteBuild();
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
  const warn = (message?: string) => message && context.reporter({ type: "warning", message });
  return onSource(request, async () => {
    const git = request.kind === "direct" && request.source.kind === "git" ? request.source : undefined;
    const saved = git && findSavedWheel(context.copies, git, options.target);
    if (saved) return { path: saved, filename: saved.slice(saved.lastIndexOf("/") + 1), source: git, hashes: [] };
    let built = await wheelOf(context, request, options);
    const differs = () => request.version && !isVersion(parseBuiltWheel(built.filename).version, request.version);
    if (built.source?.kind === "git" && differs()) {
      // The lock may come from a machine that has seen a tag which the cache has not.
      await (await import("./git/checkout.ts")).fetchTags(context, built.source, built.source.commit!);
      built = await wheelOf(context, request, options);
      if (differs()) {
        warn(
          `\`${request.name}\` is locked at ${request.version}, but its commit now builds \`${built.filename}\`. If it was tagged since, run \`krait lock --upgrade-package ${request.name}\``,
        );
      }
    }
    warn(checkBuiltWheel(built.filename, { host: tagsOf(context.interpreter), target: options.target }));
    warn(await checkForLfsPointers(built));
    return built;
  });
}

async function wheelOf(context: BuildContext, request: SourceRequest, options: BuildWheelOptions): Promise<BuiltWheel> {
  using source = await pinSource(context, request, options.hashes);
  const path = source.source?.kind === "git" && source.source.archive?.endsWith(".whl")
    ? (await archiveInRepository(context, source.source)).file.path
    : await cachedOrBuilt(context, source, options);
  const filename = path.slice(path.lastIndexOf("/") + 1);
  checkIdentity(parseBuiltWheel(filename), source);
  return { path, filename, source: source.source, hashes: source.hashes };
}

async function cachedOrBuilt(context: BuildContext, source: PinnedSource, { rebuild }: BuildWheelOptions) {
  await assertAllowed(context, source);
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

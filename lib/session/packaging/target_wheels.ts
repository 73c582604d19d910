/**
 * What images and bundles share: the wheels for a machine that is only described (start at {@link targetWheels}), a
 * managed Python for it, and the interpreters of this machine that build and compile for it.
 *
 * @module
 */
import type { BuiltWheel } from "../../build/source_builder.ts";
import { checkBuiltWheel } from "../../build/target_fit.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { wheelTagsOf } from "../../distribution/filename.ts";
import { PackageFailure } from "../../distribution/package_failure.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import type { Distribution } from "../../distribution/types.ts";
import { directUrlOf } from "../../install/installed/direct_url.ts";
import type { WheelToPack } from "../../install/packing/pack_wheels.ts";
import { listWheel } from "../../install/wheel/list_wheel.ts";
import { declaredHashes, describeDistribution, type WheelFile, wheelFileOf } from "../../install/wheel/wheel_file.ts";
import type { Lock } from "../../lock/model.ts";
import type { Workspace } from "../../project/workspace.ts";
import { tagsOf } from "../../python/interpreter.ts";
import { isStrongHash } from "../../requirement/hash_algorithms.ts";
import type { Name } from "../../requirement/name.ts";
import { pathToUrl } from "../../requirement/portable_path.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { openZipFile } from "../../system/archive/zip/source.ts";
import { createSourceBuilder } from "../builds/lazy_builder.ts";
import { buildConstraintsKey, packageBuildSettings } from "../builds/package_settings.ts";
import type { Session } from "../session.ts";
import { buildingPython } from "./host_python.ts";

/** Which wheels are wanted, and for what. */
export interface WheelsRequest {
  readonly workspace: Workspace;
  readonly lock: Lock;
  readonly distributions: readonly Distribution[];
  readonly tags: TagRanking;
  /** Whether a source build that is not pure Python is taken, if its tags fit. */
  readonly allowNativeBuilds?: boolean;
  /** Stops the downloads. */
  readonly signal: AbortSignal;
}

/** A distribution as a wheel for the target. Nothing is fetched or built until it must be. */
export interface TargetWheel {
  readonly name: Name;
  readonly distribution: Distribution;
  /** The size of the file that the lock names, where that is known without fetching it. */
  readonly size?: number;
  /** Whether it must be built. */
  readonly isSource: boolean;
  /** A text that tells its content, and is the same on every machine. With a hash in the lock, it costs nothing. */
  identity(): Promise<string>;
  /** The wheel on disk, checked against its hash. */
  file(): Promise<WheelToPack>;
}

/** Describes each distribution's wheel. */
export function targetWheels(session: Session, request: WheelsRequest): TargetWheel[] {
  const { workspace, distributions: runtime, tags, allowNativeBuilds } = request;
  const interpreter = once(() => buildingPython(session, workspace, allowNativeBuilds ? tags : undefined));
  const builder = createSourceBuilder(session, { interpreter, workspace, runtime });
  const build = async (distribution: Distribution) => {
    warnOfNativeSource(session, distribution, request);
    const host = tagsOf(await interpreter());
    const built = await builder.buildWheel(distribution, { target: host, hashes: declaredHashes(distribution) });
    checkFit(session, { distribution, built, host }, request);
    return built;
  };
  const buildKey = (name: Name) =>
    [
      packageBuildSettings(session.settings, name, runtime).key,
      buildConstraintsKey(session.settings, { interpreter, workspace }),
      !!allowNativeBuilds,
    ].join();
  const { allowBuilds } = session.settings;
  return runtime.map((distribution) => {
    const file = wheelFileOf(distribution);
    return file
      ? publishedWheel(session, { distribution, file }, request)
      : builtWheel(distribution, { build, buildKey, isAllowed: allowBuilds?.names.has(distribution.name) ?? true });
  });
}

function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => made ??= make();
}

/** `direct_url.json`, unless it would name a path of this machine. */
function recordsOf(source: DirectSource | undefined): Record<string, string> {
  const direct = source && directUrlOf(source);
  return direct && !direct.url.startsWith("file:") ? { "direct_url.json": JSON.stringify(direct) } : {};
}

function publishedWheel(
  session: Session,
  { distribution, file: { filename, path, url, size } }: { distribution: Distribution; file: WheelFile },
  { signal }: WheelsRequest,
): TargetWheel {
  const { name } = distribution, [label, expected] = [describeDistribution(distribution), declaredHashes(distribution)];
  const records = recordsOf(distribution.kind === "direct" ? distribution.source : undefined);
  const fetched = once(async () => {
    const [{ fetchArchive }, { fetchContextOf }] = await Promise.all([
      import("../../build/source/archive.ts"),
      import("../builds/connect.ts"),
    ]);
    const context = { ...fetchContextOf(session), signal };
    const locate = distribution.kind === "registry" && url !== undefined
      ? () => context.locate(distribution)
      : undefined;
    try {
      const wanted = {
        name,
        label,
        url: url ?? pathToUrl(path!),
        expected: [expected],
        immutable: locate !== undefined,
        locate,
      };
      const archive = await fetchArchive(context, wanted);
      return { hash: archive.hashes[0], path: await archive.file() };
    } catch (cause) {
      if (!(cause instanceof KraitError)) throw cause;
      throw new PackageFailure(name, `Failed to ${url ? "download" : "read"} \`${label}\``, {
        cause,
        hints: cause.hints,
      });
    }
  });
  // What an index serves under a name never changes.
  const known = expected.find(isStrongHash) ?? (distribution.kind === "registry" ? url : undefined);
  return {
    name,
    distribution,
    size,
    isSource: false,
    identity: async () => JSON.stringify([filename, known ?? (await fetched()).hash, records]),
    file: async () => ({ name, filename, records, portable: true, path: (await fetched()).path }),
  };
}

function builtWheel(
  distribution: Distribution,
  { build, buildKey, isAllowed }: {
    build(distribution: Distribution): Promise<BuiltWheel>;
    buildKey(name: Name): string;
    isAllowed: boolean;
  },
): TargetWheel {
  const { name } = distribution, source = distribution.kind === "direct" ? distribution.source : undefined;
  const file = once(async (): Promise<WheelToPack> => {
    const { path, filename, source } = await build(distribution);
    return { name, path, filename, portable: false, records: recordsOf(source) };
  });
  const pin = source?.kind === "git"
    ? source.commit
    : source?.kind === "directory"
    ? undefined
    : declaredHashes(distribution).find(isStrongHash);
  const part = source && "subdirectory" in source ? source.subdirectory : undefined;
  // A pinned source need not be built to be recognised. Any other is known by what its build gives.
  const identity = once(async () => {
    // Only the builder can tell whether `allow-builds` refuses it, and a layer that is reused must not hide that.
    if (!isAllowed) await file();
    return JSON.stringify(pin ? [name, pin, part, recordsOf(source), buildKey(name)] : await contentsOf(await file()));
  });
  return {
    name,
    distribution,
    size: distribution.kind === "registry" ? distribution.file.size : undefined,
    isSource: true,
    identity,
    file,
  };
}

/** Builds differ in their times and their compression, so the files' own hashes count. */
async function contentsOf({ path, filename, records }: WheelToPack): Promise<unknown> {
  using zip = openZipFile(path);
  const { files, emptyFolders } = await listWheel(zip, filename);
  return [
    filename,
    records,
    emptyFolders.toSorted(),
    files.map(({ path, hash, executable }) => `${path} ${hash} ${executable}`).sort(),
  ];
}

/** Only the build tells whether a source is pure, but compiling one such as numpy's takes many minutes. */
function warnOfNativeSource(
  { reporter }: Session,
  { name, version }: Distribution,
  { lock, tags, allowNativeBuilds }: WheelsRequest,
): void {
  const wheels = lock.packages.find((one) => one.name === name && `${one.version}` === `${version}`)?.wheels ?? [];
  if (allowNativeBuilds || wheels.length === 0 || wheels.some(({ filename }) => filename.endsWith("-any.whl"))) return;
  if (wheels.some(({ filename }) => tags.rank(filename) !== undefined)) return;
  const { abi, platform } = tags.best();
  const message = `\`${name}\` has no wheel for \`${abi}\` on \`${platform}\`, only compiled ones for other targets. ` +
    "Its source is being built, and will be refused unless that gives pure Python";
  reporter({ type: "warning", message });
}

function checkFit(
  { reporter }: Session,
  { distribution, built: { filename }, host }: { distribution: Distribution; built: BuiltWheel; host: TagRanking },
  { tags, allowNativeBuilds }: WheelsRequest,
): void {
  const { name } = distribution;
  if (!allowNativeBuilds && !wheelTagsOf(filename)?.platformTags.includes("any")) {
    const { abi, platform } = tags.best();
    const message =
      `\`${name}\` has no wheel for \`${abi}\` on \`${platform}\`, and its source is not pure Python: it builds \`${filename}\``;
    throw new PackageFailure(name, message, {
      exitCode: 2,
      hints: [
        "Lock a version that has a wheel for the target, or build one there and serve it with `find-links`",
        "If this machine has the target's processor and libraries, `--allow-native-builds` takes the wheel that is built here",
      ],
    });
  }
  const doubt = checkBuiltWheel(filename, { host, target: tags });
  if (doubt) reporter({ type: "warning", message: doubt });
}

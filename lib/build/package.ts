import { KraitError } from "../diagnostic/error.ts";
import { isSourceArchive, parseSourceFilename } from "../distribution/filename.ts";
import type { BuildPolicy } from "../distribution/types.ts";
import type { Name } from "../requirement/name.ts";
import { onFile, realPath, removeTree, temporarySibling } from "../system/files.ts";
import { basename } from "../system/path.ts";
import { isInside } from "../system/platform.ts";
import { rename } from "../system/rename.ts";
import type { BuildJob } from "./backend.ts";
import { assertBuildable, parseBuiltWheel } from "./build_wheel.ts";
import type { BuildContext, FetchContext } from "./context.ts";
import { openBackend } from "./open_backend.ts";
import { readBuildSystem } from "./pep517/build_system.ts";
import { unpackSource } from "./source/pinned_source.ts";

/** One project, or one source distribution, to make distributions of. */
export interface PackageJob extends Pick<BuildJob, "forcePep517" | "onOutput"> {
  readonly path: string;
  readonly isArchive: boolean;
  readonly name?: Name;
  readonly sdist?: boolean;
  readonly wheel?: boolean;
  readonly outDirectory: string;
  /** Takes the place of a plain copy of the backend's wheel into `outDirectory`. */
  readonly copyWheel?: (wheel: string, target: string) => Promise<void>;
  /** Makes sure that `outDirectory` exists. */
  prepareFolder(): void;
  /** Reports a step. */
  say(line: string): void;
}

/** What making distributions needs. A Python is looked for only if a backend turns out to need one. */
export interface PackageContext extends Pick<FetchContext, "cache" | "reporter" | "signal"> {
  readonly policy: BuildPolicy;
  withPython(): Promise<BuildContext>;
}

/** One file in the output folder. */
export interface Packaged {
  readonly kind: "sdist" | "wheel";
  readonly path: string;
}

/** Makes a project's distributions. A wheel comes from the sdist by default, which proves the sdist complete. */
export async function buildPackage(context: PackageContext, job: PackageJob): Promise<Packaged[]> {
  if (job.isArchive) {
    if (job.sdist) throw new KraitError("Building an `--sdist` from a source distribution is not supported");
    if (!job.wheel) throw new KraitError("Pass `--wheel` explicitly to build a wheel from a source distribution");
    if (!isSourceArchive(job.path)) {
      throw new KraitError("Expected a folder, or a source distribution such as a `.tar.gz` or `.zip`");
    }
    return [await wheelFromSdist(context, job, job.path)];
  }
  if (isInside(realPath(context.cache.root), realPath(job.path))) {
    const message = `The cache \`${context.cache.root}\` is inside \`${job.path}\`, so the build may pack its files. ` +
      "Move it with `--cache-dir`, or have the backend exclude it";
    context.reporter({ type: "warning", message });
  }
  const built: Packaged[] = [];
  if (job.sdist || !job.wheel) {
    job.say("Building source distribution...");
    built.push(await make(context, job, { directory: job.path, kind: "sdist" }));
  }
  if (job.wheel) {
    job.say("Building wheel...");
    built.push(await make(context, job, { directory: job.path, kind: "wheel", sdist: built[0]?.path }));
  } else if (!job.sdist) built.push(await wheelFromSdist(context, job, built[0].path));
  return built;
}

async function wheelFromSdist(context: PackageContext, job: PackageJob, sdist: string): Promise<Packaged> {
  job.say("Building wheel from source distribution...");
  using scratch = context.cache.scratchFolder();
  return await make(context, job, {
    directory: await unpackSource(sdist, scratch.path, context.signal),
    kind: "wheel",
    sdist,
  });
}

async function make(
  context: PackageContext,
  job: PackageJob,
  { directory, kind, sdist }: { directory: string; kind: Packaged["kind"]; sdist?: string },
): Promise<Packaged> {
  const name = job.name ?? readBuildSystem(directory).name;
  assertBuildable(context.policy, name);
  const { forcePep517, onOutput, path: label } = job;
  // The sources of build requirements are relative to the project, not to its unpacked sdist.
  const sourcesFrom = job.isArchive ? undefined : job.path;
  const request = { directory, product: kind, name, label, identity: directory, sourcesFrom, forcePep517, onOutput };
  const backend = await openBackend(context, request, context.withPython);
  using scratch = context.cache.scratchFolder();
  const filename = await backend.build(scratch.path);
  if (kind === "wheel") checkWheel(filename, sdist);
  job.prepareFolder();
  const path = `${job.outDirectory}/${filename}`, partial = temporarySibling(path);
  try {
    const made = `${scratch.path}/${filename}`;
    if (kind === "wheel" && job.copyWheel) await job.copyWheel(made, partial);
    else onFile("write", path, () => Deno.copyFileSync(made, partial));
    onFile("write", path, () => rename(partial, path));
  } finally {
    removeTree(partial);
  }
  return { kind, path };
}

function checkWheel(filename: string, sdist: string | undefined): void {
  const wheel = parseBuiltWheel(filename);
  if (sdist === undefined) return;
  const { name, version } = parseSourceFilename(basename(sdist), wheel.name) ?? parseSourceFilename(basename(sdist)) ??
    {};
  if (name !== undefined && name !== wheel.name) {
    throw new KraitError(
      `The source distribution declares the name \`${name}\`, but the wheel declares \`${wheel.name}\``,
    );
  }
  if (!version || version.equals(wheel.version) || version.equals(wheel.version.withoutLocal())) return;
  throw new KraitError(
    `The source distribution declares version ${version}, but the wheel declares version ${wheel.version}`,
  );
}

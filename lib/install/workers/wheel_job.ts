import { fileError, lstatIfExists, makeDirectory, MissingFileError } from "../../system/files.ts";
import { hashesMatch, hashFile, verifyHashes, verifySize } from "../../system/hash.ts";
import { dirname } from "../../system/path.ts";
import { rename } from "../../system/rename.ts";
import type { OriginRecord, RequestedOrigin } from "../installed/origin.ts";
import { type StagedWheel, type StageRequest, stageWheel } from "../staging/stage_wheel.ts";
import { type EntryManifest, readIntactManifest } from "../store/entry_manifest.ts";
import type { JobKind } from "./job_pool.ts";
import type { ReceivedWheel } from "./receivers.ts";

/** The work on one wheel that any thread can do. Plain data, so that it can go to a worker. */
export interface WheelJob {
  /** The wheel's entry in the cache. */
  readonly entry: string;
  readonly filename: string;
  /** The package as messages name it. */
  readonly subject: string;
  /** The wheel must have one of these, if there are any. */
  readonly hashes: readonly string[];
  /** The wheel's file and the start of unused paths on the cache's file system; without them the entry must exist. */
  readonly archive?: { readonly path: string; readonly scratch: string; readonly received?: ReceivedWheel };
  /** Without it, the wheel is only put into the cache. */
  readonly stage?: Omit<StageRequest, "entry">;
  /** What to record besides the wheel's name and hashes. */
  readonly origin?: RequestedOrigin;
  /** The size in bytes that the wheel must have. */
  readonly requiredSize?: number;
}

/** `absent`: the entry is missing or damaged, and the job must be repeated with the wheel's file. */
export type WheelOutcome =
  | { readonly status: "absent" | "cached" | "needs-launchers" }
  | { readonly status: "staged"; readonly wheel: StagedWheel };

/** The jobs of an installation. */
export const WHEEL_JOBS: JobKind<WheelJob, WheelOutcome> = {
  run: runWheelJob,
  worker: { name: "worker", beside: import.meta.url },
  unpacks: (job) => job.archive !== undefined,
};

/** Does a job. `onProgress` is called often, and may throw to stop it. */
export async function runWheelJob(job: WheelJob, onProgress: () => void): Promise<WheelOutcome> {
  const { entry, archive, stage } = job;
  const manifest = await (archive ? store(job, archive, onProgress) : readIntactManifest(entry));
  if (!manifest || !hashesMatch(job.hashes, manifest.hashes)) return { status: "absent" };
  verifySize(job.filename, job.requiredSize, manifest.size);
  if (!stage) return { status: "cached" };
  if (stage.target.os === "windows" && manifest.entryPoints.length > 0 && !stage.launchers) {
    return { status: "needs-launchers" };
  }
  try {
    const records = { ...stage.records, ...originRecord(job, manifest) };
    return { status: "staged", wheel: await stageWheel(manifest, { ...stage, entry, records }, onProgress) };
  } catch (error) {
    // Another process may have replaced the entry meanwhile.
    if (!(error instanceof MissingFileError)) throw error;
    return { status: "absent" };
  }
}

/** The `krait.json` to write, unless the one that is stored with the wheel says it all: linking that is quicker. */
function originRecord({ origin = {}, filename, stage }: WheelJob, manifest: EntryManifest): Record<string, string> {
  const { version = manifest.version, ...keys } = origin;
  const isPlain = version === manifest.version && Object.values(keys).every((key) => key === undefined) &&
    (stage!.marked
      ? manifest.marks.some(([path]) => path.endsWith("/krait.json"))
      : manifest.tags.some((tag) => tag.split("-").every((part) => filename.includes(part))));
  const hashes = stage!.marked && origin.constraints === undefined ? manifest.hashes : undefined;
  return isPlain ? {} : { "krait.json": JSON.stringify({ wheel: filename, hashes, ...origin } satisfies OriginRecord) };
}

async function store(job: WheelJob, archive: NonNullable<WheelJob["archive"]>, onProgress: () => void) {
  const { path, scratch, received } = archive;
  const hashes = received?.hashes ?? await hashFile(path, job.hashes, onProgress);
  verifyHashes(job.subject, job.hashes, hashes);
  const existed = lstatIfExists(job.entry) !== undefined;
  const present = existed ? await readIntactManifest(job.entry) : undefined;
  if (present && hashes.every((hash) => present.hashes.includes(hash))) return present;
  const { unpackWheel } = await import("../wheel/unpack_wheel.ts");
  const unpacked = `${scratch}.unpacked`;
  const manifest = await unpackWheel({ ...received, path, filename: job.filename, hashes }, unpacked, onProgress);
  makeDirectory(dirname(job.entry));
  try {
    if (existed) rename(job.entry, `${scratch}.replaced`);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw fileError("replace", job.entry, error);
  }
  try {
    rename(unpacked, job.entry);
  } catch (error) {
    // Another process was first with the same wheel.
    if (!lstatIfExists(job.entry)) throw fileError("write", job.entry, error);
  }
  return manifest;
}

import { KraitError } from "../../diagnostic/error.ts";
import { layOutEnvironment } from "../../install/layout/layout.ts";
import {
  layOutWheelFile,
  packedEntryOf,
  type PackedWheel,
  type PackingOptions,
  type WheelToPack,
} from "../../install/packing/pack_wheels.ts";
import { compileEntries } from "../../install/packing/packed_bytecode.ts";
import type { JobKind } from "../../install/workers/job_pool.ts";
import type { Name } from "../../requirement/name.ts";
import type { GzipSummary } from "../../system/archive/deflate/gzip_writer.ts";
import { completeTree, ContentReader, type PackedEntry } from "../../system/archive/packed_entry.ts";
import { writeTarGz } from "../../system/archive/tar_writer.ts";
import { LibraryWatcher } from "./libraries.ts";
import { misplacedFiles } from "./overlaps.ts";
import { describeWheel, type WheelFacts } from "./wheel_facts.ts";

/** What a layer holds. Plain data, so that it can go to a worker. */
export interface LayerContents extends PackingOptions {
  /** By their paths from the image's root. With `bytecode`, their Python files are compiled, as the wheels' are. */
  readonly entries: readonly PackedEntry[];
  readonly wheels?: readonly WheelToPack[];
  /** The environment's real path from the image's root. */
  readonly root: string;
  /** The position of each wheel's own layer. If set, only the files that a higher one wrongly replaces are taken. */
  readonly heights?: readonly number[];
  /** The packages whose limits in the wheels' metadata are to be recorded. */
  readonly watched?: readonly Name[];
}

/** The work of writing one layer to `output`. */
export interface LayerJob extends LayerContents {
  readonly output: string;
}

/** What was written; no `blob` if there was nothing to write. */
export interface LayerOutcome {
  readonly blob?: GzipSummary;
  readonly wheels: readonly WheelFacts[];
}

/** The jobs of an image build. */
export const LAYER_JOBS: JobKind<LayerJob, LayerOutcome> = {
  run: runLayerJob,
  worker: { name: "layer_worker", beside: import.meta.url },
  unpacks: () => true,
};

/** What is put into `lib64` belongs in `lib`. The link itself is in the environment's own layer. */
const LIB64 = { kind: "link", path: "lib64", target: "lib" } as const;

/** Writes a layer. `onProgress` is called often, and may throw to stop it. */
export async function runLayerJob(job: LayerJob, onProgress: () => void): Promise<LayerOutcome> {
  using reader = new ContentReader();
  const wheels: PackedWheel[] = [];
  for (const wheel of job.wheels ?? []) {
    onProgress();
    wheels.push(await layOutWheelFile(wheel, job, reader));
  }
  const all = layOutEnvironment(wheels, [LIB64]).filter(({ kind }) => kind !== "link");
  const laidOut = job.heights ? misplacedFiles(wheels, job.heights) : all;
  if (job.heights && laidOut.length === 0) return { wheels: [] };
  const owners = new Map(laidOut.map((entry) => [packedEntryOf(entry, job.root), entry.owner]));
  const bytecode = job.bytecode ? await compileEntries(job.entries, job.bytecode, reader) : [];
  const entries = completeTree([...job.entries, ...bytecode, ...owners.keys()]);
  const whiteout = entries.find(({ path }) => /(?:^|\/)\.wh\.[^/]*$/.test(path));
  if (whiteout) {
    throw new KraitError(
      `An image cannot hold \`/${whiteout.path}\`: a name that starts with \`.wh.\` deletes a file`,
      {
        hints: ["Rename that file, or leave it out"],
      },
    );
  }
  const libraries = new LibraryWatcher();
  const inspect = (entry: PackedEntry & { kind: "file" }) => libraries.watch(entry, owners.get(entry));
  const blob = await writeTarGz(job.output, entries, { onProgress, inspect }).catch((cause) => {
    if (!(cause instanceof KraitError) || wheels.length === 0) throw cause;
    throw new KraitError(`Failed to make a layer of ${wheels.map(({ name }) => `\`${name}\``).join(", ")}`, { cause });
  });
  const facts = (job.heights ? [] : wheels).map((wheel) =>
    describeWheel(wheel, { ...job, reader, needs: libraries.neededBy(wheel.name) })
  );
  return { blob, wheels: await Promise.all(facts) };
}

import { ignoringFailure } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { JobPool } from "../../install/workers/job_pool.ts";
import type { Content } from "../../system/archive/packed_entry.ts";
import type { BlobCache } from "../blob_cache.ts";
import { type Annotations, digestOf, MEDIA_TYPES } from "../manifest.ts";
import type { Image, ImageBlob } from "../source.ts";
import { LAYER_JOBS, type LayerContents, type LayerJob, type LayerOutcome } from "./layer_job.ts";
import type { WheelFacts } from "./wheel_facts.ts";

/** A layer that is wanted. */
export interface LayerRequest {
  /** All that decides its bytes, as JSON, with nothing of this machine. */
  readonly inputs: unknown;
  /** About how many compressed bytes it has. */
  readonly size: number;
  /** The size of each wheel that the lock has none for, by its identity. They are recorded for the next build. */
  readonly sizes?: Readonly<Record<string, number>>;
  /** Gets what it holds, which can take downloads and builds. It is not called for a layer that is reused. */
  contents(scratch: string): Promise<LayerContents>;
}

/** A layer that exists. */
export interface Layer extends ImageBlob {
  /** The digest of its plain tar. */
  readonly diffId: string;
  readonly wheels: readonly WheelFacts[];
  /** Whether this build wrote it. */
  readonly isNew: boolean;
}

/** The outcome of a request. There is no layer if it turned out to hold nothing. */
export interface KeyedLayer {
  readonly key: string;
  readonly layer?: Layer;
}

/** What a {@link LayerStore} works with. */
export interface LayerContext {
  readonly blobs: BlobCache;
  /** Images whose layers may be reused. */
  readonly previous: readonly Image[];
  readonly reporter: Reporter;
  readonly signal: AbortSignal;
  /** How many threads may work at once. */
  readonly threads: number;
}

type Recorded = Pick<LayerOutcome, "wheels"> & Pick<LayerRequest, "sizes">;

/** Raise this when the same inputs would give a layer other bytes or other facts. */
const LAYER_FORMAT = 1;
const KEY_ANNOTATION = "dev.krait.layer.key";
const CONTENTS_ANNOTATION = "dev.krait.layer.contents";
/** On a manifest: the key of a layer that was found to be needless. */
const EMPTY_ANNOTATION = "dev.krait.layer.empty";
/** Each takes tens of megabytes, and more would only wait for the network. */
const MOST_WORKERS = 4;
/** A rough time in milliseconds, which orders the jobs and decides on workers. */
const COST_PER_BYTE = 20 / 1e6;

/** The annotations of a manifest, by which the next build knows that some requests need no layer. */
export function emptyLayerAnnotations(layers: readonly KeyedLayer[]): Annotations {
  const keys = layers.filter(({ layer }) => !layer).map(({ key }) => key);
  return keys.length > 0 ? { [EMPTY_ANNOTATION]: keys.join() } : {};
}

/** Gives layers by their inputs: from an earlier image, from the cache, or else by making them. */
export class LayerStore implements AsyncDisposable {
  readonly #layers = new Map<string, Promise<KeyedLayer>>();
  readonly #pool: JobPool<LayerJob, LayerOutcome>;
  readonly #poolUse: Disposable;
  #expectedCost = 0;

  /** Creates a store; this starts nothing. */
  constructor(private readonly context: LayerContext) {
    // The pool keeps one core for this thread, which here mostly waits for the network.
    this.#pool = new JobPool(LAYER_JOBS, Math.min(context.threads, MOST_WORKERS) + 1);
    this.#poolUse = this.#pool.use(context.reporter);
  }

  /** The size that an earlier image has recorded for a wheel. */
  recordedSize(identity: string): number | undefined {
    const layers = this.context.previous.flatMap(({ manifest }) => manifest.layers);
    return layers.map(({ annotations }) => recordedIn(annotations)?.sizes?.[identity]).find(Number.isSafeInteger);
  }

  /** The layer for a request. Platforms that ask for the same one share it. */
  async obtain(request: LayerRequest): Promise<KeyedLayer> {
    const key = await digestOf(JSON.stringify([LAYER_FORMAT, request.inputs, request.sizes]));
    this.context.signal.throwIfAborted();
    return await getOrCompute(this.#layers, key, async () => await this.#find(key) ?? await this.#make(key, request));
  }

  /** Waits for the work that is under way, which the signal should have stopped. */
  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.allSettled(this.#layers.values());
    this.#poolUse[Symbol.dispose]();
  }

  async #find(key: string): Promise<KeyedLayer | undefined> {
    const { blobs, previous } = this.context;
    for (const { source, manifest, configuration } of previous) {
      if (manifest.annotations?.[EMPTY_ANNOTATION]?.includes(key)) return { key };
      const position = manifest.layers.findIndex(({ annotations }) => annotations?.[KEY_ANNOTATION] === key);
      const { digest, size, annotations } = manifest.layers[position] ?? {};
      const recorded = recordedIn(annotations);
      // A registry may have collected the blobs of a manifest that it still serves.
      if (!recorded || !await source.has(digest)) continue;
      const blob = { hash: digest, size, plainHash: configuration.rootfs.diff_ids![position] };
      const layer = layerOf(key, { ...recorded, blob }, () => source.obtain(manifest.layers[position]));
      return { key, layer: { ...layer, source } };
    }
    const noted = blobs.readNote<LayerOutcome & Recorded>("layer", key);
    if (noted && !noted.blob) return { key };
    const content = noted && await blobs.find(noted.blob!.hash);
    return content && { key, layer: layerOf(key, noted, () => Promise.resolve(content)) };
  }

  async #make(key: string, request: LayerRequest): Promise<KeyedLayer> {
    const { blobs, signal } = this.context;
    const cost = request.size * COST_PER_BYTE;
    this.#pool.expect({ unpacking: this.#expectedCost += cost });
    using scratch = blobs.cache.scratchFolder();
    const job = { ...await this.#prepare(request, scratch.path), output: `${scratch.path}/layer` };
    const outcome = { ...await this.#pool.run(job, cost, signal), sizes: request.sizes };
    const content = outcome.blob && blobs.adopt(job.output, outcome.blob.hash);
    blobs.writeNote("layer", key, outcome);
    return { key, layer: content && { ...layerOf(key, outcome, () => Promise.resolve(content)), isNew: true } };
  }

  async #prepare(request: LayerRequest, scratch: string): Promise<LayerContents> {
    using _occupation = this.#pool.occupy();
    return await request.contents(scratch);
  }
}

function recordedIn(annotations: Annotations | undefined): Recorded | undefined {
  const recorded = ignoringFailure(() => JSON.parse(annotations![CONTENTS_ANNOTATION]));
  return Array.isArray(recorded?.wheels) ? recorded : undefined;
}

function layerOf(
  key: string,
  { blob, wheels, sizes }: LayerOutcome & Recorded,
  content: () => Promise<Content>,
): Layer {
  const annotations = { [KEY_ANNOTATION]: key, [CONTENTS_ANNOTATION]: JSON.stringify({ wheels, sizes }) };
  const descriptor = { mediaType: MEDIA_TYPES.layer, digest: blob!.hash, size: blob!.size, annotations };
  return { descriptor, content, diffId: blob!.plainHash, wheels, isNew: false };
}

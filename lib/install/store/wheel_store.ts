/**
 * The cache's unpacked wheels, which environments link to. Start at {@link WheelStore}; `entry_manifest.ts` has the
 * format of one entry and its check for damage.
 *
 * @module
 */
import { fileStamp } from "../../build/tree_key.ts";
import { type Cache, cacheKey } from "../../cache/cache.ts";
import { readEntry, writeEntry } from "../../cache/entry.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import type { Distribution } from "../../distribution/types.ts";
import type { IndexClient } from "../../index/client.ts";
import { type Freshness, freshnessFromHeaders } from "../../index/http_caching.ts";
import { type CopySettings, findLocalCopy } from "../../index/local_copy.ts";
import { isDownloadCurrent } from "../../index/revalidation.ts";
import { isStrongHash } from "../../requirement/hash_algorithms.ts";
import type { Name } from "../../requirement/name.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { removeTree, statIfVisible } from "../../system/files.ts";
import { verifyHashes } from "../../system/hash.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { declaredHashes, describeDistribution, type WheelFile } from "../wheel/wheel_file.ts";
import type { JobPool } from "../workers/job_pool.ts";
import type { WheelJob, WheelOutcome } from "../workers/wheel_job.ts";
import { entryName, manifestPath } from "./entry_manifest.ts";
import { type DownloadedWheel, type WheelDownload, WheelDownloads } from "./wheel_downloads.ts";

/** A wheel that is wanted in the cache. */
export interface WheelRequest extends WheelFile, Pick<WheelJob, "subject" | "hashes" | "origin" | "requiredSize"> {
  readonly name: Name;
  /** A hash that tells its content, by which wheels from different places share an entry. */
  readonly identity?: string;
  /** The URL to download from, where that is not `url`. */
  readonly locate?: () => string | Promise<string>;
}

/** The request for the wheel that a distribution is, or was built into. */
export function wheelRequestFor(
  distribution: Distribution,
  file: WheelFile,
  indexClient: () => Promise<IndexClient>,
): WheelRequest {
  const hashes = declaredHashes(distribution);
  return {
    ...file,
    name: distribution.name,
    subject: describeDistribution(distribution),
    hashes,
    requiredSize: distribution.requiredSize,
    identity: hashes.length === 1 && isStrongHash(hashes[0]) ? hashes[0] : undefined,
    locate: distribution.kind === "registry" ? async () => (await indexClient()).locate(distribution) : undefined,
  };
}

/** What a {@link WheelStore} works with. */
export interface WheelStoreContext {
  readonly cache: Cache;
  readonly http: () => HttpClient;
  readonly settings?: CopySettings;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

/** What the stores of one session have in common. */
export interface SharedWheelWork {
  readonly pool: JobPool<WheelJob, WheelOutcome>;
  /** The entries that some store is filling right now. Each promise resolves when that ends, even in failure. */
  readonly fetches: Map<string, Promise<unknown>>;
  /** The entries that were prefetched, and that no install has counted as fetched yet. */
  readonly prefetched: Set<string>;
}

/** Where a wheel belongs in the cache, and whether it is there. */
export interface CacheStatus {
  readonly entry: string;
  /** The estimated time to link it from there; undefined if it must be fetched. */
  readonly cost?: number;
}

// Rough times in milliseconds. They order the jobs and decide on workers, so only their scale matters.
const UNPACK_COST_PER_BYTE = 40 / 1e6;
const LINK_COST_PER_MANIFEST_BYTE = 0.3 / 1000;
const USUAL_WHEEL_BYTES = 200_000;
/** Processes that replace a damaged entry at the same time can each make another start over. */
const MOST_ATTEMPTS = 4;

/**
 * Fetches and unpacks the wheels that the cache lacks or has damaged, and stages them. Each install opens a store of
 * its own, so that it can stop its work without stopping that of others.
 */
export class WheelStore implements AsyncDisposable {
  /** The packages that were not in the cache. */
  readonly fetched = new Set<Name>();
  /** Tells that the store has been stopped. */
  readonly signal: AbortSignal;
  readonly #stopper = new AbortController();
  readonly #stopped: Promise<unknown>;
  readonly #pool: JobPool<WheelJob, WheelOutcome>;
  readonly #poolUse: Disposable;
  readonly #downloads: WheelDownloads;
  readonly #prefetches: { filename: string; done: Promise<unknown>; stopper: AbortController }[] = [];
  #prefetchedCost = 0;
  /** Keeps unpacking off this thread while it resolves. */
  #resolving?: Disposable;
  #scratch?: string;
  #attempts = 0;

  /** Creates a store; this starts nothing. */
  constructor(private readonly context: WheelStoreContext, private readonly shared: SharedWheelWork) {
    this.signal = AbortSignal.any([this.#stopper.signal, ...context.signal ? [context.signal] : []]);
    this.#stopped = new Promise((resolve) => this.signal.addEventListener("abort", resolve));
    this.#pool = shared.pool;
    this.#poolUse = shared.pool.use(context.reporter);
    this.#downloads = new WheelDownloads(shared.pool.cores);
  }

  /** The folder of a wheel's entry. */
  entryOf(wheel: WheelRequest): string {
    const { name, filename, path, identity, url = "" } = wheel;
    const key = path === undefined ? identity ?? withoutCredentials(url) : `${path} ${fileStamp(path)}`;
    return this.context.cache.bucket("wheels", name, entryName(filename, key));
  }

  /** What the cache has of a wheel. */
  lookUp(wheel: WheelRequest): CacheStatus {
    const entry = this.entryOf(wheel);
    const manifest = statIfVisible(manifestPath(entry));
    const mayHaveChanged = manifest && wheel.url !== undefined && wheel.identity === undefined &&
      this.context.cache.shouldRefresh(wheel.name, manifest.mtime?.getTime()) && !this.context.http().offline;
    return { entry, cost: !manifest || mayHaveChanged ? undefined : manifest.size * LINK_COST_PER_MANIFEST_BYTE };
  }

  /** Starts to put a wheel into the cache, in case it is needed. A failure is ignored: {@link obtain} tries again. */
  prefetch(wheel: WheelRequest): void {
    const { entry, cost } = this.lookUp(wheel);
    if (cost !== undefined || this.shared.fetches.has(entry)) return;
    this.#resolving ??= this.#pool.occupy();
    this.#prefetchedCost += wheel.size! * UNPACK_COST_PER_BYTE;
    this.#pool.expect({ unpacking: this.#prefetchedCost });
    const { filename, subject, hashes } = wheel;
    const stopper = new AbortController();
    const done = this.#fetch(
      wheel,
      { entry, filename, subject, hashes },
      AbortSignal.any([this.signal, stopper.signal]),
    );
    this.shared.prefetched.add(entry);
    this.#prefetches.push({ filename, done: done.catch(() => {}), stopper });
  }

  /** Says that the resolution is over, and ends the prefetches of all wheels but those of these file names. */
  keepPrefetches(filenames: ReadonlySet<string | undefined>): void {
    for (const { filename, stopper } of this.#prefetches) if (!filenames.has(filename)) stopper.abort();
    this.#resolving?.[Symbol.dispose]();
    this.#resolving = undefined;
  }

  /** Starts as many workers as these wheels are worth. */
  expect(wheels: readonly WheelRequest[]): void {
    const work = { unpacking: 0, linking: 0 };
    for (const wheel of wheels) {
      const { cost } = this.lookUp(wheel);
      if (cost !== undefined) work.linking += cost;
      else work.unpacking += (wheel.size ?? USUAL_WHEEL_BYTES) * UNPACK_COST_PER_BYTE;
    }
    this.#pool.expect(work);
  }

  /** Makes sure that a wheel is whole in the cache, and stages it if asked to. */
  async obtain(wheel: WheelRequest, stage?: WheelJob["stage"]): Promise<WheelOutcome> {
    const { signal, shared: { fetches, prefetched } } = this;
    const { filename, subject, hashes, origin, requiredSize } = wheel;
    const entry = this.entryOf(wheel);
    if (prefetched.delete(entry) || fetches.has(entry)) this.fetched.add(wheel.name);
    while (fetches.has(entry) && !signal.aborted) await Promise.race([fetches.get(entry), this.#stopped]);
    signal.throwIfAborted();
    const { cost } = this.lookUp(wheel);
    const job = { entry, filename, subject, hashes, origin, requiredSize, stage };
    const isUsable = cost !== undefined && (!mayChange(wheel) || await this.#isCurrent(wheel));
    let outcome = !isUsable ? undefined : await this.#pool.run(job, cost, signal);
    for (let attempt = 0; !outcome || outcome.status === "absent"; attempt++) {
      if (attempt === MOST_ATTEMPTS) {
        throw new KraitError(`Files keep vanishing from the cache at \`${job.entry}\``, {
          hints: ["Find what removes them, such as a virus scanner, or pass `--no-cache`"],
        });
      }
      if (outcome) this.context.reporter({ type: "debug", message: `The cached \`${filename}\` cannot be used` });
      this.fetched.add(wheel.name);
      outcome = await this.#fetch(wheel, job, signal);
    }
    return outcome;
  }

  /** Makes this store's downloads and jobs fail. Those of the session's other stores go on. */
  stop(): void {
    this.#stopper.abort();
  }

  /** Stops, and removes what failed jobs left behind. Each call of {@link obtain} must have ended. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.stop();
    this.#resolving?.[Symbol.dispose]();
    await Promise.all(this.#prefetches.map(({ done }) => done));
    this.#poolUse[Symbol.dispose]();
    this.#downloads[Symbol.dispose]();
    if (this.#scratch !== undefined) removeTree(this.#scratch);
  }

  /** Fills an entry, and lets the session's other stores wait for that. */
  #fetch(wheel: WheelRequest, job: WheelJob, signal: AbortSignal): Promise<WheelOutcome> {
    const { fetches } = this.shared;
    const outcome = this.#unpack(wheel, job, signal).finally(() => fetches.delete(job.entry));
    fetches.set(job.entry, outcome.catch(() => {}));
    return outcome;
  }

  async #unpack(wheel: WheelRequest, job: WheelJob, signal: AbortSignal): Promise<WheelOutcome> {
    const kept = this.#keptDownload(wheel);
    // A copy that is damaged fails its hash, and is downloaded again.
    const outcome = kept && await this.#unpack({ ...wheel, path: kept }, job, signal).catch(() => undefined);
    if (outcome) return outcome;
    if (wheel.path === undefined) return await this.#downloadAndUnpack(wheel, job, { signal, whole: false });
    return await this.#runOn({ path: wheel.path, scratch: this.#scratchPath(signal) }, job, signal);
  }

  async #downloadAndUnpack(
    wheel: WheelRequest,
    job: WheelJob,
    { signal, whole }: { signal: AbortSignal; whole: boolean },
  ): Promise<WheelOutcome> {
    const scratch = this.#scratchPath(signal);
    const path = `${scratch}.whl`;
    try {
      const { headers, received } = await this.#download(wheel, { path, signal, whole });
      if (received !== "failed") {
        if (received) verifyHashes(job.subject, job.hashes, received.hashes);
        const unpacking = this.#runOn({ path, scratch, received }, job, signal);
        const outcome = await (received ? unpacking.catch(() => undefined) : unpacking);
        if (outcome && mayChange(wheel)) {
          writeEntry(this.#freshnessPath(wheel), { freshness: freshnessFromHeaders(headers) });
        }
        if (outcome) return outcome;
      }
    } finally {
      removeTree(path);
    }
    // Only the whole file can tell whether an odd wheel is valid, and what is wrong with it if not.
    this.context.reporter({ type: "debug", message: `\`${wheel.filename}\` could not be unpacked as it arrived` });
    return await this.#downloadAndUnpack(wheel, job, { signal, whole: true });
  }

  #runOn(archive: NonNullable<WheelJob["archive"]>, job: WheelJob, signal: AbortSignal): Promise<WheelOutcome> {
    return this.#pool.run({ ...job, archive }, (statIfVisible(archive.path)?.size ?? 0) * UNPACK_COST_PER_BYTE, signal);
  }

  #scratchPath(signal: AbortSignal): string {
    signal.throwIfAborted();
    return `${this.#scratch ??= this.context.cache.makeTemporaryFolder()}/${this.#attempts++}`;
  }

  async #isCurrent(wheel: WheelRequest): Promise<boolean> {
    const { context: { cache, http }, signal } = this;
    const { header, storedAt = 0 } = readEntry<{ freshness?: Freshness }>(this.#freshnessPath(wheel), cache) ?? {};
    return await isDownloadCurrent({ cache, http: http(), signal }, {
      ...header,
      name: wheel.name,
      url: wheel.url!,
      storedAt,
    });
  }

  /** Where to note for how long the server lets a wheel be kept. */
  #freshnessPath({ name, url = "" }: WheelRequest): string {
    return this.context.cache.bucket("metadata", name, `terms-${cacheKey(withoutCredentials(url))}`);
  }

  /** Locking downloads a wheel at a URL to learn its hash, and keeps it. */
  #keptDownload({ name, path, identity, hashes }: WheelRequest): string | undefined {
    if (path !== undefined || identity === undefined || !hashes?.includes(identity)) return undefined;
    const kept = this.context.cache.bucket("sources", name, identity.replace(":", "-"));
    return statIfVisible(kept)?.isFile ? kept : undefined;
  }

  async #download(
    wheel: WheelRequest,
    how: Pick<WheelDownload, "path" | "signal" | "whole">,
  ): Promise<DownloadedWheel> {
    const { http, reporter, settings } = this.context;
    using _occupation = this.#pool.occupy();
    const copy = settings?.findLinks.length ? await findLocalCopy(settings, wheel) : undefined;
    const url = copy ?? await wheel.locate?.() ?? wheel.url!;
    const { name: subject, size, hashes } = wheel;
    return await this.#downloads.download({ ...how, http: http(), reporter, url, subject, size, hashes });
  }
}

/** Whether the file at a URL may differ from the cached one. A file on an index, or with a known hash, cannot. */
function mayChange({ url, path, locate, hashes }: WheelRequest): boolean {
  return url !== undefined && path === undefined && locate === undefined && !hashes?.length;
}

import { fileStamp } from "../../build/tree_key.ts";
import { type Cache, cacheKey } from "../../cache/cache.ts";
import { readEntry, writeEntry } from "../../cache/entry.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter, Task } from "../../diagnostic/reporter.ts";
import type { Distribution } from "../../distribution/types.ts";
import type { IndexClient } from "../../index/client.ts";
import { type Freshness, freshnessFromHeaders } from "../../index/http_caching.ts";
import { isDownloadCurrent } from "../../index/revalidation.ts";
import { isStrongHash } from "../../requirement/hash_algorithms.ts";
import type { Name } from "../../requirement/name.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { createEntryFile, writeAll } from "../../system/archive/entry_file.ts";
import { removeTree, statIfVisible } from "../../system/files.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { declaredHashes, describeDistribution, type WheelFile } from "../wheel/wheel_file.ts";
import { JobPool } from "../workers/job_pool.ts";
import type { WheelJob, WheelOutcome } from "../workers/wheel_job.ts";
import { entryName, manifestPath } from "./entry_manifest.ts";

/** A wheel that is wanted in the cache. */
export interface WheelRequest extends WheelFile, Pick<WheelJob, "subject" | "hashes" | "origin"> {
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
    identity: hashes.length === 1 && isStrongHash(hashes[0]) ? hashes[0] : undefined,
    locate: distribution.kind === "registry" ? async () => (await indexClient()).locate(distribution) : undefined,
  };
}

/** What a {@link WheelStore} works with. */
export interface WheelStoreContext {
  readonly cache: Cache;
  readonly http: () => HttpClient;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** The most threads to use; one for each core unless given. */
  readonly threads?: number;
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

/** The cache's unpacked wheels: fetches and unpacks those that are missing or damaged, and stages them. */
export class WheelStore {
  /** The packages that were not in the cache. */
  readonly fetched = new Set<Name>();
  /** Tells that the store has been stopped. */
  readonly signal: AbortSignal;
  /** What {@link expect} found out, for the wheel's first job. */
  readonly #expected = new WeakMap<WheelRequest, CacheStatus>();
  /** The downloads that were started on a guess, by entry. */
  readonly #guesses = new Map<string, { readonly done: Promise<unknown>; readonly stopper: AbortController }>();
  readonly #stopper = new AbortController();
  readonly #pool: JobPool;
  #guessedCost = 0;
  #resolving?: Disposable;
  #scratch?: string;
  #attempts = 0;

  /** Creates a store; this starts nothing. */
  constructor(private readonly context: WheelStoreContext) {
    this.signal = AbortSignal.any([this.#stopper.signal, ...context.signal ? [context.signal] : []]);
    this.#pool = new JobPool(context.threads);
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

  /** Starts to put a wheel into the cache, in case it is needed. If that fails, it is tried again once it is. */
  fetchAhead(wheel: WheelRequest): void {
    const { entry, cost } = this.lookUp(wheel);
    if (cost !== undefined || this.#guesses.has(entry)) return;
    this.#resolving ??= this.#pool.occupy();
    this.#guessedCost += wheel.size! * UNPACK_COST_PER_BYTE;
    this.#pool.expect({ unpacking: this.#guessedCost });
    const { filename, subject, hashes } = wheel;
    const stopper = new AbortController();
    const done = this.#unpack(
      wheel,
      { entry, filename, subject, hashes },
      AbortSignal.any([this.signal, stopper.signal]),
    );
    this.#guesses.set(entry, { done: done.catch(() => {}), stopper });
  }

  /** Starts the workers that these wheels are worth, and ends the downloads of any others. */
  expect(wheels: readonly WheelRequest[]): void {
    const unwanted = new Map(this.#guesses);
    const work = { unpacking: 0, linking: 0 };
    for (const wheel of wheels) {
      const status = this.lookUp(wheel);
      if (unwanted.delete(status.entry)) this.fetched.add(wheel.name);
      else this.#expected.set(wheel, status);
      if (status.cost !== undefined) work.linking += status.cost;
      else work.unpacking += (wheel.size ?? USUAL_WHEEL_BYTES) * UNPACK_COST_PER_BYTE;
    }
    for (const { stopper } of unwanted.values()) stopper.abort();
    this.#resolving?.[Symbol.dispose]();
    this.#resolving = undefined;
    this.#pool.expect(work);
  }

  /** Makes sure that a wheel is whole in the cache, and stages it if asked to. */
  async obtain(wheel: WheelRequest, stage?: WheelJob["stage"]): Promise<WheelOutcome> {
    const { filename, subject, hashes, origin } = wheel;
    if (this.#guesses.size > 0) await this.#guesses.get(this.entryOf(wheel))?.done;
    const { entry, cost } = this.#expected.get(wheel) ?? this.lookUp(wheel);
    this.#expected.delete(wheel);
    const job = { entry, filename, subject, hashes, origin, stage };
    const isUsable = cost !== undefined && (!mayChange(wheel) || await this.#isCurrent(wheel));
    let outcome = !isUsable ? undefined : await this.#pool.run(job, cost);
    for (let attempt = 0; !outcome || outcome.status === "absent"; attempt++) {
      if (attempt === MOST_ATTEMPTS) {
        throw new KraitError(`Files keep vanishing from the cache at \`${job.entry}\``, {
          hints: ["Find what removes them, such as a virus scanner, or pass `--no-cache`"],
        });
      }
      if (outcome) this.context.reporter({ type: "debug", message: `The cached \`${filename}\` cannot be used` });
      this.fetched.add(wheel.name);
      outcome = await this.#unpack(wheel, job);
    }
    return outcome;
  }

  /** Ends the downloads and the jobs. */
  async stop(): Promise<void> {
    this.#stopper.abort();
    await this.#pool.close();
    await Promise.all([...this.#guesses.values()].map(({ done }) => done));
  }

  /** Stops, and removes what failed jobs left behind. Each call of {@link obtain} must have ended. */
  async close(): Promise<void> {
    await this.stop();
    if (this.#scratch !== undefined) removeTree(this.#scratch);
  }

  async #unpack(wheel: WheelRequest, job: WheelJob, signal: AbortSignal = this.signal): Promise<WheelOutcome> {
    const kept = this.#keptDownload(wheel);
    // A copy that is damaged fails its hash, and is downloaded again.
    const outcome = kept && await this.#unpack({ ...wheel, path: kept }, job, signal).catch(() => undefined);
    if (outcome) return outcome;
    signal.throwIfAborted();
    const scratch = `${this.#scratch ??= this.context.cache.makeTemporaryFolder()}/${this.#attempts++}`;
    try {
      const path = wheel.path ?? `${scratch}.whl`;
      const headers = wheel.path === undefined ? await this.#download(wheel, path, signal) : undefined;
      const cost = (statIfVisible(path)?.size ?? 0) * UNPACK_COST_PER_BYTE;
      const unpacked = await this.#pool.run({ ...job, archive: { path, scratch } }, cost);
      if (headers && mayChange(wheel)) writeEntry(this.#termsPath(wheel), { freshness: freshnessFromHeaders(headers) });
      return unpacked;
    } finally {
      if (wheel.path === undefined) removeTree(`${scratch}.whl`);
    }
  }

  async #isCurrent(wheel: WheelRequest): Promise<boolean> {
    const { context: { cache, http }, signal } = this;
    const { header, storedAt = 0 } = readEntry<{ freshness?: Freshness }>(this.#termsPath(wheel), cache) ?? {};
    return await isDownloadCurrent({ cache, http: http(), signal }, {
      ...header,
      name: wheel.name,
      url: wheel.url!,
      storedAt,
    });
  }

  /** Where to note for how long the server lets a wheel be kept. */
  #termsPath({ name, url = "" }: WheelRequest): string {
    return this.context.cache.bucket("metadata", name, `terms-${cacheKey(withoutCredentials(url))}`);
  }

  /** Locking downloads a wheel at a URL to learn its hash, and keeps it. */
  #keptDownload({ name, path, identity, hashes }: WheelRequest): string | undefined {
    if (path !== undefined || identity === undefined || !hashes?.includes(identity)) return undefined;
    const kept = this.context.cache.bucket("sources", name, identity.replace(":", "-"));
    return statIfVisible(kept)?.isFile ? kept : undefined;
  }

  async #download(wheel: WheelRequest, path: string, signal: AbortSignal): Promise<Headers | undefined> {
    const { http, reporter } = this.context;
    using _occupation = this.#pool.occupy();
    const url = await wheel.locate?.() ?? wheel.url!;
    let task: Task | undefined;
    let file: Deno.FsFile | undefined;
    let headers: Headers | undefined;
    const onStart = ({ size = wheel.size, ...start }: { size?: number; headers: Headers }) => {
      headers = start.headers;
      reporter({ type: "task-start", task: task = { kind: "download", subject: wheel.name, total: size } });
    };
    let [done, failed] = [0, true];
    try {
      for await (const piece of http().download(url, { onStart, signal })) {
        // Opened late, as hundreds of downloads may be waiting their turn.
        writeAll(file ??= createEntryFile(path, false), piece, path);
        if (task) reporter({ type: "task-progress", task, done: done += piece.length });
        // The collector would let tens of megabytes pile up.
        if (piece.length === piece.buffer.byteLength) (piece.buffer as ArrayBuffer).transfer(0);
      }
      file ??= createEntryFile(path, false);
      failed = false;
      return headers;
    } finally {
      file?.close();
      if (task) reporter({ type: "task-end", task, failed });
    }
  }
}

/** A file on an index never changes, and one with a hash is checked against that. */
function mayChange({ url, path, locate, hashes }: WheelRequest): boolean {
  return url !== undefined && path === undefined && locate === undefined && !hashes?.length;
}

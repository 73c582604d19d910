import { cacheKey } from "../../cache/cache.ts";
import { RecordLog } from "../../cache/record_log.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import { parseWheelFilename } from "../../distribution/filename.ts";
import { metadataFromHeaders } from "../../distribution/metadata.ts";
import type { PackageMetadata, RegistryDistribution } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import { percentDecode } from "../../requirement/portable_path.ts";
import { type Eventually, type UnusableMetadata, whenReady } from "../../resolver/provider.ts";
import { displayUrl, OfflineError } from "../../system/http/errors.ts";
import type { Version } from "../../version/version.ts";
import { once } from "../context.ts";
import { type Freshness, freshnessFromHeaders } from "../http_caching.ts";
import { isCurrent, type StoringContext } from "../storage.ts";
import type { IndexDefinition } from "../types.ts";
import { MetadataFetcher, type Reading } from "./fetcher.ts";
import type { RemoteWheel } from "./remote_wheel.ts";

/** A file with a published hash can never change. */
const FOR_EVER: Freshness = { lifetime: 2 ** 31 };

interface StoredReading extends Reading {
  readonly storedAt: number;
  /** Absent for a file with a published hash. */
  readonly freshness?: Freshness;
}

interface MetadataQuery extends Omit<RemoteWheel, "url"> {
  /** Its identity in the cache. */
  readonly url: string;
  readonly hash?: string;
  readonly cacheControl?: string;
  /** Where to fetch it from. */
  locate(): Eventually<string>;
}

/** Wheels' metadata, from the cache where it can be. */
export class WheelMetadataSource {
  readonly #context: StoringContext;
  readonly #locate: (distribution: RegistryDistribution) => Eventually<string>;
  readonly #answers = new Map<string, Eventually<PackageMetadata | UnusableMetadata>>();
  readonly #logs = new Map<Name, RecordLog<StoredReading>>();
  readonly #fetcher: MetadataFetcher;

  /** `locate` gives the URL that a file is fetched from. */
  constructor(context: StoringContext, locate: (distribution: RegistryDistribution) => Eventually<string>) {
    this.#context = context;
    this.#fetcher = new MetadataFetcher(context);
    this.#locate = locate;
  }

  /** See `IndexClient.wheelMetadata`. */
  ofRegistryWheel(
    distribution: RegistryDistribution,
    cacheControl?: IndexDefinition["cacheControl"],
  ): Eventually<PackageMetadata | UnusableMetadata> {
    const { name, version, file: { url, size, hashes: [hash], hasMetadata, metadataHash } } = distribution;
    return once(this.#answers, url, () => {
      const sidecar = hasMetadata ? "advertised" : "possible";
      const locate = () => this.#locate(distribution);
      const query = { name, url, size, hash, sidecar, sidecarHash: metadataHash, locate } as const;
      const reading = this.#read({ ...query, cacheControl: cacheControl?.files });
      return whenReady(reading, (found) => {
        if (found === undefined) return { unusable: "offline", detail: new OfflineError(url).message };
        return interpret(found, name, version);
      });
    });
  }

  /** See `IndexClient.wheelMetadataAt`. */
  async ofDirectWheel(url: string, expectedName?: Name): Promise<PackageMetadata> {
    const shown = displayUrl(url).split("#", 1)[0];
    const wheel = parseWheelFilename(percentDecode(shown.split("?", 1)[0].split("/").at(-1)!));
    const name = wheel?.name ?? expectedName;
    if (name === undefined) throw new KraitError(`\`${shown}\` does not have the name of a wheel`);
    const reading = await this.#read({ name, url: shown, sidecar: "none", locate: () => url });
    if (reading === undefined) throw new OfflineError(shown);
    const metadata = interpret(reading, name, wheel?.version);
    if (!("unusable" in metadata)) return metadata;
    throw new KraitError(`Failed to read the metadata of \`${shown}\``, { cause: new KraitError(metadata.detail) });
  }

  #read(query: MetadataQuery): Eventually<Reading | undefined> {
    if (query.url.startsWith("file:")) return this.#fetch(query);
    // A query may be a secret, and one that is signed changes while the file does not.
    const address = query.url.includes("?") ? query.url.slice(0, query.url.indexOf("?")) : query.url;
    const key = `${address} ${query.hash ?? cacheKey(query.url)}`;
    const log = this.#logOf(query.name);
    const stored = log.get(key);
    if (stored && isCurrent(this.#context, stored.freshness ?? FOR_EVER, stored.storedAt, query.name)) return stored;
    if (this.#context.http.offline) return undefined;
    return this.#fetch(query).then(({ fields, fault, headers }) => {
      const freshness = query.hash ? undefined : freshnessFromHeaders(headers ?? new Headers(), query.cacheControl);
      if (fields && (query.hash || freshness)) {
        this.#context.writer.attempt(() => log.set(key, { storedAt: Date.now(), freshness, fields }));
      }
      return { fields, fault };
    });
  }

  #logOf(name: Name): RecordLog<StoredReading> {
    return getOrCompute(this.#logs, name, () => new RecordLog(this.#context.cache.bucket("metadata", name, "wheels")));
  }

  async #fetch(query: MetadataQuery): Promise<Reading & { headers?: Headers }> {
    return await this.#fetcher.fetch({ ...query, url: await query.locate() });
  }
}

function interpret({ fields, fault }: Reading, name: Name, version?: Version): PackageMetadata | UnusableMetadata {
  if (fields === undefined) return { unusable: "invalid", detail: fault ?? "The wheel has no metadata" };
  let metadata: PackageMetadata;
  try {
    metadata = metadataFromHeaders(new Map(fields));
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    return { unusable: "invalid", detail: error.message };
  }
  const mismatch = (field: string, found: unknown, wanted: unknown): UnusableMetadata => {
    const detail = `The wheel's metadata has the ${field} \`${found}\`, but its file name has \`${wanted}\``;
    return { unusable: "inconsistent", detail };
  };
  if (metadata.name !== name) return mismatch("name", metadata.name, name);
  if (version === undefined || metadata.version.equals(version)) return metadata;
  // Builds such as PyTorch's add a local part to the file name alone.
  if (metadata.version.equals(version.withoutLocal())) return { ...metadata, version };
  return mismatch("version", metadata.version, version);
}

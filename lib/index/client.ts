/**
 * `index/` asks package indexes for versions and metadata, and caches the answers. Start with {@link IndexClient};
 * `simple_index.ts` loads a package's page, `page/` parses it, and `metadata/` gets a wheel's dependencies.
 *
 * @module
 */
import { KraitError } from "../diagnostic/error.ts";
import { getOrCompute } from "../diagnostic/memo.ts";
import type { PackageMetadata, RegistryDistribution, VersionListing } from "../distribution/types.ts";
import type { Name } from "../requirement/name.ts";
import { urlToPath } from "../requirement/portable_path.ts";
import { type Eventually, type PackageListings, type UnusableMetadata, whenReady } from "../resolver/provider.ts";
import { describeStatus, displayUrl, OfflineError, statusError } from "../system/http/errors.ts";
import { notePath } from "../system/observation.ts";
import { allReady, type IndexContext, once } from "./context.ts";
import type { FlatIndex } from "./flat_index.ts";
import { WheelMetadataSource } from "./metadata/wheel_metadata.ts";
import { findMirror, indexIdentity, type MirrorRoute } from "./mirror.ts";
import { PageListing } from "./page/page.ts";
import type { ProjectStatus } from "./project_status.ts";
import { searchOrder } from "./search_order.ts";
import { loadPage, type PageOutcome, pageUrl } from "./simple_index.ts";
import { AnswerWriter, type StoringContext } from "./storage.ts";
import { backendOfIndex, TORCH_INDEX_ROOT, TORCH_PACKAGES, torchIndexRoot } from "./torch/indexes.ts";
import type { IndexDefinition, IndexMirror, IndexOptions } from "./types.ts";

/** Everything that an {@link IndexClient} takes. */
export interface IndexClientOptions extends IndexContext, IndexOptions {}

/** An index, ready to be asked. */
interface Location {
  /** As configured, without credentials. */
  readonly url: string;
  readonly definition: IndexDefinition;
  readonly mirror?: MirrorRoute;
  readonly isFindLinks?: boolean;
}

/** What a search has found so far. */
interface Findings {
  readonly listings: VersionListing[];
  readonly hints: string[];
  absence?: "offline" | "no-index";
  unsearched?: string[];
}

/** Finds packages' versions and wheels' metadata. What the cache holds comes back at once, not as a promise. */
export class IndexClient {
  readonly #options: IndexClientOptions & StoringContext;
  readonly #mirrors: readonly IndexMirror[];
  readonly #indexes: readonly Location[];
  readonly #findLinks: readonly Location[];
  readonly #metadata: WheelMetadataSource;
  readonly #pages = new Map<string, Eventually<PageOutcome>>();
  readonly #flatIndexes = new Map<string, Eventually<FlatIndex | "offline">>();
  readonly #pinned = new Map<string, Location>();
  #torchBackends?: Promise<readonly string[]>;

  /** Creates a client; this touches neither the disk nor the network. */
  constructor(options: IndexClientOptions) {
    this.#options = { ...options, writer: new AnswerWriter(options) };
    const torchMirror = { canonical: TORCH_INDEX_ROOT, mirror: torchIndexRoot(options.env) };
    this.#mirrors = [...options.mirrors ?? [], ...torchMirror.mirror === TORCH_INDEX_ROOT ? [] : [torchMirror]];
    for (const index of options.indexes ?? []) options.http.credentials.addIndex(index);
    for (const mirror of this.#mirrors) options.http.credentials.addIndex({ ...mirror, url: mirror.mirror });
    this.#indexes = distinct(searchOrder(options.indexes ?? []).map((index) => this.#location(index)));
    this.#findLinks = distinct(
      (options.findLinks ?? []).map((url) => ({ ...this.#location({ url, format: "flat" }), isFindLinks: true })),
    );
    this.#metadata = new WheelMetadataSource(this.#options, (distribution) => this.locate(distribution));
  }

  /** The versions of a package: on `index` alone, where one is given. `--find-links` locations come first. */
  versions(name: Name, index?: string): Eventually<PackageListings> {
    const { noIndex, torchBackend } = this.#options;
    if (index !== undefined) {
      const location = this.#locationOf(index);
      const allowed = !noIndex || location.definition.format === "flat";
      return allowed ? this.#search(name, [location], true) : { listings: [], absence: "no-index" };
    }
    if (noIndex) {
      return whenReady(this.#search(name, this.#findLinks, false), (found) => {
        return found.listings.length > 0 ? found : { absence: "no-index", ...found };
      });
    }
    if (torchBackend !== undefined && TORCH_PACKAGES.has(name)) {
      return this.torchBackends().then((backends) => this.torchVersions(name, backends));
    }
    const firstOnly = (this.#options.indexStrategy ?? "first-index") === "first-index";
    return this.#search(name, [...this.#findLinks, ...this.#indexes], firstOnly);
  }

  /** The backends that `torchBackend` stands for, in the order in which they are tried. */
  torchBackends(): Promise<readonly string[]> {
    return this.#torchBackends ??= import("./torch/detect.ts").then(async ({ chooseBackends }) => {
      const backends = await chooseBackends(this.#options.torchBackend ?? "auto", this.#options);
      this.#options.reporter?.({ type: "debug", message: `PyTorch backends, in order: ${backends.join(", ")}` });
      return backends;
    });
  }

  /** The versions of a package among the links, and on the first of some backends' indexes that has it. */
  torchVersions(name: Name, backends: readonly string[]): Eventually<PackageListings> {
    const root = torchIndexRoot(this.#options.env);
    const indexes = backends.map((backend) => this.#location({ url: `${root}/${backend}` }));
    return whenReady(
      this.#search(name, [...this.#findLinks, ...indexes], true),
      ({ unsearched: _, ...found }) => found,
    );
  }

  /** The metadata of a wheel on an index. */
  wheelMetadata(distribution: RegistryDistribution): Eventually<PackageMetadata | UnusableMetadata> {
    return this.#metadata.ofRegistryWheel(distribution, this.#locationOf(distribution.index).definition.cacheControl);
  }

  /** The metadata of the wheel at a URL, which may be a `file:` URL. Unusable metadata is an error. */
  wheelMetadataAt(url: string, name?: Name): Promise<PackageMetadata> {
    return this.#metadata.ofDirectWheel(url, name);
  }

  /** A project's status on an index, if it is archived, deprecated or quarantined. */
  async adverseStatus(name: Name, index: string): Promise<ProjectStatus | undefined> {
    const { url, definition, mirror } = this.#locationOf(index);
    if (definition.format === "flat") return undefined;
    const { fetchAdverseStatus } = await import("./project_status.ts");
    return await fetchAdverseStatus(this.#options, { name, url: pageUrl({ index: mirror?.url ?? url, name }) });
  }

  /** The URL to download a file from: its own, unless its index has a mirror. */
  locate({ name, version, index, file }: RegistryDistribution): Eventually<string> {
    const location = this.#locationOf(index);
    const { mirror } = location;
    if (mirror === undefined) return file.url;
    const known = mirror.knownUrl(file.url);
    if (known !== undefined) return known;
    // Only the mirror's page can tell where it keeps a file.
    return whenReady(this.#page(location, name), (outcome) => {
      if (outcome === "offline") throw new OfflineError(file.url);
      if (typeof outcome === "number") throw statusError(`${indexIdentity(mirror.url)}/${name}/`, outcome);
      const listing = new PageListing(outcome, { name, index });
      for (let position = listing.length - 1; position >= 0; position--) {
        if (!listing.versionAt(position).equals(version)) continue;
        const link = listing.filesAt(position).find(({ filename }) => filename === file.filename);
        if (link !== undefined) return mirror.mirrorUrl(link.url);
      }
      throw new KraitError(`The mirror \`${mirror.url}\` of \`${index}\` does not have \`${file.filename}\``, {
        hints: ["Update the mirror and pass `--refresh`, or stop using it."],
      });
    });
  }

  #location(definition: IndexDefinition): Location {
    this.#options.http.credentials.addIndex(definition);
    const url = displayUrl(definition.url);
    const mirror = findMirror(url, { ...this.#options, mirrors: this.#mirrors });
    const { ignoreErrorCodes = definition.ignoreErrorCodes, cacheControl = definition.cacheControl } =
      mirror?.definition ?? {};
    return { url, definition: { ...definition, ignoreErrorCodes, cacheControl }, mirror };
  }

  /** The index with a URL, under the settings of the configured one that has it, if any does. */
  #locationOf(url: string): Location {
    return getOrCompute(this.#pinned, url, () => {
      const known = [...this.#options.indexes ?? [], ...this.#findLinks.map(({ definition }) => definition)];
      return this.#location({ ...known.find((index) => indexIdentity(index.url) === indexIdentity(url)), url });
    });
  }

  #search(name: Name, locations: readonly Location[], firstOnly: boolean): Eventually<PackageListings> {
    const findings: Findings = { listings: [], hints: [] };
    // With `unsafe-*`, all indexes are asked at once. With `first-index`, a later one must not learn a private name.
    const early = firstOnly ? [] : locations.map((location) => this.#page(location, name));
    const step = (at: number): Eventually<PackageListings> => {
      if (at === locations.length) return conclude(findings);
      return whenReady(this.#page(locations[at], name), (outcome) => {
        const verdict = this.#record(findings, { name, location: locations[at], outcome });
        if (verdict === "next" || (verdict === "found" && !firstOnly)) return step(at + 1);
        if (verdict === "found") findings.unsearched = locations.slice(at + 1).map(({ url }) => url);
        return conclude(findings);
      });
    };
    return whenReady(allReady(early), () => step(0));
  }

  #record(findings: Findings, answer: { name: Name; location: Location; outcome: PageOutcome }) {
    const { name, location: { url, definition, mirror, isFindLinks }, outcome } = answer;
    const asked = mirror?.url ?? url;
    if (outcome === "offline") findings.absence = "offline";
    else if (typeof outcome !== "number") {
      const rewriteUrl = mirror && ((link: string) => mirror.canonicalUrl(link));
      findings.listings.push(new PageListing(outcome, { name, index: url, flat: isFindLinks, rewriteUrl }));
      if (outcome.table.versions.length === 0) {
        findings.hints.push(`The index (${asked}) has a page for \`${name}\`, but it lists no usable file`);
      }
      return isFindLinks ? "next" : "found";
    } else if (outcome !== 404 && !this.#ignoredStatuses(definition).includes(outcome)) {
      if (outcome !== 401 && outcome !== 403) throw statusError(`${indexIdentity(asked)}/${name}/`, outcome);
      findings.hints.push(
        `An index (${asked}) answered ${describeStatus(outcome)} for \`${name}\`. Check that its URL is correct and ` +
          `that it has valid credentials; if it answers so for what it lacks, set \`ignore-error-codes = [${outcome}]\`.`,
      );
      return "refused";
    }
    return "next";
  }

  #ignoredStatuses({ url, ignoreErrorCodes }: IndexDefinition): readonly number[] {
    return ignoreErrorCodes ?? (backendOfIndex(url, this.#options.env) === undefined ? [] : [403]);
  }

  #page({ url, definition, mirror }: Location, name: Name): Eventually<PageOutcome> {
    const index = mirror?.url ?? url;
    // A local index can change at any moment, so each answer depends on it, even one that comes from memory.
    if (index.startsWith("file:")) {
      const path = urlToPath(definition.format === "flat" ? index : pageUrl({ index, name }));
      for (const aspect of ["entry", "names"] as const) notePath(path, aspect);
    }
    return once(this.#pages, `${name} ${definition.format === "flat"} ${index}`, () => {
      if (definition.format !== "flat") {
        return loadPage(this.#options, { index, name, cacheControl: definition.cacheControl?.api });
      }
      const load = async () =>
        (await import("./flat_index.ts")).loadFlatIndex(this.#options, index, definition.cacheControl?.api);
      return whenReady(once(this.#flatIndexes, index, load), (flat) => {
        return flat === "offline" ? flat : flat.pageOf(name) ?? 404;
      });
    });
  }
}

function conclude({ absence, ...findings }: Findings): PackageListings {
  return absence && findings.listings.length === 0 ? { ...findings, absence } : findings;
}

function distinct(locations: Location[]): Location[] {
  return locations.filter(({ url }, at) =>
    locations.findIndex((other) => indexIdentity(other.url) === indexIdentity(url)) === at
  );
}

import type { Body } from "../../cache/entry.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import { isWheel, parseSourceFilename, parseWheelFilename } from "../../distribution/filename.ts";
import type { DistributionFile, VersionListing } from "../../distribution/types.ts";
import { HASH_ALGORITHMS } from "../../requirement/hash_algorithms.ts";
import { compareText, type Name } from "../../requirement/name.ts";
import { displayUrl } from "../../system/http/errors.ts";
import { parseVersion, type Version } from "../../version/version.ts";

/** A file as the simple API's JSON form describes it. It comes from a server, so any field may hold anything. */
export type FileRecord = Readonly<Record<string, unknown>>;

/** Where each version's records lie in a page's body, so that one version is decoded without the rest. */
export interface VersionTable {
  /** In ascending order. */
  readonly versions: readonly string[];
  /** Pairs of byte offsets; each encloses JSON records with commas between them. */
  readonly spans: readonly number[];
  /** For each version, and once more at the end, the position in `spans` of its first pair. */
  readonly firstSpan: readonly number[];
}

/** One package's page on an index. */
export interface Page {
  /** What its links are relative to. */
  readonly base: string;
  readonly table: VersionTable;
  readonly body: Body;
  /** Orders the names of a version's files; as text, unless given. */
  readonly compareFiles?: (left: string, right: string) => number;
}

/** How a page is presented as a listing. */
export interface ListingOptions {
  readonly name: Name;
  readonly index: string;
  readonly flat?: boolean;
  /** Changes each file's URL. */
  readonly rewriteUrl?: (url: string) => string;
}

/** An absolute URL that parsing would leave as it is. */
const PLAIN_URL = /^https?:\/\/[a-z0-9.-]+(?::[1-9]\d{3,4})?(?:\/[\w%+!~-][\w.%+!~-]*)+$/;
const PLAIN_FILENAME = /^[\w.+!-]+$/;
const NOT_HEX = /[^0-9a-fA-F]/;
const NO_HASHES: readonly string[] = [];

/** The version of a package that a file holds; undefined for another package's file, or an unusable name. */
export function versionOfFile(filename: string, name: Name): Version | undefined {
  if (!PLAIN_FILENAME.test(filename)) return undefined;
  const parsed = isWheel(filename) ? parseWheelFilename(filename) : parseSourceFilename(filename, name);
  return parsed?.name === name ? parsed.version : undefined;
}

/** A page's versions, each decoded when it is first asked for. */
export class PageListing implements VersionListing {
  readonly index: string;
  readonly flat?: boolean;
  readonly length: number;
  readonly #page: Page;
  readonly #options: ListingOptions;
  readonly #files = new Map<number, readonly DistributionFile[]>();

  /** Wraps a page; nothing is decoded yet. */
  constructor(page: Page, options: ListingOptions) {
    this.index = options.index;
    this.flat = options.flat;
    this.length = page.table.versions.length;
    this.#page = page;
    this.#options = options;
  }

  versionAt(position: number): Version {
    return parseVersion(this.#page.table.versions[position]);
  }

  filesAt(position: number): readonly DistributionFile[] {
    return getOrCompute(this.#files, position, () => this.#decode(position));
  }

  #decode(position: number): DistributionFile[] {
    const { table: { spans, firstSpan }, base, compareFiles = compareText } = this.#page;
    const files: DistributionFile[] = [];
    for (let at = firstSpan[position]; at < firstSpan[position + 1]; at += 2) {
      for (const record of this.#records(spans[at], spans[at + 1])) {
        const file = toFile(record, base, this.#options.rewriteUrl);
        if (file) files.push(file);
      }
    }
    // Most pages are in order already. The copy has no room to spare, which thousands of versions would add up.
    if (files.every((file, at) => at === 0 || compareFiles(files[at - 1].filename, file.filename) < 0)) {
      return files.slice();
    }
    files.sort((left, right) => compareFiles(left.filename, right.filename));
    return files.filter((file, at) => file.filename !== files[at - 1]?.filename);
  }

  #records(start: number, end: number): FileRecord[] {
    const text = this.#page.body.text(start, end);
    try {
      return JSON.parse(`[${text.slice(0, text.lastIndexOf("}") + 1)}]`);
    } catch (cause) {
      throw new KraitError(`The index's page \`${this.#page.base}\` is not valid JSON`, { cause });
    }
  }
}

function toFile(record: FileRecord, base: string, rewrite?: (url: string) => string): DistributionFile | undefined {
  const { filename, url: link, size, yanked } = record ?? {};
  if (typeof filename !== "string" || typeof link !== "string" || !PLAIN_FILENAME.test(filename)) return undefined;
  const url = PLAIN_URL.test(link) ? link : resolveLink(link, base);
  if (url === undefined) return undefined;
  const metadata = record["core-metadata"] ?? record["dist-info-metadata"] ?? record["data-dist-info-metadata"];
  return {
    filename,
    url: rewrite ? rewrite(url) : url,
    hashes: hashesOf(record.hashes),
    size: typeof size === "number" && Number.isSafeInteger(size) && size >= 0 ? size : undefined,
    uploadTime: textOf(record["upload-time"]),
    requiresPython: textOf(record["requires-python"]),
    yanked: yanked === true ? "" : typeof yanked === "string" ? yanked : undefined,
    hasMetadata: Boolean(metadata),
    metadataHash: hashesOf(metadata)[0],
  };
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

function hashesOf(published: unknown): readonly string[] {
  let hashes = NO_HASHES;
  if (typeof published !== "object" || published === null) return hashes;
  const listed = Object.keys(published);
  for (const algorithm of listed.length === 1 && HASH_ALGORITHMS.includes(listed[0]) ? listed : HASH_ALGORITHMS) {
    const digest = (published as FileRecord)[algorithm];
    if (typeof digest !== "string" || digest === "" || NOT_HEX.test(digest)) continue;
    const hash = `${algorithm}:${digest.toLowerCase()}`;
    hashes = hashes === NO_HASHES ? [hash] : [...hashes, hash];
  }
  return hashes;
}

function resolveLink(link: string, base: string): string | undefined {
  const url = URL.parse(link.split("#", 1)[0], base)?.href;
  // A page on the web must not be able to make krait read files on this machine.
  const allowed = url !== undefined && (/^https?:/.test(url) || (url.startsWith("file:") && base.startsWith("file:")));
  return allowed ? displayUrl(url) : undefined;
}

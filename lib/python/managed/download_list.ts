import { cacheKey } from "../../cache/cache.ts";
import { ignoringFailure, KraitError, messageOf } from "../../diagnostic/error.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { statIfVisible, writeAtomic } from "../../system/files.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { statusError } from "../../system/http/errors.ts";
import { resolve } from "../../system/path.ts";
import { readTextFile } from "../../system/text.ts";
import { isTable } from "../../toml/parse.ts";
import type { PythonContext } from "../context.ts";
import { compareKeys, formatKey, parseKey, type PythonKey } from "../key.ts";
import { type BuildRequest, isUnaskedKind, matchesKey } from "../request.ts";
import { CARRIED_BUILDS } from "./carried_builds.ts";

/**
 * uv's list of python-build-standalone, PyPy and GraalPy archives: as its maintainers keep it current, and in case
 * that has moved, as it was in a release.
 */
export const PUBLIC_DOWNLOAD_LISTS: readonly string[] = ["main", "0.13.15"].map((reference) =>
  `https://raw.githubusercontent.com/astral-sh/uv/${reference}/crates/uv-python-managed/download-metadata.json`
);
/** How long a fetched list is used before it is fetched again. */
export const LIST_FRESH_MS = 24 * 60 * 60 * 1000;

/** What the addresses of the carried builds start with. */
export const CPYTHON_HOST = "https://github.com/astral-sh/python-build-standalone/releases/download/";

const CPYTHON_RELEASES = /^.*\/python-build-standalone\/releases\/download\//;
const PYPY_RELEASES = /^https:\/\/downloads\.python\.org\/pypy\//;

/** An archive of one build of Python. */
export interface PythonDownload {
  readonly key: PythonKey;
  readonly url: string;
  /** In hex; a private list may leave it out. */
  readonly sha256?: string;
}

/** Where the list and the archives come from. */
export interface DownloadSource {
  readonly http: HttpClient;
  /** A URL or a path; without it, the builds that krait carries and those of {@link PUBLIC_DOWNLOAD_LISTS}. */
  readonly listUrl?: string;
  /** Replaces the address of python-build-standalone's releases. */
  readonly mirror?: string;
  /** Replaces the address of PyPy's releases. */
  readonly pypyMirror?: string;
}

/**
 * How hard to look: `known` asks the network only for a list that the settings name, `all` wants more than the
 * newest patches for the usual platforms, and `newest` takes a cached list only as a fallback.
 */
export type ListEffort = "known" | "all" | "newest";

/** The builds on offer, best first, with mirrors applied. */
export async function loadDownloads(
  context: PythonContext,
  source: DownloadSource,
  effort: ListEffort,
): Promise<PythonDownload[]> {
  const { listUrl: url, http } = source;
  const downloads = url === undefined
    ? await publicDownloads(context, http, effort)
    : /^(https?|file):/.test(url)
    ? await fetchList(context, http, [url], effort === "newest")
    : parseDownloadList(readTextFile(resolve(context.cwd, url)), url);
  const mirrored = (address: string, releases: RegExp, mirror?: string) =>
    mirror ? address.replace(releases, () => `${mirror.replace(/\/+$/, "")}/`) : address;
  return downloads.map((download) => ({
    ...download,
    url: mirrored(mirrored(download.url, CPYTHON_RELEASES, source.mirror), PYPY_RELEASES, source.pypyMirror),
  }));
}

async function publicDownloads(
  context: PythonContext,
  http: HttpClient,
  effort: ListEffort,
): Promise<PythonDownload[]> {
  const carried = CARRIED_BUILDS.map(([key, file, sha256]) => ({
    key: parseKey(key)!,
    url: CPYTHON_HOST + file,
    sha256,
  }));
  const listed = effort === "known" && !context.cache.shouldRefresh()
    ? cachedList(context, PUBLIC_DOWNLOAD_LISTS[0]).read()
    : await fetchList(context, http, PUBLIC_DOWNLOAD_LISTS, effort === "newest").catch((error: unknown) => {
      if (!(error instanceof KraitError)) throw error;
      const message = `${error.message} (${messageOf(error.cause)}), so only the Pythons that krait knows are on offer`;
      context.reporter({ type: "warning", message });
    });
  const byKey = new Map([...carried, ...listed ?? []].map((download) => [formatKey(download.key), download]));
  return [...byKey.values()].sort((left, right) => compareKeys(left.key, right.key));
}

function cachedList({ cache }: PythonContext, url: string) {
  const shown = withoutCredentials(url);
  const path = url.startsWith("file:") ? undefined : cache.bucket("interpreters", `downloads-${cacheKey(shown)}.json`);
  const read = () =>
    ignoringFailure(() => path === undefined ? undefined : parseDownloadList(Deno.readTextFileSync(path), shown));
  return { path, shown, read };
}

/** The list at the first of `urls` that has one. */
async function fetchList(
  context: PythonContext,
  http: HttpClient,
  urls: readonly string[],
  refresh: boolean,
): Promise<PythonDownload[]> {
  const { cache, reporter, signal } = context;
  const { path, shown, read } = cachedList(context, urls[0]);
  const writtenAt = (path && statIfVisible(path)?.mtime?.getTime()) || 0;
  const isFresh = !refresh && Date.now() - writtenAt < LIST_FRESH_MS && !cache.shouldRefresh(undefined, writtenAt);
  const known = isFresh || http.offline ? read() : undefined;
  if (known) return known;
  let cause: unknown;
  for (const url of urls) {
    let isReachable = false;
    try {
      const response = await http.request(url, { signal });
      isReachable = true;
      if (response.status !== 200) throw statusError(url, response.status);
      const downloads = parseDownloadList(new TextDecoder().decode(response.body), shown);
      if (path) writeAtomic(path, response.body);
      return downloads;
    } catch (error) {
      signal?.throwIfAborted();
      cause ??= error;
      if (!isReachable) break;
    }
  }
  const stale = read();
  if (stale) {
    reporter({ type: "warning", message: `Using an older list of Python downloads: ${messageOf(cause)}` });
    return stale;
  }
  throw new KraitError(`Failed to fetch the list of Python downloads from ${shown}`, {
    cause,
    hints: ["Set `python-downloads-json-url` (or `UV_PYTHON_DOWNLOADS_JSON_URL`) to a copy that you can reach"],
  });
}

/** Reads a list in uv's JSON format. Entries of kinds that are not known are passed over, as newer lists have them. */
export function parseDownloadList(text: string, origin: string): PythonDownload[] {
  const invalid = (cause: unknown) =>
    new KraitError(`The list of Python downloads at \`${origin}\` is not valid`, { cause });
  let list: unknown;
  try {
    list = JSON.parse(text);
  } catch (cause) {
    throw invalid(new KraitError(messageOf(cause)));
  }
  if (!isTable(list)) throw invalid(new KraitError("Expected an object with one entry for each build"));
  const downloads = Object.values(list).filter(isTable).flatMap((entry) => {
    const word = (value: unknown) => typeof value === "string" || typeof value === "number" ? `${value}` : "";
    const arch = isTable(entry.arch)
      ? [entry.arch.family, entry.arch.variant].filter(Boolean).map(word).join("_")
      : word(entry.arch);
    const version = [entry.major, entry.minor, entry.patch].map(word).join(".") + word(entry.prerelease);
    const build = [version, word(entry.variant)].filter(Boolean).join("+");
    // Parsing the key also proves that it is safe as a folder's name.
    const key = parseKey(
      [entry.name, build, word(entry.os).replace("darwin", "macos"), arch, entry.libc].map(word).join("-"),
    );
    if (!key || typeof entry.url !== "string") return [];
    return [{
      key: { ...key, arch: key.arch.replace("i686", "x86") },
      url: entry.url,
      sha256: word(entry.sha256) || undefined,
    }];
  });
  if (downloads.length === 0 && Object.keys(list).length > 0) {
    throw invalid(new KraitError("No entry has `name`, `major`, `minor`, `patch`, `os`, `arch`, `libc` and `url`"));
  }
  return downloads.sort((left, right) => compareKeys(left.key, right.key));
}

/** The best of some builds for a request that names its platform: a pre-release only if no release fits. */
export function bestBuild<T extends { readonly key: PythonKey }>(
  builds: readonly T[],
  request: BuildRequest,
): T | undefined {
  const fitting = builds.filter(({ key }) => matchesKey(request, key) && !isUnaskedKind(request, key));
  return fitting.find(({ key }) => !key.version.isPrerelease) ?? fitting[0];
}

/** A request in the shape of a key, for messages. */
export function describeDownloadRequest(request: BuildRequest): string {
  const { implementation = "cpython", version, range, variant, os, arch, libc } = request;
  const build = `${version ?? (range ? request.text.replace(/^[^<>=!~]*/, "") : "any")}${
    variant && !range ? `+${variant}` : ""
  }`;
  return [implementation, build, os, arch, libc].join("-");
}

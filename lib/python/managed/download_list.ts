import { cacheKey } from "../../cache/cache.ts";
import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { statIfVisible, writeAtomic } from "../../system/files.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { statusError } from "../../system/http/errors.ts";
import { resolve } from "../../system/path.ts";
import { readTextFile } from "../../system/text.ts";
import type { PythonContext } from "../context.ts";
import { compareKeys, parseKey, type PythonKey } from "../key.ts";
import { type BuildRequest, isUnaskedKind, matchesKey } from "../request.ts";

/** The list of python-build-standalone, PyPy and GraalPy archives that uv's maintainers keep current. */
export const DEFAULT_DOWNLOAD_LIST =
  "https://raw.githubusercontent.com/astral-sh/uv/main/crates/uv-python/download-metadata.json";
/** How long a fetched list is used before it is fetched again. */
export const LIST_FRESH_MS = 24 * 60 * 60 * 1000;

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
  /** A URL or a path; {@link DEFAULT_DOWNLOAD_LIST} unless given. */
  readonly listUrl?: string;
  /** Replaces the address of python-build-standalone's releases. */
  readonly mirror?: string;
  /** Replaces the address of PyPy's releases. */
  readonly pypyMirror?: string;
}

/** Every build on offer, best first, with mirrors applied. With `refresh`, a cached list is only a fallback. */
export async function loadDownloads(
  context: PythonContext,
  source: DownloadSource,
  refresh = false,
): Promise<PythonDownload[]> {
  const url = source.listUrl ?? DEFAULT_DOWNLOAD_LIST;
  const downloads = /^(https?|file):/.test(url)
    ? await fetchList(context, source.http, url, refresh)
    : parseDownloadList(readTextFile(resolve(context.cwd, url)), url);
  const mirrored = (address: string, releases: RegExp, mirror?: string) =>
    mirror ? address.replace(releases, () => `${mirror.replace(/\/+$/, "")}/`) : address;
  return downloads.map((download) => ({
    ...download,
    url: mirrored(mirrored(download.url, CPYTHON_RELEASES, source.mirror), PYPY_RELEASES, source.pypyMirror),
  }));
}

async function fetchList(
  context: PythonContext,
  http: HttpClient,
  url: string,
  refresh: boolean,
): Promise<PythonDownload[]> {
  const { cache, reporter, signal } = context;
  const shown = withoutCredentials(url);
  const entry = url.startsWith("file:") ? undefined : cache.bucket("interpreters", `downloads-${cacheKey(shown)}.json`);
  const cached = () => {
    try {
      return entry === undefined ? undefined : parseDownloadList(Deno.readTextFileSync(entry), shown);
    } catch {
      return undefined;
    }
  };
  const writtenAt = (entry && statIfVisible(entry)?.mtime?.getTime()) || 0;
  const isFresh = !refresh && Date.now() - writtenAt < LIST_FRESH_MS && !cache.shouldRefresh(undefined, writtenAt);
  const known = isFresh || http.offline ? cached() : undefined;
  if (known) return known;
  try {
    const response = await http.request(url, { signal });
    if (response.status !== 200) throw statusError(url, response.status);
    const downloads = parseDownloadList(new TextDecoder().decode(response.body), shown);
    if (entry) writeAtomic(entry, response.body);
    return downloads;
  } catch (cause) {
    signal?.throwIfAborted();
    const stale = cached();
    if (stale) {
      reporter({ type: "warning", message: `Using an older list of Python downloads: ${messageOf(cause)}` });
      return stale;
    }
    throw new KraitError(`Failed to fetch the list of Python downloads from ${shown}`, {
      cause,
      hints: ["Set `python-downloads-json-url` (or `UV_PYTHON_DOWNLOADS_JSON_URL`) to a copy that you can reach"],
    });
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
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
  if (!isRecord(list)) throw invalid(new KraitError("Expected an object with one entry for each build"));
  const downloads = Object.values(list).filter(isRecord).flatMap((entry) => {
    const word = (value: unknown) => typeof value === "string" || typeof value === "number" ? `${value}` : "";
    const arch = isRecord(entry.arch)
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

import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { findPython, listPythons } from "../../python/discovery.ts";
import { compareKeys, formatKey, minorOf, type PythonKey } from "../../python/key.ts";
import { hostKey } from "../../python/managed/installations.ts";
import { type BuildRequest, matchesKey, parsePythonRequest } from "../../python/request.ts";
import { availableDownloads } from "../../session/python/downloads.ts";
import type { Session } from "../../session/session.ts";
import { lstatIfExists, realPath } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";

/** Which Pythons to list. */
export interface PythonListOptions {
  readonly request?: string;
  readonly only?: "installed" | "downloads";
  /** Whether to list older patches of downloads too. */
  readonly allVersions?: boolean;
  readonly allPlatforms?: boolean;
  readonly allArches?: boolean;
}

/** An interpreter on this machine, or one that can be downloaded. */
export interface ListedPython {
  readonly key: PythonKey;
  readonly path?: string;
  /** Where `path` leads, if it is a link. */
  readonly symlink?: string;
  readonly url?: string;
}

/** The installed and downloadable Pythons, best first. */
export async function listAllPythons(session: Session, options: PythonListOptions): Promise<ListedPython[]> {
  const request = parsePythonRequest(options.request ?? "any");
  const search = { environments: "never", preference: session.settings.pythonPreference } as const;
  if (request.kind !== "build") {
    const found = await findPython(session, request, search);
    return found ? [{ key: found.key, path: found.executable }] : [];
  }
  const listed: ListedPython[] = [];
  const seen = new Set<string>();
  const managed = new Set<string>();
  for await (
    const { key, candidate: { path, source } } of options.only === "downloads"
      ? []
      : listPythons(session, request, search)
  ) {
    // `/bin` is often `/usr/bin`.
    const identity = path.replace(/^.*(?=[\\/])/, realPath);
    if (source === "managed") managed.add(formatKey(key));
    if (seen.has(identity)) continue;
    seen.add(identity);
    listed.push({
      key,
      path,
      symlink: source !== "managed" && lstatIfExists(path)?.isSymlink ? Deno.readLinkSync(path) : undefined,
    });
  }
  if (options.only === "downloads" || (options.only === undefined && search.preference !== "only-system")) {
    const downloads = await listDownloads(session, request, options).catch((error: unknown) => {
      if (options.only || !(error instanceof KraitError)) throw error;
      session.reporter({ type: "warning", message: `${messageOf(error)}; only installed Pythons are listed` });
      return [];
    });
    listed.push(...downloads.filter(({ key }) => !managed.has(formatKey(key))));
  }
  return listed.sort((left, right) => compareKeys(left.key, right.key) || withinFolder(left, right));
}

/** Of one folder's names for an interpreter, the most exact comes first: `python3.12`, `python3`, `python`. */
function withinFolder({ path: left }: ListedPython, { path: right }: ListedPython): number {
  return left && right && dirname(left) === dirname(right) ? right.length - left.length : 0;
}

async function listDownloads(
  session: Session,
  request: BuildRequest,
  options: PythonListOptions,
): Promise<ListedPython[]> {
  const { os, arch, libc } = hostKey();
  const here = options.allPlatforms || request.os ? {} : { os, libc: request.libc ?? libc };
  const wanted = {
    ...request,
    ...here,
    arch: request.arch ?? (options.allPlatforms || options.allArches ? undefined : session.settings.pythonArch ?? arch),
  };
  const series = new Set<string>();
  const isWide = options.allVersions || options.allPlatforms || options.allArches || options.request !== undefined;
  return (await availableDownloads(session, isWide ? "all" : "known")).filter(({ key }) => {
    if (!matchesKey(wanted, key) || (key.variant?.includes("debug") && !request.variant)) return false;
    if (key.variant && request.version && !request.variant) return false;
    const name = formatKey(key).replace(`${key.version}`, minorOf(key.version));
    return options.allVersions || (!series.has(name) && Boolean(series.add(name)));
  }).map(({ key, url }) => ({ key, url }));
}

import { KraitError } from "../../diagnostic/error.ts";
import { executableIn } from "../../python/candidates.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { formatKey } from "../../python/key.ts";
import { bestBuild, type ListEffort, loadDownloads, type PythonDownload } from "../../python/managed/download_list.ts";
import { installManagedPython } from "../../python/managed/install.ts";
import { hostKey, managedDirectory } from "../../python/managed/installations.ts";
import { probeInterpreter } from "../../python/probe.ts";
import type { BuildRequest } from "../../python/request.ts";
import type { Session } from "../session.ts";

/** The builds on offer, from the list and mirrors that the settings name. */
export function availableDownloads(session: Session, effort: ListEffort): Promise<PythonDownload[]> {
  const { pythonDownloadsJsonUrl: listUrl, pythonInstallMirror: mirror, pypyInstallMirror: pypyMirror } =
    session.settings;
  return loadDownloads(session, { http: session.http(), listUrl, mirror, pypyMirror }, effort);
}

/** Fills in what a request leaves open of the platform with this machine's. */
export function forThisMachine({ settings }: Session, request: BuildRequest): BuildRequest {
  const host = hostKey();
  const os = request.os ?? host.os;
  const libc = request.libc ?? (os === host.os ? host.libc : os === "linux" ? "gnu" : "none");
  return { ...request, os, arch: request.arch ?? settings.pythonArch ?? host.arch, libc };
}

/** What is known may lack the release that is asked for, so a miss fetches the list. */
export async function findDownloads(
  session: Session,
  requests: readonly BuildRequest[],
  refresh = false,
): Promise<(PythonDownload | undefined)[]> {
  const downloads = requests.length > 0 ? await availableDownloads(session, refresh ? "newest" : "known") : [];
  const found = requests.map((request) => bestBuild(downloads, forThisMachine(session, request)));
  return refresh || found.every(Boolean) ? found : await findDownloads(session, requests, true);
}

/** Installs a Python that a search did not find. `missing` is the error to give if there is none to download. */
export async function downloadOnDemand(
  session: Session,
  request: BuildRequest,
  missing: { readonly message: string; readonly hints: readonly string[] },
): Promise<Interpreter> {
  const [download] = await findDownloads(session, [request]).catch((cause: unknown) => {
    if (!(cause instanceof KraitError)) throw cause;
    throw new KraitError(missing.message, { cause, hints: missing.hints });
  });
  if (!download) {
    throw new KraitError(missing.message, {
      hints: [...missing.hints, "No download fits either: `krait python list` shows what there is"],
    });
  }
  session.reporter({ type: "status", message: `Downloading ${formatKey(download.key)}` });
  const { path } = await installManagedPython(session, download, {
    http: session.http(),
    directory: managedDirectory(session),
  });
  return await probeInterpreter(executableIn(path) ?? path, session);
}

import { KraitError } from "../../diagnostic/error.ts";
import { formatKey, minorOf } from "../../python/key.ts";
import { bestBuild, describeDownloadRequest } from "../../python/managed/download_list.ts";
import { installManagedPython, removeManagedPython } from "../../python/managed/install.ts";
import {
  hostKey,
  listManaged,
  managedDirectory,
  type ManagedPython,
  pythonBinDirectory,
  runsOn,
} from "../../python/managed/installations.ts";
import { linkManagedPython, unlinkManagedPython } from "../../python/managed/links.ts";
import {
  type BuildRequest,
  DEFAULT_REQUEST,
  matchesKey,
  parsePythonRequest,
  type PythonRequest,
} from "../../python/request.ts";
import { findVersionFile } from "../../python/version_file.ts";
import { findDownloads, forThisMachine } from "../../session/python/downloads.ts";
import type { Session } from "../../session/session.ts";
import { resolve } from "../../system/path.ts";
import { parseVersion } from "../../version/version.ts";

/** What `python install` does. */
export interface PythonInstallOptions {
  /** With none, those of the version file, or else the newest CPython. */
  readonly requests: readonly string[];
  /** In place of the usual folder. */
  readonly directory?: string;
  readonly reinstall?: boolean;
  /** Whether to get the newest patch of each request, or with none, of each installed minor version. */
  readonly upgrade?: boolean;
  /** Whether to put `python3.X` in the bin folder. True unless given. */
  readonly bin?: boolean;
  /** Whether to put `python` and `python3` there too. */
  readonly asDefault?: boolean;
  /** Whether to replace files there that are not krait's. */
  readonly force?: boolean;
}

/** A managed Python that a command added, relinked or removed. */
export interface PythonChange {
  readonly python: ManagedPython;
  readonly action: "add" | "reinstall" | "remove";
  /** The names that it gained or lost in the bin folder. */
  readonly executables: readonly string[];
}

function asDownloadRequest(request: PythonRequest): BuildRequest {
  if (request.kind === "build") return request;
  throw new KraitError(`\`${request.text}\` is not a valid Python download request`, {
    hints: ["Name a version, such as `3.12` or `pypy@3.10`; `krait python list --only-downloads` shows them all"],
  });
}

function directoryOf(session: Session, directory: string | undefined): string {
  return directory === undefined ? managedDirectory(session) : resolve(session.cwd, directory);
}

function requestsOf(
  session: Session,
  options: PythonInstallOptions,
  installed: readonly ManagedPython[],
): BuildRequest[] {
  if (options.requests.length > 0) return options.requests.map(parsePythonRequest).map(asDownloadRequest);
  if (options.upgrade) {
    return installed.map(({ key }) => ({
      ...key,
      kind: "build",
      text: formatKey(key),
      version: parseVersion(minorOf(key.version)),
    }));
  }
  const directory = session.settings.projectDirectory;
  const pins = session.settings.noConfig
    ? undefined
    : findVersionFile(session, { directory, preferList: true })?.requests;
  if (pins?.length) return pins.map(asDownloadRequest);
  if (!options.reinstall || installed.length === 0) return [DEFAULT_REQUEST];
  return installed.map(({ key }) => ({ ...key, kind: "build", text: formatKey(key) }));
}

/** Installs managed Pythons, all at once. One that fails does not stop the others, and is in `failures`. */
export async function installPythons(
  session: Session,
  options: PythonInstallOptions,
): Promise<{ changes: PythonChange[]; failures: unknown[] }> {
  if (session.settings.pythonDownloads === "never") {
    throw new KraitError('Python downloads are not allowed (`python-downloads = "never"`)', {
      hints: ['Change it to `python-downloads = "manual"` to allow this command'],
    });
  }
  const directory = directoryOf(session, options.directory);
  const before = listManaged([directory]);
  const requests = requestsOf(session, options, before);
  if (options.asDefault && requests.length > 1) {
    throw new KraitError("The `--default` flag cannot be used with multiple targets");
  }
  const present = requests.map((request) =>
    options.upgrade ? undefined : bestBuild(before, forThisMachine(session, request))
  );
  const needed = requests.flatMap((request, at) =>
    present[at] ? (options.reinstall ? [{ ...request, version: present[at].key.version }] : []) : [request]
  );
  const downloads = new Set((await findDownloads(session, needed, options.upgrade)).map((download, at) => {
    if (download) return download;
    throw new KraitError(
      `No download found for request: ${describeDownloadRequest(forThisMachine(session, needed[at]))}`,
      {
        hints: ["`krait python list --only-downloads --all-versions` shows what there is"],
      },
    );
  }));
  const install = { http: session.http(), directory, reinstall: options.reinstall };
  const results = await Promise.allSettled(
    [...downloads].map((download) => installManagedPython(session, download, install)),
  );
  session.signal?.throwIfAborted();
  const ready = [...present, ...results.map((result) => result.status === "fulfilled" ? result.value : undefined)];
  const installed = listManaged([directory]);
  const changes = installed.filter(({ path }) => ready.some((python) => python?.path === path)).flatMap((python) => {
    const executables = link(session, python, installed, options);
    const existed = before.some(({ path }) => path === python.path);
    if (existed && !options.reinstall && executables.length === 0) return [];
    return [{ python, action: existed && options.reinstall ? "reinstall" : "add", executables } as const];
  });
  return { changes, failures: results.flatMap((result) => result.status === "rejected" ? [result.reason] : []) };
}

function link(
  session: Session,
  python: ManagedPython,
  installed: ManagedPython[],
  options: PythonInstallOptions,
): string[] {
  if (options.bin === false || !runsOn(python.key, hostKey())) return [];
  const { linked, blocked } = linkManagedPython(python, {
    ...options,
    installed,
    binDirectory: pythonBinDirectory(session),
  });
  for (const path of blocked) {
    session.reporter({
      type: "warning",
      message: `\`${path}\` exists and is not krait's; use \`--force\` to replace it`,
    });
  }
  return linked;
}

/** Removes the managed Pythons that match any request, or `"all"`, with their executables. */
export async function uninstallPythons(
  session: Session,
  options: { readonly requests: readonly string[] | "all"; readonly directory?: string },
): Promise<PythonChange[]> {
  const requests = options.requests === "all"
    ? undefined
    : options.requests.map(parsePythonRequest).map(asDownloadRequest);
  const changes: PythonChange[] = [];
  for (const python of listManaged([directoryOf(session, options.directory)])) {
    if (requests && !requests.some((request) => matchesKey(request, python.key))) continue;
    const executables = unlinkManagedPython(python, pythonBinDirectory(session));
    await removeManagedPython(session, python);
    changes.push({ python, action: "remove", executables });
  }
  return changes;
}

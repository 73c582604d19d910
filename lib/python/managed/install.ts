import { KraitError } from "../../diagnostic/error.ts";
import { extractArchive } from "../../system/archive/extract.ts";
import { extractTarStream } from "../../system/archive/extract_tar.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { listDirectory, lstatIfExists, makeDirectory, onFile, removeTree } from "../../system/files.ts";
import { createHasher, verifyHashes } from "../../system/hash.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { downloadReporting, downloadToFile } from "../../system/http/reported_download.ts";
import { join } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";
import { spawn, which } from "../../system/process.ts";
import { rename } from "../../system/rename.ts";
import { executableIn } from "../candidates.ts";
import type { PythonContext } from "../context.ts";
import { formatKey } from "../key.ts";
import type { PythonDownload } from "./download_list.ts";
import { setInstallName } from "./install_name.ts";
import type { ManagedPython } from "./installations.ts";
import { adaptInstallation } from "./relocation.ts";

/** Where and how to install a managed Python. */
export interface ManagedInstallOptions {
  readonly http: HttpClient;
  /** The folder of managed Pythons. */
  readonly directory: string;
  /** Whether to replace it if it is there. */
  readonly reinstall?: boolean;
}

/** Runs `work` with sole use of one installation and an empty scratch folder, which an earlier crash may have left. */
function withScratch<T>(
  context: PythonContext,
  directory: string,
  name: string,
  work: (scratch: string) => T | Promise<T>,
): Promise<T> {
  const scratch = join(directory, ".temp", name);
  return withFileLock(`${scratch}.lock`, async () => {
    removeTree(scratch);
    makeDirectory(scratch);
    try {
      return await work(scratch);
    } finally {
      removeTree(scratch);
    }
  }, context);
}

/** Downloads, checks and unpacks a Python. It appears whole, by one rename, or not at all. */
export async function installManagedPython(
  context: PythonContext,
  download: PythonDownload,
  { http, directory, reinstall }: ManagedInstallOptions,
): Promise<ManagedPython> {
  const name = formatKey(download.key);
  const path = join(directory, name);
  await withScratch(context, directory, name, async (scratch) => {
    if (lstatIfExists(path) && !reinstall) return;
    const root = await unpack(context, http, download, scratch);
    adaptInstallation(root, path, download.key);
    if (download.key.os === "macos" && HOST_OS === "darwin") await setInstallName(context, { root, home: path });
    if (!executableIn(root, download.key.os === "windows" ? "windows" : "linux")) {
      throw new KraitError("The archive holds no Python executable");
    }
    onFile("install into", path, () => {
      if (lstatIfExists(path)) rename(path, join(scratch, "replaced"));
      rename(root, path);
    });
  }).catch((cause: unknown) => {
    context.signal?.throwIfAborted();
    throw new KraitError(`Failed to install ${name}`, { cause, exitCode: 1 });
  });
  return { key: download.key, path };
}

/** Removes a managed Python, by a rename first so that no half of it is ever found. */
export function removeManagedPython(context: PythonContext, { key, path }: ManagedPython): Promise<void> {
  return withScratch(context, join(path, ".."), formatKey(key), (scratch) => {
    onFile("remove", path, () => rename(path, join(scratch, "removed")));
  });
}

/** Returns the folder that holds `bin` and `lib`. */
async function unpack(
  context: PythonContext,
  http: HttpClient,
  download: PythonDownload,
  scratch: string,
): Promise<string> {
  const { reporter, signal } = context;
  const folder = join(scratch, "unpacked");
  const [subject, hasher] = [formatKey(download.key), await createHasher()];
  const transfer = { http, reporter, signal, url: download.url, subject, hasher };
  const verify = () => verifyHashes(subject, download.sha256 ? [`sha256:${download.sha256}`] : [], hasher.digest());
  const ending = /\.(tar\.gz|tgz|tar\.zst)($|\?)/.exec(download.url)?.[1];
  if (ending) {
    await extractTarStream(downloadReporting(transfer), folder, {
      compression: ending === "tar.zst" ? "zstd" : "gzip",
      signal,
    });
    verify();
  } else {
    const archive = join(scratch, "archive");
    await downloadToFile(archive, transfer);
    verify();
    if (/\.bz2($|\?)/.test(download.url)) await extractBzip2(context, archive, folder);
    else await extractArchive(archive, folder);
  }
  const entries = listDirectory(folder);
  const top = entries.length === 1 && entries[0].isDirectory ? join(folder, entries[0].name) : folder;
  // The "full" archives, such as debug builds, keep the installation beside their build files.
  return lstatIfExists(join(top, "install"))?.isDirectory ? join(top, "install") : top;
}

/** Only PyPy's older archives need bzip2, which is too little reason to ship a decoder. */
async function extractBzip2({ env, signal }: PythonContext, archive: string, folder: string): Promise<void> {
  const program = which("bzip2", env);
  if (!program) {
    throw new KraitError("The archive needs `bzip2` to be unpacked", { hints: ["Install `bzip2` and try again"] });
  }
  await using child = spawn(program, ["-dc", archive], { env, stdin: "null", stdout: "piped", stderr: "null" });
  await extractTarStream(child.stdout, folder, { compression: "none", signal });
  if (!(await child.status).success) throw new KraitError("`bzip2` could not unpack the archive");
}

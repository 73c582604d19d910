import { fetchArchive } from "../../build/source/archive.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { formatKey, minorOf, type PythonKey } from "../../python/key.ts";
import { describeDownloadRequest, type PythonDownload } from "../../python/managed/download_list.ts";
import { relocateSysconfig } from "../../python/managed/relocation.ts";
import type { BuildRequest } from "../../python/request.ts";
import { ContentReader, type PackedEntry, textEntry } from "../../system/archive/packed_entry.ts";
import { indexAnyTar } from "../../system/archive/tar_index.ts";
import { posix } from "../../system/path.ts";
import { fetchContextOf } from "../builds/connect.ts";
import { findDownloads } from "../python/downloads.ts";
import type { Session } from "../session.ts";

/** The best managed Python for a request that names its platform. */
export async function findTargetPython(session: Session, request: BuildRequest): Promise<PythonDownload> {
  const [download] = await findDownloads(session, [request]);
  if (download) return download;
  throw new KraitError(`No managed Python fits \`${describeDownloadRequest(request)}\``, {
    hints: ["`krait python list --all-platforms --all-arches` shows what there is"],
  });
}

/** Where a managed Python has its interpreter, from its own folder. */
export function executableOf({ implementation, version, variant, os }: PythonKey): string {
  if (os === "windows") return "python.exe";
  return `bin/${implementation === "pypy" ? "pypy" : "python"}${minorOf(version)}${
    variant?.startsWith("freethreaded") ? "t" : ""
  }`;
}

/** Where a managed Python is unpacked, and where it is going to be. */
export interface PythonPlace {
  /** A folder for the unpacked archive, which must outlive the entries. */
  readonly scratch: string;
  /** Its folder on the target, where that is known, for building extension modules there. */
  readonly home?: string;
  readonly signal: AbortSignal;
}

/** The files of a managed Python for any platform, by their paths from its own folder. None is written to a disk. */
export async function managedPythonEntries(
  session: Session,
  { key, url, sha256 }: PythonDownload,
  place: PythonPlace,
): Promise<PackedEntry[]> {
  const label = formatKey(key);
  if (session.settings.pythonDownloads === "never") {
    throw new KraitError(`The target needs \`${label}\`, and the settings forbid downloading a Python`, {
      hints: ["Set `python-downloads` (or `UV_PYTHON_DOWNLOADS`) to `manual` or `automatic`"],
    });
  }
  const expected = [sha256 ? [`sha256:${sha256}`] : []];
  const archive = await fetchArchive({ ...fetchContextOf(session), signal: place.signal }, { label, url, expected });
  const all = [...(await indexAnyTar(await archive.file(), () => place.scratch)).values()];
  const executable = executableOf(key);
  const found =
    all.filter(({ path }) => `/${path}`.endsWith(`/${executable}`)).sort((left, right) =>
      left.path.length - right.path.length
    )[0];
  if (!found) throw new KraitError(`The archive of \`${label}\` has no \`${executable}\``);
  const top = found.path.slice(0, -executable.length);
  // The archive's bytecode holds only for the times that its files had.
  const kept = all.filter(({ path }) => path.startsWith(top) && !/(?:^|\/)__pycache__(?:\/|$)/.test(path));
  using reader = new ContentReader();
  const entries: PackedEntry[] = [];
  for (const entry of kept) {
    const path = entry.path.slice(top.length);
    if (place.home !== undefined && entry.kind === "file" && /^_sysconfigdata_.*\.py$/.test(posix.basename(path))) {
      entries.push(
        textEntry(path, relocateSysconfig(new TextDecoder().decode(await reader.readAll(entry.content)), place.home)),
      );
    } else if (path) {
      entries.push({ ...entry, path, mode: entry.kind === "link" ? 0o777 : entry.mode & 0o100 ? 0o755 : 0o644 });
    }
  }
  return entries;
}

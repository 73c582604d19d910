import { KraitError } from "../diagnostic/error.ts";
import { pathToUrl, urlToPath } from "../requirement/portable_path.ts";
import { listDirectory, statIfVisible } from "../system/files.ts";
import { hashesMatch, hashFile } from "../system/hash.ts";

/** The settings that say where copies of files may lie, and whether there is anywhere else to get them. */
export interface CopySettings {
  readonly findLinks: readonly string[];
  readonly offline?: boolean;
}

/** The `--find-links` locations that are on this machine. */
export function localFolders({ findLinks }: CopySettings): string[] {
  return findLinks.filter((url) => url.startsWith("file:")).map((url) => urlToPath(url).replace(/\/$/, ""));
}

/** The files with a name in those folders. */
function localFiles(settings: CopySettings, filename: string): string[] {
  return localFolders(settings).map((folder) => `${folder}/${filename}`).filter((path) => statIfVisible(path)?.isFile);
}

/** Offline and with such folders, a test of whether one of them has a file. */
export function filesAtHand(settings: CopySettings): ((filename: string) => boolean) | undefined {
  const folders = settings.offline ? localFolders(settings).filter((path) => statIfVisible(path)?.isDirectory) : [];
  if (folders.length === 0) return undefined;
  const names = new Set(folders.flatMap(listDirectory).map(({ name }) => name));
  return (filename) => names.has(filename);
}

/**
 * The `file:` URL of a copy of a remote file in a `--find-links` folder: one with its name and one of its hashes. A
 * file that has no known hash is taken by its name alone, but only offline.
 */
export async function findLocalCopy(
  settings: CopySettings,
  { filename, hashes }: { readonly filename: string; readonly hashes: readonly string[] },
): Promise<string | undefined> {
  const paths = hashes.length > 0 || settings.offline ? localFiles(settings, filename) : [];
  for (const path of paths) {
    if (hashes.length === 0 || hashesMatch(hashes, await hashFile(path, hashes))) return pathToUrl(path);
  }
  const folders = localFolders(settings).map((folder) => `\`${folder}\``);
  if (!settings.offline || folders.length === 0) return undefined;
  const fault = paths.length > 0
    ? `\`${paths[0]}\` is not the file that is locked, whose hash is ${hashes[0]}`
    : `\`${filename}\` is neither in the cache nor in ${folders.join(" or ")}`;
  throw new KraitError(`Network access is disabled, and ${fault}`, {
    hints: ["Fill the folder with `krait download`, for this platform, Python and choice of extras and groups"],
  });
}

// What an environment needs to borrow a package from its base interpreter, on a disk or in an image.
import { pathFileLine } from "../../python/path_file.ts";
import type { Name } from "../../requirement/name.ts";
import { type OperatingSystem, pathsOf } from "../../system/platform.ts";

/** Every folder that some absolute paths lie in. */
export function foldersAbove(files: readonly string[], separator: string): Set<string> {
  const folders = new Set<string>();
  for (let path of files) {
    while ((path = path.slice(0, Math.max(0, path.lastIndexOf(separator)))) !== "" && !folders.has(path)) {
      folders.add(path);
    }
  }
  return folders;
}

/** Guesses which names in site-packages are a package's, since a system's package manager may record no files. */
export function isModuleOf(name: Name, topLevel: string | undefined): (file: string) => boolean {
  const modules = (topLevel?.match(/\S+/g) ?? [name.replaceAll("-", "_")]).map((module) => module.toLowerCase());
  return (file) => modules.includes(file.split(".")[0].toLowerCase()) && !/-(?:info|link)$/.test(file);
}

/**
 * What to link to for a package's files in `site`: for each, the highest folder that is not among the `foreign` ones,
 * which hold other packages' files. `nvidia` or `google` is shared by many.
 */
export function linkTargets(
  files: readonly string[],
  { site, foreign, separator }: { site: string; foreign: ReadonlySet<string>; separator: string },
): string[] {
  const targets = files.map((file) => {
    let end = site.length;
    do end = file.indexOf(separator, end + 1); while (end >= 0 && foreign.has(file.slice(0, end)));
    return end < 0 ? file : file.slice(0, end);
  });
  return [...new Set(targets)];
}

/** Python reads only the `.pth` files of site-packages itself, so the lines of one in `site` go into the environment's. */
export function pathFileLines(text: string, site: string, os: OperatingSystem): string[] {
  return text.split(/\r?\n/).filter((line) => line.trim() !== "" && !line.startsWith("#"))
    .map((line) => /^import[ \t]/.test(line) ? line : pathFileLine(pathsOf(os).resolve(site, line.trimEnd()), os));
}

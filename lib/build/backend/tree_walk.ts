import { KraitError } from "../../diagnostic/error.ts";
import { compareText } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { listDirectory, realPath, statIfExists } from "../../system/files.ts";
import { globToRegExp } from "../../system/glob.ts";

/** Orders paths as a walk of sorted folders meets them. */
export function comparePaths(left: string, right: string): number {
  return compareText(left.replaceAll("/", "\0"), right.replaceAll("/", "\0"));
}

/** Picks a project's files. Paths are from the project's folder, with forward slashes. */
export class TreeWalk {
  readonly #directory: string;
  readonly #excludes: readonly RegExp[];

  /** An exclude matches at any depth, unless it starts with `/`. It takes all that is below a folder with it. */
  constructor(directory: string, excludes: readonly string[] = []) {
    this.#directory = directory;
    this.#excludes = excludes.map((pattern) => pattern.replace(/(?<=.)\/$/, ""))
      .map((pattern) => globToRegExp(pattern.startsWith("/") ? pattern.slice(1) : `**/${pattern}`));
  }

  /** Whether a path, or a folder above it, is excluded. */
  excludes(path: string): boolean {
    return this.#excludes.some((pattern) => pattern.test(path)) ||
      (path.includes("/") && this.excludes(path.slice(0, path.lastIndexOf("/"))));
  }

  /** Every file below a folder, in order. Links count as what they lead to. */
  below(folder: string, enters: (folder: string) => boolean = () => true): string[] {
    const visit = (current: string, above: readonly string[]): string[] => {
      const absolute = resolvePath(this.#directory, current), real = realPath(absolute);
      if (above.includes(real)) throw new KraitError(`The link \`${absolute}\` leads to a folder that holds it`);
      return listDirectory(absolute).flatMap((entry) => {
        const path = current === "." ? entry.name : `${current}/${entry.name}`;
        if (this.#excludes.some((pattern) => pattern.test(path))) return [];
        const kind = entry.isSymlink ? statIfExists(`${absolute}/${entry.name}`) : entry;
        if (kind?.isDirectory) return enters(path) ? visit(path, [...above, real]) : [];
        return kind?.isFile ? [path] : [];
      });
    };
    return folder !== "." && this.excludes(folder) ? [] : visit(folder, []);
  }

  /** The files that a pattern matches from the project's folder. Only folders that can hold one are read. */
  matching(given: string): string[] {
    const pattern = given.replace(/^(?:\.?\/)+/, "");
    const parts = pattern.split("/"), whole = globToRegExp(pattern);
    const deep = parts.indexOf("**");
    const leading = parts.slice(0, deep < 0 ? -1 : deep).map(globToRegExp);
    const enters = (folder: string) => {
      const names = folder.split("/");
      return leading[names.length - 1]?.test(names.at(-1)!) ?? deep >= 0;
    };
    return this.below(".", enters).filter((path) => whole.test(path));
  }
}

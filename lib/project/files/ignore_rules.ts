import ignore from "npm:ignore@7.0.18";
import { relativePath } from "../../requirement/portable_path.ts";
import { globToRegExp } from "../../system/glob.ts";
import { posix } from "../../system/path.ts";
import { readTextFileIfExists } from "../../system/text.ts";

/** The rules of one `.gitignore` or `.dockerignore`. Paths are absolute, with forward slashes. */
export interface IgnoreRules {
  /** True if the rules leave a path out, false if they take it back in, and undefined if they do not name it. */
  verdict(path: string, isFolder: boolean): boolean | undefined;
  /** Whether something below a folder that is left out may be taken back in. */
  mayKeepBelow?(folder: string): boolean;
}

/** The rules of a folder's `.gitignore`, if it has one. */
export function readGitIgnore(folder: string): IgnoreRules | undefined {
  const text = readTextFileIfExists(`${folder}/.gitignore`);
  if (text === undefined) return undefined;
  const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(text);
  return {
    verdict(path, isFolder) {
      const { ignored, unignored } = rules.test(relativePath(folder, path) + (isFolder ? "/" : ""));
      return ignored || (unignored ? false : undefined);
    },
  };
}

/** The rules of a folder's `.dockerignore`. Unlike git's, each starts at that folder, and can undo a folder's. */
export function readDockerIgnore(folder: string): IgnoreRules | undefined {
  const lines = readTextFileIfExists(`${folder}/.dockerignore`)?.split("\n");
  const rules = lines?.filter((line) => !line.startsWith("#") && line.trim().replace(/^!/, "")).map((line) => {
    const keeps = line.trim().startsWith("!");
    const glob = posix.resolve("/", line.trim().slice(Number(keeps)).trim()).slice(1);
    return { keeps, glob, pattern: globToRegExp(glob.replace(/[{}]/g, "\\$&").replaceAll("[^", "[!")) };
  });
  return rules && {
    verdict(path) {
      const parts = relativePath(folder, path).split("/");
      const paths = parts.map((_, last) => parts.slice(0, last + 1).join("/"));
      const rule = rules.findLast(({ pattern }) => paths.some((one) => pattern.test(one)));
      return rule && !rule.keeps;
    },
    mayKeepBelow(path) {
      const below = `${relativePath(folder, path)}/`;
      const fixedStarts = rules.filter(({ keeps }) => keeps).map(({ glob }) => glob.replace(/[*?[\\].*/, ""));
      return fixedStarts.some((start) => start.startsWith(below) || below.startsWith(start));
    },
  };
}

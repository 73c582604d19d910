import { resolvePath } from "../../requirement/portable_path.ts";
import { realPath } from "../../system/files.ts";

/** A path as git spells it: with links resolved, and with forward slashes. */
export function gitPath(path: string): string {
  return resolvePath(realPath(path), ".");
}

/** A path with forward slashes and the folders above it, nearest first. */
export function upwardsFrom(path: string): string[] {
  const paths = [];
  for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) paths.push(path.slice(0, end));
  return paths;
}

import { getOrCompute } from "../diagnostic/memo.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import { listDirectory, statIfVisible } from "../system/files.ts";
import { globToRegExp } from "../system/glob.ts";

const WILDCARD = /[*?[]/;
const compiled = new Map<string, RegExp>();

function compile(pattern: string, crossesFolders: boolean): RegExp {
  const widened = crossesFolders
    ? pattern.replace(/\*+(\/?)/g, (stars, slash) => stars === "*/" ? "*/**/" : `**${slash}`)
    : pattern;
  return getOrCompute(compiled, widened, globToRegExp);
}

/** Whether a relative path fits a pattern. In `exclude`, unlike `members`, a `*` also crosses folders. */
export function matchesMemberGlob(pattern: string, path: string, crossesFolders = false): boolean {
  return pattern === path || compile(pattern, crossesFolders).test(path);
}

/** The folders that a pattern in `members` names, in order. */
export function expandMemberGlob(root: string, pattern: string): string[] {
  const isAbsolute = /^([a-z]:)?[\\/]/i.test(pattern);
  const segments = pattern.split(/[\\/]/);
  let folders = [isAbsolute ? resolvePath(root, `${segments.shift()}/`) : root];
  for (const [position, segment] of segments.entries()) {
    folders = folders.flatMap((folder) => {
      if (segment === "**") {
        return position === segments.length - 1 ? descendants(folder) : [folder, ...descendants(folder)];
      }
      const names = WILDCARD.test(segment)
        ? listDirectory(folder).map(({ name }) => name).filter((name) => matchesMemberGlob(segment, name))
        : [segment || "."];
      return names.map((name) => resolvePath(folder, name)).filter((path) => statIfVisible(path)?.isDirectory);
    });
  }
  return folders;
}

/** Links and hidden folders, such as `.venv` and `.git`, are not entered. */
function descendants(folder: string): string[] {
  return listDirectory(folder).filter(({ name, isDirectory }) => isDirectory && !name.startsWith("."))
    .flatMap(({ name }) => [resolvePath(folder, name), ...descendants(resolvePath(folder, name))]);
}

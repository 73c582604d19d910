import { tryStat } from "../../system/file_state.ts";

/** Whether a folder's file system ignores case. The folder must exist, and its name must end in a small letter. */
export function ignoresCase(folder: string): boolean {
  return tryStat(folder.slice(0, -1) + folder.slice(-1).toUpperCase()) !== undefined;
}

/** What a file system that ignores case makes of some files: the first spelling of each name, and the last content. */
export function foldCase<T>(files: ReadonlyMap<string, T>): Map<string, T> {
  const spellings = new Map<string, string>();
  const respell = (path: string): string => {
    const key = path.toLowerCase(), slash = path.lastIndexOf("/");
    if (!spellings.has(key)) spellings.set(key, slash < 0 ? path : respell(path.slice(0, slash)) + path.slice(slash));
    return spellings.get(key)!;
  };
  return new Map([...files].map(([path, content]) => [respell(path), content]));
}

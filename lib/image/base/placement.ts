import { foldersOf } from "../../system/archive/entry_path.ts";
import type { PackedEntry } from "../../system/archive/packed_entry.ts";
import type { BaseFacts } from "./facts.ts";

/** A path from the root, with the base's links to folders resolved. */
export function realPathIn({ folders }: BaseFacts, path: string): string {
  return path.split("/").filter(Boolean).reduce((above, name) => {
    const next = above ? `${above}/${name}` : name;
    return Object.hasOwn(folders, next) && typeof folders[next] === "string" ? folders[next] : next;
  }, "");
}

/** Whether the base is known to have a folder, or a link to one, at an absolute path. */
export function isFolderIn(facts: BaseFacts, path: string): boolean {
  const real = realPathIn(facts, path);
  return real === "" || Object.hasOwn(facts.folders, real) || (facts.plainFolders?.includes(real) ?? false);
}

/**
 * Fits entries to a base. A layer lists every folder above its files, and such an entry replaces the base's mode, owner
 * or link there. So paths follow the base's links, and its unusual folders are listed as they are.
 */
export function placeIn(facts: BaseFacts, entries: readonly PackedEntry[]): PackedEntry[] {
  const placed = entries.map((entry) => ({ ...entry, path: realPathIn(facts, entry.path) })).filter(({ path }) => path);
  const paths = placed.map(({ kind, path }) => kind === "folder" ? `${path}/` : path);
  const kept = foldersOf(paths).flatMap((path): PackedEntry[] => {
    const access = Object.hasOwn(facts.folders, path) ? facts.folders[path] : undefined;
    return typeof access === "object" ? [{ kind: "folder", path, ...access }] : [];
  });
  return [...placed, ...kept];
}

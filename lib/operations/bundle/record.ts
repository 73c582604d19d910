// A bundle lists its own paths, so that replacing it cannot remove a file that someone has put there since.
import { BUNDLE_RECORD } from "../../project/files/earlier_outputs.ts";
import type { PackedEntry } from "../../system/archive/packed_entry.ts";
import { listDirectory, readIfExists } from "../../system/files.ts";

/** What Python, macOS and an interrupted bundle leave behind. */
const DISPOSABLE = /^(?:__pycache__|\.DS_Store|\.+krait-bundle\..*\.tmp)$/;

/** The text of {@link BUNDLE_RECORD}: each path on a line, as a JSON string. */
export function formatRecord(entries: readonly PackedEntry[]): string {
  return entries.map(({ path }) => `${JSON.stringify(path)}\n`).join("");
}

/** A path in a folder that no bundle has put there, if it has one. */
export function findForeignPath(folder: string): string | undefined {
  const own = new Set([
    JSON.stringify(BUNDLE_RECORD),
    ...readIfExists(`${folder}/${BUNDLE_RECORD}`)?.split("\n") ?? [],
  ]);
  const search = (parent: string): string | undefined => {
    for (const { name, isDirectory } of listDirectory(`${folder}/${parent}`)) {
      if (DISPOSABLE.test(name)) continue;
      const path = parent + name, found = !own.has(JSON.stringify(path)) ? path : isDirectory && search(`${path}/`);
      if (found) return found;
    }
  };
  return search("");
}

import { parseHeaders } from "../../distribution/headers.ts";
import { type InstallTarget, relativePath } from "../../install/layout/target.ts";
import type { PackedWheel } from "../../install/packing/pack_wheels.ts";
import type { Name } from "../../requirement/name.ts";
import { parentOf } from "../../system/archive/entry_path.ts";
import type { ContentReader } from "../../system/archive/packed_entry.ts";
import { posix } from "../../system/path.ts";
import { requiredName, SHARED_LIBRARY } from "../base/packages.ts";

/** What a build must know of a wheel in a layer that it reuses. It is recorded in the manifest; empty lists are absent. */
export interface WheelFacts {
  readonly name: Name;
  /** The highest files and folders that hold all of its files: from site-packages, or with `/` from the environment. */
  readonly roots?: readonly string[];
  /** The shared libraries that it needs and does not hold, and those that it holds. */
  readonly needs?: readonly string[];
  readonly provides?: readonly string[];
  /** Its `Requires-Dist` lines for the packages that come from the base. */
  readonly requires?: readonly string[];
}

/** The facts of a wheel whose binaries link to `needs`. */
export async function describeWheel(
  { name, entries, listing }: PackedWheel,
  { target, reader, needs, watched = [] }: {
    target: InstallTarget;
    reader: ContentReader;
    needs: readonly string[];
    watched?: readonly Name[];
  },
): Promise<WheelFacts> {
  const site = `${relativePath(target.root, target.purelib, target.os)}/`;
  const paths = entries.filter(({ kind }) => kind !== "folder")
    .map(({ path }) => path.startsWith(site) ? path.slice(site.length) : `/${path}`)
    .filter((path) => !path.startsWith(`${listing.distInfo}/`) && !path.includes("__pycache__/"));
  const names = new Set(paths.map((path) => posix.basename(path)));
  const metadata = listing.files.find(({ path }) => path === `${listing.distInfo}/METADATA`)!;
  const text = watched.length > 0 ? new TextDecoder().decode(await reader.readAll(metadata.source)) : "";
  const lists = Object.entries({
    roots: rootsOf(paths),
    needs: needs.filter((library) => !names.has(library)),
    provides: [...names].filter((file) => SHARED_LIBRARY.test(file)),
    requires: parseHeaders(text).get("requires-dist")?.filter((line) => watched.includes(requiredName(line))) ?? [],
  });
  return {
    name,
    ...Object.fromEntries(lists.flatMap(([key, list]) => list.length > 0 ? [[key, list.toSorted()]] : [])),
  };
}

/** A folder with only folders in it, such as `google`, is usually shared, so its subfolders are named instead. */
function rootsOf(paths: readonly string[]): string[] {
  const filled = new Set(paths.map(parentOf).filter((folder) => folder !== "" && folder !== "/bin"));
  const rootOf = (path: string) => {
    for (let end = path.indexOf("/", 1); end >= 0; end = path.indexOf("/", end + 1)) {
      if (filled.has(path.slice(0, end))) return path.slice(0, end);
    }
    return path;
  };
  return [...new Set(paths.map(rootOf))];
}

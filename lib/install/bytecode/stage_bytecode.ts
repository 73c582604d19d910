import { KraitError, messageOf } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { removeTree } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { isModule } from "../layout/listing.ts";
import { WheelPaths } from "../layout/wheel_paths.ts";
import { Linker } from "../staging/link.ts";
import type { StagedWheel, StagingTarget } from "../staging/stage_wheel.ts";
import { type EntryManifest, readEntryManifest, topOf } from "../store/entry_manifest.ts";
import type { BytecodeStore } from "./store.ts";

/** Where a staged wheel's bytecode comes from, and how it gets there. */
export interface BytecodeRequest {
  readonly store: BytecodeStore;
  /** The unpacked wheel in the cache. */
  readonly entry: string;
  readonly target: StagingTarget;
  /** An unused path within the transaction. */
  readonly prefix: string;
  readonly reporter: Reporter;
}

/**
 * Links a wheel's bytecode from the cache into its staged folders, so that the transaction covers it too. Where that
 * cannot be done, as with a read-only cache, the wheel comes back as it was, to be compiled once it is installed.
 */
export async function stageBytecode(wheel: StagedWheel, request: BytecodeRequest): Promise<StagedWheel> {
  const { store, entry, target, prefix, reporter } = request;
  const manifest = readEntryManifest(entry);
  // A wheel that ships `__pycache__` folders is compiled after the install, since these links would clash with them.
  if (
    !manifest ||
    manifest.trees.some(({ path, folders }) => [path, ...folders].some((one) => one.endsWith("__pycache__")))
  ) {
    return wheel;
  }
  const sources = sourcesIn(manifest);
  if (sources.length === 0) return { ...wheel, compiled: 0 };
  const staged = new Map(wheel.moves.map(([from, to]) => [to, from]));
  const moves = [...wheel.moves], made: string[] = [];
  try {
    const { root, trees } = await store.obtain(entry, sources);
    const paths = new WheelPaths(manifest, wheel.name, target);
    const linker = new Linker(target.linkMode);
    for (const tree of trees) {
      const top = topOf(tree.path, manifest.data);
      const destination = join(paths.site, paths.fromSite(top));
      // The `__pycache__` of top-level modules is shared with other wheels, so its files move one by one.
      const to = top === tree.path ? `${prefix}-${made.length}` : staged.get(destination) + tree.path.slice(top.length);
      made.push(to);
      linker.linkTree(tree, { from: `${root}/${tree.path}`, to, onProgress: () => {} });
      if (top === tree.path) {
        moves.push(...tree.names.map((name) => [`${to}/${name}`, join(destination, name)] as const));
      }
    }
    return { ...wheel, moves, compiled: sources.length };
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    reporter({ type: "debug", message: `The cache has no bytecode for \`${wheel.name}\`: ${messageOf(error)}` });
    made.forEach(removeTree);
    return wheel;
  }
}

/** The Python files that go to site-packages, by their paths in the wheel. */
function sourcesIn(manifest: EntryManifest): string[] {
  return [
    ...manifest.looseFiles.map(([path]) => path),
    ...manifest.trees.flatMap(({ path, names }) => names.map((name) => `${path}/${name}`)),
  ].filter((path) => isModule(path, manifest));
}

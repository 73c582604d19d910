// Says what an environment holds, for any platform, without running an interpreter or touching a disk.
// `target.ts` describes the environment and `listing.ts` a wheel. `wheel_paths.ts` says where the wheel's files go, and
// `generated_files.ts` what is written beside them. This file spells both out file by file, as an archive needs them.
// `../staging/stage_wheel.ts` applies the same two to a disk, a whole folder at a time.
import { KraitError } from "../../diagnostic/error.ts";
import type { SkeletonEntry } from "../../python/virtualenv_layout.ts";
import { compareText } from "../../requirement/name.ts";
import { foldersOf } from "../../system/archive/entry_path.ts";
import { posix } from "../../system/path.ts";
import { commonFiles, generateFiles, type WheelOptions } from "./generated_files.ts";
import { isScript, type WheelEntry, type WheelListing } from "./listing.ts";
import { relativePath } from "./target.ts";
import { inInstallOrder, WheelPaths } from "./wheel_paths.ts";

/** One thing in an environment, by its path from the target's root, with `/`. Only a package's files have an owner. */
export type LayoutEntry<Source> =
  & { readonly path: string; readonly mode: 0o644 | 0o755; readonly owner?: string }
  & (
    | Exclude<SkeletonEntry, { kind: "file" }>
    | { readonly kind: "file"; readonly content: Uint8Array }
    | { readonly kind: "wheel-entry"; readonly source: Source; readonly size: number }
  );

/** What one wheel adds to an environment: its files, and those of its folders that are empty. */
export interface WheelLayout<Source> {
  readonly name: string;
  readonly entries: readonly LayoutEntry<Source>[];
}

/** Lays out one wheel. `bytecode` is added to its files and its RECORD, by paths as they would be in the wheel. */
export async function layOutWheel<Source>(
  wheel: WheelListing<Source>,
  options: WheelOptions & { readonly bytecode?: readonly WheelEntry<Source>[] },
): Promise<WheelLayout<Source>> {
  const { name, target, marked, bytecode = [] } = options;
  const files = [...new Map([...wheel.files, ...bytecode].map((file) => [file.path, file])).values()];
  const { marks, record } = await commonFiles(files, wheel);
  const scripts = files.map(({ path }) => path).filter((path) => isScript(path, wheel));
  const generated = await generateFiles(wheel, { scripts, record, readScript: (at) => wheel.readScript(at) }, options);
  const paths = new WheelPaths(wheel, name, target);
  const site = relativePath(target.root, paths.site, target.os);
  const place = (path: string, executable: boolean) =>
    ({ path: posix.join(site, paths.fromSite(path)), mode: executable ? 0o755 : 0o644, owner: name }) as const;
  const entries: LayoutEntry<Source>[] = wheel.emptyFolders.map((path) => ({ kind: "folder", ...place(path, true) }));
  for (const { path, executable, source, size } of files) {
    if (!generated.has(path)) entries.push({ kind: "wheel-entry", ...place(path, executable), source, size });
  }
  for (const [path, content] of [...marked ? marks : [], ...generated]) {
    entries.push({ kind: "file", ...place(path, isScript(path, wheel)), content });
  }
  return { name, entries };
}

/** All that an environment holds, sorted: each path once, with every folder. `skeleton` is a virtual environment's. */
export function layOutEnvironment<Source>(
  wheels: readonly WheelLayout<Source>[],
  skeleton: readonly SkeletonEntry[] = [],
): LayoutEntry<Source>[] {
  const entries = new Map<string, LayoutEntry<Source>>();
  const own = skeleton.map((entry): LayoutEntry<Source> =>
    entry.kind === "file"
      ? { kind: "file", path: entry.path, mode: 0o644, content: new TextEncoder().encode(entry.text) }
      : { ...entry, mode: 0o755 }
  );
  const add = (entry: LayoutEntry<Source>) => {
    // What is put into `lib64` lands in the folder that this link leads to.
    const top = entries.get(entry.path.split("/", 1)[0]);
    const path = top?.kind === "link" ? top.target + entry.path.slice(top.path.length) : entry.path;
    const present = entries.get(path);
    if (present && (present.kind === "folder") !== (entry.kind === "folder")) {
      const owner = present.owner ?? entry.owner;
      throw new KraitError(`\`${path}\` would be both a file and a folder${owner ? `; \`${owner}\` has it` : ""}`, {
        hints: ["Leave out one of the packages that have this path"],
      });
    }
    entries.set(path, { ...entry, path });
  };
  for (const entry of [...own, ...inInstallOrder(wheels).flatMap(({ entries }) => entries)]) add(entry);
  for (const path of foldersOf(entries.keys())) add({ kind: "folder", path, mode: 0o755 });
  return [...entries.values()].sort((left, right) => compareText(left.path, right.path));
}

import { writeAll } from "../../system/archive/entry_file.ts";
import { makeDirectory, onFile, readBytes } from "../../system/files.ts";
import { dirname, join } from "../../system/path.ts";
import { type GeneratedFiles, generateFiles, type WheelOptions } from "../layout/generated_files.ts";
import { isScript } from "../layout/listing.ts";
import type { InstallTarget } from "../layout/target.ts";
import { WheelPaths } from "../layout/wheel_paths.ts";
import { type EntryManifest, filesPath, topOf } from "../store/entry_manifest.ts";
import { Linker, type LinkMode } from "./link.ts";

/** The environment that a wheel is staged for. Plain data, so that it can go to a worker. */
export interface StagingTarget extends InstallTarget {
  readonly linkMode: LinkMode;
  /** What the umask leaves of `0o777`; undefined on a system without one. */
  readonly permissions?: number;
}

/** What to stage, and where. */
export interface StageRequest extends WheelOptions {
  /** The unpacked wheel in the cache. */
  readonly entry: string;
  /** An unused path within the transaction, with which every staged path starts. */
  readonly prefix: string;
  readonly target: StagingTarget;
}

/** A wheel whose every file is ready, so that a few renames install it. */
export interface StagedWheel {
  readonly name: string;
  readonly version: string;
  /** Files and folders, and where each belongs. */
  readonly moves: readonly (readonly [from: string, to: string])[];
  /** The `.dist-info` folder, which must move last. */
  readonly distInfo: readonly [from: string, to: string];
  /** Whether its files had to be copied instead of linked. */
  readonly fellBack: boolean;
  /** How many of its Python files have their bytecode staged too; absent if that was not done. */
  readonly compiled?: number;
}

/** Applies a wheel's layout to the transaction's folder: links its files there, and writes the generated ones. */
export async function stageWheel(
  manifest: EntryManifest,
  request: StageRequest,
  onProgress: () => void,
): Promise<StagedWheel> {
  const source = filesPath(request.entry);
  const generated = await generateFiles(manifest, {
    scripts: manifest.looseFiles.map(([path]) => path).filter((path) => isScript(path, manifest)),
    readScript: (path) => Promise.resolve(readIfScript(`${source}/${path}`)),
    record: readBytes(`${source}/${manifest.record[0]}`),
  }, request);
  const stager = new Stager(manifest, request);
  stager.link(generated, onProgress);
  for (const [path, content] of generated) stager.write(path, content);
  return stager.finish();
}

/** Stages each top-level file or folder by itself, since a folder around them would be slow to remove afterwards. */
class Stager {
  readonly #linker: Linker;
  /** The start of every staged path. It has a random part, since an earlier attempt may have left files behind. */
  readonly #prefix: string;
  /** Where each top-level file or folder is staged, by its path in the wheel. */
  readonly #tops = new Map<string, string>();

  constructor(private readonly manifest: EntryManifest, private readonly request: StageRequest) {
    const { linkMode, permissions } = request.target;
    // A link has the permissions of the cache's file, which may have been written under another umask.
    const mayLink = permissions === manifest.permissions || linkMode === "symlink";
    this.#linker = mayLink ? new Linker(linkMode) : new Linker("copy", permissions);
    this.#prefix = `${request.prefix}-${Math.random().toString(36).slice(2, 8)}-`;
  }

  /** Links the files of the cache entry, except those that `generated` replaces. */
  link(generated: GeneratedFiles, onProgress: () => void): void {
    const { trees, looseFiles, marks } = this.manifest;
    const { entry, target, marked } = this.request;
    const source = filesPath(entry);
    for (const tree of trees) {
      this.#linker.linkTree(tree, { from: `${source}/${tree.path}`, to: this.#stagedPath(tree.path), onProgress });
    }
    for (const [path] of looseFiles) {
      onProgress();
      if (path !== this.#topOf(path)) makeDirectory(dirname(this.#stagedPath(path)));
      if (!generated.has(path)) this.#linker.link(`${source}/${path}`, this.#stagedPath(path));
    }
    // The marks are never symbolic links: an uninstaller reads them even after the cache is gone.
    const linker = target.linkMode === "symlink" ? new Linker("copy") : this.#linker;
    for (const [path] of marked ? marks : []) {
      if (!generated.has(path)) linker.link(`${source}/${path}`, this.#stagedPath(path));
    }
  }

  /** Writes a generated file. It must be new, since writing through a hard link would change the cache. */
  write(name: string, content: Uint8Array): void {
    const path = this.#stagedPath(name);
    if (!isScript(name, this.manifest)) {
      return onFile("write", path, () => Deno.writeFileSync(path, content, { createNew: true }));
    }
    using file = onFile("write", path, () => Deno.openSync(path, { write: true, createNew: true, mode: 0o777 }));
    writeAll(file, content, path);
  }

  /** The renames that install what has been staged. */
  finish(): StagedWheel {
    const { distInfo, version } = this.manifest;
    const { name, target } = this.request;
    const paths = new WheelPaths(this.manifest, name, target);
    const move = (top: string) => [this.#tops.get(top)!, join(paths.site, paths.fromSite(top))] as const;
    const moves = [...this.#tops.keys()].filter((top) => top !== distInfo).map(move);
    return { name, version, moves, distInfo: move(distInfo), fellBack: this.#linker.fellBack };
  }

  /** Below `.data/data`, each tree and each loose file moves by itself, however deep it lies. */
  #topOf(path: string): string {
    return path.startsWith(`${this.manifest.data}/data/`) ? path : topOf(path, this.manifest.data);
  }

  #stagedPath(path: string): string {
    const top = this.#topOf(path);
    let staged = this.#tops.get(top);
    if (staged === undefined) this.#tops.set(top, staged = this.#prefix + this.#tops.size);
    return staged + path.slice(top.length);
  }
}

/** A compiled program can be very large, so a file is read only if it starts with `#!`. */
function readIfScript(path: string): Uint8Array | undefined {
  using file = onFile("read", path, () => Deno.openSync(path));
  const start = new Uint8Array(2);
  file.readSync(start);
  return String.fromCharCode(...start) === "#!" ? readBytes(path) : undefined;
}

import { writeAll } from "../../system/archive/entry_file.ts";
import { makeDirectory, onFile, readBytes } from "../../system/files.ts";
import { dirname, join, relative } from "../../system/path.ts";
import { type DataKind, type EntryManifest, filesPath, topOf } from "../store/entry_manifest.ts";
import { withVersionedScripts } from "../wheel/entry_points.ts";
import { formatRecordRow, parseRecord, recordHash } from "../wheel/record.ts";
import { entryPointScript, type Launchers, rewriteShebang, windowsLauncher } from "../layout/launcher.ts";
import type { InstallTarget } from "../layout/target.ts";
import { Linker, type LinkMode } from "./link.ts";

/** The environment that a wheel is staged for. Plain data, so that it can go to a worker. */
export interface StagingTarget extends InstallTarget {
  readonly linkMode: LinkMode;
  /** What the umask leaves of `0o777`; undefined on a system without one. */
  readonly permissions?: number;
}

/** What to stage, and where. */
export interface StageRequest {
  /** The unpacked wheel in the cache. */
  readonly entry: string;
  /** An unused path within the transaction, with which every staged path starts. */
  readonly prefix: string;
  readonly target: StagingTarget;
  readonly name: string;
  /** Whether `.dist-info` gets INSTALLER and REQUESTED. */
  readonly marked: boolean;
  /** Further text files to add to `.dist-info`, by name. */
  readonly records: Readonly<Record<string, string>>;
  readonly launchers?: Launchers;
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

const encoder = new TextEncoder();

/** Links a wheel's files into the transaction's folder, and writes its scripts and its RECORD there. */
export async function stageWheel(
  manifest: EntryManifest,
  request: StageRequest,
  onProgress: () => void,
): Promise<StagedWheel> {
  const stager = new Stager(manifest, request);
  stager.linkTrees(onProgress);
  stager.linkLooseFiles(onProgress);
  stager.linkMarks();
  await stager.addEntryPoints();
  return await stager.finish();
}

/** Stages each top-level file or folder by itself, since a folder around them would be slow to remove afterwards. */
class Stager {
  readonly #linker: Linker;
  readonly #site: string;
  readonly #destinations: Record<DataKind, string>;
  readonly #data: string;
  /** Another attempt may have left files behind. */
  readonly #prefix: string;
  /** Where each top-level file or folder is staged, by its path in the wheel. */
  readonly #tops = new Map<string, string>();
  /** Files with content of their own, by their path in the wheel. */
  readonly #generated = new Map<string, Uint8Array<ArrayBuffer>>();
  readonly #recordedFolders = new Map<string, string>();

  constructor(private readonly manifest: EntryManifest, private readonly request: StageRequest) {
    const { purelib, platlib, scripts, data, include, linkMode, permissions } = request.target;
    // A link has the permissions of the cache's file, which may have been written under another umask.
    const mayLink = permissions === manifest.permissions || linkMode === "symlink";
    this.#linker = mayLink ? new Linker(linkMode) : new Linker("copy", permissions);
    this.#site = manifest.rootIsPurelib ? purelib : platlib;
    this.#destinations = { purelib, platlib, scripts, data, headers: join(include, request.name) };
    this.#data = `${manifest.data}/`;
    this.#prefix = `${request.prefix}-${Math.random().toString(36).slice(2, 8)}-`;
  }

  linkTrees(onProgress: () => void): void {
    const source = filesPath(this.request.entry);
    for (const tree of this.manifest.trees) {
      this.#linker.linkTree(tree, { from: `${source}/${tree.path}`, to: this.#stagedPath(tree.path), onProgress });
    }
  }

  linkLooseFiles(onProgress: () => void): void {
    const { target, entry } = this.request;
    const source = filesPath(entry);
    const scripts = `${this.#data}scripts/`;
    const replaced = new Set(this.manifest.entryPoints.map(({ name }) => this.#scriptPath(name)));
    for (const [path] of this.manifest.looseFiles) {
      onProgress();
      if (path !== this.#topOf(path)) makeDirectory(dirname(this.#stagedPath(path)));
      if (path.startsWith(scripts)) {
        if (replaced.has(path)) continue;
        const rewritten = startsWithShebang(`${source}/${path}`) &&
          rewriteShebang(target, readBytes(`${source}/${path}`));
        if (rewritten) {
          this.#generated.set(path, rewritten);
          continue;
        }
      }
      this.#linker.link(`${source}/${path}`, this.#stagedPath(path));
    }
  }

  async addEntryPoints(): Promise<void> {
    const { target, launchers } = this.request;
    for (const entryPoint of withVersionedScripts(this.manifest.entryPoints, target.pythonVersion)) {
      const script = entryPointScript(target, entryPoint);
      const content = launchers ? await windowsLauncher(target, { script, gui: entryPoint.gui }, launchers) : script;
      this.#generated.set(this.#scriptPath(entryPoint.name), content);
    }
  }

  linkMarks(): void {
    const { target, entry, marked } = this.request;
    // These must outlive the cache, as RECORD must.
    const linker = target.linkMode === "symlink" ? new Linker("copy") : this.#linker;
    for (const [path] of marked ? this.manifest.marks : []) {
      linker.link(`${filesPath(entry)}/${path}`, this.#stagedPath(path));
    }
  }

  async finish(): Promise<StagedWheel> {
    const { distInfo, version } = this.manifest;
    const { records, name } = this.request;
    for (const [file, text] of Object.entries(records)) {
      this.#generated.set(`${distInfo}/${file}`, encoder.encode(text));
    }
    const rows = [...this.#generated].map(async ([path, content]) => {
      const hash = recordHash(content);
      this.#write(path, content);
      return formatRecordRow(this.#recordedPath(path), await hash, content.length);
    });
    this.#writeRecord(await Promise.all(rows));
    const move = (top: string) => [this.#tops.get(top)!, join(this.#site, this.#recordedPath(top))] as const;
    const moves = [...this.#tops.keys()].filter((top) => top !== distInfo).map(move);
    return { name, version, moves, distInfo: move(distInfo), fellBack: this.#linker.fellBack };
  }

  /** Each installation has a RECORD of its own. For most wheels, it is a copy of the cache's. */
  #writeRecord(generatedRows: readonly string[]): void {
    const { record: [path], marks } = this.manifest;
    const { entry, marked } = this.request;
    const stored = `${filesPath(entry)}/${path}`;
    const hasData = [...this.#tops.keys()].some((top) => top.startsWith(this.#data));
    if (marked && !hasData && generatedRows.length === 0) return this.#write(path, readBytes(stored));
    const omitted = new Set([...this.#generated.keys(), ...marked ? [] : marks.map(([mark]) => mark)]);
    const rows = onFile("read", stored, () => Deno.readTextFileSync(stored)).split("\n").map((line) => {
      if (line === "" || (marked && !line.includes(this.#data))) return line && `${line}\n`;
      const [[file, hash, size]] = parseRecord(line);
      return omitted.has(file) ? "" : formatRecordRow(this.#recordedPath(file), hash, size);
    });
    this.#write(path, encoder.encode([...rows, ...generatedRows].sort().join("")));
  }

  #scriptPath(name: string): string {
    return `${this.#data}scripts/${this.request.target.os === "windows" ? `${name.replace(/\.py$/, "")}.exe` : name}`;
  }

  /** Below `.data/data`, each tree and each loose file moves by itself, however deep it lies. */
  #topOf(path: string): string {
    return path.startsWith(`${this.#data}data/`) ? path : topOf(path, this.manifest.data);
  }

  #stagedPath(path: string): string {
    const top = this.#topOf(path);
    let staged = this.#tops.get(top);
    if (staged === undefined) this.#tops.set(top, staged = this.#prefix + this.#tops.size);
    return staged + path.slice(top.length);
  }

  /** Where a path of the wheel ends up, as seen from site-packages. */
  #recordedPath(path: string): string {
    if (!path.startsWith(this.#data)) return path;
    const slash = path.indexOf("/", this.#data.length);
    const kind = path.slice(this.#data.length, slash) as DataKind;
    let folder = this.#recordedFolders.get(kind);
    if (folder === undefined) {
      this.#recordedFolders.set(kind, folder = relative(this.#site, this.#destinations[kind]).replaceAll("\\", "/"));
    }
    return folder === "" ? path.slice(slash + 1) : folder + path.slice(slash);
  }

  #write(name: string, content: Uint8Array): void {
    const path = this.#stagedPath(name);
    // Never into an existing file, which could be a link into the cache.
    if (!name.startsWith(this.#data)) {
      return onFile("write", path, () => Deno.writeFileSync(path, content, { createNew: true }));
    }
    using file = onFile("write", path, () => Deno.openSync(path, { write: true, createNew: true, mode: 0o777 }));
    writeAll(file, content, path);
  }
}

/** Spares reading a compiled program, which can be very large. */
function startsWithShebang(path: string): boolean {
  using file = onFile("read", path, () => Deno.openSync(path));
  const start = new Uint8Array(2);
  file.readSync(start);
  return String.fromCharCode(...start) === "#!";
}

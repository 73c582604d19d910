import { join, relative } from "node:path";
import { makeDirectory, onFile, readBytes } from "../system/files.ts";
import { entryPointScript, rewriteShebang, type ScriptHost, windowsLauncher } from "./launcher.ts";
import { Linker, type LinkMode } from "./link.ts";
import { DATA_KINDS, type DataKind, filesPath, type Manifest } from "./manifest.ts";
import { formatRecordRow, recordHash } from "./record.ts";

/** The environment that a wheel is staged for. Plain data, so that it can go to a worker. */
export interface Layout extends ScriptHost {
  readonly purelib: string;
  readonly platlib: string;
  readonly data: string;
  readonly include: string;
  readonly linkMode: LinkMode;
}

/** What to stage, and where. */
export interface StageRequest {
  /** The unpacked wheel in the cache. */
  readonly entry: string;
  /** A folder within the transaction that does not exist yet. */
  readonly folder: string;
  readonly layout: Layout;
  readonly name: string;
  /** Text files to add to `.dist-info`, by name. */
  readonly records: Readonly<Record<string, string>>;
  /** The files of the Windows launchers. */
  readonly launchers?: { readonly console: string; readonly gui: string };
}

/** A wheel whose every file is ready, so that a few renames install it. */
export interface StagedWheel {
  readonly name: string;
  readonly version: string;
  /** Folders whose content goes into others, in this order. */
  readonly trees: readonly (readonly [from: string, to: string])[];
  /** The `.dist-info` folder, which must move last. */
  readonly distInfo: readonly [from: string, to: string];
  /** Whether its files had to be copied instead of linked. */
  readonly fellBack: boolean;
}

/** A script larger than this is a compiled program, and has no `#!python` line. */
const LARGEST_SCRIPT = 8 * 2 ** 20;

/** Links a wheel's files into a staging folder, and writes its scripts and its RECORD there. */
export async function stageWheel(manifest: Manifest, request: StageRequest): Promise<StagedWheel> {
  const stager = new Stager(manifest, request);
  stager.linkFiles();
  await stager.addEntryPoints();
  return await stager.finish();
}

class Stager {
  readonly #linker: Linker;
  readonly #site: string;
  readonly #destinations: Record<DataKind, string>;
  readonly #kinds = new Set<DataKind>();
  /** Files with content of their own, by their path in the wheel. */
  readonly #generated = new Map<string, Uint8Array<ArrayBuffer>>();
  readonly #scriptFiles: Set<string>;
  readonly #rows: string[] = [];

  constructor(private readonly manifest: Manifest, private readonly request: StageRequest) {
    const { purelib, platlib, scripts, data, include, linkMode } = request.layout;
    this.#linker = new Linker(linkMode);
    this.#site = manifest.rootIsPurelib ? purelib : platlib;
    this.#destinations = { purelib, platlib, scripts, data, headers: join(include, request.name) };
    this.#scriptFiles = new Set(manifest.entryPoints.map(({ name }) => this.#scriptPath(name)));
  }

  linkFiles(): void {
    const { folder, layout, entry } = this.request;
    for (const path of [folder, ...this.manifest.folders.map((name) => `${folder}/${name}`)]) {
      onFile("create the folder", path, () => Deno.mkdirSync(path));
    }
    const source = filesPath(entry);
    const scripts = `${this.manifest.data}/scripts/`;
    for (const [path, hash, size] of this.manifest.files) {
      if (path.startsWith(scripts)) {
        if (this.#scriptFiles.has(path)) continue;
        const rewritten = size <= LARGEST_SCRIPT && rewriteShebang(layout, readBytes(`${source}/${path}`));
        if (rewritten) {
          this.#generated.set(path, rewritten);
          continue;
        }
      }
      this.#linker.link(`${source}/${path}`, `${folder}/${path}`);
      this.#rows.push(formatRecordRow(this.#recordedPath(path), hash, size));
    }
  }

  async addEntryPoints(): Promise<void> {
    const { layout, launchers, folder } = this.request;
    if (this.manifest.entryPoints.length > 0) makeDirectory(`${folder}/${this.manifest.data}/scripts`);
    for (const entryPoint of this.manifest.entryPoints) {
      const content = launchers
        ? await windowsLauncher(layout, entryPoint, readBytes(entryPoint.gui ? launchers.gui : launchers.console))
        : entryPointScript(layout, entryPoint);
      this.#generated.set(this.#scriptPath(entryPoint.name), content);
    }
  }

  async finish(): Promise<StagedWheel> {
    const { distInfo, data, version } = this.manifest;
    const { folder, records, name } = this.request;
    for (const [file, text] of Object.entries(records)) {
      this.#generated.set(`${distInfo}/${file}`, new TextEncoder().encode(text));
    }
    await Promise.all([...this.#generated].map(async ([path, content]) => {
      this.#write(path, content);
      this.#rows.push(formatRecordRow(this.#recordedPath(path), await recordHash(content), content.length));
    }));
    this.#rows.push(formatRecordRow(`${distInfo}/RECORD`, "", ""));
    this.#write(`${distInfo}/RECORD`, new TextEncoder().encode(this.#rows.sort().join("")));
    // Out of the way, so that all that is left in the folder belongs in site-packages.
    const setAside = (child: string, to: string) =>
      onFile("write", to, () => Deno.renameSync(`${folder}/${child}`, to));
    setAside(distInfo, `${folder}.info`);
    if (this.#kinds.size > 0) setAside(data, `${folder}.data`);
    const trees = DATA_KINDS.filter((kind) => this.#kinds.has(kind))
      .map((kind) => [`${folder}.data/${kind}`, this.#destinations[kind]] as const);
    return {
      name,
      version,
      trees: [[folder, this.#site], ...trees],
      distInfo: [`${folder}.info`, join(this.#site, distInfo)],
      fellBack: this.#linker.fellBack,
    };
  }

  #scriptPath(name: string): string {
    const file = this.request.layout.os === "windows" ? `${name.replace(/\.py$/, "")}.exe` : name;
    return `${this.manifest.data}/scripts/${file}`;
  }

  /** Where a path of the wheel ends up, as seen from site-packages. */
  #recordedPath(path: string): string {
    if (!path.startsWith(`${this.manifest.data}/`)) return path;
    const [, kind, ...rest] = path.split("/") as [string, DataKind, ...string[]];
    this.#kinds.add(kind);
    return relative(this.#site, join(this.#destinations[kind], ...rest)).replaceAll("\\", "/");
  }

  #write(name: string, content: Uint8Array): void {
    const path = `${this.request.folder}/${name}`;
    const mode = name.startsWith(`${this.manifest.data}/`) ? 0o755 : undefined;
    // Never into an existing file, which could be a link into the cache.
    onFile("write", path, () => Deno.writeFileSync(path, content, { createNew: true, mode }));
  }
}

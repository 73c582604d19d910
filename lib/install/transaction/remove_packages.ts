import type { Reporter } from "../../diagnostic/reporter.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { listDirectory, onFile, readIfExists, realPath, statIfExists } from "../../system/files.ts";
import { dirname, join, resolve, sep } from "../../system/path.ts";
import { isInside } from "../../system/platform.ts";
import { ownedFiles } from "../installed/installed_files.ts";
import { findSharedFiles, restoreSharedFiles } from "../installed/shared_files.ts";
import type { InstalledPackage } from "../installed/site_packages.ts";
import type { Transaction } from "./transaction.ts";

/** Where packages are removed from. */
export interface RemovalContext {
  readonly environment: PythonEnvironment;
  readonly transaction: Transaction;
  /** The packages that stay; their files do too. */
  readonly staying: readonly InstalledPackage[];
  readonly reporter: Reporter;
}

/** Takes packages out of an environment, with their bytecode and the folders that this empties. */
export async function removePackages(packages: readonly InstalledPackage[], context: RemovalContext): Promise<void> {
  const { environment, transaction, staying, reporter } = context;
  const { purelib, platlib, scripts, data, include } = environment.scheme;
  const outside = isInside(include, data) ? [] : [include];
  // The `bin` of a `--target` folder is not kept as a root, so that it is removed with the last script in it.
  const programs = environment.kind === "target" ? [] : [scripts];
  const roots = [...new Set([purelib, platlib, ...programs, data, ...outside].map((path) => resolve(path)))];
  const files = new Set<string>();
  for (const installed of packages) {
    const warn = (text: string) => reporter({ type: "warning", message: `The package \`${installed.name}\` ${text}` });
    if (installed.kind === "dist-info" && !statIfExists(join(installed.path, "RECORD"))) {
      warn("has no RECORD file, so some of its files may be left behind");
    }
    for (const path of ownedFiles(installed, environment)) {
      if (roots.some((root) => path.startsWith(root + sep))) files.add(path);
      else warn(`lists \`${path}\`, which is outside the environment and is left alone`);
    }
  }
  const shared = findSharedFiles(files, staying);
  for (const { path } of shared) files.delete(path);
  for (const installed of packages) if (installed.kind === "egg-link") removeFromPathFile(installed, transaction);
  // The metadata is removed first, so that no tool takes a half-removed package for a complete one.
  const removed = packages.map(({ path }) => transaction.discard(path));
  for (const path of new RemovalPlanner(files, roots).paths()) transaction.discard(path);
  await restoreSharedFiles(shared, { removed, transaction, reporter });
}

/** Works out the fewest renames that remove some files: a folder goes whole where nothing in it stays. */
class RemovalPlanner {
  readonly #folders = new Set<string>();

  constructor(private readonly files: ReadonlySet<string>, private readonly roots: readonly string[]) {
    for (const file of files) {
      let folder = file.slice(0, file.lastIndexOf(sep));
      for (; !this.#folders.has(folder) && !roots.includes(folder); folder = dirname(folder)) this.#folders.add(folder);
    }
  }

  /** The files and folders to remove. The search follows no link, so it finds nothing outside the environment. */
  paths(): string[] {
    return this.roots.flatMap((root) => this.#visit(root).removable);
  }

  #visit(folder: string): { removable: string[]; isEmptied: boolean } {
    const removable: string[] = [];
    let isEmptied = true;
    for (const { name, isDirectory } of listDirectory(folder)) {
      const path = folder + sep + name;
      const holdsFiles = isDirectory && !this.roots.includes(path) &&
        (this.#folders.has(path) || name === "__pycache__");
      const below = holdsFiles ? this.#visit(path) : undefined;
      const goes = below
        ? below.isEmptied && (below.removable.length > 0 || this.#folders.has(folder) || this.#folders.has(path))
        : !isDirectory && this.#isOwned(folder, name);
      if (goes) removable.push(path);
      else if (!isDirectory || !this.#folders.has(folder) || !holdsNoFile(path)) {
        isEmptied = false;
        for (const each of below?.removable ?? []) removable.push(each);
      }
    }
    return { removable, isEmptied };
  }

  #isOwned(folder: string, name: string): boolean {
    if (this.files.has(folder + sep + name)) return true;
    if (!name.endsWith(".pyc") || !folder.endsWith(`${sep}__pycache__`)) return false;
    const stem = name.replace(/\.[a-z]+-?\d[^/]*\.pyc$/, "");
    const source = join(folder, "..", `${stem}.py`);
    // Bytecode with no source is removed too, or its folder would remain and be importable as a namespace package.
    return this.files.has(source) || (this.#folders.has(dirname(folder)) && !statIfExists(source));
  }
}

/** RECORD cannot list a wheel's empty folders, so they go with the folder around them. */
function holdsNoFile(folder: string): boolean {
  return listDirectory(folder).every(({ name, isDirectory }) => isDirectory && holdsNoFile(folder + sep + name));
}

/** `setup.py develop` put the project's folder on a line of `easy-install.pth`. */
function removeFromPathFile(installed: InstalledPackage, transaction: Transaction): void {
  const site = dirname(installed.path);
  const path = join(site, "easy-install.pth");
  const [text, source] = [readIfExists(path), installed.source];
  if (text === undefined || source?.kind !== "directory") return;
  const folder = realPath(resolve(source.path));
  const kept = text.split(/(?<=\n)/).filter((line) => realPath(resolve(site, line.trim())) !== folder);
  const edited = transaction.scratchPath();
  onFile("write", edited, () => Deno.writeTextFileSync(edited, kept.join("")));
  transaction.place(edited, path);
}

import type { PythonEnvironment } from "../../python/environment.ts";
import { pathFileLine } from "../../python/path_file.ts";
import { createEntryFile, writeAll } from "../../system/archive/entry_file.ts";
import {
  listDirectory,
  lstatIfExists,
  makeDirectory,
  onFile,
  readBytes,
  readIfExists,
  statIfVisible,
  writeAtomic,
} from "../../system/files.ts";
import { basename, dirname, join, sep } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";
import {
  BORROWED_FOLDER,
  BORROWED_PATH_FILE,
  BORROWED_RECORD,
  type BorrowedRecord,
  type Borrowing,
  borrowingKey,
  readBorrowed,
} from "../installed/borrowed.ts";
import { ownedFiles } from "../installed/installed_files.ts";
import { type InstalledPackage, readInstalled } from "../installed/site_packages.ts";
import { foldersAbove, isModuleOf, linkTargets, pathFileLines } from "../layout/borrowed_files.ts";
import { repointScript } from "../layout/launcher.ts";
import { installTargetOf } from "../layout/target.ts";
import type { Transaction } from "./transaction.ts";

/** Takes all that an environment has borrowed out of it. */
export function returnBorrowed(environment: PythonEnvironment, transaction: Transaction): void {
  const record = readBorrowed(environment);
  if (!record) return;
  const { purelib, scripts } = environment.scheme;
  // Another installer may have put a package's own script in the place of a borrowed one.
  const owned = new Set(readInstalled(environment).flatMap((installed) => filesOf(installed, environment)));
  const programs = record.scripts.map((name) => join(scripts, basename(name))).filter((path) => !owned.has(path));
  for (const path of [join(purelib, BORROWED_PATH_FILE), ...programs, join(purelib, BORROWED_FOLDER)]) {
    if (lstatIfExists(path)) transaction.discard(path);
  }
}

/** Makes some of the base's packages importable in an environment, with their metadata and their scripts. */
export function borrowPackages(borrowing: Borrowing, environment: PythonEnvironment, transaction: Transaction): void {
  const { packages, others, base } = borrowing;
  const folder = transaction.scratchPath();
  makeDirectory(folder);
  const foreign = foldersAbove(others.flatMap((other) => filesOf(other, base)), sep);
  const pathLines = [BORROWED_FOLDER];
  const [links, programs] = [new Map<string, string>(), new Map<string, string>()];
  for (const installed of packages) {
    const site = dirname(installed.path);
    // `setup.py develop` leaves the modules and the metadata in the project's folder.
    if (installed.kind === "egg-link" && installed.source?.kind === "directory") {
      pathLines.push(pathFileLine(installed.source.path));
    } else links.set(basename(installed.path), installed.path);
    const modules: string[] = [];
    for (const file of filesOf(installed, base)) {
      if (!file.startsWith(site + sep)) {
        if (/^(?:bin|Scripts)$/.test(basename(dirname(file)))) programs.set(basename(file), file);
      } else if (dirname(file) === site && file.endsWith(".pth")) {
        pathLines.push(...pathFileLines(readIfExists(file) ?? "", site, HOST_OS));
      } else if (!file.includes(`${sep}__pycache__${sep}`)) modules.push(file);
    }
    for (const target of linkTargets(modules, { site, foreign, separator: sep })) {
      links.set(target.slice(site.length + 1), target);
    }
  }
  // A package that is in two of the base's folders must not be linked into itself.
  const parents = foldersAbove([...links.keys()].map((name) => join(folder, name)), sep);
  for (const [name, target] of links) if (!parents.has(join(folder, name))) link(target, join(folder, name));
  const scripts = [...programs].filter(([name, file]) => addScript(name, file, environment, transaction)).map((
    [name],
  ) => name);
  const record: BorrowedRecord = {
    key: borrowingKey(borrowing),
    packages: packages.map(({ name, version, path }) => ({ name, version: `${version}`, path })),
    scripts,
  };
  const pathFile = transaction.scratchPath();
  writeAtomic(join(folder, BORROWED_RECORD), JSON.stringify(record));
  writeAtomic(pathFile, `${pathLines.join("\n")}\n`);
  transaction.place(folder, join(environment.scheme.purelib, BORROWED_FOLDER));
  transaction.place(pathFile, join(environment.scheme.purelib, BORROWED_PATH_FILE));
}

/** A package's files. A system's package manager may record none, and then they are guessed from its modules' names. */
function filesOf(installed: InstalledPackage, environment: PythonEnvironment): string[] {
  const listed = installed.kind === "egg-info-file" ? [] : ownedFiles(installed, environment);
  if (listed.length > 0 || installed.kind === "egg-link") return listed;
  const isOwn = isModuleOf(
    installed.name,
    installed.kind === "dist-info" ? installed.read("top_level.txt") : undefined,
  );
  const site = dirname(installed.path);
  return listDirectory(site).filter(({ name }) => isOwn(name)).map(({ name }) => join(site, name));
}

/** Windows lets everyone make a junction to a folder, but no link to a file. What cannot be linked there is copied. */
function link(target: string, path: string): void {
  const info = statIfVisible(target);
  if (!info) return;
  makeDirectory(dirname(path));
  onFile("link", path, () => {
    if (Deno.build.os !== "windows") Deno.symlinkSync(target, path);
    else if (!info.isDirectory) Deno.copyFileSync(target, path);
    else if (!makeJunction(target, path)) {
      for (const { name } of listDirectory(target)) link(join(target, name), join(path, name));
    }
  });
}

/** Only NTFS and ReFS have junctions, and they cannot lead to a share. */
function makeJunction(target: string, path: string): boolean {
  try {
    Deno.symlinkSync(target, path, { type: "junction" });
    return true;
  } catch {
    return false;
  }
}

/** Adds a borrowed script, and says whether it did. Its `#!` line is rewritten, or it would not see the project. */
function addScript(name: string, file: string, environment: PythonEnvironment, transaction: Transaction): boolean {
  const { scripts } = environment.scheme;
  if (!statIfVisible(file)?.isFile || lstatIfExists(join(scripts, name))) return false;
  const staged = transaction.scratchPath();
  const content = repointScript(installTargetOf(environment), readBytes(file));
  if (content) {
    using written = createEntryFile(staged, true);
    writeAll(written, content, staged);
  } else link(file, staged);
  transaction.place(staged, join(scripts, name));
  return true;
}

import { KraitError } from "../../diagnostic/error.ts";
import { recordedFiles } from "../../install/installed/installed_files.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Name } from "../../requirement/name.ts";
import {
  haveSameBytes,
  listDirectory,
  lstatIfExists,
  makeDirectory,
  onFile,
  realPath,
  removeTree,
  statIfVisible,
  temporarySibling,
} from "../../system/files.ts";
import { basename, dirname, join, resolve } from "../../system/path.ts";
import { HOST_OS, isInside } from "../../system/platform.ts";
import { rename } from "../../system/rename.ts";
import type { ToolExecutable } from "./receipt.ts";

/** The names of the programs that a package put in its environment. */
export function programsOf(installed: InstalledPackage, { scheme }: PythonEnvironment): string[] {
  const files = [...recordedFiles(installed).keys()].map((path) => resolve(path));
  return files.filter((path) => dirname(path) === scheme.scripts).map((path) => basename(path)).sort();
}

/** The packages among `packages` that have a program. */
export function providersOf(
  program: string,
  packages: readonly InstalledPackage[],
  environment: PythonEnvironment,
): Name[] {
  const provides = (installed: InstalledPackage) =>
    programsOf(installed, environment).some((name) => stemOf(name) === program);
  return packages.filter(provides).map(({ name }) => name);
}

/** A program's name as one types it. */
export function stemOf(program: string): string {
  return HOST_OS === "windows" ? program.replace(/\.(exe|cmd|bat)$/i, "") : program;
}

/** Whether a file in the bin folder is a tool's. Windows has copies, not links, so there its bytes or the receipt tell. */
function belongsTo(root: string, path: string, recorded: readonly ToolExecutable[]): boolean {
  if (HOST_OS === "windows") {
    return recorded.some((executable) => executable.path === path) ||
      haveSameBytes(path, join(root, "Scripts", basename(path)));
  }
  if (!lstatIfExists(path)?.isSymlink) return false;
  return isInside(resolve(dirname(path), Deno.readLinkSync(path)), root) || isInside(realPath(path), realPath(root));
}

/** Refuses to replace programs that are not this tool's. */
export function assertNoClash(
  root: string,
  wanted: readonly ToolExecutable[],
  previous: readonly ToolExecutable[],
): void {
  const taken = wanted.filter(({ path }) => statIfVisible(path) && !belongsTo(root, path, previous)).map(({ name }) =>
    name
  );
  if (taken.length === 0) return;
  const subject = taken.length === 1 ? "Executable already exists" : "Executables already exist";
  throw new KraitError(`${subject}: ${taken.join(", ")} (use \`--force\` to overwrite)`);
}

/** Puts programs in the bin folder, each in one step. */
export function linkExecutables({ scheme }: PythonEnvironment, executables: readonly ToolExecutable[]): void {
  for (const { name, path } of executables) {
    // Windows would refuse to replace it while it runs.
    if (HOST_OS === "windows" && haveSameBytes(path, join(scheme.scripts, name))) continue;
    makeDirectory(dirname(path));
    const temporary = temporarySibling(path);
    try {
      onFile("install", path, () => {
        if (HOST_OS === "windows") Deno.copyFileSync(join(scheme.scripts, name), temporary);
        else Deno.symlinkSync(join(scheme.scripts, name), temporary);
        rename(temporary, path);
      });
    } finally {
      removeTree(temporary);
    }
  }
}

/** Removes those of a tool's programs that nothing else has replaced since, and returns their names. */
export function unlinkExecutables(root: string, executables: readonly ToolExecutable[]): string[] {
  const own = executables.filter(({ path }) => belongsTo(root, path, executables));
  for (const { path } of own) removeTree(path);
  return own.map(({ name }) => name);
}

/** The links into a tool's folder, for one whose receipt is lost. */
export function linksInto(root: string, binDirectory: string, from: Name): ToolExecutable[] {
  const all = listDirectory(binDirectory).map(({ name }) => ({ name, path: join(binDirectory, name), from }));
  // Every environment has the same copies of Python's own programs.
  return all.filter(({ name, path }) => !/^pythonw?\.exe$/i.test(name) && belongsTo(root, path, []));
}

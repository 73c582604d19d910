import { homeDirectory } from "../system/directories.ts";
import { listDirectory, statIfVisible } from "../system/files.ts";
import { basename, dirname, join } from "../system/path.ts";
import { ancestorsOf, HOST_OS } from "../system/platform.ts";
import { readTextFile } from "../system/text.ts";
import { variable } from "../system/variables.ts";
import type { PythonContext } from "./context.ts";

type PyenvContext = Pick<PythonContext, "cwd" | "env" | "os">;

/** Whether a folder on `PATH` holds pyenv's shims. */
export function isPyenvShims(folder: string): boolean {
  return basename(folder) === "shims" && statIfVisible(join(folder, "..", "versions")) !== undefined &&
    (folder.includes("pyenv") || statIfVisible(join(folder, "..", "libexec", "pyenv")) !== undefined);
}

/**
 * The executable that a pyenv shim would start in this folder; `undefined` if `path` is no shim or starts none.
 * Asking the shim takes a tenth of a second, and its answer cannot be cached.
 */
export function resolvePyenvShim(path: string, context: PyenvContext): string | undefined {
  if (!isPyenvShims(dirname(path))) return undefined;
  return selectedPyenvFolders(dirname(path), context).map((folder) => join(folder, basename(path))).find(statIfVisible);
}

/** The `bin` folders that the shims in `shims` stand for in this folder, in order. */
export function selectedPyenvFolders(shims: string, context: PyenvContext): string[] {
  const root = dirname(shims);
  const installed = versionNames(root);
  const folders: string[] = [];
  for (const wanted of selectedNames(root, context)) {
    if (wanted === "system") break;
    const name = installed.includes(wanted)
      ? wanted
      : installed.find((name) => name.startsWith(wanted) && /^(\.\d+)+$/.test(name.slice(wanted.length)));
    if (name) folders.push(join(root, "versions", name, (context.os ?? HOST_OS) === "windows" ? "" : "bin"));
  }
  return folders;
}

function selectedNames(root: string, { cwd, env }: PyenvContext): string[] {
  const chosen = variable(env, "PYENV_VERSION");
  if (chosen) return chosen.split(":");
  const files = [...ancestorsOf(cwd)].map((folder) => join(folder, ".python-version"));
  const file = [...files, join(root, "version")].find((path) => statIfVisible(path)?.isFile);
  return file ? readTextFile(file).replace(/#.*/g, "").split(/\s+/).filter(Boolean) : [];
}

/** Newest first, and CPython's plain numbers before other names. */
function versionNames(root: string): string[] {
  const folder = join(root, "versions");
  const key = (name: string) => `${+/^\d/.test(name)}${name.replace(/\d+/g, (digits) => digits.padStart(6, "0"))}`;
  const names = statIfVisible(folder)?.isDirectory ? listDirectory(folder).map(({ name }) => name) : [];
  return names.sort((left, right) => key(left) < key(right) ? 1 : -1);
}

/** The folder of every Python that pyenv has, selected or not, newest first. */
export function pyenvInstallations({ env, os = HOST_OS }: PyenvContext): string[] {
  const home = homeDirectory(env, os);
  const root = variable(env, "PYENV_ROOT", os) ?? (home && join(home, ".pyenv", os === "windows" ? "pyenv-win" : ""));
  return root ? versionNames(root).map((name) => join(root, "versions", name)) : [];
}

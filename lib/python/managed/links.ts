import { commandFile, commandFileTarget } from "../../system/command_file.ts";
import {
  listDirectory,
  lstatIfExists,
  makeDirectory,
  onFile,
  readIfExists,
  removeTree,
  writeAtomic,
} from "../../system/files.ts";
import { dirname, join, resolve } from "../../system/path.ts";
import { HOST_OS, isInside, type OperatingSystem } from "../../system/platform.ts";
import { executableIn } from "../candidates.ts";
import { minorOf } from "../key.ts";
import type { ManagedPython } from "./installations.ts";

/** How to put a managed Python's executables in the user's bin folder. */
export interface LinkOptions {
  readonly binDirectory: string;
  /** Every managed Python, to tell krait's own links from other files. */
  readonly installed: readonly ManagedPython[];
  /** Whether to add `python` and `python3` too. */
  readonly asDefault?: boolean;
  /** Whether to replace any file. */
  readonly force?: boolean;
  readonly os?: OperatingSystem;
}

/** Where a link, or the command file that stands for one on Windows, leads. */
function targetOf(path: string): string | undefined {
  const info = lstatIfExists(path);
  if (info?.isSymlink) return resolve(dirname(path), Deno.readLinkSync(path));
  return info?.isFile && path.endsWith(".cmd") ? commandFileTarget(readIfExists(path) ?? "", dirname(path)) : undefined;
}

/** Adds `python3.X`, and takes over the links to older patches. Other files stay, and are returned as `blocked`. */
export function linkManagedPython(
  python: ManagedPython,
  options: LinkOptions,
): { linked: string[]; blocked: string[] } {
  const { binDirectory, installed, asDefault, force, os = HOST_OS } = options;
  const { implementation, version, variant = "" } = python.key;
  const target = executableIn(python.path, os);
  const stem = implementation === "cpython" ? "python" : implementation;
  const suffix = variant.replace("freethreaded", "t").replace("debug", "d").replace("+", "");
  const result = { linked: [] as string[], blocked: [] as string[] };
  for (const number of target ? ["", "3", minorOf(version)] : []) {
    const name = `${stem}${number}${suffix}`;
    const path = join(binDirectory, os === "windows" ? `${name}.cmd` : name);
    const current = targetOf(path);
    const owner = current === undefined ? undefined : installed.find((other) => isInside(current, other.path));
    const isUpgrade = owner && minorOf(owner.key.version) === minorOf(version) &&
      owner.key.version.compare(version) < 0;
    const isWanted = asDefault || isUpgrade || (number.includes(".") && (force || !owner));
    if (current === target || !isWanted) continue;
    const isDangling = current !== undefined && !lstatIfExists(current);
    if (lstatIfExists(path)?.isDirectory || (lstatIfExists(path) && !owner && !isDangling && !force)) {
      result.blocked.push(path);
      continue;
    }
    makeDirectory(binDirectory);
    removeTree(path);
    if (os === "windows") writeAtomic(path, commandFile(target!, binDirectory));
    else onFile("create", path, () => Deno.symlinkSync(target!, path));
    result.linked.push(name);
  }
  return result;
}

/** Removes the links that lead into a managed Python, and returns their names. */
export function unlinkManagedPython(python: ManagedPython, binDirectory: string): string[] {
  const names = listDirectory(binDirectory).map(({ name }) => name).filter((name) => {
    const target = /^(python|pypy|graalpy)/.test(name) ? targetOf(join(binDirectory, name)) : undefined;
    return target !== undefined && isInside(target, python.path);
  });
  for (const name of names) removeTree(join(binDirectory, name));
  return names;
}

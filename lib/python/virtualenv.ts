import { KraitError } from "../diagnostic/error.ts";
import {
  lstatIfExists,
  makeDirectory,
  onFile,
  realPath,
  removeTree,
  statIfExists,
  statIfVisible,
} from "../system/files.ts";
import { join } from "../system/path.ts";
import { isInside } from "../system/platform.ts";
import { environmentOf, type PythonEnvironment } from "./environment.ts";
import { type Interpreter, inVirtualEnvironment } from "./interpreter.ts";
import { contentOf, isVacant, isVirtualEnvironment } from "./pyvenv.ts";
import { clearEnvironment } from "./replacement.ts";
import {
  layOutVirtualEnvironment,
  type SkeletonEntry,
  type VirtualEnvironmentStyle,
  virtualExecutable,
} from "./virtualenv_layout.ts";

/** How to make a virtual environment. */
export interface VirtualEnvironmentOptions extends VirtualEnvironmentStyle {
  /**
   * What to do if the folder is not empty: `fail` (the default), `clear` it if it is a virtual environment,
   * `force` it empty whatever it is, or `keep` what is there.
   */
  readonly existing?: "fail" | "clear" | "force" | "keep";
}

/** Creates a virtual environment at the absolute path `root`, without starting Python. */
export function createVirtualEnvironment(
  root: string,
  interpreter: Interpreter,
  options: VirtualEnvironmentOptions = {},
): PythonEnvironment {
  makeRoom(root, interpreter, options.existing ?? "fail");
  const exists = (path: string) => statIfVisible(path) !== undefined;
  for (const entry of layOutVirtualEnvironment(root, interpreter, options, exists)) {
    create(join(root, entry.path), entry.kind === "link" && !mayLink() ? withoutLink(entry, interpreter) : entry);
  }
  return environmentOf(inVirtualEnvironment(interpreter, root, virtualExecutable(root, interpreter)));
}

function makeRoom(root: string, interpreter: Interpreter, existing: VirtualEnvironmentOptions["existing"]): void {
  const info = statIfExists(root);
  if (info && !info.isDirectory) throw new KraitError(`File exists at \`${root}\``);
  if (!info && lstatIfExists(root)) removeTree(root);
  if (!info) return makeDirectory(root);
  if (existing === "keep" || isVacant(root)) return;
  const what = isVirtualEnvironment(root) ? "virtual environment" : "directory";
  if (existing === "fail") {
    throw new KraitError(`A ${what} already exists at: ${root}`, {
      hints: [`Use the \`--clear\` flag or set \`UV_VENV_CLEAR=1\` to replace the existing ${what}`],
    });
  }
  if (existing === "clear" && what === "directory") {
    throw new KraitError(`krait will not clear a directory that is not a virtual environment: ${root}`, {
      hints: ["Remove it yourself, or use `krait venv --clear --force`"],
    });
  }
  if (isInside(realPath(interpreter.baseExecutable), realPath(root))) {
    throw new KraitError(`Clearing \`${root}\` would remove the interpreter that the new environment needs`);
  }
  clearEnvironment(root, contentOf(root));
}

/** Deno makes symbolic links only for a program that may read and write everywhere. */
function mayLink(): boolean {
  return (["read", "write"] as const).every((name) => Deno.permissions.querySync({ name }).state === "granted");
}

/** The folder or copy to make where a link cannot be made, as under `python -m venv --copies`. */
function withoutLink({ path }: SkeletonEntry, { baseExecutable }: Interpreter): SkeletonEntry {
  return path === "lib64" ? { kind: "folder", path } : { kind: "copy", path, target: baseExecutable };
}

function create(path: string, entry: SkeletonEntry): void {
  if (entry.kind === "folder") return makeDirectory(path);
  onFile("create", path, () => {
    if (entry.kind === "file") return Deno.writeTextFileSync(path, entry.text);
    const present = lstatIfExists(path);
    if (present?.isDirectory) return;
    if (present) Deno.removeSync(path);
    if (entry.kind === "copy") Deno.copyFileSync(entry.target, path);
    else Deno.symlinkSync(entry.target, path);
  });
}

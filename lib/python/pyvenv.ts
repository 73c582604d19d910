import { listDirectory, statIfVisible } from "../system/files.ts";
import { dirname, join } from "../system/path.ts";
import { readTextFileIfExists } from "../system/text.ts";

/** The settings in a virtual environment's `pyvenv.cfg`; `undefined` if `root` has none. */
export function readPyvenv(root: string): Map<string, string> | undefined {
  const text = readTextFileIfExists(join(root, "pyvenv.cfg"));
  if (text === undefined) return undefined;
  const pairs = text.split("\n").map((line) => /^([^=]*)=(.*)$/.exec(line)).filter((match) => match !== null);
  return new Map(pairs.map(([, key, value]) => [key.trim().toLowerCase(), value.trim()]));
}

/** Whether a folder is a virtual environment, working or not. */
export function isVirtualEnvironment(root: string): boolean {
  return statIfVisible(join(root, "pyvenv.cfg"))?.isFile ?? false;
}

/** The virtual environment that an executable belongs to, if any. */
export function virtualRootOf(executable: string): string | undefined {
  const root = dirname(dirname(executable));
  return isVirtualEnvironment(root) ? root : undefined;
}

/** The names in an environment's folder, but for the installers' lock file: removing that would let a second one in. */
export function contentOf(root: string): string[] {
  return listDirectory(root).map(({ name }) => name).filter((name) => name !== ".lock" && name !== "lost+found");
}

/** Whether a folder is missing or has nothing in it that a new environment would harm. */
export function isVacant(root: string): boolean {
  return contentOf(root).length === 0;
}

import { statIfVisible } from "../system/files.ts";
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

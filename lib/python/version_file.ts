import { KraitError } from "../diagnostic/error.ts";
import { hasHome, userConfigDirectory } from "../system/directories.ts";
import { statIfVisible } from "../system/files.ts";
import { join } from "../system/path.ts";
import { ancestorsOf, displayPath } from "../system/platform.ts";
import { readTextFile } from "../system/text.ts";
import type { Variables } from "../system/variables.ts";
import type { PythonContext } from "./context.ts";
import { parsePythonRequest, type PythonRequest } from "./request.ts";

/** The name of the file that pins a folder's Python. */
export const VERSION_FILE = ".python-version";
const NAMES = [VERSION_FILE, ".python-versions"];

/** A `.python-version` or `.python-versions` file. */
export interface VersionFile {
  readonly path: string;
  /** One for each line; the first is the pin. */
  readonly requests: readonly PythonRequest[];
  /** Whether it is the user's pin for every folder without one. */
  readonly global: boolean;
}

/** Where to look for a version file. */
export interface VersionFileSearch {
  /** The folder to start in; without one, only the global pin counts. */
  readonly directory?: string;
  /** The highest folder to look in, such as a workspace's root. */
  readonly stopAt?: string;
  /** Whether `.python-versions` wins over `.python-version` in the same folder. */
  readonly preferList?: boolean;
}

/** Where the user's global pin may be: krait's own file, then uv's, which is only ever read. */
export function globalVersionFiles(env: Variables): [own: string, inherited: string] {
  const folder = userConfigDirectory(env);
  return [join(folder, "krait", VERSION_FILE), join(folder, "uv", VERSION_FILE)];
}

/** The nearest version file, or else the global one. */
export function findVersionFile(context: PythonContext, search: VersionFileSearch): VersionFile | undefined {
  const isFile = (path: string) => statIfVisible(path)?.isFile;
  for (const folder of search.directory === undefined ? [] : ancestorsOf(search.directory)) {
    const path = (search.preferList ? NAMES.toReversed() : NAMES).map((name) => join(folder, name)).find(isFile);
    if (path) return { path, requests: readVersionFile(path, context), global: false };
    if (folder === search.stopAt) break;
  }
  const path = hasHome(context.env) ? globalVersionFiles(context.env).find(isFile) : undefined;
  return path === undefined ? undefined : { path, requests: readVersionFile(path, context), global: true };
}

/** The requests in a version file. Names that only pyenv knows are passed over with a warning. */
export function readVersionFile(
  path: string,
  { cwd, reporter }: Pick<PythonContext, "cwd" | "reporter">,
): PythonRequest[] {
  const shown = displayPath(path, cwd);
  const lines = readTextFile(path).split("\n").map((line) => line.replace(/(^|\s)#.*/, "").trim()).filter(Boolean);
  return lines.flatMap((line) => {
    let request: PythonRequest;
    try {
      request = parsePythonRequest(line);
    } catch (cause) {
      // pyenv users list old versions after the one that they work with.
      if (line !== lines[0]) return [];
      throw new KraitError(`Failed to read the Python version in \`${shown}\``, {
        cause,
        hints: ["Correct the file, or replace it with `krait python pin <version>`"],
      });
    }
    if (request.kind !== "name") return [request];
    reporter({ type: "warning", message: `Ignoring unsupported Python request \`${line}\` in version file: ${shown}` });
    return [];
  });
}

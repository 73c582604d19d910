import { KraitError } from "../diagnostic/error.ts";
import { listDirectory, readIfExists, statIfVisible } from "../system/files.ts";
import { dirname, join, resolve } from "../system/path.ts";
import { unquoteShellWord } from "../system/shell_quote.ts";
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

/** The folder that an environment was made in, by the `activate` script that every tool writes into `scripts`. */
export function originalRootOf(scripts: string): string | undefined {
  const word = /^\s*(?:export )?VIRTUAL_ENV=(['"]?(?:\/|[a-z]:).*?)\r?$/im.exec(
    readIfExists(join(scripts, "activate")) ?? "",
  )?.[1];
  return word && unquoteShellWord(word);
}

const USUAL_CONTENT = /^(?:bin|scripts|lib|lib64|include|share|etc|man|\.gitignore|CACHEDIR\.TAG)$/i;

/** Whether a folder is plainly a virtual environment, and nothing else, though its `pyvenv.cfg` may be gone. */
export function isRemnantOfEnvironment(root: string): boolean {
  return contentOf(root).every((name) => USUAL_CONTENT.test(name)) &&
    ["bin", "Scripts"].some((scripts) => originalRootOf(join(root, scripts)));
}

/** `path`, or if that is a file, the virtual environment that it names (PEP 832). */
export function followRedirect(path: string): string {
  if (!statIfVisible(path)?.isFile) return path;
  const line = readTextFileIfExists(path)?.replace(/^\s*\n|\n\s*$/g, "") ?? "";
  const fault = (reason: string, hint: string) =>
    new KraitError(`The redirect file \`${path}\` ${reason}`, { hints: [`${hint}, or remove the file`] });
  if (line.trim() === "" || /[\n\0]/.test(line)) {
    throw fault(line.trim() ? "has more than one line" : "is empty", "Write the path of a virtual environment in it");
  }
  // `echo` in cmd.exe leaves a space at the end.
  const [exact, root] = [line, line.trim()].map((text) => resolve(dirname(path), text));
  const found = [exact, root].find(isVirtualEnvironment);
  if (found) return found;
  throw fault(`names \`${root}\`, which is not a virtual environment`, `Create that with \`krait venv ${root}\``);
}

/** The virtual environment that an executable belongs to, if any. */
export function virtualRootOf(executable: string): string | undefined {
  const root = dirname(dirname(executable));
  return isVirtualEnvironment(root) ? root : undefined;
}

/** The names in an environment's folder. `.lock` is left out: removing it would let two installers work at once. */
export function contentOf(root: string): string[] {
  return listDirectory(root).map(({ name }) => name).filter((name) => name !== ".lock" && name !== "lost+found");
}

/** Whether a folder is missing or has nothing in it that a new environment would harm. */
export function isVacant(root: string): boolean {
  return contentOf(root).length === 0;
}

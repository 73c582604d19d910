import { ignoringFailure, KraitError } from "../../../diagnostic/error.ts";
import { compareText } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import {
  haveSameBytes,
  listDirectory,
  lstatIfExists,
  makeDirectory,
  onFile,
  readIfExists,
  removeTree,
  statIfExists,
} from "../../../system/files.ts";
import { upwardsFrom } from "../paths.ts";
import { isGeneratedFolder } from "../source_files.ts";

/** One file to write: a text, a copy of the file at a path, or a symbolic link. */
export type OutputFile = { readonly text: string } | { readonly copy: string } | { readonly link: string };

/** Lists what a prune wrote into a folder, so that the next one can tell those files from anyone else's. */
export const RECORD_FILE = ".krait-pruned";

function readRecord(folder: string): Set<string> | undefined {
  const text = readIfExists(`${folder}/${RECORD_FILE}`);
  const files: unknown = text && ignoringFailure(() => JSON.parse(text).files);
  return Array.isArray(files) ? new Set([RECORD_FILE, ...files]) : undefined;
}

function recordOf(paths: Iterable<string>): string {
  const files = [...new Set(paths)].filter((path) => path !== RECORD_FILE).sort(compareText);
  return `${JSON.stringify({ files }, null, 2)}\n`;
}

/** The files of an earlier prune in a folder. It is an error if there is any other, but for what using it has made. */
export function earlierFiles(folder: string): string[] {
  if (statIfExists(folder)?.isDirectory === false) {
    throw new KraitError(`Cannot prune into \`${folder}\`: it is a file`, { hints: ["Give `--output` a new folder"] });
  }
  const record = readRecord(folder);
  const recordedFolders = new Set([...record ?? []].flatMap(upwardsFrom));
  const visit = (prefix: string): string[] =>
    listDirectory(`${folder}/${prefix}`).flatMap(({ name, isDirectory }) => {
      const path = prefix + name;
      if (!isDirectory && record?.has(path)) return [path];
      const isFromUse = isDirectory && record && !recordedFolders.has(path) &&
        (/^__pycache__$|\.egg-info$/.test(name) || isGeneratedFolder(`${folder}/${path}`));
      if (isDirectory) return isFromUse ? [] : visit(`${path}/`);
      throw new KraitError(`Cannot prune into \`${folder}\`: it has \`${path}\`, which no earlier prune wrote`, {
        hints: ["Give `--output` a new or empty folder, or move the other files out of it"],
      });
    });
  return visit("");
}

/** Makes a folder hold these files in place of those of an earlier prune. One that is right already keeps its time. */
export function writeOutput(folder: string, files: ReadonlyMap<string, OutputFile>): void {
  const earlier = earlierFiles(folder);
  const write = (path: string, file: OutputFile) => writeFile(`${folder}/${path}`, file);
  const paths = [...files.keys()];
  // First, so that a prune which is cut short leaves no file that the next would take for someone else's.
  if (!new Set(paths).isSubsetOf(new Set(earlier))) write(RECORD_FILE, { text: recordOf([...earlier, ...paths]) });
  for (const path of earlier.filter((path) => !files.has(path) && path !== RECORD_FILE)) {
    removeTree(`${folder}/${path}`);
    // This fails for a folder that still has something.
    for (const above of upwardsFrom(path).slice(1)) ignoringFailure(() => Deno.removeSync(`${folder}/${above}`));
  }
  for (const [path, file] of files) write(path, file);
  write(RECORD_FILE, { text: recordOf(paths) });
}

function writeFile(path: string, file: OutputFile): void {
  const there = lstatIfExists(path);
  if (there && isAlready(path, there, file)) return;
  if (there) removeTree(path);
  else makeDirectory(resolvePath(path, ".."));
  onFile("write", path, () => {
    if ("text" in file) Deno.writeTextFileSync(path, file.text);
    else if ("copy" in file) Deno.copyFileSync(file.copy, path);
    else Deno.symlinkSync(file.link, path);
  });
}

function isAlready(path: string, there: Deno.FileInfo, file: OutputFile): boolean {
  if ("link" in file) return there.isSymlink && Deno.readLinkSync(path) === file.link;
  if ("text" in file) return there.isFile && readIfExists(path) === file.text;
  return there.mode === statIfExists(file.copy)?.mode && haveSameBytes(path, file.copy);
}

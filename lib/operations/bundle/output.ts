import { ignoringFailure, KraitError } from "../../diagnostic/error.ts";
import { nextTurn } from "../../diagnostic/next_turn.ts";
import { BUNDLE_COMMENT, BUNDLE_RECORD } from "../../project/files/earlier_outputs.ts";
import { type PackedEntry, totalSize } from "../../system/archive/packed_entry.ts";
import {
  listDirectory,
  makeDirectory,
  onFile,
  realPath,
  removeTree,
  statIfExists,
  temporarySibling,
} from "../../system/files.ts";
import { dirname, join } from "../../system/path.ts";
import { ancestorsOf } from "../../system/platform.ts";
import { rename } from "../../system/rename.ts";
import { BUNDLE_FORMATS, type BundleFormat, type BundleSettings, isForLambda } from "./options.ts";
import { findForeignPath } from "./record.ts";

/** What to write. */
export interface BundleOutput {
  readonly format: BundleFormat;
  readonly entries: readonly PackedEntry[];
  readonly signal: AbortSignal;
}

/** The format that is asked for, which the output's name must not contradict. */
export function formatOf({ output, format: given }: BundleSettings): BundleFormat {
  if (given !== undefined && !BUNDLE_FORMATS.includes(given)) {
    throw new KraitError(`\`${given}\` is no format of a bundle`, {
      hints: [`Use one of: ${BUNDLE_FORMATS.join(", ")}`],
    });
  }
  if (output === "") throw new KraitError("The bundle's output is empty", { hints: ["Name a folder or an archive"] });
  const ending = /\.(?:zip|tgz|tar(?:\.\w+)?)$/i.exec(output)?.[0].toLowerCase();
  const isTarGz = ending === ".tar.gz" || ending === ".tgz", format = given ?? (isTarGz ? "tar.gz" : "folder");
  if (ending === undefined || (isForLambda(format) ? ending === ".zip" : isTarGz && format === "tar.gz")) return format;
  throw new KraitError(`Cannot write ${given ? `the format \`${given}\`` : "a bundle"} as a \`${ending}\` file`, {
    hints: ["Name a folder or a `.tar.gz`; or pass `--format lambda` or `--format lambda-layer`, and name a `.zip`"],
  });
}

/** Throws unless a bundle may be written to a path without destroying something else. */
export function checkOutput(path: string, format: BundleFormat): void {
  const info = statIfExists(path);
  if (!info) return;
  const foreign = format === "folder" && info.isDirectory && findForeignPath(path);
  const fault = format !== "folder"
    ? !info.isFile && `it is ${info.isDirectory ? "a folder" : "not a regular file"}`
    : !info.isDirectory
    ? "it is a file"
    : foreign && `the folder is not empty, and its \`${foreign}\` is no part of an earlier bundle`;
  if (fault) {
    throw new KraitError(`Cannot write the bundle to \`${path}\`: ${fault}`, {
      hints: [`Name a new ${format === "folder" ? "or empty folder" : "file"}, or move that out of the way`],
    });
  }
}

/** Writes a bundle under another name, moves it into place, and gives its size. A failure leaves nothing behind. */
export async function writeOutput(given: string, output: BundleOutput): Promise<number> {
  const path = realPath(given), isFolder = statIfExists(path)?.isDirectory;
  // A folder that exists is filled and not replaced, since it may be a mount point or someone's working folder.
  const temporary = temporarySibling(isFolder ? join(path, BUNDLE_RECORD) : path);
  const created = [...ancestorsOf(dirname(path))].filter((folder) => !statIfExists(folder));
  try {
    makeDirectory(dirname(path));
    const size = await write(temporary, output);
    output.signal.throwIfAborted();
    checkOutput(path, output.format);
    onFile("write", path, () => isFolder ? exchangeContents(temporary, path) : rename(temporary, path));
    return size;
  } catch (cause) {
    ignoringFailure(() => removeTree(temporary));
    for (const folder of created) ignoringFailure(() => Deno.removeSync(folder));
    if (!(cause instanceof KraitError)) throw cause;
    throw new KraitError(`Failed to write the bundle to \`${given}\``, { cause });
  }
}

async function write(path: string, { format, entries, signal }: BundleOutput): Promise<number> {
  const pause = async () => (await nextTurn(), signal.throwIfAborted());
  if (format === "folder") {
    await (await import("../../system/archive/folder_writer.ts")).writeFolder(path, entries, pause);
    return totalSize(entries);
  }
  if (format === "tar.gz") {
    const { writeTarGz } = await import("../../system/archive/tar_writer.ts");
    return (await writeTarGz(path, entries, { onProgress: () => signal.throwIfAborted() })).size;
  }
  const { writeZip } = await import("../../system/archive/zip/writer.ts");
  return await writeZip(path, entries, { onProgress: pause, comment: BUNDLE_COMMENT });
}

/** Gives `folder` the contents of `staged`, which lies in it, in place of its own. A failure moves everything back. */
function exchangeContents(staged: string, folder: string): void {
  const aside = temporarySibling(join(folder, BUNDLE_RECORD));
  const movesOf = (from: string, to: string) =>
    listDirectory(from).map(({ name }) => [join(from, name), join(to, name)]).filter(([path]) => path !== staged);
  const moves = [...movesOf(folder, aside), ...movesOf(staged, folder)], done = [];
  makeDirectory(aside);
  try {
    for (const [from, to] of moves) {
      rename(from, to);
      done.unshift([from, to]);
    }
  } catch (error) {
    for (const [from, to] of done) rename(to, from);
    Deno.removeSync(aside);
    throw error;
  }
  // The new bundle is in place, and the next one removes whatever stays of these.
  for (const path of [aside, staged]) ignoringFailure(() => removeTree(path));
}

import { KraitError } from "../../diagnostic/error.ts";
import { writeAll } from "../../system/archive/entry_file.ts";
import {
  errorCode,
  fileError,
  listDirectory,
  lstatIfExists,
  makeDirectory,
  onFile,
  readBytesIfExists,
  removeTree,
  statIfExists,
  temporarySibling,
} from "../../system/files.ts";
import { dirname, join, relative, resolve, sep } from "../../system/path.ts";
import { rename } from "../../system/rename.ts";
import { Survey } from "./survey.ts";

/** The folder, in site-packages, of a change that is under way or was interrupted. */
export const TRANSACTION_FOLDER = ".krait-transaction";

/** A line of the journal. Paths are relative to the transaction's folder, so a copied environment repairs itself. */
type JournalEntry = readonly ["move", from: string, to: string] | readonly ["mkdir", path: string];

const encoder = new TextEncoder();

/** Called when the file at `path` is replaced. The old one stays at `formerFile` until the transaction ends. */
export type OnDisplaced = (path: string, formerFile: string) => void;

/**
 * Changes an environment by renames alone, and notes each in a journal before making it, so that any prefix of them
 * can be undone, by this process or the next. The caller holds the environment's lock.
 */
export class Transaction {
  readonly #folder: string;
  readonly #journalPath: string;
  #journal?: Deno.FsFile;
  #survey?: Survey;
  #count = 0;

  /** Begins a transaction in `sitePackages`, where none may be left over. */
  constructor(private readonly sitePackages: string) {
    this.#folder = join(sitePackages, TRANSACTION_FOLDER);
    this.#journalPath = journalPath(this.#folder);
    makeDirectory(this.#folder);
  }

  /** An unused path within the transaction, which goes away with it. */
  scratchPath(): string {
    return this.#folder + sep + this.#count++;
  }

  /** Takes a file or a folder out of the environment, and returns where it lies until the transaction ends. */
  discard(path: string): string {
    const kept = this.scratchPath();
    this.#move(path, kept);
    return kept;
  }

  /** Makes many calls of {@link place} quicker. Until the result is disposed of, nothing else may change `folders`. */
  survey(folders: Iterable<string>): Disposable {
    this.#survey = new Survey(folders);
    return { [Symbol.dispose]: () => this.#survey = undefined };
  }

  /** Moves a file or a folder into the environment, merging a folder with one that is there. */
  place(from: string, to: string, onDisplaced?: OnDisplaced): void {
    if (!this.#survey?.isVacant(to) && lstatIfExists(to)) {
      const isFolder = Deno.lstatSync(from).isDirectory;
      if (isFolder !== (statIfExists(to)?.isDirectory ?? false)) {
        const [present, wanted] = isFolder ? ["file", "folder"] : ["folder", "file"];
        throw new KraitError(`\`${to}\` is a ${present}, but the package has a ${wanted} there`, {
          hints: ["Remove it, or uninstall the package that it belongs to"],
        });
      }
      if (isFolder) {
        for (const { name } of listDirectory(from)) this.place(join(from, name), join(to, name), onDisplaced);
        return;
      }
      const former = this.discard(to);
      onDisplaced?.(to, former);
    } else this.#makeFolder(dirname(to));
    this.#move(from, to);
  }

  /** Makes the changes final. Removing the journal is the one step that does so. */
  commit(): void {
    this.#closeJournal();
    removeTree(this.#journalPath);
    removeLeftovers(this.#folder);
  }

  /** Undoes every change. */
  rollBack(): void {
    this.#closeJournal();
    rollBackInterrupted(this.sitePackages);
  }

  #closeJournal(): void {
    this.#journal?.close();
    this.#journal = undefined;
  }

  #note(kind: JournalEntry[0], ...paths: string[]): void {
    const path = this.#journalPath;
    this.#journal ??= onFile("write", path, () => Deno.openSync(path, { append: true, create: true }));
    const line = JSON.stringify([kind, ...paths.map((each) => this.#relative(each))]);
    writeAll(this.#journal, encoder.encode(`${line}\n`), path);
  }

  /** A path as the journal stores it. The general `relative` is slow, so paths in site-packages are just cut short. */
  #relative(path: string): string {
    if (path.startsWith(this.#folder + sep)) return path.slice(this.#folder.length + 1);
    if (path.startsWith(this.sitePackages + sep)) return `..${path.slice(this.sitePackages.length)}`;
    return relative(this.#folder, path);
  }

  #makeFolder(path: string): void {
    if (this.#survey?.hasFolder(path) || (!this.#survey?.isVacant(path) && statIfExists(path))) return;
    this.#makeFolder(dirname(path));
    this.#note("mkdir", path);
    makeDirectory(path);
    this.#survey?.addFolder(path);
  }

  #move(from: string, to: string): void {
    this.#note("move", from, to);
    this.#survey?.add(to);
    if (moveWhole(from, to, from.startsWith(this.#folder) ? to : from)) return;
    makeDirectory(to);
    for (const { name } of listDirectory(from)) this.#move(join(from, name), join(to, name));
    onFile("remove", from, () => Deno.removeSync(from));
  }
}

function journalPath(folder: string): string {
  return join(folder, "journal");
}

/** False for a folder that cannot be renamed: one on another device, or in a lower layer of a container's image. */
function moveWhole(from: string, to: string, shown: string): boolean {
  try {
    rename(from, to);
    return true;
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw fileError("change", shown, error);
  }
  const info = Deno.lstatSync(from);
  if (info.isDirectory) return false;
  const copy = temporarySibling(to);
  try {
    if (info.isSymlink) Deno.symlinkSync(Deno.readLinkSync(from), copy);
    else Deno.copyFileSync(from, copy);
    rename(copy, to);
    Deno.removeSync(from);
    return true;
  } catch (error) {
    removeTree(copy);
    throw fileError("change", shown, error);
  }
}

/** Undoes a transaction that was left in `sitePackages`, and says whether it had begun to change anything. */
export function rollBackInterrupted(sitePackages: string): boolean {
  const folder = join(sitePackages, TRANSACTION_FOLDER);
  const path = journalPath(folder);
  const journal = readBytesIfExists(path);
  // An unfinished last line is ignored, since a change is made only after its line has been written whole.
  for (let end = (journal?.lastIndexOf(10) ?? -1) + 1; journal && end > 0;) {
    const start = journal.subarray(0, end - 1).lastIndexOf(10) + 1;
    undo(new TextDecoder().decode(journal.subarray(start, end)), folder);
    // Each undone entry is cut from the journal, so that an interrupted rollback can be resumed.
    onFile("write", path, () => Deno.truncateSync(path, start));
    end = start;
  }
  removeLeftovers(folder);
  return journal !== undefined;
}

function undo(line: string, folder: string): void {
  let entry: JournalEntry;
  try {
    entry = JSON.parse(line);
  } catch {
    return; // Only a power cut garbles a line.
  }
  const from = resolve(folder, entry[1]);
  if (entry[0] === "mkdir") {
    if (listDirectory(from).length === 0) removeTree(from);
    return;
  }
  const to = resolve(folder, entry[2]);
  if (!lstatIfExists(to)) return;
  if (!lstatIfExists(from)) {
    makeDirectory(dirname(from));
    if (moveWhole(to, from, to)) return;
    makeDirectory(from);
  }
  removeTree(to);
}

function removeLeftovers(folder: string): void {
  try {
    removeTree(folder);
  } catch {
    // Windows cannot delete a running program, so the folder is renamed to make way for the next transaction.
    onFile("remove", folder, () => rename(folder, temporarySibling(folder)));
  }
}

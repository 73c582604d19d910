import { listDirectory, statIfVisible } from "../../system/files.ts";
import { sep } from "../../system/path.ts";

/** Matches names that have no alias on any file system (such as `TAKEN~1` on Windows), apart from their case. */
const PLAIN_NAME = /^\w[\w.+-]*\w$/;

/**
 * The names in some folders, listed once while nothing else changes them. It saves an `lstat` for each new name: in
 * Deno, an `lstat` that fails costs more than the rename that follows it.
 */
export class Survey {
  /** The folders whose entries are all in {@link #names}. */
  readonly #folders = new Set<string>();
  /** The names in all the folders. They share one set, since a link such as `lib64` gives a folder two paths. */
  readonly #names = new Set<string>();

  /** Lists those of the folders that exist. */
  constructor(folders: Iterable<string>) {
    for (const folder of folders) {
      if (!statIfVisible(folder)?.isDirectory) continue;
      this.#folders.add(folder);
      for (const { name } of listDirectory(folder)) this.#names.add(folded(name));
    }
  }

  /** Whether a path is known to be a folder. */
  hasFolder(path: string): boolean {
    return this.#folders.has(path);
  }

  /** Whether nothing is at a path, for certain. */
  isVacant(path: string): boolean {
    const slash = path.lastIndexOf(sep);
    const [folder, name] = [path.slice(0, slash), path.slice(slash + 1)];
    if (!this.#folders.has(folder)) return slash > 0 && this.isVacant(folder);
    return PLAIN_NAME.test(name) && !this.#names.has(name.toLowerCase());
  }

  /** Notes that something has been put at a path. */
  add(path: string): void {
    this.#names.add(folded(path.slice(path.lastIndexOf(sep) + 1)));
  }

  /** Notes that an empty folder has been made. */
  addFolder(path: string): void {
    this.add(path);
    this.#folders.add(path);
  }
}

function folded(name: string): string {
  return name.normalize("NFKC").toLowerCase();
}

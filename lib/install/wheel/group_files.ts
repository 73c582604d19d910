import { compareText } from "../../requirement/name.ts";
import { foldersOf } from "../../system/archive/entry_path.ts";
import { type EntryManifest, type ListedFile, topOf, type Tree } from "../store/entry_manifest.ts";

/** A file, or a folder with the files in it, that one rename installs. */
type Piece = readonly [path: string, files: readonly ListedFile[]];

/** The limit on the pieces of one data folder, since each costs a rename on the main thread. */
const MOST_PIECES = 8;

/** Sorts a wheel's files into the folders that are installed whole, and the rest. `data` is its `.data` folder. */
export function groupFiles(
  files: readonly ListedFile[],
  data: string,
  emptyFolders: readonly string[] = [],
): Pick<EntryManifest, "trees" | "looseFiles"> {
  const trees: Tree[] = [];
  const looseFiles: ListedFile[] = [];
  const pieces = [...Map.groupBy(files, ([path]) => topOf(path, data))]
    .flatMap((piece) => piece[0].startsWith(`${data}/data/`) ? divide(piece) : [piece]);
  for (const [top, members] of pieces) {
    if (top.startsWith(`${data}/scripts/`) || members[0][0] === top) {
      for (const file of members) looseFiles.push(file);
      continue;
    }
    // The files are sorted, since the system is quicker at handling one folder's files together.
    const sorted = members.toSorted(([left], [right]) => compareText(left, right));
    const names = sorted.map(([path]) => path.slice(top.length + 1));
    trees.push({ path: top, folders: foldersOf(names), names, sizes: sorted.map(([, , size]) => size) });
  }
  for (const folder of emptyFolders) {
    let at = trees.findIndex(({ path }) => folder.startsWith(`${path}/`));
    if (at < 0) {
      const path = folder.startsWith(`${data}/data/`) ? folder : topOf(`${folder}/`, data);
      at = trees.push({ path, folders: [], names: [], sizes: [] }) - 1;
    }
    const { path, folders } = trees[at];
    trees[at] = {
      ...trees[at],
      folders: [...new Set([...folders, ...foldersOf([`${folder}/_`.slice(path.length + 1)])])],
    };
  }
  return { trees, looseFiles };
}

/** Splits a folder that many wheels add to, such as `share/jupyter`, so that each part moves without a merge. */
function divide(whole: Piece): Piece[] {
  const pieces = [whole];
  for (let at = 0; at < pieces.length;) {
    const [path, files] = pieces[at];
    const parts = files[0][0] === path ? [] : [...Map.groupBy(files, ([file]) => childOf(path, file))];
    // A folder that directly holds several files probably belongs to this wheel alone, so it stays whole.
    const mayBeShared = files.length <= 2 || parts.every(([part, [[file]]]) => part !== file);
    if (parts.length > 0 && mayBeShared && pieces.length + parts.length <= MOST_PIECES + 1) {
      pieces.splice(at, 1, ...parts);
    } else at++;
  }
  return pieces;
}

function childOf(folder: string, path: string): string {
  const slash = path.indexOf("/", folder.length + 1);
  return slash < 0 ? path : path.slice(0, slash);
}

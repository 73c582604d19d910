import { ignoringFailure } from "../../diagnostic/error.ts";
import { type CloneFile, systemCloner } from "../../system/clone_file.ts";
import { errorCode, fileError, makeSymbolicLink, onFile, realPath } from "../../system/files.ts";
import { OpenFolder } from "../../system/open_folder.ts";
import { HOST_OS, isInside } from "../../system/platform.ts";
import type { Tree } from "../store/entry_manifest.ts";

/** How a file of the cache gets into an environment. */
export type LinkMode = "clone" | "copy" | "hardlink" | "symlink";

/** The errors of a link that a copy would meet too, so they are reported instead of falling back to a copy. */
const FATAL_ERRORS = ["ENOENT", "ENOSPC", "EDQUOT", "EROFS"];
const CLONING_FILE_SYSTEMS = ["btrfs", "xfs", "bcachefs"];
/** How many links are made between two calls of `onProgress`, which can cancel the work. */
const LINKS_AT_ONCE = 256;

/** Puts files in place by one mode, and copies them once that mode has failed. */
export class Linker {
  /** Whether it had to copy instead of link. */
  fellBack = false;
  /** Whether a hard link has worked, after which the rest are made in batches by {@link OpenFolder}. */
  #hasLinked = false;

  /** `clone` must be known to work, as {@link effectiveLinkMode} makes sure. Copies get `permissions`, if given. */
  constructor(
    private readonly mode: LinkMode,
    private readonly permissions?: number,
    private readonly clone: CloneFile | undefined = mode === "clone" ? systemCloner() : undefined,
  ) {}

  /** Makes the folder `from`, which holds `tree`, appear at `to`. `onProgress` may throw to stop it. */
  linkTree(tree: Tree, { from, to, onProgress }: { from: string; to: string; onProgress: () => void }): void {
    makeFolder(to);
    using source = OpenFolder.open(from);
    using target = OpenFolder.open(to);
    for (let index = 0; (index = target?.makeFolders(tree.folders, index) ?? index) < tree.folders.length; index++) {
      makeFolder(`${to}/${tree.folders[index]}`);
    }
    for (let index = 0; index < tree.names.length;) {
      onProgress();
      const end = Math.min(index + LINKS_AT_ONCE, tree.names.length);
      if (this.#hasLinked && source && target) index = source.link(tree.names, index, { end, target });
      if (index === end) continue;
      const name = tree.names[index++];
      this.link(`${from}/${name}`, `${to}/${name}`);
    }
  }

  /** Makes the file `from` appear at `to`. */
  link(from: string, to: string): void {
    try {
      if (this.fellBack || this.mode === "copy" || this.mode === "clone") {
        // Linux's copy shares the blocks wherever the file system can.
        if (!this.clone?.(from, to)) Deno.copyFileSync(from, to);
      } else if (this.mode === "hardlink") Deno.linkSync(from, to);
      else makeSymbolicLink(from, to);
      if (this.permissions !== undefined) setPermissions(to, this.permissions);
      this.#hasLinked = this.mode === "hardlink" && !this.fellBack;
    } catch (error) {
      // Two names that differ only in case are one file on macOS and Windows.
      if (errorCode(error) === "EEXIST") return;
      const wasCopy = this.fellBack || this.mode === "copy" || this.mode === "clone";
      if (wasCopy || FATAL_ERRORS.includes(errorCode(error) ?? "")) throw fileError("write", to, error);
      this.fellBack = true;
      this.link(from, to);
    }
  }
}

function setPermissions(path: string, permissions: number): void {
  // Some file systems have no permissions.
  ignoringFailure(() => Deno.chmodSync(path, Deno.statSync(path).mode! & 0o100 ? permissions : permissions & 0o666));
}

function makeFolder(path: string): void {
  // The folder may exist already, if two names differ only in case and the environment's file system ignores case.
  onFile("create the folder", path, () => Deno.mkdirSync(path, { recursive: true }));
}

/** The mode to use between two folders: `clone`, the default, becomes `hardlink` where files cannot be cloned. */
export function effectiveLinkMode(mode: LinkMode | undefined, cache: string, environment: string): LinkMode {
  if (mode !== undefined && mode !== "clone") return mode;
  if (HOST_OS === "darwin") return "clone";
  const mounts = ignoringFailure(() => Deno.readTextFileSync("/proc/self/mounts")) ?? "";
  return ignoringFailure(() => canClone(mounts, realPath(cache), realPath(environment))) ? "clone" : "hardlink";
}

/** Whether, by Linux's table of mounts, two folders are on one device whose file system shares blocks. */
export function canClone(mounts: string, from: string, to: string): boolean {
  const unescape = (text: string) => text.replace(/\\(\d{3})/g, (_, code) => String.fromCharCode(parseInt(code, 8)));
  const table = mounts.split("\n").map((line) => line.split(" ")).filter((fields) => fields.length > 2)
    .map(([device, folder, type]) => ({ device, folder: unescape(folder), type }));
  if (!table.some(({ type }) => CLONING_FILE_SYSTEMS.includes(type))) return false;
  table.sort((left, right) => left.folder.length - right.folder.length);
  const [source, target] = [from, to].map((path) => table.findLast(({ folder }) => isInside(path, folder, "linux")));
  return source !== undefined && source.device === target?.device && CLONING_FILE_SYSTEMS.includes(source.type);
}

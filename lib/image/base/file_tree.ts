import { getOrCompute } from "../../diagnostic/memo.ts";
import type { Access } from "../../system/archive/packed_entry.ts";
import { posix } from "../../system/path.ts";

/** What was learned from a file's content, for the few files that are read. */
export interface FileNote {
  readonly text?: string;
  /** The versions that a Python's binary or a C library names. */
  readonly versions?: readonly string[];
  /** A program's dynamic loader. */
  readonly loader?: string;
}

/** One entry of a layer. A hard link's `target` is a path from the root. */
export interface LayerEntry extends Access {
  readonly path: string;
  readonly kind: "folder" | "file" | "link" | "hard-link";
  readonly target?: string;
  readonly note?: FileNote;
}

/** One thing in a {@link FileTree}. Only a folder has `children`, and only a link a `target`. */
export interface TreeNode extends Access {
  readonly children?: Map<string, TreeNode>;
  readonly target?: string;
  readonly note?: FileNote;
}

const WHITEOUT = ".wh.";
const OPAQUE = ".wh..wh..opq";
/** As on Linux. */
const MOST_LINKS = 40;

/** The names in an image's file system. All paths are absolute. */
export class FileTree {
  readonly #root: TreeNode = { mode: 0o755, children: new Map() };

  /** Lays a layer over those before it. Its whiteouts hide only what those hold. */
  apply(entries: readonly LayerEntry[]): void {
    const isWhiteout = ({ path }: LayerEntry) => posix.basename(path).startsWith(WHITEOUT);
    for (const { path } of entries.filter(isWhiteout)) {
      const [siblings, name] = [this.at(posix.dirname(path))?.children, posix.basename(path)];
      if (name === OPAQUE) siblings?.clear();
      else siblings?.delete(name.slice(WHITEOUT.length));
    }
    for (const { path, kind, target, ...rest } of entries.filter((entry) => !isWhiteout(entry) && entry.path !== "/")) {
      const [siblings, name] = [this.#folder(posix.dirname(path)), posix.basename(path)];
      const children = kind === "folder" ? siblings.get(name)?.children ?? new Map() : undefined;
      const original = kind === "hard-link" ? this.at(posix.resolve("/", target ?? "")) : undefined;
      const node = { ...rest, children, ...kind === "link" && { target } };
      siblings.set(name, original && !original.children ? original : node);
    }
  }

  /** A path with its links resolved, as far as it exists. */
  realPath(path: string): string {
    const pending = path.split("/").reverse();
    let steps: { name: string; node?: TreeNode }[] = [];
    for (let name, links = 0; (name = pending.pop()) !== undefined;) {
      const node = (steps.length > 0 ? steps.at(-1)!.node : this.#root)?.children?.get(name);
      if (name === "..") steps.pop();
      else if (node?.target !== undefined && links++ < MOST_LINKS) {
        if (node.target.startsWith("/")) steps = [];
        pending.push(...node.target.split("/").reverse());
      } else if (name !== "" && name !== ".") steps.push({ name, node });
    }
    return `/${steps.map(({ name }) => name).join("/")}`;
  }

  /** What a path leads to. */
  at(path: string): TreeNode | undefined {
    const names = this.realPath(path).split("/").filter(Boolean);
    return names.reduce((node: TreeNode | undefined, name) => node?.children?.get(name), this.#root);
  }

  /** The sorted names in a folder. */
  list(folder: string): string[] {
    return [...this.at(folder)?.children?.keys() ?? []].sort();
  }

  /** Everything below a folder, sorted, without following links. */
  *walk(folder = "", node: TreeNode | undefined = this.at(folder)): Generator<[path: string, node: TreeNode]> {
    for (const name of [...node?.children?.keys() ?? []].sort()) {
      const child = node!.children!.get(name)!;
      yield [`${folder}/${name}`, child];
      if (child.children) yield* this.walk(`${folder}/${name}`, child);
    }
  }

  /** A layer need not list the folders above its entries. */
  #folder(path: string): Map<string, TreeNode> {
    return this.realPath(path).split("/").filter(Boolean).reduce((siblings, name) => {
      if (!siblings.get(name)?.children) siblings.delete(name);
      return getOrCompute(siblings, name, () => ({ mode: 0o755, children: new Map() })).children!;
    }, this.#root.children!);
  }
}

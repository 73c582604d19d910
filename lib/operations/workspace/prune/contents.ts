import { isAbsolutePath, relativePath, resolvePath } from "../../../requirement/portable_path.ts";
import type { SessionBase } from "../../../session/base.ts";
import { lstatIfExists, onFile, statIfVisible } from "../../../system/files.ts";
import { readTextFile } from "../../../system/text.ts";
import { editToml, type TomlTable } from "../../../toml/parse.ts";
import { gitPath, upwardsFrom } from "../paths.ts";
import { filesIn, visibleToGit } from "../source_files.ts";
import { type OutputFile, RECORD_FILE } from "./output.ts";
import { placeOf } from "./places.ts";

/** Collects the files of a pruned workspace, by their absolute paths in the whole one. */
export class Contents {
  readonly #files = new Map<string, OutputFile>();
  #ofRoot?: Promise<string[] | undefined>;

  /** `output` is never copied into itself. */
  constructor(private readonly session: SessionBase, private readonly root: string, private readonly output: string) {}

  /** Whether a file has been added. */
  has(path: string): boolean {
    return this.#files.has(path);
  }

  /** Adds a file with a text of its own. */
  addText(path: string, text: string): void {
    this.#files.set(path, { text });
  }

  /** Adds a TOML file, as it is unless `edit` changes it or `rewrites` is set. It gives the new text, if there is one. */
  addToml(path: string, edit: (document: TomlTable) => void, rewrites = false): string | undefined {
    const { text, isChanged } = editToml(readTextFile(path), path, edit);
    const isNew = isChanged || rewrites;
    this.#files.set(path, isNew ? { text } : { copy: path });
    return isNew ? text : undefined;
  }

  /** Adds a copy of what a path leads to, if that is a file, whether or not git ignores it. */
  addFile(path: string): void {
    if (statIfVisible(path)?.isFile && !("text" in (this.#files.get(path) ?? {}))) {
      this.#files.set(path, { copy: path });
    }
  }

  /** Adds what git does not ignore in a folder, but for the folders in `others`. */
  async addFolder(folder: string, others: ReadonlySet<string> = new Set()): Promise<void> {
    const listed = await this.#list(folder);
    const pruned = listed.filter((path) => path.endsWith(`/${RECORD_FILE}`)).map((path) => resolvePath(path, ".."));
    const excluded = new Set([this.output, ...pruned]);
    for (const path of listed) {
      const isForeign = upwardsFrom(path).some((one) =>
        one.length > folder.length && (others.has(one) || excluded.has(one))
      );
      const info = isForeign || this.#files.has(path) ? undefined : lstatIfExists(path);
      if (info?.isDirectory) await this.addFolder(path, others);
      else if (info?.isSymlink) this.#files.set(path, { link: onFile("read", path, () => Deno.readLinkSync(path)) });
      else if (info?.isFile) this.#files.set(path, { copy: path });
    }
  }

  /** The files by their paths in the pruned workspace. A link to something that is left behind becomes a copy of it. */
  async finish(): Promise<Map<string, OutputFile>> {
    const present = new Set([...this.#files.keys()].flatMap(upwardsFrom));
    const followed = new Map<string, readonly string[]>();
    // The loop also visits the files that it adds.
    for (const [path, file] of this.#files) {
      if (!("link" in file)) continue;
      const [target, real] = [resolvePath(resolvePath(path, ".."), file.link), gitPath(path)];
      const isAbsolute = isAbsolutePath(file.link);
      const staysRight = isAbsolute
        ? !target.startsWith(`${this.root}/`)
        : present.has(target) && this.#movesWith(path, target);
      const chain = upwardsFrom(path).flatMap((folder) => followed.get(folder) ?? []);
      const isCircular = chain.includes(real) || gitPath(resolvePath(path, "..")).concat("/").startsWith(`${real}/`);
      const info = staysRight || isCircular ? undefined : statIfVisible(path);
      if (info?.isFile) this.#files.set(path, { copy: path });
      if (!info?.isDirectory) continue;
      this.#files.delete(path);
      followed.set(path, [real]);
      await this.addFolder(path);
    }
    const isBehindLink = (path: string) => upwardsFrom(path).slice(1).some((one) => this.#files.has(one));
    return new Map(
      [...this.#files].filter(([path]) => !isBehindLink(path)).map(([path, file]) => [this.#place(path), file]),
    );
  }

  #place(path: string): string {
    return placeOf(relativePath(this.root, path));
  }

  #movesWith(path: string, target: string): boolean {
    return relativePath(`/${this.#place(path)}`, `/${this.#place(target)}`) === relativePath(path, target);
  }

  /** One listing serves most folders. A submodule needs its own, and a folder that git ignores is taken whole. */
  async #list(folder: string): Promise<string[]> {
    const prefix = `${folder}/`;
    const all = await (this.#ofRoot ??= visibleToGit(this.session, this.root));
    const within = all?.filter((path) => path.startsWith(prefix)) ?? [];
    if (within.length > 0) return within;
    const own = all || !prefix.startsWith(`${this.root}/`) ? await visibleToGit(this.session, folder) : undefined;
    // In a submodule that is not checked out, git lists the folder itself.
    const found = own?.filter((path) => !path.endsWith("/.")) ?? [];
    return found.length > 0 ? found : filesIn(folder);
  }
}

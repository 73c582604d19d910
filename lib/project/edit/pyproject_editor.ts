import { compareText, type Name, normalizeName } from "../../requirement/name.ts";
import { readBytes, readBytesIfExists } from "../../system/files.ts";
import { writeUserFile } from "../../system/user_file.ts";
import { decodeStyledText, encodeText, type TextStyle } from "../../system/text.ts";
import { tomlString } from "../../toml/format.ts";
import { findScriptBlock, formatScript, type ScriptBlock } from "../script.ts";
import { withItem } from "./toml_array.ts";
import { type KeyPath, TomlDocument } from "./toml_document.ts";

/** A pyproject.toml, or a script's metadata block, opened for editing. */
export class PyprojectEditor {
  /** Its TOML, with the edits so far. */
  toml: TomlDocument;
  /** Whether it is a script. */
  readonly isScript: boolean;
  readonly #style: TextStyle;
  readonly #block?: ScriptBlock;
  #saved: string;

  /** Opens the file at `path`. Any file but a pyproject.toml must have a metadata block. With `mayBeNew`, it need not exist. */
  constructor(readonly path: string, { isScript = false, mayBeNew = false } = {}) {
    const { text, style } = decodeStyledText(
      mayBeNew ? readBytesIfExists(path) ?? new Uint8Array() : readBytes(path),
      path,
    );
    this.isScript = isScript;
    this.#style = style;
    this.#block = isScript ? findScriptBlock(text, path) : undefined;
    this.toml = new TomlDocument(this.#block?.toml ?? text, path);
    this.#saved = this.toml.text;
  }

  /** The whole file as edited so far, with `\n` line ends. */
  get text(): string {
    return this.#block ? formatScript({ ...this.#block, toml: this.toml.text }) : this.toml.text;
  }

  /** Writes the file, if it has changed, in the encoding and with the line ends that it had. */
  save(): boolean {
    if (this.#saved === this.toml.text) return false;
    writeUserFile(this.path, encodeText(this.text, this.#style));
    this.#saved = this.toml.text;
    return true;
  }

  /** Drops the edits that have not been saved. */
  revert(): void {
    this.toml = new TomlDocument(this.#saved, this.path);
  }

  /** The path of one of uv's settings, which a `uv.toml` has at the top. */
  settingPath(key: string): KeyPath {
    return /[/\\]uv\.toml$/.test(this.path) ? [key] : ["tool", "uv", key];
  }

  /** The path of a name in a table: as it is spelled there, or normalized if it is new. */
  pathOf(table: KeyPath, name: Name): KeyPath {
    return [...table, this.toml.keys(table).find((key) => normalizeName(key) === name) ?? name];
  }

  /** Sets a key. A new one goes into its place if the table is sorted, and last if not. */
  setSorted(path: KeyPath, value: string): void {
    const keys = this.toml.keys(path.slice(0, -1));
    const isSorted = keys.every((key, at) => at === 0 || compareText(keys[at - 1], key) <= 0);
    this.toml.set(path, value, isSorted ? keys.find((key) => key > path.at(-1)!) : undefined);
  }

  /** Lists a folder, relative to this file, among the workspace's members. */
  addMember(folder: string): void {
    const glob = folder.replace(/[*?[]/g, "[$&]");
    this.toml.editArray(["tool", "uv", "workspace", "members"], (array) => withItem(array, tomlString(glob)));
  }
}

import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import { compareText } from "../../requirement/name.ts";
import { CHUNK_BYTES } from "./deflate/decoder.ts";
import { foldersOf } from "./entry_path.ts";
import type { ZipEntry } from "./zip/directory.ts";
import { readZipEntry, streamZipEntry } from "./zip/entry.ts";
import { openZipFile, type ZipSource } from "./zip/source.ts";

/** A file on disk, or the part of one that begins at `start`. */
export interface FileContent {
  readonly file: string;
  readonly size: number;
  readonly start?: number;
}

/** Where a file's bytes are. Plain data, so that it can go to a worker. */
export type Content =
  | { readonly bytes: Uint8Array }
  | FileContent
  /** `portable` says that the zip has the same bytes on every machine, so that its compressed data may be copied. */
  | { readonly zip: string; readonly entry: ZipEntry; readonly portable: boolean };

/** The permissions and the owner of an entry. The owner is root unless given. */
export interface Access {
  readonly mode: number;
  readonly uid?: number;
  readonly gid?: number;
}

/** One thing to put into an archive, by its relative path with `/`. It has no time, so that archives are reproducible. */
export type PackedEntry =
  & Access
  & { readonly path: string }
  & (
    | { readonly kind: "folder" }
    | { readonly kind: "link"; readonly target: string }
    | { readonly kind: "file"; readonly content: Content }
  );

/** The time of every entry, in seconds. Zip has no time before 1980 in any time zone, and programs zip their packages. */
export const ENTRY_TIME = Date.UTC(1980, 0, 2) / 1000;

/** A file that holds a text. */
export function textEntry(path: string, text: string, mode = 0o644): PackedEntry {
  return { kind: "file", path, mode, content: { bytes: new TextEncoder().encode(text) } };
}

/** The length of a file. */
export function sizeOf(content: Content): number {
  return "bytes" in content ? content.bytes.length : "file" in content ? content.size : content.entry.size;
}

/** The length of all the files among some entries. */
export function totalSize(entries: readonly PackedEntry[]): number {
  return entries.reduce((sum, entry) => sum + (entry.kind === "file" ? sizeOf(entry.content) : 0), 0);
}

/** Entries in order, with every folder above them. Of two with one path, the later is kept. */
export function completeTree(entries: Iterable<PackedEntry>): PackedEntry[] {
  const tree = new Map([...entries].map((entry) => [entry.path, entry]));
  for (const path of foldersOf(tree.keys())) {
    if (getOrCompute(tree, path, (): PackedEntry => ({ kind: "folder", path, mode: 0o755 })).kind !== "folder") {
      throw new KraitError(`\`${path}\` would be both a file and a folder`, { hints: ["Leave one of them out"] });
    }
  }
  return [...tree.values()].sort((left, right) => compareText(left.path, right.path));
}

/** The bytes of a file on disk. Each piece is put into `spare`, if that is given. */
export async function* piecesOf(content: FileContent, spare?: Uint8Array): AsyncGenerator<Uint8Array> {
  const { start = 0, size } = content;
  using file = openZipFile(content.file);
  if (content.start === undefined && file.size !== size) throw changed(content.file);
  for (let at = 0; at < size; at += CHUNK_BYTES) {
    const length = Math.min(CHUNK_BYTES, size - at);
    const piece = await file.read(start + at, start + at + length, spare);
    if (piece.length < length) throw changed(content.file);
    yield piece;
  }
}

/** Reads the contents of entries, and keeps their zips open until it is disposed of. */
export class ContentReader implements Disposable {
  readonly #zips = new Map<string, ZipSource & Disposable>();

  /** The zip at a path. */
  zip(path: string): ZipSource {
    return getOrCompute(this.#zips, path, openZipFile);
  }

  /** Passes a file's bytes to `take` in pieces, each valid until its call has ended. Those of a zip are checked. */
  async read(content: Content, take: (piece: Uint8Array) => void | Promise<void>): Promise<void> {
    if ("bytes" in content) return await take(content.bytes);
    if ("zip" in content) {
      const [zip, { entry }] = [this.zip(content.zip), content];
      return entry.size <= CHUNK_BYTES ? take(await readZipEntry(zip, entry)) : streamZipEntry(zip, entry, take);
    }
    for await (const piece of piecesOf(content, new Uint8Array(Math.min(content.size, CHUNK_BYTES)))) await take(piece);
  }

  /** All of a file's bytes. */
  async readAll(content: Content): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = new Uint8Array(sizeOf(content));
    let filled = 0;
    await this.read(content, (piece) => void (bytes.set(piece, filled), filled += piece.length));
    return bytes;
  }

  [Symbol.dispose](): void {
    for (const zip of this.#zips.values()) zip[Symbol.dispose]();
  }
}

function changed(path: string): KraitError {
  return new KraitError(`\`${path}\` changed while it was being read`, { hints: ["Run the command again"] });
}

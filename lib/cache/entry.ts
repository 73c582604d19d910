import { ignoringFailure, KraitError } from "../diagnostic/error.ts";
import { fileError, makeDirectory, temporarySibling } from "../system/files.ts";
import { replaceInUse } from "../system/rename.ts";
import type { Cache } from "./cache.ts";

// An entry is: three 32-bit words (the head's checksum, the header's length, the body's length), a checksum for each
// block of the body, a JSON header, padding to a word, then the body. Only the blocks that are used need be read.
const PREFIX_WORDS = 3;
const BLOCK_BYTES = 4 * 1024;
const FIRST_READ_BYTES = 8 * 1024;
/** A resolver that walks down a package's versions reads a page backwards, so later reads take this much more. */
const BLOCKS_BEHIND = 8;

const encoder = new TextEncoder();
const decoder = new TextDecoder();
const NO_BYTES = new Uint8Array();

/** Bytes that are read a part at a time. */
export interface Body {
  /** The text between two byte offsets. */
  text(start: number, end: number): string;
}

/** An entry whose header has been checked. */
export interface Entry<Header> {
  readonly header: Header;
  readonly body: Body;
  /** When it was written or last confirmed, in milliseconds since the epoch. */
  readonly storedAt: number;
  /** Checks the whole body now. Otherwise each part is checked when it is read, and damage is then an error. */
  isIntact(): boolean;
}

/** A body that is in memory. */
export function bodyInMemory(bytes: Uint8Array): Body {
  return { text: (start, end) => decoder.decode(bytes.subarray(start, end)) };
}

/** Writes an entry, so that other processes see all of it or none. */
export function writeEntry(path: string, header: unknown, body: Uint8Array = NO_BYTES): void {
  const json = encoder.encode(JSON.stringify(header));
  const { blocks, headerStart, bodyStart } = layout(json.length, body.length);
  const head = new Uint8Array(bodyStart);
  const words = new Int32Array(head.buffer);
  words.set([0, json.length, body.length]);
  for (let block = 0; block < blocks; block++) words[PREFIX_WORDS + block] = checksum(blockOf(body, block));
  head.set(json, headerStart);
  words[0] = checksum(head.subarray(4));

  const temporary = temporarySibling(path);
  try {
    {
      using file = create(temporary);
      for (const bytes of [head, body]) for (let at = 0; at < bytes.length;) at += file.writeSync(bytes.subarray(at));
    }
    // A large entry is kept open by its readers, of which this process may be one.
    replaceInUse(temporary, path, { aside: `${temporary}.old` });
    if (Deno.build.os === "windows") removeEntry(`${temporary}.old`);
  } catch (error) {
    removeEntry(temporary);
    throw fileError("write", path, error);
  }
}

const madeFolders = new Set<string>();

// Creating the folder first is cheaper than failing for want of it.
function create(path: string): Deno.FsFile {
  const folder = path.slice(0, Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")));
  if (madeFolders.has(folder)) {
    try {
      return Deno.createSync(path);
    } catch {
      // The cache has been cleaned since.
    }
  }
  makeDirectory(folder);
  madeFolders.add(folder);
  return Deno.createSync(path);
}

/** Opens an entry; undefined if it is missing, cut short or damaged. A large one stays open until the cache closes. */
export function readEntry<Header>(path: string, cache: Cache): Entry<Header> | undefined {
  let file: Deno.FsFile | undefined;
  try {
    file = Deno.openSync(path);
    const { size, mtime } = file.statSync();
    let bytes = readOn(file, new Uint8Array(Math.min(size, FIRST_READ_BYTES)));
    const [sum, headerLength, bodyLength] = new Int32Array(bytes.buffer, 0, PREFIX_WORDS);
    const { blocks, headerStart, bodyStart } = layout(headerLength, bodyLength);
    if (bodyStart + bodyLength !== size) return undefined;
    if (bodyStart > bytes.length) bytes = readAt(file, 0, new Uint8Array(bodyStart));
    if (checksum(bytes.subarray(4, bodyStart)) !== sum) return undefined;
    const header = JSON.parse(decoder.decode(bytes.subarray(headerStart, headerStart + headerLength)));
    const sums = new Int32Array(bytes.buffer, 4 * PREFIX_WORDS, blocks);
    const storedAt = mtime?.getTime() ?? 0;
    if (bytes.length === size) {
      const body = bytes.subarray(bodyStart);
      return matches(body, sums) ? { header, body: bodyInMemory(body), storedAt, isIntact: () => true } : undefined;
    }
    const body = new BodyOnDisk({ path, file, start: bodyStart, length: bodyLength, sums });
    cache.keepOpen(file);
    file = undefined;
    return { header, body, storedAt, isIntact: () => body.isIntact() };
  } catch {
    return undefined;
  } finally {
    file?.close();
  }
}

/** Removes an entry, if that can be done. */
export function removeEntry(path: string): void {
  // It is gone already, or the cache is read-only.
  ignoringFailure(() => Deno.removeSync(path));
}

/** Records that an entry has just been confirmed. */
export function touchEntry(path: string): void {
  // It will merely be confirmed again next time.
  ignoringFailure(() => Deno.utimeSync(path, new Date(), new Date()));
}

interface Extent {
  readonly path: string;
  /** Kept open, as another process may replace the entry at `path`. */
  readonly file: Deno.FsFile;
  readonly start: number;
  readonly length: number;
  readonly sums: Int32Array;
}

const SCAN_BLOCKS = 64;
let scratch: Uint8Array | undefined;

class BodyOnDisk implements Body {
  readonly #extent: Extent;
  #window: Uint8Array = NO_BYTES;
  #windowStart = 0;

  constructor(extent: Extent) {
    this.#extent = extent;
  }

  text(start: number, end: number): string {
    if (start < this.#windowStart || end > this.#windowStart + this.#window.length) {
      const isWalking = end <= this.#windowStart + BLOCK_BYTES && end > this.#windowStart - BLOCK_BYTES;
      const first = Math.max(0, Math.floor(start / BLOCK_BYTES) - (isWalking ? BLOCKS_BEHIND : 0));
      const window = this.#read(first, new Uint8Array((Math.ceil(end / BLOCK_BYTES) - first) * BLOCK_BYTES));
      if (window === undefined) throw this.#damaged();
      this.#window = window;
      this.#windowStart = first * BLOCK_BYTES;
    }
    return decoder.decode(this.#window.subarray(start - this.#windowStart, end - this.#windowStart));
  }

  isIntact(): boolean {
    scratch ??= new Uint8Array(SCAN_BLOCKS * BLOCK_BYTES);
    for (let block = 0; block < this.#extent.sums.length; block += SCAN_BLOCKS) {
      if (this.#read(block, scratch) === undefined) return false;
    }
    return true;
  }

  #read(firstBlock: number, buffer: Uint8Array): Uint8Array | undefined {
    const { file, start, length, sums } = this.#extent;
    const offset = firstBlock * BLOCK_BYTES;
    const wanted = buffer.subarray(0, length - offset);
    const bytes = readAt(file, start + offset, wanted);
    return bytes.length === wanted.length && matches(bytes, sums.subarray(firstBlock)) ? bytes : undefined;
  }

  #damaged(): KraitError {
    removeEntry(this.#extent.path);
    return new KraitError(`The cache entry \`${this.#extent.path}\` was damaged, and has been removed`, {
      hints: ["Run the command again, without `--offline`, to fetch it."],
    });
  }
}

function layout(headerLength: number, bodyLength: number) {
  const blocks = Math.ceil(bodyLength / BLOCK_BYTES);
  const headerStart = 4 * (PREFIX_WORDS + blocks);
  return { blocks, headerStart, bodyStart: headerStart + 4 * Math.ceil(headerLength / 4) };
}

function readAt(file: Deno.FsFile, offset: number, buffer: Uint8Array): Uint8Array {
  file.seekSync(offset, Deno.SeekMode.Start);
  return readOn(file, buffer);
}

function readOn(file: Deno.FsFile, buffer: Uint8Array): Uint8Array {
  let filled = 0;
  for (let count; filled < buffer.length && (count = file.readSync(buffer.subarray(filled)));) filled += count;
  return buffer.subarray(0, filled);
}

function blockOf(bytes: Uint8Array, block: number): Uint8Array {
  return bytes.subarray(block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES);
}

function matches(bytes: Uint8Array, sums: Int32Array): boolean {
  for (let block = 0; block * BLOCK_BYTES < bytes.length; block++) {
    if (checksum(blockOf(bytes, block)) !== sums[block]) return false;
  }
  return true;
}

/** Catches accidents, not attacks; `node:crypto` would take longer to load than a warm run has. */
function checksum(bytes: Uint8Array): number {
  const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  const words = new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length >> 2);
  let sum = bytes.length;
  for (let at = 0; at < words.length; at++) sum = Math.imul((sum << 13 | sum >>> 19) ^ words[at], 0x2c1b3c6d);
  for (let at = words.length * 4; at < bytes.length; at++) sum = Math.imul(sum ^ bytes[at], 0x2c1b3c6d);
  return sum;
}

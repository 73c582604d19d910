/**
 * Inflates the large entries of a zip while it is downloaded, so that their compressed bytes never reach the disk. The
 * rest is saved in a file with gaps, which is then read and checked like any zip, from its central directory.
 *
 * @module
 */
import { concatenate } from "../../bytes.ts";
import { onFile } from "../../files.ts";
import { CHUNK_BYTES } from "../deflate/decoder.ts";
import { createEntryFile, writeAll } from "../entry_file.ts";
import { checkExpansion } from "../limits.ts";
import { invalidZip, USUAL_TAIL_SIZE, ZipRecord } from "./directory.ts";
import { DEFLATED, EntryDecoder, LOCAL_HEADER_SIZE, localHeaderLength, parseLocalHeader } from "./entry.ts";
import type { InflatedEntry } from "./source.ts";

/** The entry whose content is arriving. */
interface Inflation extends InflatedEntry {
  readonly decoder: EntryDecoder;
  readonly file: Deno.FsFile;
}

/** Takes a zip's bytes in order. It makes the file `path`, and others whose paths start so; no entry names a file. */
export class ArrivingZip implements Disposable {
  readonly #file: Deno.FsFile;
  readonly #inflated: InflatedEntry[] = [];
  #position = 0;
  #unpacked = 0;
  /** Where the next local header starts; infinite once that cannot be known. */
  #next = 0;
  /** What has arrived of that header. */
  #header: Uint8Array = new Uint8Array();
  #current?: Inflation;

  /** `mayInflate` tells by an entry's name whether it will only be extracted or streamed, and never read whole. */
  constructor(private readonly path: string, private readonly mayInflate: (name: string) => boolean) {
    this.#file = createEntryFile(path, false);
  }

  /** Takes the next bytes, which may be reused once this resolves. It throws if an entry is not as its header says. */
  async write(bytes: Uint8Array): Promise<void> {
    const base = this.#position;
    const end = base + bytes.length;
    const slice = (from: number, to: number) => bytes.subarray(from - base, Math.min(to, end) - base);
    let saved = base;
    while (this.#position < end) {
      const start = this.#position;
      const inHeader = start >= this.#next;
      const piece = slice(start, inHeader ? this.#next + this.#headerLength() : this.#next);
      this.#position += piece.length;
      if (inHeader) await this.#takeHeader(piece);
      else if (this.#current) {
        const { gap } = this.#current;
        if (start < gap.end) {
          this.#save(saved, slice(saved, start));
          saved = Math.min(gap.end, end);
        }
        await this.#inflate(this.#current, piece);
      }
    }
    this.#save(saved, slice(saved, end));
  }

  /** The entries that were inflated. It throws if the zip has ended within one. */
  end(): InflatedEntry[] {
    if (this.#current) throw invalidZip("it is cut short");
    return this.#inflated;
  }

  [Symbol.dispose](): void {
    this.#endInflation();
    this.#file.close();
  }

  #headerLength(): number {
    return this.#header.length < LOCAL_HEADER_SIZE ? LOCAL_HEADER_SIZE : localHeaderLength(new ZipRecord(this.#header));
  }

  async #takeHeader(piece: Uint8Array): Promise<void> {
    this.#header = concatenate([this.#header, piece]);
    if (this.#header.length < this.#headerLength()) return;
    const start = this.#next;
    const entry = parseLocalHeader(new ZipRecord(this.#header));
    this.#header = new Uint8Array();
    this.#next = !entry || entry.hasDescriptor ? Infinity : this.#position + entry.compressedSize;
    if (!entry || entry.hasDescriptor || entry.method !== DEFLATED) return;
    if (entry.size <= CHUNK_BYTES || entry.compressedSize <= USUAL_TAIL_SIZE || !this.mayInflate(entry.name)) return;
    const path = `${this.path}.${this.#inflated.length}`;
    const decoder = await EntryDecoder.open(entry, (piece) => {
      checkExpansion({ packed: this.#position, unpacked: this.#unpacked += piece.length, entries: 0 });
      writeAll(file, piece, path);
    });
    const file = createEntryFile(path, true);
    // The entry's end is saved too, since the search for the central directory may read it.
    this.#current = { start, path, gap: { start: this.#position, end: this.#next - USUAL_TAIL_SIZE }, decoder, file };
  }

  async #inflate({ decoder, start, path, gap }: Inflation, piece: Uint8Array): Promise<void> {
    await decoder.write(piece);
    if (this.#position < this.#next) return;
    await decoder.end();
    this.#endInflation();
    this.#inflated.push({ start, path, gap });
  }

  #endInflation(): void {
    this.#current?.decoder[Symbol.dispose]();
    this.#current?.file.close();
    this.#current = undefined;
  }

  #save(position: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    onFile("write", this.path, () => this.#file.seekSync(position, Deno.SeekMode.Start));
    writeAll(this.#file, bytes, this.path);
  }
}

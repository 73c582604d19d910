import { ignoringFailure } from "../diagnostic/error.ts";

/** What a Linux program or shared library asks the dynamic loader for. */
export interface ElfLinks {
  /** The loader's own path, which tells glibc from musl. */
  readonly interpreter?: string;
  /** The shared libraries that it needs. */
  readonly needed: readonly string[];
}

/** Linkers put the loader's strings near the start of a file, and `patchelf` moves them to its end. */
const KEPT_BYTES = 8 * 2 ** 20;
const [PT_LOAD, PT_DYNAMIC, PT_INTERP] = [1, 2, 3];
const [DT_NEEDED, DT_STRTAB] = [1, 5];

interface Segment {
  readonly type: number;
  readonly offset: number;
  readonly address: number;
  readonly size: number;
}

/** Reads an ELF file's {@link ElfLinks} as the file streams by, keeping only the parts that can hold them. */
export class ElfReader {
  #parts?: { start: number; bytes: Uint8Array<ArrayBuffer> }[];
  #position = 0;
  #hasHeader = false;

  /** Creates a reader for a file of this size, which need not be an ELF file. */
  constructor(private readonly size: number) {}

  /** Takes the file's next bytes. */
  take(piece: Uint8Array): void {
    const [start, end] = [this.#position, this.#position += piece.length];
    if (start === 0 && piece[0] === 0x7f) {
      const head = Math.min(this.size, KEPT_BYTES), tail = Math.max(head, this.size - KEPT_BYTES);
      this.#parts = [];
      if (tail === head) this.#keep(0, this.size);
      else for (const from of [0, tail]) this.#keep(from, KEPT_BYTES);
    }
    // The list may grow in this loop: the first part tells where the dynamic section is.
    for (const part of this.#parts ?? []) {
      const [from, to] = [Math.max(start, part.start), Math.min(end, part.start + part.bytes.length)];
      if (from < to) part.bytes.set(piece.subarray(from - start, to - start), from - part.start);
      if (this.#hasHeader || end < 4096) continue;
      this.#hasHeader = true;
      const dynamic = ignoringFailure(() => this.#segments().find(({ type }) => type === PT_DYNAMIC));
      if (dynamic && dynamic.offset >= start) this.#keep(dynamic.offset, Math.min(dynamic.size, 2 ** 16));
    }
  }

  /** What the file links to, once all of it has been taken; undefined if that cannot be told. Call it once. */
  finish(): ElfLinks | undefined {
    const links = this.#parts && ignoringFailure(() => this.#read());
    for (const { bytes } of this.#parts ?? []) bytes.buffer.transfer(0);
    return links;
  }

  #keep(start: number, length: number): void {
    this.#parts!.push({ start, bytes: new Uint8Array(length) });
  }

  #read(): ElfLinks {
    const segments = this.#segments();
    const [dynamic, interpreter] = [PT_DYNAMIC, PT_INTERP].map((wanted) =>
      segments.find(({ type }) => type === wanted)
    );
    const tags: [tag: number, value: number][] = [];
    const { offset = 0, size = 0 } = dynamic ?? {}, word = this.#wordSize();
    for (let at = offset; at < offset + size && this.#number(at, word) !== 0; at += 2 * word) {
      tags.push([this.#number(at, word), this.#number(at + word, word)]);
    }
    const table = tags.find(([tag]) => tag === DT_STRTAB)?.[1] ?? 0;
    const home = segments.find(({ type, address, size }) =>
      type === PT_LOAD && table >= address && table < address + size
    );
    return {
      interpreter: interpreter && this.#text(interpreter.offset),
      needed: tags.filter(([tag]) => tag === DT_NEEDED).map(([, at]) =>
        this.#text(table - home!.address + home!.offset + at)
      ),
    };
  }

  #segments(): Segment[] {
    if (this.#text(1).slice(0, 3) !== "ELF") throw new Error("not an ELF file");
    const word = this.#wordSize();
    const [table, width, count] = [
      this.#number(24 + word, word),
      ...[30, 32].map((at) => this.#number(at + 3 * word, 2)),
    ];
    return Array.from({ length: count }, (_, index) => {
      const field = (position: number) => this.#number(table + index * width + position * word, word);
      return { type: this.#number(table + index * width, 4), offset: field(1), address: field(2), size: field(4) };
    });
  }

  #wordSize(): number {
    return this.#from(4)[0] === 2 ? 8 : 4;
  }

  #number(at: number, width: number): number {
    const bytes = this.#from(at).slice(0, width);
    return (this.#from(5)[0] === 2 ? bytes : bytes.reverse()).reduce((total, byte) => total * 256 + byte, 0);
  }

  #text(at: number): string {
    const bytes = this.#from(at);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  }

  /** Throws for a place that was not kept. */
  #from(at: number): Uint8Array {
    const { start, bytes } = this.#parts!.find(({ start, bytes }) => at >= start && at < start + bytes.length)!;
    return bytes.subarray(at - start);
  }
}

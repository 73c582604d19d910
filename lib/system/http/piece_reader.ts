import { ignoringFailure } from "../../diagnostic/error.ts";

const PIECE_BYTES = 512 * 1024;
const CHUNK_BYTES = 64 * 1024;
/** A piece ends with the first chunk that comes this late, so that a slow download still shows its progress. */
const LONGEST_GATHERING_MS = 50;

/** Reads a body in large pieces. HTTP/2 brings 16 KB at a time, and all that handles a piece costs more than its copy. */
export class PieceReader {
  readonly #reader: ReadableStreamBYOBReader | ReadableStreamDefaultReader<Uint8Array>;
  /** For a byte stream, the one buffer that all chunks are read into. */
  #spare?: ArrayBuffer;
  /** What the last piece had no room for. */
  #left?: Uint8Array;
  #failure?: { error: unknown };
  #givenAt = -Infinity;

  /** `onChunk` is called whenever bytes arrive. */
  constructor(body: ReadableStream<Uint8Array>, private readonly onChunk: () => void) {
    const reusing = ignoringFailure(() => body.getReader({ mode: "byob" }));
    this.#reader = reusing ?? body.getReader();
    if (reusing) this.#spare = new ArrayBuffer(CHUNK_BYTES);
  }

  /** The next piece, which fills a buffer of its own; undefined at the end. Bytes that precede a failure are given first. */
  async read(): Promise<Uint8Array<ArrayBuffer> | undefined> {
    if (this.#failure) throw this.#failure.error;
    let piece: Uint8Array<ArrayBuffer> | undefined;
    let filled = 0;
    try {
      for (let chunk; filled < PIECE_BYTES && (chunk = this.#left ?? await this.#nextChunk());) {
        const isLate = performance.now() - this.#givenAt > LONGEST_GATHERING_MS;
        piece ??= new Uint8Array(isLate ? Math.min(chunk.length, PIECE_BYTES) : PIECE_BYTES);
        const room = piece.length - filled;
        this.#left = chunk.length > room ? chunk.subarray(room) : undefined;
        piece.set(this.#left ? chunk.subarray(0, room) : chunk, filled);
        filled += Math.min(chunk.length, room);
        if (isLate) break;
      }
    } catch (error) {
      if (!piece) throw error;
      this.#failure = { error };
    }
    this.#givenAt = performance.now();
    return piece && filled < piece.length ? new Uint8Array(piece.buffer.transfer(filled)) : piece;
  }

  /** Drops the rest of the body. */
  cancel(): void {
    this.#reader.cancel().catch(() => {});
  }

  async #nextChunk(): Promise<Uint8Array | undefined> {
    const { done, value } = await this.#reader.read((this.#spare && new Uint8Array(this.#spare))!);
    if (this.#spare) this.#spare = (value?.buffer ?? new ArrayBuffer(1)) as ArrayBuffer;
    this.onChunk();
    return done ? undefined : value;
  }
}

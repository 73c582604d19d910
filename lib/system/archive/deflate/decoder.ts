import type { Transform } from "node:stream";

/** The size of the pieces that a {@link Decoder} gives. */
export const CHUNK_BYTES = 2 ** 20;

/** Feeds a zlib stream one piece at a time, and passes its output on. A piece is valid until its call has ended. */
export class Decoder implements Disposable {
  readonly #ended: Promise<unknown>;
  #taking?: Promise<unknown>;

  /** `stream` needs a `chunkSize` of {@link CHUNK_BYTES}. `take` may throw to stop it, or give a promise to hold it. */
  constructor(private readonly stream: Transform, take: (piece: Uint8Array) => unknown) {
    this.#ended = new Promise((resolve, reject) => stream.on("end", resolve).on("error", reject));
    this.#ended.catch(() => {});
    let output: ArrayBufferLike | undefined;
    stream.on("data", (piece: Uint8Array) => {
      // zlib moves on to a new buffer only when it is done with the last, which the collector would let pile up.
      if (output !== piece.buffer && output?.byteLength === CHUNK_BYTES) (output as ArrayBuffer).transfer(0);
      output = piece.buffer;
      try {
        const taken = take(piece);
        if (!(taken instanceof Promise)) return;
        stream.pause();
        (this.#taking = taken).then(() => stream.resume(), (error) => stream.destroy(error));
      } catch (error) {
        stream.destroy(error as Error);
      }
    });
  }

  /** Decodes some more bytes, which may be reused once this resolves. */
  async write(bytes: Uint8Array): Promise<void> {
    await Promise.race([this.#ended, new Promise((done) => this.stream.write(bytes, done))]);
  }

  /** Waits for the rest of the output. */
  async end(): Promise<void> {
    this.stream.end();
    await this.#ended;
    await this.#taking;
  }

  [Symbol.dispose](): void {
    this.stream.destroy();
  }
}

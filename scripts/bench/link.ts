const PIECE_BYTES = 256 * 1024;
/**
 * How far the link may catch up after a pause; on average it is never faster than its limit. The server shares the
 * machine with the tool, and its own pauses would otherwise count against a tool that has few downloads at once.
 */
const BURST_MS = 100;

/** One link that all large answers share. */
export class Link {
  /** Its speed; unlimited if undefined. */
  megabytesPerSecond?: number;
  #freeAt = 0;

  /** The bytes of a file, read as the link and the client take them. */
  send(path: string): ReadableStream<Uint8Array> {
    const file = Deno.openSync(path);
    return new ReadableStream({
      pull: async (controller) => {
        const piece = new Uint8Array(PIECE_BYTES);
        const count = await file.read(piece);
        if (count === null) return (file.close(), controller.close());
        await this.#pass(count);
        controller.enqueue(piece.subarray(0, count));
      },
      cancel: () => file.close(),
    });
  }

  async #pass(bytes: number): Promise<void> {
    if (this.megabytesPerSecond === undefined) return;
    const now = performance.now();
    this.#freeAt = Math.max(this.#freeAt, now - BURST_MS) + bytes / (this.megabytesPerSecond * 1000);
    if (this.#freeAt > now) await new Promise((resolve) => setTimeout(resolve, this.#freeAt - now));
  }
}

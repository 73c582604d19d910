import type Zlib from "node:zlib";
import { KraitError } from "../../../diagnostic/error.ts";
import { createHasher, type Hasher } from "../../hash.ts";
import { findEnding, leaveOpen, SPARE_BYTES } from "./blocks.ts";
import { CHUNK_BYTES, Decoder } from "./decoder.ts";
import { deflateOpenEnded } from "./portable.ts";

/** A raw deflate stream that exists already, such as a zip's entry. */
export interface DeflateStream {
  readonly compressedSize: number;
  /** The length and the CRC-32 of what it inflates to. */
  readonly size: number;
  readonly crc: number;
  /** Its bytes from `start` up to `end`, which may be put into `spare`. */
  read(start: number, end: number, spare: Uint8Array): Uint8Array | Promise<Uint8Array>;
  /** Is shown what it inflates to, in pieces. */
  readonly inspect?: (piece: Uint8Array) => void;
}

/** What a {@link GzipWriter} wrote. The hashes are as in `sha256:hex`. */
export interface GzipSummary {
  readonly size: number;
  readonly hash: string;
  /** The hash of the content before compression. */
  readonly plainHash: string;
}

/** A stream that was joined did not inflate to what it declares. */
export class JoinError extends KraitError {}

/** Compressors end a block at least this often, so the tail of a long stream has the start of one. */
const TAIL_BYTES = 160 * 1024;
const HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const EMPTY_LAST_BLOCK = Uint8Array.of(3, 0);

/**
 * Writes one gzip member from plain bytes and from deflate streams, which are copied and not compressed again. Many
 * readers stop after a first member, so the streams are joined. All that is written is inflated again, which gives the
 * content's hash, and proves that the result is valid.
 */
export class GzipWriter implements Disposable {
  readonly #plain = new Uint8Array(CHUNK_BYTES);
  readonly #output = new Uint8Array(CHUNK_BYTES);
  readonly #tail = new Uint8Array(TAIL_BYTES + SPARE_BYTES);
  readonly #decoder: Decoder;
  /** What the decoder has yet to give, in order. */
  readonly #expected: (Uint8Array | DeflateStream)[] = [];
  #current = { taken: 0, crc: 0 };
  #plainLength = 0;
  #outputLength = 0;
  #totals = { size: 0, plainSize: 0, crc: 0 };

  private constructor(
    private readonly sink: (bytes: Uint8Array) => void,
    private readonly zlib: typeof Zlib,
    private readonly hashers: { packed: Hasher; plain: Hasher },
  ) {
    this.#decoder = new Decoder(zlib.createInflateRaw({ chunkSize: CHUNK_BYTES }), (piece) => this.#check(piece));
    this.#emit(HEADER);
  }

  /** Starts a file. What `sink` is given is valid only during that call. */
  static async open(sink: (bytes: Uint8Array) => void): Promise<GzipWriter> {
    const [zlib, packed, plain] = await Promise.all([import("node:zlib"), createHasher(), createHasher()]);
    return new GzipWriter(sink, zlib.default, { packed, plain });
  }

  /** Adds plain bytes. The result does not depend on how they are divided among calls. */
  async write(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at += CHUNK_BYTES - this.#plainLength);
      this.#plain.set(part, this.#plainLength);
      if ((this.#plainLength += part.length) === CHUNK_BYTES) await this.#compressPlain();
    }
  }

  /** Adds a stream that is not empty. If its last block cannot be found, this adds nothing and returns false. */
  async join(stream: DeflateStream): Promise<boolean> {
    const [tail, tailStart] = [this.#tail, Math.max(0, stream.compressedSize - TAIL_BYTES)];
    const read = await stream.read(tailStart, stream.compressedSize, tail);
    if (read.buffer !== tail.buffer) tail.set(read);
    const ending = findEnding(tail, read.length, tailStart === 0);
    if (!ending) return false;
    await this.#compressPlain();
    this.#expected.push(stream);
    for (let at = 0; at < tailStart; at += CHUNK_BYTES) {
      await this.#flush();
      await this.#send(await stream.read(at, Math.min(tailStart, at + CHUNK_BYTES), this.#output));
    }
    await this.#append(tail.subarray(0, leaveOpen(tail, ending)));
    return true;
  }

  /** Ends the file. */
  async finish(): Promise<GzipSummary> {
    await this.#compressPlain();
    await this.#append(EMPTY_LAST_BLOCK);
    await this.#flush();
    await this.#decoder.end().catch(asJoinError);
    if (this.#expected.length > 0) throw asJoinError();
    const trailer = new DataView(new ArrayBuffer(8));
    trailer.setUint32(0, this.#totals.crc, true);
    trailer.setUint32(4, this.#totals.plainSize % 2 ** 32, true);
    this.#emit(new Uint8Array(trailer.buffer));
    const { packed, plain } = this.hashers;
    return { size: this.#totals.size, hash: packed.digest()[0], plainHash: plain.digest()[0] };
  }

  [Symbol.dispose](): void {
    this.#decoder[Symbol.dispose]();
  }

  async #compressPlain(): Promise<void> {
    if (this.#plainLength === 0) return;
    const plain = this.#plain.slice(0, this.#plainLength);
    this.#plainLength = 0;
    this.#expected.push(plain);
    await this.#append(deflateOpenEnded(plain));
  }

  async #append(bytes: Uint8Array): Promise<void> {
    if (this.#outputLength + bytes.length > CHUNK_BYTES) await this.#flush();
    if (bytes.length > CHUNK_BYTES) return await this.#send(bytes);
    this.#output.set(bytes, this.#outputLength);
    this.#outputLength += bytes.length;
  }

  async #flush(): Promise<void> {
    if (this.#outputLength > 0) await this.#send(this.#output.subarray(0, this.#outputLength));
    this.#outputLength = 0;
  }

  async #send(bytes: Uint8Array): Promise<void> {
    this.#emit(bytes);
    await this.#decoder.write(bytes).catch(asJoinError);
  }

  #emit(bytes: Uint8Array): void {
    this.#totals.size += bytes.length;
    this.hashers.packed.update(bytes);
    this.sink(bytes);
  }

  /** Plain bytes are compared exactly, so that a stream which is too long cannot put others in their place. */
  #check(piece: Uint8Array): void {
    this.hashers.plain.update(piece);
    this.#totals.crc = this.zlib.crc32(piece, this.#totals.crc);
    this.#totals.plainSize += piece.length;
    for (let at = 0; at < piece.length;) {
      const [expected, current] = [this.#expected[0] ?? asJoinError(), this.#current];
      const isPlain = expected instanceof Uint8Array;
      const size = isPlain ? expected.length : expected.size;
      const part = piece.subarray(at, at += size - current.taken);
      if (isPlain) {
        for (let n = 0; n < part.length; n++) if (part[n] !== expected[current.taken + n]) throw asJoinError();
      } else {
        current.crc = this.zlib.crc32(part, current.crc);
        expected.inspect?.(part);
      }
      if ((current.taken += part.length) < size) continue;
      if (!isPlain && current.crc !== expected.crc) throw asJoinError();
      this.#expected.shift();
      this.#current = { taken: 0, crc: 0 };
    }
  }
}

function asJoinError(cause?: unknown): never {
  throw cause instanceof JoinError
    ? cause
    : new JoinError("A compressed file does not hold what it declares", { cause });
}

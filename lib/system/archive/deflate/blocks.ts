// Finds the ends of a deflate stream's blocks (RFC 1951), which zlib's bindings do not tell. It decodes the symbols
// and drops them, so it needs no window and can start at any block.

/** Where a deflate stream ends, in bits from the start of the bytes that were searched. */
export interface StreamEnding {
  /** The bit that marks the last block as the last. */
  readonly lastBlock: number;
  /** The first bit after that block. */
  readonly end: number;
}

/** How many bytes a buffer must have after the stream, since whole words are read. */
export const SPARE_BYTES = 8;

const TABLE_BITS = 10;
const END_OF_BLOCK = 256;
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const EXTRA_LENGTH_BITS = Uint8Array.from({ length: 288 }, (_, s) => s < 265 || s > 284 ? 0 : (s - 261) >> 2);
const EXTRA_DISTANCE_BITS = Uint8Array.from({ length: 32 }, (_, s) => s < 4 ? 0 : (s >> 1) - 1);

/** The low `length` bits of a code in the opposite order, as deflate stores them. */
export function reverseBits(code: number, length: number): number {
  let reversed = 0;
  for (let bit = 0; bit < length; bit++) reversed = reversed << 1 | code >> bit & 1;
  return reversed;
}

const REVERSED = Uint16Array.from({ length: 1 << TABLE_BITS }, (_, code) => reverseBits(code, TABLE_BITS));

/** A canonical Huffman code. A decoded value is `symbol << 5 | bits`, where `bits` includes the symbol's extra bits. */
class HuffmanCode {
  readonly #table = new Uint16Array(1 << TABLE_BITS);
  readonly #counts = new Uint16Array(16);
  readonly #offsets = new Uint16Array(16);
  readonly #symbols = new Uint16Array(288);

  constructor(private readonly extraBits: Uint8Array) {}

  /** Takes each symbol's code length, and says whether they make a complete code, or one of a single symbol. */
  load(lengths: Uint8Array): boolean {
    const [counts, offsets] = [this.#counts.fill(0), this.#offsets];
    for (let symbol = 0; symbol < lengths.length; symbol++) counts[lengths[symbol]]++;
    let unused = 1;
    for (let length = 1, offset = 0; length < 16; offset += counts[length++]) {
      offsets[length] = offset;
      if ((unused = unused * 2 - counts[length]) < 0) return false;
    }
    if (unused > 0 && lengths.length - counts[0] > 1) return false;
    for (let symbol = 0; symbol < lengths.length; symbol++) {
      if (lengths[symbol] > 0) this.#symbols[offsets[lengths[symbol]]++] = symbol;
    }
    this.#table.fill(0);
    for (let length = 1, code = 0, next = 0; length <= TABLE_BITS; length++, code <<= 1) {
      for (let left = counts[length]; left > 0; left--, code++) {
        const value = this.#valueOf(this.#symbols[next++], length);
        for (let at = REVERSED[code << TABLE_BITS - length]; at < 1 << TABLE_BITS; at += 1 << length) {
          this.#table[at] = value;
        }
      }
    }
    return true;
  }

  /** The value of the code at the low end of `bits`; 0 if there is none. */
  decode(bits: number): number {
    return this.#table[bits & (1 << TABLE_BITS) - 1] || this.#decodeLong(bits);
  }

  #decodeLong(bits: number): number {
    for (let length = 1, code = 0, first = 0, index = 0; length < 16; length++, bits >>= 1) {
      const count = this.#counts[length];
      code |= bits & 1;
      if (code - first < count) return this.#valueOf(this.#symbols[index + code - first], length);
      index += count;
      first = first + count << 1;
      code <<= 1;
    }
    return 0;
  }

  #valueOf(symbol: number, length: number): number {
    return symbol << 5 | length + this.extraBits[symbol];
  }
}

const codeLengthCode = new HuffmanCode(new Uint8Array(19));
const dynamic = { literals: new HuffmanCode(EXTRA_LENGTH_BITS), distances: new HuffmanCode(EXTRA_DISTANCE_BITS) };
const fixed = { literals: new HuffmanCode(EXTRA_LENGTH_BITS), distances: new HuffmanCode(EXTRA_DISTANCE_BITS) };
fixed.literals.load(new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280));
fixed.distances.load(new Uint8Array(32).fill(5));
const lengths = new Uint8Array(320);
const INVALID = Infinity;

/** At least 25 bits, from the bit at `at`. */
function peek(view: DataView, at: number): number {
  return view.getInt32(at >> 3, true) >>> (at & 7) & 0x1ffffff;
}

/** Loads a dynamic block's codes, and gives the position of its first symbol. */
function readCodes(view: DataView, at: number, limit: number): number {
  const sizes = peek(view, at);
  const literals = 257 + (sizes & 31), total = literals + 1 + (sizes >> 5 & 31), listed = 4 + (sizes >> 10 & 15);
  if (literals > 286 || total - literals > 30 || (at += 14) + 3 * listed > limit) return INVALID;
  // A search tries this at every bit, and nearly every try ends here, before any table is made.
  let room = 128;
  for (let n = 0; n < listed && room >= 0; n++) room -= 128 >> (peek(view, at + 3 * n) & 7 || 8);
  if (room !== 0) return INVALID;
  lengths.fill(0, 0, 19);
  for (let n = 0; n < listed; n++, at += 3) lengths[CODE_LENGTH_ORDER[n]] = peek(view, at) & 7;
  codeLengthCode.load(lengths.subarray(0, 19));
  for (let filled = 0; filled < total;) {
    if (at > limit) return INVALID;
    const value = codeLengthCode.decode(peek(view, at)), symbol = value >> 5;
    at += value & 31;
    if (symbol < 16) {
      lengths[filled++] = symbol;
      continue;
    }
    const width = symbol === 18 ? 7 : symbol - 14;
    const count = (symbol === 18 ? 11 : 3) + (peek(view, at) & (1 << width) - 1);
    if (filled + count > total || (symbol === 16 && filled === 0)) return INVALID;
    lengths.fill(symbol === 16 ? lengths[filled - 1] : 0, filled, filled += count);
    at += width;
  }
  const isValid = lengths[END_OF_BLOCK] > 0 && dynamic.literals.load(lengths.subarray(0, literals)) &&
    dynamic.distances.load(lengths.subarray(literals, total));
  return isValid ? at : INVALID;
}

function skipSymbols(view: DataView, at: number, limit: number, { literals, distances }: typeof dynamic): number {
  while (at <= limit) {
    const value = literals.decode(peek(view, at));
    if (value === 0) return INVALID;
    at += value & 31;
    if (value >> 5 < END_OF_BLOCK) continue;
    if (value >> 5 === END_OF_BLOCK) return at;
    const distance = distances.decode(peek(view, at));
    if (distance === 0) return INVALID;
    at += distance & 31;
  }
  return INVALID;
}

/** The position after the block that starts at `at`. */
function skipBlock(view: DataView, at: number, limit: number): number {
  const type = peek(view, at) >> 1 & 3;
  if (type === 0) {
    const start = at + 10 >> 3, size = view.getUint16(start, true);
    return (size ^ view.getUint16(start + 2, true)) === 0xffff ? (start + 4 + size) * 8 : INVALID;
  }
  const symbols = type === 1 ? at + 3 : type === 2 ? readCodes(view, at + 3, limit) : INVALID;
  return symbols === INVALID ? INVALID : skipSymbols(view, symbols, limit, type === 1 ? fixed : dynamic);
}

function followBlocks(view: DataView, at: number, limit: number): StreamEnding | undefined {
  while (at < limit) {
    const end = skipBlock(view, at, limit);
    if (peek(view, at) & 1) return end <= limit && end > limit - 8 ? { lastBlock: at, end } : undefined;
    at = end;
  }
}

/**
 * The ending of a stream that stops with the first `length` bytes; undefined if it is not valid, or stops sooner.
 * Unless they are its `whole`, the first dynamic block among them is looked for. Stored data can imitate such a block,
 * so the caller must check that result by inflating.
 */
export function findEnding(bytes: Uint8Array, length: number, whole: boolean): StreamEnding | undefined {
  const [view, limit] = [new DataView(bytes.buffer, bytes.byteOffset, length + SPARE_BYTES), length * 8];
  if (whole) return followBlocks(view, 0, limit);
  // The few tries bound the time that a stream of imitations can take.
  for (let at = 0, tries = 0; at < limit && tries < 8; at++) {
    if ((peek(view, at) >> 1 & 3) !== 2 || readCodes(view, at + 3, limit) === INVALID) continue;
    const ending = followBlocks(view, at, limit);
    if (ending) return ending;
    tries++;
  }
}

/** Makes a stream one that another can follow, in place, and gives its new length. It grows by at most 5 bytes. */
export function leaveOpen(bytes: Uint8Array, { lastBlock, end }: StreamEnding): number {
  bytes[lastBlock >> 3] &= ~(1 << (lastBlock & 7));
  // An empty stored block brings the stream to a whole byte, as zlib's sync flush does.
  const aligned = end + 10 >> 3;
  bytes[end >> 3] &= (1 << (end & 7)) - 1;
  bytes.fill(0, (end >> 3) + 1, aligned + 2).fill(0xff, aligned + 2, aligned + 4);
  return aligned + 4;
}

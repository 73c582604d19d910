// zlib's output depends on its version and on the processor, so archives that must have the same bytes on every
// machine are compressed in JavaScript.
import { deflateSync, Inflate } from "npm:fflate@0.8.4/browser";
import { findEnding, leaveOpen, reverseBits, SPARE_BYTES } from "./blocks.ts";

/** Up to this size, setting the compressor up would take far longer than its work. */
const SHORT_BYTES = 2560;
const SAMPLE_BYTES = 32 * 1024;
const END_OF_BLOCK = 256;

/** A whole deflate stream, which is the same on every machine. */
export function deflatePortably(bytes: Uint8Array): Uint8Array {
  return deflateSync(bytes, { level: isWorthCompressing(bytes) ? 3 : 0, mem: 4 });
}

/** Like {@link deflatePortably}, but another stream can follow the result. */
export function deflateOpenEnded(bytes: Uint8Array): Uint8Array {
  const stream = bytes.length <= SHORT_BYTES ? deflateRuns(bytes) : deflatePortably(bytes);
  const padded = new Uint8Array(stream.length + SPARE_BYTES);
  padded.set(stream);
  return padded.subarray(0, leaveOpen(padded, findEnding(padded, stream.length, true)!));
}

/** What the first bytes of a deflate stream inflate to; nothing if they are not valid. */
export function inflateStart(bytes: Uint8Array): Uint8Array {
  let start: Uint8Array = new Uint8Array();
  try {
    new Inflate((piece) => start = piece).push(bytes);
  } catch {
    // Any bytes may be asked about.
  }
  return start;
}

/** Model weights and media hardly shrink, and storing them is many times faster. */
function isWorthCompressing(bytes: Uint8Array): boolean {
  if (bytes.length < 8 * SAMPLE_BYTES) return true;
  const starts = [0, bytes.length >> 1, bytes.length - SAMPLE_BYTES];
  return starts.some((at) =>
    deflateSync(bytes.subarray(at, at + SAMPLE_BYTES), { level: 1 }).length < 0.9 * SAMPLE_BYTES
  );
}

/** One block with the fixed codes, which shortens only runs of one byte. That is most of a tar header. */
function deflateRuns(bytes: Uint8Array): Uint8Array {
  const output = new Uint8Array(Math.ceil(bytes.length * 9 / 8) + 4);
  let position = 0;
  const put = (bits: number, count: number) => {
    const shifted = bits << (position & 7);
    output[position >> 3] |= shifted;
    output[(position >> 3) + 1] |= shifted >> 8;
    position += count;
  };
  const putSymbol = (symbol: number) => put(FIXED_CODES[symbol] >> 4, FIXED_CODES[symbol] & 15);
  put(0b011, 3);
  for (let at = 0; at < bytes.length;) {
    let run = 0;
    while (at > 0 && run < 257 && bytes[at + run] === bytes[at - 1]) run++;
    if (run < 3) {
      putSymbol(bytes[at++]);
      continue;
    }
    const extra = Math.max(0, 29 - Math.clz32(run - 3));
    putSymbol(257 + 4 * extra + (run - 3 >> extra));
    put(run - 3 & (1 << extra) - 1, extra);
    // The distance is 1, whose code is five zeros.
    position += 5;
    at += run;
  }
  putSymbol(END_OF_BLOCK);
  return output.subarray(0, position + 7 >> 3);
}

/** Each symbol's fixed code from RFC 1951, as `bits << 4 | length`. */
const FIXED_CODES = Uint16Array.from({ length: 288 }, (_, symbol) => {
  const [offset, length] = symbol < 144 ? [48, 8] : symbol < 256 ? [256, 9] : symbol < 280 ? [-256, 7] : [-88, 8];
  return reverseBits(symbol + offset, length) << 4 | length;
});

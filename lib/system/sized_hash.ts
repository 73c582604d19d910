import { blake2b, blake2s } from "npm:@noble/hashes@2.5.1/blake2.js";
import { shake128, shake256 } from "npm:@noble/hashes@2.5.1/sha3.js";
import { bytesToHex } from "npm:@noble/hashes@2.5.1/utils.js";

/** One hash under way. */
export interface RunningHash {
  update(bytes: Uint8Array): unknown;
  digest(encoding: "hex"): string;
}

const FUNCTIONS = { blake2b, blake2s, shake_128: shake128, shake_256: shake256 };

/** A hash whose length is a parameter, which `node:crypto` cannot be given. Too great a length is the greatest. */
export function sizedHash(algorithm: keyof typeof FUNCTIONS, bytes: number): RunningHash {
  const hash = FUNCTIONS[algorithm];
  const running = hash.create({ dkLen: algorithm.startsWith("blake") ? Math.min(bytes, hash.outputLen) : bytes });
  return { update: (chunk) => running.update(chunk), digest: () => bytesToHex(running.digest()) };
}
